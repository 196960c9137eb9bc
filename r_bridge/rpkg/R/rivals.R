#' Probabilities from ergm, tergm and latentnet
#'
#' ergm and latentnet are fitted to each layer and time on its own, and a wholly unobserved slice is
#' forecast from the latest earlier one. tergm is fitted to each layer, with formation and persistence
#' pooled over its times. They run in a child process that is stopped if a fit hangs. This needs the R
#' package in question, and in a Python of your own also rpy2.
#'
#' @param network From [dmlsm_network()].
#' @param formula A one-sided formula. Traits are vertex attributes, as in `nodematch("sex")`, and
#'   `edgecov()` can use `previous`, `history` and `other_layers`. Variables of your R session are
#'   out of its reach. The defaults are `~ edges + edgecov(previous) + edgecov(other_layers)` and
#'   `~ euclidean(d = 2)`.
#' @param formation,persistence What goes inside `Form()` and `Persist()`, likewise. Both default to
#'   `~ edges + edgecov(history) + edgecov(other_layers)`.
#' @param ... `control`, a list of that package's control settings; `timeout`, in seconds for each
#'   slice; `only_unobserved = TRUE` to fit only the slices that unobserved cells need; and for
#'   ergm and tergm, `estimate` and `simulations`.
#' @param seed As in [dmlsm_sample()].
#' @return An array like that of [predict.dmlsm_fit()]. Its attribute `status` is a data frame that
#'   says what became of each slice. A fit that did not converge is `"failed"`, with a warning.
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
  rival("ergm", network, formula = formula, ..., seed = seed_or_draw(seed))
}

#' @rdname dmlsm_ergm
#' @export
dmlsm_latentnet <- function(network, formula = NULL, ..., seed = NULL) {
  rival("latentnet", network, formula = formula, ..., seed = seed_or_draw(seed))
}

#' @rdname dmlsm_ergm
#' @export
dmlsm_tergm <- function(network, formation = NULL, persistence = NULL, ..., seed = NULL) {
  rival("tergm", network, formation = formation, persistence = persistence, ...,
        seed = seed_or_draw(seed))
}

rival <- function(package, network, ...) {
  network <- dmlsm_network(network)
  if (!dmlsm_call("r.has_rpy2")) try(require_python("rpy2"), silent = TRUE)
  as_text <- function(x) if (inherits(x, "formula")) deparse1(x[[length(x)]]) else x
  libraries <- paste(.libPaths(), collapse = .Platform$path.sep)
  options <- lapply(Filter(length, list(...)), as_text)
  found <- do.call(dmlsm_call, c(list("r.rival", package, network, libraries), options))
  structure(like_input(found$mean, network$input), status = found$status)
}
