#' @rdname dmlsm_network
#' @export
dmlsm_network.list <- function(x, times = NULL, traits = NULL, directed = NULL, counts = FALSE,
                               present = NULL, ...) {
  if (!is.character(counts) || length(counts) != 1) counts <- as_flag(counts, "counts")
  if (!any(vapply(x, is_plain_list, NA))) x <- list(x)
  if (!all(vapply(x, is_plain_list, NA))) {
    stop("Expected a list of layers, each of them a list of times.", call. = FALSE)
  }
  x <- match_times(x)
  slices <- lapply(do.call(c, unname(x)), read_slice, counts)  # time varies fastest
  actors <- actors_of(Filter(length, slices))
  y <- array(NA_real_, c(length(x[[1]]), length(x), length(actors), length(actors)))
  there <- array(TRUE, dim(y)[c(2, 1, 3)])
  for (i in which(lengths(slices) > 0)) {
    at <- arrayInd(i, dim(y)[1:2])
    rows <- match(slices[[i]]$actors %or% actors, actors)
    y[at[1], at[2], rows, rows] <- slices[[i]]$ties
    there[at[2], at[1], ] <- !actors %in% slices[[i]]$absent
  }
  y <- aperm(y, c(2, 1, 3, 4))
  dimnames(y) <- list(layer = names(x), time = names(x[[1]]), actor = actors, partner = actors)
  found <- traits_of(Filter(length, slices), actors)
  net <- dmlsm_network.array(y, times = times, traits = utils::modifyList(found, as.list(traits)),
                             directed = directed %or% direction_of(slices),
                             counts = if (is.character(counts)) TRUE else counts,
                             present = present %or% there, ...)
  net$input$array <- FALSE
  net
}

is_plain_list <- function(x) is.list(x) && !inherits(x, c("network", "igraph", "data.frame"))

# Give every layer the same times in the same order, with NULL for those that it lacks.
match_times <- function(layers) {
  names <- lapply(layers, names)
  if (all(lengths(names) > 0) && !any(vapply(names, anyDuplicated, 0) > 0)) {
    times <- unique(unlist(names[order(-lengths(names))]))
    if (all(nzchar(times))) {
      return(lapply(layers, function(layer) stats::setNames(layer[times], times)))
    }
  }
  if (any(lengths(names) > 0) || length(unique(lengths(layers))) != 1) {
    stop("The layers' times do not match. Give every time of every layer a name of its own, or ",
         "name none and give all layers as many.", call. = FALSE)
  }
  layers
}

# Matrices do not say whether they are directed, but graphs do.
direction_of <- function(slices) {
  kinds <- unique(unlist(lapply(slices, `[[`, "directed")))
  if (length(kinds) > 1) {
    stop("Some graphs are directed and some are not. Make them alike, or pass directed = TRUE to ",
         "read an undirected edge as a tie each way.", call. = FALSE)
  }
  isTRUE(kinds)
}

read_slice <- function(x, counts) {
  if (is.null(x)) {
    return(NULL)
  }
  graph <- if (inherits(x, "igraph")) read_igraph(x) else if (inherits(x, "network")) read_network(x)
  if (is.null(graph) && is.character(counts)) {
    stop("A matrix has no edge attribute '", counts, "'. Pass counts = TRUE.", call. = FALSE)
  }
  ties <- if (is.null(graph)) as.matrix(x) else adjacency(graph, counts)
  if (nrow(ties) != ncol(ties) || !(is.numeric(ties) || is.logical(ties))) {
    stop("Each time must be a square logical or numeric matrix, but one is ", nrow(ties), " x ",
         ncol(ties), " and ", typeof(ties), ".", call. = FALSE)
  }
  actors <- rownames(ties) %or% colnames(ties)
  if (anyDuplicated(actors) || !setequal(actors, colnames(ties) %or% actors)) {
    stop("Rows and columns must name the same actors, each once, but the rows are ",
         toString(actors, width = 60), ".", call. = FALSE)
  }
  if (!is.null(colnames(ties))) ties <- ties[, match(actors, colnames(ties)), drop = FALSE]
  list(ties = ties, actors = actors, traits = graph$traits, directed = graph$directed,
       absent = graph$absent)
}

actors_of <- function(slices) {
  names <- lapply(slices, `[[`, "actors")
  if (length(slices) && all(lengths(names) > 0)) {
    return(unique(unlist(names, use.names = FALSE)))
  }
  sizes <- unique(vapply(slices, function(slice) nrow(slice$ties), 0))
  if (any(lengths(names) > 0) || length(sizes) != 1) {
    stop("The actors cannot be matched. Name them at every time, or name none and give all ",
         "matrices one size.", call. = FALSE)
  }
  as.character(seq_len(sizes))
}

# A trait has one value for each actor, so an attribute that changes is left out.
traits_of <- function(slices, actors) {
  names <- unique(unlist(lapply(slices, function(slice) names(slice$traits))))
  traits <- sapply(names, simplify = FALSE, function(name) {
    having <- unname(Filter(function(slice) name %in% names(slice$traits), slices))
    who <- unlist(lapply(having, function(slice) slice$actors %or% actors))
    values <- do.call(c, lapply(having, function(slice) slice$traits[[name]]))
    if (is.atomic(values) && length(values) == length(who)) {
      known <- unique(data.frame(who, values)[!is.na(values), ])
      if (!anyDuplicated(known$who)) return(known$values[match(actors, known$who)])
    }
    warning("The vertex attribute '", name, "' is left out: it has several values for one actor.",
            call. = FALSE)
    NULL
  })
  Filter(length, as.list(traits))
}
