#' Build a network
#'
#' @param x One of:
#'   * An array `[layer, time, actor, actor]`, logical, integer or double, with `NA` where a cell
#'     is unobserved. The diagonal is ignored.
#'   * A data frame with a row for each contact. A pair with no row has no tie.
#'   * A list of layers, each a list of times, each a matrix, a `network` object, an igraph graph,
#'     or `NULL` if unobserved. A flat list is the times of one layer. Actors are matched by name,
#'     and are unobserved in a slice that lacks them. Vertex attributes become traits. Directed graphs
#'     make a directed network.
#'   * A fit, for the network that it was fitted to.
#' @param layers,times,actors Labels. By default the dimnames or names, or else 1, 2, 3 and so on.
#'   Times are numbers, `Date`, `POSIXct` or `difftime` values, or text that reads as numbers or
#'   ISO dates. Other names, such as `"wave1"`, are taken as equally spaced in the order given.
#' @param traits For an array or a list, a data frame with a row for each actor, in order. For
#'   edges, the source's and the target's column of each trait: `list(sex = c("sex1", "sex2"))`.
#' @param present A logical array `[layer, time, actor]` of who is there. A pair with an absent actor
#'   does not exist. `as.array(net, "present")` returns it.
#' @param source,target,time,layer Columns, by name or by position from 1.
#' @param path A file with a row for each contact.
#' @param directed Whether rows, or sources, send to columns, or targets. By default they do not,
#'   unless `x` holds directed graphs.
#' @param counts `TRUE` keeps the counts of an array, and counts the rows of a data frame or the
#'   parallel edges of a graph. The name of a column or of an edge attribute sums its values.
#' @param ... `directed` and `counts`, in every method. For an array or a list, `absent` gives
#'   the codes that mark an absent actor. For edges also `where`, a named
#'   list of the values to keep in columns; `step`, the length of a time bin, such as `"1h"`; and
#'   `cycle`, such as `"1D"`, which folds time into layers. The other options of Python's
#'   `read_edgelist`, such as `end`, `value`, `missing`, `date_format` and `table`, work too.
#' @return A `dmlsm_network`, with the methods `print()`, `summary()`, `plot()`, `as.array()` and
#'   `as.data.frame()`. `dmlsm_actors()` returns a data frame of the actors and their traits.
#' @examplesIf dmlsm_available()
#' contacts <- data.frame(from = c("a", "b", "a"), to = c("b", "c", "c"),
#'                        day = as.Date("2024-03-01") + c(0, 0, 1))
#' net <- dmlsm_network(contacts, source = "from", target = "to", time = "day")
#' as.array(net)[1, "2024-03-01", , ]
#' @export
dmlsm_network <- function(x, ...) UseMethod("dmlsm_network")

#' @export
dmlsm_network.default <- function(x, ...) {
  stop("Expected an array, a data frame of edges or a list of graphs, but got ", class(x)[1],
       ". Put a single graph in list().", call. = FALSE)
}

#' @export
dmlsm_network.dmlsm_network <- function(x, ...) x

#' @export
dmlsm_network.dmlsm_fit <- function(x, ...) dmlsm_call("fit.network_of", x)

#' @rdname dmlsm_network
#' @export
dmlsm_network.array <- function(x, layers = NULL, times = NULL, actors = NULL, traits = NULL,
                                present = NULL, ...) {
  check_cells(x)
  if (!is.null(present)) check_presence(present, x)
  given <- dimnames(x)
  labels <- list(layers, times, actors)
  own <- vapply(labels, is.null, NA)
  labels[own] <- list(given[[1]], given[[2]], given[[3]] %or% given[[4]])[own]
  labels <- Map(function(label, size) unname(label) %or% seq_len(size), labels, dim(x)[1:3])
  time_names <- if (is.character(labels[[2]]) || is.factor(labels[[2]])) as.character(labels[[2]])
  if (!is.null(time_names)) labels[[2]] <- times_from_names(time_names)
  net <- dmlsm_call("r.network", array(x, dim(x)), layers = labels[[1]], times = labels[[2]],
                    actors = labels[[3]], traits = if (length(traits)) as.list(traits),
                    present = if (length(present)) array(present, dim(present)), ...)
  sorted <- dmlsm_call("r.time_order", labels[[2]])
  net$input <- list(array = all(own), dimnames = given, time_order = sorted,
                    time_names = time_names[sorted])
  net
}

#' @export
dmlsm_network.table <- dmlsm_network.array

`%or%` <- function(x, default) if (is.null(x)) default else x

check_cells <- function(x) {
  if (length(dim(x)) != 4 || dim(x)[3] != dim(x)[4]) {
    stop("The array is ", paste(dim(x), collapse = " x "), ", expected [layer, time, actor, ",
         "actor]. Reorder it with aperm(), or add an axis with array(x, c(1, dim(x))).",
         call. = FALSE)
  }
  if (isTRUE(match("time", names(dimnames(x))) != 2 || match("layer", names(dimnames(x))) != 1)) {
    stop("The axes are named ", toString(names(dimnames(x))), ", expected layer and time first. ",
         "Reorder them with aperm().", call. = FALSE)
  }
  if (length(unique(Filter(length, dimnames(x)[3:4]))) > 1) {
    stop("The two actor axes have different names. Give both the same names in the same order.",
         call. = FALSE)
  }
}

check_presence <- function(present, x) {
  fits <- identical(unname(dim(present)), unname(dim(x))[1:3])
  if (!fits || !is.logical(present) || anyNA(present)) {
    stop("`present` must be an array [layer, time, actor] of TRUE and FALSE, of size ",
         paste(dim(x)[1:3], collapse = " x "), ".", call. = FALSE)
  }
  for (axis in 1:3) {
    if (length(unique(Filter(length, list(dimnames(present)[[axis]], dimnames(x)[[axis]])))) > 1) {
      stop("`present` names other ", cell_dims[axis], "s than the network. Give both the same ",
           "names in the same order.", call. = FALSE)
    }
  }
}

times_from_names <- function(names) {
  if (anyDuplicated(names)) {
    stop("The time ", names[anyDuplicated(names)], " is repeated. Give each its own name.",
         call. = FALSE)
  }
  if (anyNA(names) || any(grepl("^\\s*[-+.]?[0-9]", names))) {
    return(names)
  }
  message("The times ", toString(names, width = 40), " are taken as equally spaced, in this ",
          "order. Pass `times` if they are not.")
  seq_along(names)
}

#' @rdname dmlsm_network
#' @export
dmlsm_network.data.frame <- function(x, source, target, time, layer = NULL, traits = NULL, ...) {
  plain <- vapply(x, function(column) is.atomic(column) || inherits(column, "POSIXlt"), NA)
  x[!plain | lengths(lapply(x, dim)) > 1] <- NA
  edge_list("from_edgelist", x, source, target, time, layer, traits, ...)
}

#' @rdname dmlsm_network
#' @export
dmlsm_read_edgelist <- function(path, source, target, time, layer = NULL, traits = NULL, ...) {
  edge_list("read_edgelist", path.expand(path), source, target, time, layer, traits, ...)
}

edge_list <- function(verb, x, source, target, time, layer, traits, ...) {
  call_reader(verb, list(x), list(source = source, target = target, time = time, layer = layer,
                                  traits = traits, ...))
}

#' @rdname dmlsm_network
#' @export
dmlsm_actors <- function(x) dmlsm_call("r.actors", dmlsm_network(x))

#' Split a network into training and test cells
#'
#' @param network From [dmlsm_network()].
#' @param mask A logical array `[layer, time, actor, actor]`, `TRUE` where a cell is held out.
#' @param ... Labels, not positions, for any of `layer`, `time`, `actor` and `partner`. A cell is
#'   held out if it meets all of them and the mask.
#' @return A list of the networks `train` and `test`. Each is `NA` where the other is observed.
#' @examplesIf dmlsm_available()
#' dmlsm_hold_out(simulate(joint_model(), seed = 1), layer = 2, time = 9:10)
#' @export
dmlsm_hold_out <- function(network, mask = NULL, ...) {
  if (anyNA(mask)) stop("The mask holds NA. Set those cells to TRUE or FALSE.", call. = FALSE)
  if (!is.null(mask) && length(dim(mask)) != 4 && is.null(names(dimnames(mask)))) {
    stop("The mask must be an array [layer, time, actor, actor].", call. = FALSE)
  }
  dmlsm_call("r.hold_out", network, as_cells(mask), ...)
}

#' @export
print.dmlsm_network <- function(x, ...) {
  cat("A dmlsm network: ", describe_cells(x$about), sep = "")
  invisible(x)
}

describe_cells <- function(about) {
  cells <- about$cells %or% (about$layer * about$time * about$actor * (about$actor - 1))
  paste0(
    sprintf("%d layer(s), %d time(s), %d actors (%s%s)\n", about$layer, about$time, about$actor,
            if (about$directed) "directed" else "undirected", if (about$counts) ", counts" else ""),
    sprintf("%.1f%% of cells observed, with mean %.3g\n", 100 * about$observed / cells, about$mean),
    if (isTRUE(about$absent > 0)) sprintf("%d actor(s) absent at some time\n", about$absent),
    if (length(about$traits)) paste0("Traits: ", toString(about$traits), "\n")
  )
}

#' @export
summary.dmlsm_network <- function(object, ...) dmlsm_call("r.layers", object)

#' @export
as.array.dmlsm_network <- function(x, variable = "edges", ...) {
  values <- like_input(dmlsm_call("r.variable", x, variable), x$input)
  if (variable == "present" && all(values %in% 0:1)) values == 1 else values
}

#' @export
as.data.frame.dmlsm_network <- function(x, ...) dmlsm_call("r.cells", x)
