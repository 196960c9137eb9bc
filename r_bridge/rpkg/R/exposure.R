# How long or how often counts were watched.

# One number, or an array whose axes are named.
as_exposure <- function(exposure) {
  if (inherits(exposure, c("dist", "Matrix", "data.frame"))) exposure <- as.matrix(exposure)
  if (!is.numeric(exposure)) {
    stop("`exposure` must be numbers here, but it is ", class(exposure)[1], ". For a difftime, ",
         "choose a unit, as in as.numeric(x, units = \"hours\").", call. = FALSE)
  }
  if (is.null(dim(exposure)) && length(exposure) == 1 && is.null(names(exposure))) {
    return(exposure)
  }
  rank <- length(dim(exposure))
  if (rank && all(axis_names(exposure) %in% cell_dims)) {
    return(with_axes(exposure, axis_names(exposure)))
  }
  if (rank %in% c(2, 4) && !any(axis_names(exposure) %in% cell_dims[1:2] & rank == 2)) {
    return(with_axes(exposure, utils::tail(cell_dims, rank)))
  }
  stop("`exposure` does not say what it runs along. Give one number, a matrix [actor, partner], ",
       "or an array with named axes, such as array(hours, dimnames = list(time = days)).",
       call. = FALSE)
}

with_exposure <- function(net, exposure) dmlsm_call("r.add_exposure", net, exposure = exposure)

# An axis that has no names, or those of the user's array, follows that array.
following <- function(exposure, given, time_order) {
  if (!is.array(exposure)) {
    return(exposure)
  }
  along <- axis_names(exposure)
  labels <- Map(function(own, axis) if (!identical(own, given[[axis]])) own,
                dimnames(exposure), match(along, cell_dims))
  exposure <- array(exposure, dim(exposure), labels)
  fits <- isTRUE(dim(exposure)[match("time", along)] == length(time_order))
  if (fits && is.null(labels$time)) take(exposure, match("time", along), time_order) else exposure
}

# A reader of files or edges sorts the actors, so a bare matrix would not follow them.
check_labelled <- function(exposure) {
  nodes <- intersect(axis_names(exposure), cell_dims[3:4])
  if (any(lengths(dimnames(exposure)[nodes]) == 0)) {
    stop("`exposure` does not say which actors its rows and columns are. Give it dimnames.",
         call. = FALSE)
  }
  exposure
}
