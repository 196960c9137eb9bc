#' Build a network
#'
#' @param x One of:
#'   * An array `[layer, time, actor, partner]`, with `NA` where a cell is unobserved. The diagonal
#'     is ignored. One matrix, `[actor, partner, time]` and `[time, actor, partner]` work too, and
#'     `along` names any other order. Results always have all four axes.
#'   * A data frame with a row for each contact. A pair with no row has no tie. With `source` and
#'     `target` given by name, also a list of data frames by time, or a list of such lists by layer.
#'   * A list of layers, each a list of times, each a matrix, a `network` or `networkLite` object, an
#'     igraph graph, or `NULL` if unobserved. A flat list is the times of one layer. Actors are
#'     matched by name, and are unobserved in a slice that lacks them. Vertex attributes become
#'     traits. Directed graphs make a directed network, and bipartite ones a two-mode network.
#'   * One such graph, a `networkDynamic` or tergm's `NetSeries`. In a list, each of the last two is
#'     a layer. A vertex that is not active is absent.
#'   * A fit, for the network that it was fitted to.
#' @param layers,times,actors,partners Labels. By default the dimnames or names, or else 1, 2, 3 and
#'   so on. Times are numbers, `Date`, `POSIXct` or `difftime` values, or text that reads as numbers
#'   or ISO dates. Other names, such as `"wave1"`, are taken as equally spaced in the order given.
#'   For a `networkDynamic`, `times` are those at which slices begin.
#' @param along What the axes of an array are, such as `c("actor", "partner", "layer", "time")`. By
#'   default the names of its dimnames, or else what its sizes imply. Three unnamed axes hold times.
#' @param traits,partner_traits For an array or a list, a data frame with a row for each actor, or
#'   for each partner of a two-mode network. Rows are matched by their names or by a column of the
#'   actors' names, and are otherwise in order. For edges, the source's and the target's column of
#'   each trait: `list(sex = c("sex1", "sex2"))`. A partner's `age` is called `partner_age`.
#' @param present,partner_present A logical array `[layer, time, actor]` of who is there, and the
#'   same for partners. A pair with an absent actor does not exist. `as.array(net, "present")`
#'   returns it.
#' @param source,target,time,layer Columns, by name or by position from 1. Without `time`, a table
#'   is one time. The levels of a factor put layers in order, and also times that are names. Several
#'   targets are a survey with a column for each name given.
#' @param path A file with a row for each contact. Several files are times, and a list of those are
#'   layers. Their names label them, or else `times` and `layers` do.
#' @param directed Whether rows, or sources, send to columns, or targets. By default they do not,
#'   unless `x` holds directed graphs.
#' @param counts `TRUE` keeps the counts of an array, and counts the rows of a data frame or the
#'   parallel edges of a graph. The name of a column or of an edge attribute sums its values.
#' @param value The column or edge attribute that holds the ties. Without it or `counts`, every row
#'   or edge is one tie. Several columns are a layer each.
#' @param kind `"binary"`, `"count"`, `"ordinal"` or `"continuous"`.
#' @param levels The levels of ordinal ties from the lowest to the highest. By default those of an
#'   ordered factor, or else the numbers that occur. In arrays of numbers, named levels are held as
#'   0, 1, 2 and so on.
#' @param unlisted The value of a pair with no row or edge, or `NA` if it is unobserved. Ordinal and
#'   continuous ties warn of such pairs unless it is given.
#' @param exposure How long or how often each count was watched: one number, a matrix
#'   `[actor, partner]`, an array or a list laid out like `x`, an array with named axes such as
#'   `array(hours, dimnames = list(time = days))`, or the name of a column or an edge attribute. A
#'   whole number is a column's position if `source` is one. A cell with none is unobserved.
#' @param two_mode Whether rows and columns, or sources and targets, are different sets. By default
#'   they are only in bipartite graphs, where igraph's `type` is `TRUE` for a partner.
#' @param step The length of a slice of a `networkDynamic`, by default its time increment. For edges,
#'   that of a time bin, such as `"1h"`.
#' @param mode `"actor"`, or `"partner"` for the second set of a two-mode network.
#' @param ... `directed`, `counts`, `kind`, `levels`, `exposure` and `two_mode`, in every method.
#'   For an array or a list, `missing` gives the codes of an unobserved tie, `absent` those of an
#'   absent actor, and `ties` those of a tie. For edges also `value`, `unlisted` and `step`; `where`, a named list of the
#'   values to keep in columns; and `cycle`, such as `"1D"`, which folds time into layers. The other
#'   options of Python's `read_edgelist`, such as `end`, `inclusive_end` and `date_format`, work too.
#' @return A `dmlsm_network`, with the methods `print()`, `summary()`, `plot()`, `as.array()` and
#'   `as.data.frame()`. `dmlsm_actors()` returns a data frame of the actors and their traits.
#' @examplesIf dmlsm_available()
#' contacts <- data.frame(from = c("a", "b", "a"), to = c("b", "c", "c"),
#'                        day = as.Date("2024-03-01") + c(0, 0, 1))
#' net <- dmlsm_network(contacts, source = "from", target = "to", time = "day")
#' as.array(net)[1, "2024-03-01", , ]
#'
#' contacts$view <- ordered(c("friend", "foe", "foe"), c("foe", "neutral", "friend"))
#' dmlsm_network(contacts, "from", "to", "day", value = "view", unlisted = "neutral")
#' dmlsm_network(matrix(c(1, 0, 4, 2, 0, 3), 2), two_mode = TRUE, counts = TRUE, exposure = 8)
#' @export
dmlsm_network <- function(x, ...) {
  # asplit() and by() return lists that pass for arrays.
  if (is.list(x) && length(dim(x)) == 1) {
    dmlsm_network(c(x), ...)
  } else if (is_plain_list(x) && all(c("source", "target") %in% ...names())) {
    dmlsm_network.data.frame(x, ...)
  } else {
    UseMethod("dmlsm_network")
  }
}

#' @export
dmlsm_network.default <- function(x, ...) {
  if (is_graph(x)) {
    dmlsm_network.list(list(x), ...)
  } else if (is.array(x)) {
    dmlsm_network.array(x, ...)
  } else if (inherits(x, c("Matrix", "dist"))) {
    dmlsm_network.array(as.matrix(x), ...)
  } else if (is.list(x) && !inherits(x, "dmlsm_part")) {
    dmlsm_network.list(x, ...)
  } else {
    stop("Expected an array, a data frame of edges, a graph or a list of graphs, but got ",
         class(x)[1], ".", call. = FALSE)
  }
}

#' @export
dmlsm_network.dmlsm_network <- function(x, ...) x

#' @export
dmlsm_network.dmlsm_fit <- function(x, ...) dmlsm_call("fit.network_of", x)

`%or%` <- function(x, default) if (is.null(x)) default else x

#' @rdname dmlsm_network
#' @export
dmlsm_actors <- function(x, mode = "actor") dmlsm_call("r.actors", dmlsm_network(x), mode)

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
  two_mode <- isTRUE(about$two_mode)
  kinds <- c(if (two_mode) "two-mode" else if (about$directed) "directed" else "undirected",
             if (about$counts) "counts" else setdiff(about$kind, "binary"),
             if (isTRUE(about$exposure)) "with exposure")
  paste0(
    sprintf("%d layer(s), %d time(s), %d actors%s (%s)\n", about$layer, about$time, about$actor,
            if (two_mode) sprintf(" by %d partners", about$partner) else "", toString(kinds)),
    if (length(about$levels)) paste0("Levels: ", paste(about$levels, collapse = " < "),
                                     if (is.character(about$levels)) ", held as 0, 1, ...", "\n"),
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
  if (variable %in% c("present", "partner_present") && all(values %in% 0:1)) values == 1 else values
}

#' @export
as.data.frame.dmlsm_network <- function(x, ...) dmlsm_call("r.cells", x)
