# Networks from arrays, whichever way round their axes are.

#' @rdname dmlsm_network
#' @export
dmlsm_network.array <- function(x, layers = NULL, times = NULL, actors = NULL, traits = NULL,
                                present = NULL, ..., along = NULL, levels = NULL, exposure = NULL,
                                two_mode = FALSE, partners = NULL, partner_traits = NULL,
                                partner_present = NULL) {
  two_mode <- as_flag(two_mode, "two_mode")
  if (!two_mode && length(c(partners, partner_traits, partner_present))) {
    stop("Only a two-mode network has partners of its own. Pass two_mode = TRUE.", call. = FALSE)
  }
  along <- along %or% axes_of(x, two_mode)
  if (!two_mode) x <- with_one_spelling(x, match(cell_dims[3:4], along))
  check_axes(x, along, two_mode)
  if (is.array(exposure) && length(dim(exposure)) == length(along)) {
    if (!all(axis_names(exposure) %in% cell_dims)) exposure <- with_axes(exposure, along)
  }
  levels <- levels %or% levels_of(x, list(...)[["missing"]])
  holds_codes <- is.numeric(x) && is.character(levels) && !isTRUE(attr(x, "from_names"))
  x <- in_cell_order(level_codes(x, levels, list(...)[["missing"]]), along)
  given <- dimnames(x)
  labels <- list(layers, times, actors, partners)
  own <- vapply(labels, is.null, NA)
  labels[own] <- list(given[[1]], given[[2]], given[[3]] %or% if (!two_mode) given[[4]], given[[4]])[own]
  labels <- Map(function(label, size) unname(label) %or% seq_len(size), labels, dim(x))
  time_names <- if (is.character(labels[[2]]) || is.factor(labels[[2]])) as.character(labels[[2]])
  if (!is.null(time_names)) labels[[2]] <- times_from_names(time_names)
  # An argument that gives new labels leaves the dimnames as a second way to name the same nodes.
  known <- function(axis) Filter(length, list(labels[[axis]], given[[axis]]))
  net <- dmlsm_call(
    "r.network", array(x, dim(x)), layers = labels[[1]], times = labels[[2]], actors = labels[[3]],
    partners = if (two_mode) labels[[4]], two_mode = two_mode, levels = as.vector(levels),
    traits = list(actor = ordered_traits(traits, known(3)),
                  partner = ordered_traits(partner_traits, known(4))),
    presence = list(actor = checked_presence(present, x, "present", 1:3),
                    partner = checked_presence(partner_present, x, "partner_present", c(1, 2, 4))),
    ...
  )
  if (holds_codes) dmlsm_call("r.report_codes", net)
  sorted <- dmlsm_call("r.time_order", labels[[2]])
  net$input <- list(array = all(own), dimnames = given, time_names = time_names[sorted])
  if (!is.null(exposure)) net <- with_exposure(net, following(as_exposure(exposure), given, sorted))
  net$input$time_order <- sorted
  net
}

#' @export
dmlsm_network.table <- dmlsm_network.array

axis_names <- function(x) names(dimnames(x)) %or% character(length(dim(x)))

with_axes <- function(x, along) {
  array(x, dim(x), stats::setNames(dimnames(x) %or% vector("list", length(along)), along))
}

# What the axes are, from their names, or else from their sizes if those leave no doubt.
axes_of <- function(x, two_mode) {
  size <- dim(x)
  named <- axis_names(x)
  of_slices <- named %in% c("layer", "time")
  alike <- function(i, j) size[i] == size[j] && identical(dimnames(x)[[i]], dimnames(x)[[j]])
  if (all(named %in% cell_dims) && !anyDuplicated(named)) {
    return(named)
  }
  if (sum(of_slices) == length(size) - 2) {
    return(replace(named, !of_slices, cell_dims[3:4]))
  }
  if (length(size) == 3 && !two_mode && alike(1, 2) != alike(2, 3)) {
    return(cell_dims[if (alike(1, 2)) c(3, 4, 2) else 2:4])
  }
  if (length(size) != 4 || any(of_slices & named != cell_dims)) refuse_axes(x)
  if (alike(1, 2) && size[1] > max(size[3:4]) && !any(of_slices) && (two_mode || alike(3, 4))) {
    warning("The array is ", shape_of(x), ", and is read as [layer, time, actor, partner], with ",
            size[3], " actors. Pass `along` to say what its axes are, as in along = ",
            deparse1(cell_dims[c(3, 4, 1, 2)]), ".", call. = FALSE)
  }
  cell_dims
}

with_one_spelling <- function(x, nodes) {
  if (!anyNA(nodes) && all(nodes <= length(dimnames(x)))) {
    dimnames(x)[nodes] <- spelt_alike(dimnames(x)[[nodes[1]]], dimnames(x)[[nodes[2]]])
  }
  x
}

shape_of <- function(x) paste(dim(x), collapse = " x ")

refuse_axes <- function(x) {
  size <- dim(x)
  first <- c(which(diff(size) == 0 & size[-1] > 1), 1)[1]
  guess <- append(utils::tail(cell_dims[1:2], max(0, length(size) - 2)), cell_dims[3:4], first - 1)
  stop("The array is ", shape_of(x), ". Say what its axes are, as in along = ", deparse1(guess),
       ", and pass two_mode = TRUE if rows and columns are different sets.", call. = FALSE)
}

check_axes <- function(x, along, two_mode) {
  nodes <- match(cell_dims[3:4], along)
  if (length(along) != length(dim(x)) || !all(along %in% cell_dims) || anyDuplicated(along) ||
        anyNA(nodes)) {
    stop("The array is ", shape_of(x), ", but its axes are given as ", deparse1(along), ". `along` ",
         "needs one name for each: actor, partner, and any of layer and time.", call. = FALSE)
  }
  if (two_mode) {
    return(invisible())
  }
  if (diff(dim(x)[nodes]) != 0) refuse_axes(x)
  if (length(unique(Filter(length, dimnames(x)[nodes]))) > 1) {
    stop("The two actor axes have different names. Give both the same names in the same order, ",
         "or pass two_mode = TRUE if they are different sets.", call. = FALSE)
  }
}

# [layer, time, actor, partner]. An array that is so already keeps the names of its axes.
in_cell_order <- function(x, along) {
  if (identical(unname(along), cell_dims)) {
    return(x)
  }
  added <- setdiff(cell_dims, along)
  labels <- c(dimnames(x) %or% vector("list", length(along)), vector("list", length(added)))
  turned <- array(x, c(dim(x), rep(1, length(added))), stats::setNames(labels, c(along, added)))
  aperm(turned, cell_dims)
}

checked_presence <- function(present, x, name, axes) {
  if (is.null(present)) {
    return(NULL)
  }
  size <- unname(dim(x))[axes]
  if (!identical(unname(dim(present)), size) || !is.logical(present) || anyNA(present)) {
    stop("`", name, "` must be an array [", toString(cell_dims[axes]), "] of TRUE and FALSE, of ",
         "size ", paste(size, collapse = " x "), ".", call. = FALSE)
  }
  for (i in 1:3) {
    if (length(unique(Filter(length, list(dimnames(present)[[i]], dimnames(x)[[axes[i]]])))) > 1) {
      stop("`", name, "` names other ", cell_dims[axes[i]], "s than the network. Give both the ",
           "same names in the same order.", call. = FALSE)
    }
  }
  array(present, size)
}

times_from_names <- function(names) {
  if (anyDuplicated(names)) {
    stop("The time ", names[anyDuplicated(names)], " is repeated. Give each its own name.",
         call. = FALSE)
  }
  if (spell_times(names)) {
    return(names)
  }
  message("The times ", toString(names, width = 60), " are taken as equally spaced, in this ",
          "order. Give numbers or dates if they are not.")
  seq_along(names)
}

# Whether Python is to read the names as numbers or dates, or else to say why it cannot.
spell_times <- function(names) anyNA(names) || any(grepl("^\\s*[-+.]?[0-9]", names))
