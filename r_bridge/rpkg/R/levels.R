# Ordinal ties in R's terms: ordered factors, and text.

# Those of an ordered factor. It holds even numbers as text, and a signed scale needs them back.
levels_of <- function(x, missing = NULL) {
  if (!is.ordered(x)) {
    return(NULL)
  }
  names <- setdiff(levels(x), as.character(unlist(missing)))
  numbers <- suppressWarnings(as.double(names))
  if (anyNA(numbers) || is.unsorted(numbers)) names else numbers
}

# Cells as numbers, in the same shape. Named levels are held as 0, 1, 2 and so on.
level_codes <- function(x, levels, missing = NULL) {
  if (!is.character(x) && !is.factor(x)) {
    return(x)
  }
  if (is.null(levels)) {
    stop("The ties are text or an unordered factor, such as \"", c(as.character(x[!is.na(x)]), "")[1],
         "\". Give numbers, or list the `levels` from the lowest to the highest.", call. = FALSE)
  }
  text <- as.character(x)
  at <- match(text, as.character(levels))
  if (length(bad <- setdiff(text[is.na(at)], c(NA, as.character(missing))))) {
    stop("A tie is \"", bad[1], "\", which is not among the levels ", toString(levels), ". Add it ",
         "to `levels`, or make it NA if it is unobserved.", call. = FALSE)
  }
  codes <- if (is.numeric(levels)) levels[at] else at - 1
  structure(unname(codes), dim = dim(x), dimnames = dimnames(x))
}
