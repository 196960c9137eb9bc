#' Probabilities from ergm and latentnet
#'
#' Each layer and time is fitted on its own, in a child process that is stopped if a fit hangs.
#' A wholly unobserved slice is forecast from the latest earlier one that was fitted. This needs
#' the R package in question, and rpy2 in Python: `dmlsm_setup("path/to/dmlsm[r]")`.
#'
#' @param network From [dmlsm_network()].
#' @param formula A one-sided formula. Traits are vertex attributes, as in `nodematch("sex")`, and
#'   `edgecov()` can use `previous`, `history` and `other_layers`. Variables of your R session are
#'   out of its reach. The defaults are `~ edges + edgecov(previous) + edgecov(other_layers)` and
#'   `~ euclidean(d = 2)`.
#' @param ... `control`, a list of that package's control settings; `timeout`, in seconds for each
#'   slice; `only_unobserved = TRUE` to fit only the slices that unobserved cells need; and for
#'   ergm, `estimate` and `simulations`.
#' @param seed As in [dmlsm_sample()].
#' @return An array like that of [predict.dmlsm_fit()]. Its attribute `status` is a data frame that
#'   says what became of each slice.
#' @examples
#' \dontrun{
#' split <- dmlsm_hold_out(simulate(joint_model(), times = 4, seed = 1), time = 4)
#' methods <- list(
#'   joint = joint_model(),
#'   ergm = function(train) dmlsm_ergm(train, ~ edges + edgecov(history)),
#'   latentnet = dmlsm_latentnet
#' )
#' plot(dmlsm_compare_methods(methods, split$train, split$test))
#' }
#' @export
dmlsm_ergm <- function(network, formula = NULL, ..., seed = NULL) {
  rival("ergm", network, formula, ..., seed = seed_or_draw(seed))
}

#' @rdname dmlsm_ergm
#' @export
dmlsm_latentnet <- function(network, formula = NULL, ..., seed = NULL) {
  rival("latentnet", network, formula, ..., seed = seed_or_draw(seed))
}

rival <- function(package, network, formula, ...) {
  if (inherits(formula, "formula")) formula <- deparse1(formula[[length(formula)]])
  libraries <- paste(.libPaths(), collapse = .Platform$path.sep)
  options <- Filter(length, list(formula = formula, ...))
  found <- do.call(dmlsm_call, c(list("r.rival", package, network, libraries), options))
  structure(like_input(found$mean, network$input), status = found$status)
}
