# Networks from tables with a row for each contact, or for each group.

#' @rdname dmlsm_network
#' @export
dmlsm_network.data.frame <- function(x, source, target, time, layer = NULL, traits = NULL, ...) {
  x <- as.data.frame(x)
  plain <- vapply(x, function(column) is.atomic(column) || inherits(column, "POSIXlt"), NA)
  x[!plain | lengths(lapply(x, dim)) > 1] <- NA
  options <- list(source = source, target = target, time = time, layer = layer, traits = traits, ...)
  if (is.null(options[["levels"]]) && (options[["kind"]] %or% "ordinal") == "ordinal") {
    codes <- options[["missing"]]
    if (!is.null(names(codes))) codes <- as.list(codes)[column_names(x, options[["value"]])]
    if (!isTRUE(options[["counts"]])) options$levels <- levels_of(column(x, options[["value"]]), codes)
  }
  net <- read_frame("from_edgelist", x, options)
  if (is.null(options[["value"]]) && is.logical(options[["counts"]] %or% FALSE)) {
    keys <- c(options[names(options) %in% c(column_options, "traits")], names(options[["where"]]),
              Filter(is.character, options["exposure"]))
    used <- rapply(keys, function(key) column_names(x, key), how = "unlist")
    report_ignored(x[!names(x) %in% used], net, "row", "column")
  }
  net
}

#' @rdname dmlsm_network
#' @export
dmlsm_read_edgelist <- function(path, source, target, time, layer = NULL, traits = NULL, ...) {
  options <- list(source = source, target = target, time = time, layer = layer, traits = traits, ...)
  read_network_with("read_edgelist", path.expand(path), options)
}

#' Associations from a group-by-individual table
#'
#' A pair's count is the number of sampling periods in which the two were in one group. Its
#' exposure is the number in which either was seen, so count over exposure is the simple ratio
#' index. Fit it with [likelihood_binomial()].
#'
#' @param groups A row for each group that was seen, and a column of 0 and 1 for each individual:
#'   a matrix such as asnipe's `gbi`, a data frame or a file.
#' @param time,layer,period For a matrix, vectors with a value for each row. Otherwise columns, by
#'   name or by position from 1. `period` tells the sampling periods of a slice apart, and by
#'   default each group is one.
#' @param ... `ignore`, further columns that are no individuals. Also `where`, `step` and `cycle`,
#'   as in [dmlsm_network()].
#' @return A `dmlsm_network`.
#' @examplesIf dmlsm_available()
#' gbi <- rbind(c(Ann = 1, Bo = 1, Cy = 0), c(0, 0, 1), c(1, 0, 1), c(1, 1, 1))
#' net <- dmlsm_from_groups(gbi, time = c(1, 1, 1, 2))
#' as.array(net) / as.array(net, "exposure")
#' @export
dmlsm_from_groups <- function(groups, time = NULL, layer = NULL, period = NULL, ...) {
  keys <- Filter(length, list(time = time, layer = layer, period = period))
  if (is.character(groups) && is.null(dim(groups))) {
    return(read_network_with("from_groups", path.expand(groups), c(keys, list(...))))
  }
  if (!is.data.frame(groups)) {
    groups <- as.matrix(groups)
    if (length(bad <- names(keys)[lengths(keys) != nrow(groups)])) {
      stop("`", bad[1], "` needs a value for each of the ", nrow(groups), " rows.", call. = FALSE)
    }
    ids <- as_ids(colnames(groups) %or% seq_len(ncol(groups)))
    groups <- stats::setNames(as.data.frame(unname(groups)), ids)
    for (name in names(keys)) {
      groups[[paste("the", name)]] <- keys[[name]]
      keys[[name]] <- paste("the", name)
    }
  }
  read_frame("from_groups", as.data.frame(groups), c(keys, list(...)))
}

column_names <- function(x, keys) if (is.numeric(keys)) names(x)[keys[keys >= 1]] else as.character(keys)

column <- function(x, key) if (length(name <- column_names(x, key)) == 1) x[[name]]

# The levels of a factor put layers in order, and times too unless they spell numbers or dates.
read_frame <- function(verb, x, options) {
  waves <- column(x, options[["time"]])
  named <- is.factor(waves) && !spell_times(levels(waves))
  if (named) {
    if (length(binning <- intersect(c("step", "cycle", "end"), names(Filter(length, options))))) {
      stop("`", binning[1], "` needs times that are numbers or dates, but these are names.",
           call. = FALSE)
    }
    # The factor itself stays, because `where` may name it.
    if (verb == "from_groups") options$ignore <- c(column_names(x, options[["ignore"]]),
                                                   column_names(x, options[["time"]]))
    options$time <- paste(column_names(x, options[["time"]]), "(its level)")
    x[[options$time]] <- times_from_names(levels(waves))[as.integer(waves)]
  }
  options$layer_order <- as.list(levels(column(x, options[["layer"]])))
  read_network_with(verb, x, options, if (named) levels(waves))
}

# What people call the values of ties.
is_value_name <- function(names) {
  grepl("^((edge|tie|weight|value|count|score|rating|rank|sign|strength|amount)s?|n|freq|y)$",
        names, ignore.case = TRUE)
}

# Every row or edge was read as one contact. Say so if a value that was left unread disagrees.
report_ignored <- function(values, net, item, holder) {
  everywhere <- isTRUE(net$about$mean == 1)
  for (name in names(values)) {
    x <- values[[name]]
    if (!is.numeric(x) && !is.logical(x) && !is.ordered(x)) next
    no_tie <- anyNA(x) || if (is.ordered(x)) length(unique(x)) > 1 else any(x <= 0)
    not_one <- no_tie || (!is.ordered(x) && any(x != 1))
    disagrees <- if (is_value_name(name)) no_tie || (not_one && (net$about$counts || everywhere)) else
      no_tie && everywhere
    if (disagrees) {
      warning("Every ", item, " is read as one tie, whatever its ", holder, " '", name, "' holds. ",
              "Pass value = \"", name, "\" to read that, with `kind` if it is not 0 or 1, or else ",
              "remove it.", call. = FALSE)
      break
    }
  }
}
