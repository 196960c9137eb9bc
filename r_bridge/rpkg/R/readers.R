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
#'   `absent` gives the codes of an absent actor, `missing` those of an unobserved tie, and `ties`
#'   those of a tie. `id = FALSE` takes a table of actors row by row.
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
  if (is.character(options[["exposure"]])) options$exposure <- unname(path.expand(options$exposure))
  read_network_with("read_matrices", as.list(unname(path.expand(paths))), options)
}

#' Read the file of a network program
#'
#' UCINET DL, Pajek, multinet's mpx, GEXF and GraphML are known by their content. Several matrices
#' or relations become layers, and attributes of nodes become traits.
#'
#' @param path The file, which may be compressed.
#' @param ... The options of Python's `read_network`. `times` reads the matrices or relations as
#'   waves with these labels. `layer`, `time`, `end` and `value` name attributes of the edges, and
#'   `FALSE` sets one aside. Also `kind`, `directed`, `two_mode`, `step`, `missing` and `exposure`.
#' @return A `dmlsm_network`.
#' @examplesIf dmlsm_available()
#' path <- tempfile(fileext = ".net")
#' writeLines(c("*Vertices 3", "1 Ann", "2 Bo", "3 Cy", "*Arcs", "1 2", "3 1"), path)
#' dmlsm_read_network(path)
#' @export
dmlsm_read_network <- function(path, ...) read_network_with("read_network", path.expand(path), list(...))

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

read_network_with <- function(reader, source, options) {
  labels <- names(options) %in% c("times", "layers") & lengths(options) == 1
  options[labels] <- lapply(options[labels], function(label) list(unname(label)))
  if (is_plain_list(source)) refuse_labels_as_columns(options)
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
  if (waits) with_exposure(net, exposure) else net
}

# Python would take numbers that are no columns for labels, after they were shifted as positions.
refuse_labels_as_columns <- function(options) {
  for (name in c("time", "layer")) {
    if (is.numeric(options[[name]]) && length(options[[name]]) > 1) {
      stop("To label the tables, give `", name, "s`. To read several columns as the ", name,
           ", give their names.", call. = FALSE)
    }
  }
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
  tables <- tables_in(source)
  source <- if (length(tables)) tables[[1]]
  if (!is.data.frame(source)) {
    for (path in tables) refuse_quoted("table", options[["table"]], dmlsm_call("r.sheet_names", path))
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
