# Networks from lists of matrices and graphs.

#' @rdname dmlsm_network
#' @export
dmlsm_network.list <- function(x, times = NULL, traits = NULL, directed = NULL, counts = FALSE,
                               present = NULL, ..., value = NULL, kind = NULL, levels = NULL,
                               unlisted = NULL, exposure = NULL, two_mode = NULL,
                               partner_traits = NULL, partner_present = NULL, step = NULL) {
  if (is.character(counts) && length(counts) == 1) {
    if (!is.null(value)) stop("Give `value` with counts = TRUE, or `counts` alone.", call. = FALSE)
    value <- counts
    counts <- TRUE
  }
  counts <- as_flag(counts, "counts")
  x <- as_layers(unfold_series(x, times, step, is.null(value) && (counts || identical(kind, "count"))))
  items <- read_items(x)
  graphs <- Filter(is.list, items)
  if (!is.null(two_mode)) two_mode <- as_flag(two_mode, "two_mode")
  two_mode <- has_two_modes(graphs, two_mode)
  named <- unlist(lapply(graphs, function(graph) names(graph$values)))
  held <- lapply(items, function(item) if (!is.list(item)) item else if (length(value)) item$values[[value]])
  if (!counts && (kind %or% "ordinal") == "ordinal" && is.null(levels)) {
    levels <- levels_of(Find(is.ordered, held), list(...)[["missing"]])
  }
  ties <- list(kind = kind %or% if (counts) "count" else if (length(levels)) "ordinal" else "binary",
               levels = levels, value = value, missing = list(...)[["missing"]])
  check_values(graphs, ties, named)
  slices <- lapply(items, read_slice, ties, two_mode)
  stack <- stack_slices(slices, x)
  no_edge <- stack$y %in% -Inf & length(graphs) > 0
  watched_edges <- is.character(exposure)
  if (watched_edges || is_plain_list(exposure)) exposure <- stacked_exposure(exposure, x, items, two_mode)
  found <- function(mode, given) {
    ids <- dimnames(stack$y)[[mode + 2]]
    modes <- lapply(Filter(length, slices), function(slice) slice$modes[[mode]])
    utils::modifyList(traits_of(modes, ids), as.list(ordered_traits(given, list(ids))))
  }
  y <- structure(replace(stack$y, no_edge, NA), from_names = !any(vapply(held, is.numeric, NA)))
  net <- dmlsm_network.array(
    y, times = times, traits = found(1, traits), counts = counts,
    directed = directed %or% (!two_mode && direction_of(graphs)), kind = kind, levels = levels,
    present = present %or% stack$present[[1]], exposure = exposure, two_mode = two_mode,
    partner_traits = if (two_mode) found(2, partner_traits) else partner_traits,
    partner_present = partner_present %or% if (two_mode) stack$present[[2]],
    no_edge = if (any(no_edge)) array(no_edge, dim(stack$y)), unlisted = unlisted,
    watched_edges = watched_edges, ...
  )
  if (is.null(value)) report_ignored(pooled_values(graphs), net, "edge", "attribute")
  net$input$array <- FALSE
  net
}

is_plain_list <- function(x) is.list(x) && !is_graph(x) && !is.data.frame(x)

# A list of layers, each a list of the same times, with NULL for those that it lacks.
as_layers <- function(x) {
  if (!any(vapply(x, is_plain_list, NA))) x <- list(x)
  if (!all(vapply(x, is_plain_list, NA))) {
    stop("Expected a list of layers, each of them a list of times.", call. = FALSE)
  }
  layers <- lapply(x, unclass)
  names <- lapply(layers, names)
  if (all(lengths(names) > 0) && !any(vapply(names, anyDuplicated, 0) > 0)) {
    if (all(nzchar(unlist(names)))) {
      times <- merge_orders(names)
      return(lapply(layers, function(layer) stats::setNames(layer[times], times)))
    }
  }
  if (any(lengths(names) > 0) || length(unique(lengths(layers))) != 1) {
    stop("The layers' times do not match. Give every time of every layer a name of its own, or ",
         "name none and give all layers as many.", call. = FALSE)
  }
  layers
}

# One order that keeps each layer's. Where they leave it open, w2 comes before w10.
merge_orders <- function(orders) {
  orders <- unname(orders[order(-lengths(orders))])
  if (all(unlist(orders) %in% orders[[1]])) {
    return(orders[[1]])
  }
  merged <- character()
  while (length(orders <- Filter(length, orders))) {
    heads <- vapply(orders, `[`, "", 1)
    free <- setdiff(heads, unlist(lapply(orders, `[`, -1)))
    number <- suppressWarnings(as.double(sub("^\\D*", "", free)))
    merged <- c(merged, c(free[order(number)], heads)[1])
    orders <- lapply(orders, setdiff, merged)
  }
  merged
}

# Each slice as a matrix, a graph in plain lists, or NULL if unobserved. Time varies fastest.
read_items <- function(layers) {
  lapply(unname(do.call(c, unname(layers))), function(x) {
    if (is_graph(x)) {
      graph <- read_graph(x)
      if (graph$size) graph
    } else if (!is.null(x) && !identical(x, NA)) {
      if (is.list(ties <- if (is.matrix(x)) x else as.matrix(x))) {
        stop("Each time must be a matrix or a graph, but one is a ", class(x)[1], ".", call. = FALSE)
      }
      ties
    }
  })
}

# Matrices do not say whether they are directed, but graphs do.
direction_of <- function(graphs) {
  kinds <- unique(vapply(graphs, `[[`, NA, "directed"))
  if (length(kinds) > 1) {
    stop("Some graphs are directed and some are not. Make them alike, or pass directed = TRUE to ",
         "read an undirected edge as a tie each way.", call. = FALSE)
  }
  isTRUE(kinds)
}

# Each attribute, over the observed edges of all graphs.
pooled_values <- function(graphs) {
  names <- unique(unlist(lapply(graphs, function(graph) names(graph$values))))
  sapply(names, simplify = FALSE, function(name) {
    unlist(Filter(length, lapply(graphs, function(graph) graph$values[[name]][!graph$missing])))
  })
}

# Without `value`, an edge is one tie. That must not pass for the values that the edges have.
check_values <- function(graphs, ties, named) {
  if (!length(graphs) || !is.null(ties$value) || identical(ties$kind, "binary")) {
    return(invisible())
  }
  if (!identical(ties$kind, "count")) {
    stop("Name the edge attribute that holds the ties, with `value`. The graphs have: ",
         toString(unique(named)), ".", call. = FALSE)
  }
  numbers <- names(Filter(function(x) is.numeric(x) && !all(x %in% 1), pooled_values(graphs)))
  parallel <- function(graph) {
    ends <- graph$endpoints
    anyDuplicated(if (graph$directed) ends else cbind(pmin(ends[, 1], ends[, 2]), rowSums(ends))) > 0
  }
  ignored <- numbers[numbers %in% c("weight", "count") | !any(vapply(graphs, parallel, NA))]
  if (length(ignored)) {
    stop("counts = TRUE counts edges, and would ignore their attribute '", ignored[1], "'. Pass ",
         "counts = \"", ignored[1], "\" to sum it, or delete it.", call. = FALSE)
  }
}

stacked_exposure <- function(exposure, layers, items, two_mode) {
  ties <- list(kind = "continuous", value = if (is.character(exposure)) exposure)
  if (is.list(exposure)) {
    layers <- as_layers(exposure)
    items <- read_items(layers)
    check_values(Filter(is.list, items), ties, NULL)
  }
  y <- stack_slices(lapply(items, read_slice, ties, two_mode), layers)$y
  if (is.character(exposure)) replace(y, y %in% -Inf, 0) else y
}
