#' Read adjacency matrices, and join a table of actors
#'
#' `dmlsm_read_matrices()` reads a network from files of matrices. `dmlsm_add_actors()` brings
#' isolates, traits and periods of presence into a network.
#'
#' @param paths Files, with all the times of the first layer first. A workbook or a zip may hold
#'   several matrices.
#' @param network From [dmlsm_network()].
#' @param actors A data frame or a file, with a row for each actor or each period of presence.
#' @param ... The options of Python's `read_matrices` or `add_actors`. For matrices, `times`,
#'   `layers`, `missing`, `directed`, `counts`, `kind`, `levels`, `two_mode` and `exposure`, which
#'   may be files too. For actors, the columns `id`, `start`, `end` and `traits`, and `where`,
#'   `missing`, `unlisted`, and `mode = "partner"` for a second mode. For any file, `table`, `header`, `separator`, `encoding`
#'   and `decimal`. Columns and sheets are names, or positions from 1 without quotes. For matrices,
#'   `absent` gives the codes of an absent actor, and `missing` those of an unobserved tie.
#' @return A `dmlsm_network`. Layers, times and actors that have no labels are numbered from 1.
#' @examplesIf dmlsm_available()
#' path <- tempfile(fileext = ".txt")
#' writeLines(c("0 1 9", "1 0 0", "9 0 0"), path)
#' dmlsm_read_matrices(path, missing = 9)
#'
#' net <- dmlsm_network(data.frame(from = "a", to = "b", day = 1), "from", "to", "day")
#' dmlsm_actors(dmlsm_add_actors(net, data.frame(id = c("a", "b", "c"), age = c(31, 8, 54))))
#' @export
dmlsm_read_matrices <- function(paths, ...) {
  options <- list(...)
  labels <- names(options) %in% c("times", "layers") & lengths(options) == 1
  options[labels] <- lapply(options[labels], function(label) list(unname(label)))
  if (is.character(options[["exposure"]])) options$exposure <- unname(path.expand(options$exposure))
  read_network_with("read_matrices", as.list(unname(path.expand(paths))), options)
}

#' @rdname dmlsm_read_matrices
#' @export
dmlsm_add_actors <- function(network, actors, ...) {
  if (is.character(actors)) actors <- path.expand(actors)
  # Row names would not reach Python, which would take another column for the ids.
  if (is.data.frame(actors) && is.character(attr(actors, "row.names")) && !"id" %in% ...names()) {
    known <- as_ids(dmlsm_actors(network, list(...)[["mode"]] %or% "actor")[[1]])
    shared <- function(ids) if (is.atomic(ids)) sum(known %in% as_ids(ids)) else 0
    if (shared(rownames(actors)) > max(0, vapply(actors, shared, 0))) {
      actors[["its row name"]] <- as_ids(rownames(actors))
      return(dmlsm_add_actors(network, actors, id = "its row name", ...))
    }
  }
  net <- call_reader("add_actors", list(dmlsm_network(network), actors), list(...))
  # The actors may differ from those of the array that the network came from.
  if (!is.null(net$input)) net$input$array <- FALSE
  net
}

# `time_names` are those of the times 1, 2, 3 and so on.
read_network_with <- function(reader, source, options, time_names = NULL) {
  exposure <- options[["exposure"]]
  # An array is matched to the labels that R sees, so it waits until the network has them.
  waits <- !is.null(exposure) && !is.character(exposure)
  if (waits) {
    options$exposure <- exposure <- check_labelled(as_exposure(exposure))
    waits <- is.array(exposure)
    is_position <- !waits && is.numeric(options[["source"]]) && isTRUE(exposure == round(exposure))
    options$exposure <- if (is_position) from_zero(exposure) else if (!waits) exposure
  }
  net <- call_reader("r.read", list(reader, source), options)
  if (length(time_names)) net$input <- list(time_names = time_names[dmlsm_call("r.labels", net, "time")])
  if (waits) with_exposure(net, exposure) else net
}

column_options <- c("source", "target", "time", "start", "end", "layer", "value", "counts", "id",
                    "period", "ignore")

# Python counts positions from 0, and sees names only on lists.
call_reader <- function(verb, inputs, options) {
  positions <- names(options) %in% c(column_options, "table")
  check_names(options, positions, inputs[[length(inputs)]])
  options[positions] <- lapply(options[positions], from_zero)
  options["traits"] <- list(if (length(options[["traits"]])) lapply(options[["traits"]], trait_columns))
  named <- names(options) %in% c("where", "missing") & lengths(lapply(options, names)) > 0
  options[named] <- lapply(options[named], as.list)
  unset <- names(options) %in% c("traits", "where") & lengths(options) == 0
  do.call(dmlsm_call, c(list(verb), inputs, options[!unset]))
}

# Python takes text such as "1" that names no column for a position, and counts it from 0.
check_names <- function(options, positions, source) {
  if (!is.data.frame(source)) {
    for (path in source) refuse_quoted("table", options[["table"]], dmlsm_call("r.sheet_names", path))
  }
  columns <- c(options[positions & names(options) != "table"], options[["traits"]],
               names(options[["where"]]), names(options[["missing"]]))
  text <- unname(rapply(as.list(columns), identity, "character", how = "unlist"))
  layout <- options[names(options) %in% c("table", "header", "separator", "encoding", "decimal")]
  refuse_quoted("column", text, if (is.data.frame(source)) {
    names(source)
  } else {
    do.call(dmlsm_call, c(list("r.column_names", source, text), lapply(layout, from_zero)))
  })
}

# `known` is evaluated, and so a file is read, only if some text could be a position.
refuse_quoted <- function(kind, text, known) {
  digits <- if (is.character(text)) grep("^\\s*[0-9]+\\s*$", text, value = TRUE)
  if (length(digits) && length(bad <- setdiff(digits, known))) {
    stop("No ", kind, " is named \"", bad[1], "\". Give a position without quotes, counted from 1. ",
         "`where` and `missing` take names only.", call. = FALSE)
  }
}

# With two modes, NA stands for a mode that lacks the trait.
trait_columns <- function(keys) {
  if (anyNA(keys)) lapply(keys, function(key) if (!is.na(key)) from_zero(key)) else from_zero(keys)
}

from_zero <- function(position) {
  if (is.list(position)) return(lapply(position, from_zero))
  if (!is.numeric(position)) return(position)
  if (any(position < 1)) stop("Columns count from 1, not ", min(position), ".", call. = FALSE)
  position - 1
}
