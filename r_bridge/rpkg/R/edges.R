# Networks from tables with a row for each contact, or for each group.

#' @rdname dmlsm_network
#' @export
dmlsm_network.data.frame <- function(x, source, target, time = NULL, layer = NULL, traits = NULL,
                                     ...) {
  tables <- each_table(x, plain_columns)
  x <- pooled_rows(tables)
  options <- list(source = source, target = target, time = time, layer = layer, traits = traits, ...)
  if (is.null(options[["levels"]]) && (options[["kind"]] %or% "ordinal") == "ordinal") {
    codes <- options[["missing"]]
    if (!is.null(names(codes))) codes <- as.list(codes)[column_names(x, options[["value"]])]
    if (!isTRUE(options[["counts"]])) options$levels <- levels_of(column(x, options[["value"]]), codes)
  }
  net <- read_frame("from_edgelist", tables, options)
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
dmlsm_read_edgelist <- function(path, source, target, time = NULL, layer = NULL, traits = NULL,
                                ...) {
  options <- list(source = source, target = target, time = time, layer = layer, traits = traits, ...)
  read_network_with("read_edgelist", expanded(path), options)
}

# Only lists keep their names on the way to Python.
expanded <- function(paths) {
  if (is.list(paths) || length(paths) > 1 || !is.null(names(paths))) {
    return(lapply(paths, function(own) if (length(own) > 1 || is.list(own)) expanded(own) else expanded(unname(own))))
  }
  if (length(paths) && !is.na(paths)) path.expand(paths)
}

# `f` of a data frame, or of each one in a list of times or layers.
each_table <- function(x, f) if (is.data.frame(x)) f(x) else if (length(x)) lapply(x, each_table, f)

tables_in <- function(x) if (is.list(x) && !is.data.frame(x)) do.call(c, lapply(unname(x), tables_in)) else if (length(x)) list(x)

plain_columns <- function(x) {
  x <- as.data.frame(x)
  plain <- vapply(x, function(column) is.atomic(column) || inherits(column, "POSIXlt"), NA)
  x[!plain | lengths(lapply(x, dim)) > 1] <- NA
  x
}

# The columns that all the tables have, for a look at their types and levels.
pooled_rows <- function(tables) {
  if (is.data.frame(tables)) {
    return(tables)
  }
  tables <- tables_in(tables)
  shared <- Reduce(intersect, lapply(tables, names))
  do.call(rbind, lapply(tables, `[`, shared))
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
read_frame <- function(verb, tables, options) {
  x <- pooled_rows(tables)
  waves <- column(x, options[["time"]])
  if (is.factor(waves) && is.null(options[["times"]])) {
    options$wave_order <- list(column = column_names(x, options[["time"]]), names = as.list(levels(waves)))
  }
  options$layer_order <- as.list(levels(column(x, options[["layer"]])))
  read_network_with(verb, tables, options)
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
