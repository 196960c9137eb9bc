# Stack the matrices of single slices, matched by the names of their actors.

# Its matrix and the nodes of each mode. A pair that a graph gives no edge holds -Inf.
read_slice <- function(item, ties, two_mode) {
  if (is.null(item)) {
    return(NULL)
  }
  if (!is.list(item)) {
    return(read_matrix(item, ties, two_mode))
  }
  values <- edge_values(item, ties$value, ties$levels)
  values[values %in% ties$missing] <- NA
  if (identical(ties$kind, "count") && length(bad <- which(values < 0 | values != round(values)))) {
    stop("An edge's '", ties$value, "' is ", values[bad[1]], ", expected a whole number, 0 or ",
         "more. For other amounts, pass `value` with kind = \"continuous\".", call. = FALSE)
  }
  combine <- switch(ties$kind, binary = "any", ordinal = "same", "sum")
  list(ties = adjacency(item, values, combine, two_mode, -Inf), modes = modes_of(item, two_mode))
}

read_matrix <- function(x, ties, two_mode) {
  if (!is.null(ties$value)) {
    stop("A matrix has no edge attribute '", ties$value, "'. Say what its cells hold with ",
         "counts = TRUE or `kind`.", call. = FALSE)
  }
  x <- level_codes(x, ties$levels, ties$missing)
  nodes <- function(ids, size) list(size = size, ids = ids, numbered = length(ids) && is_numbering(ids))
  rows <- as_ids(rownames(x))
  columns <- as_ids(colnames(x))
  if (two_mode) {
    return(list(ties = x, modes = list(nodes(rows, nrow(x)), nodes(columns, ncol(x)))))
  }
  sides <- spelt_alike(rows, columns)
  rows <- sides$rows
  columns <- sides$columns
  actors <- rows %or% columns
  if (nrow(x) != ncol(x) || !setequal(actors, columns %or% actors)) {
    stop("Each time must be a square matrix whose rows and columns name the same actors, but one ",
         "is ", shape_of(x), if (length(rows)) paste(", with the rows", toString(rows, width = 60)),
         ". Pass two_mode = TRUE if rows and columns are different sets.", call. = FALSE)
  }
  if (!is.null(columns)) x <- x[, match(actors, columns), drop = FALSE]
  list(ties = x, modes = list(nodes(actors, nrow(x))))
}

# read.csv() and data.frame() rewrite the names of columns, as in X1, and leave those of rows.
spelt_alike <- function(rows, columns) {
  if (!length(rows) || !length(columns) || setequal(rows, columns)) {
    return(list(rows = rows, columns = columns))
  }
  dmlsm_call("r.matrix_labels", as.list(rows), as.list(columns))
}

# `y` is [layer, time, actor, partner], and `present` holds [layer, time, node] for each mode.
stack_slices <- function(slices, layers) {
  seen <- Filter(length, slices)
  if (!length(seen)) stop("No time holds a matrix or a graph with actors.", call. = FALSE)
  ids <- lapply(seq_along(seen[[1]]$modes), function(mode) {
    ids_of(lapply(seen, function(slice) slice$modes[[mode]]), cell_dims[mode + 2])
  })
  sides <- c(1, length(ids))
  size <- c(length(layers), length(layers[[1]]))
  y <- array(NA_real_, c(size, lengths(ids)[sides]))
  present <- lapply(ids, function(own) array(TRUE, c(size, length(own))))
  for (i in which(lengths(slices) > 0)) {
    at <- rev(arrayInd(i, rev(size)))
    modes <- slices[[i]]$modes
    places <- Map(function(nodes, all) match(nodes$ids %or% all, all), modes, ids)[sides]
    y[at[1], at[2], places[[1]], places[[2]]] <- slices[[i]]$ties
    for (mode in seq_along(ids)) present[[mode]][at[1], at[2], ] <- !ids[[mode]] %in% modes[[mode]]$absent
  }
  dimnames(y) <- stats::setNames(c(list(names(layers), names(layers[[1]])), ids[sides]), cell_dims)
  list(y = y, present = present)
}

# All the ids of one mode, from its nodes in each slice.
ids_of <- function(modes, role) {
  names <- lapply(modes, `[[`, "ids")
  sizes <- unique(vapply(modes, function(nodes) as.double(nodes$size), 0))
  if (!all(lengths(names) > 0)) {
    if (any(lengths(names) > 0) || length(sizes) != 1) {
      stop("The ", role, "s cannot be matched. Name them at every time, or name none and give all ",
           "matrices one size.", call. = FALSE)
    }
    return(as_ids(seq_len(sizes)))
  }
  if (length(twice <- unlist(lapply(names, function(own) own[duplicated(own)])))) {
    stop("Two ", role, "s of one slice are called \"", twice[1], "\". Give each their own name.",
         call. = FALSE)
  }
  ids <- unique(unlist(names, use.names = FALSE))
  numbered <- vapply(modes, `[[`, NA, "numbered")
  if (if (all(numbered)) length(sizes) > 1 else any(numbered) && !all(grepl("^[0-9]+$", ids))) {
    warning("The slices differ in their ", role, "s, who are matched by names such as 1, 2, 3, ",
            "which network() gives by default. If one left, the others have been renumbered. ",
            "Give them names of their own.", call. = FALSE)
  }
  ids
}
