#' The recommended model
#'
#' It has a baseline, sociality, pair effects and latent positions, each both shared and per layer.
#' Every path is a constant plus a Matern process, and the data choose the variance and length scale of
#' each, so there is no kappa to guess. For the published model, see [joint_model()].
#'
#' @param ... `shared_dims = 5` and `layer_dims = 5`, upper bounds on the dimensions,
#'   `reciprocity = TRUE`, whether a directed network gets [term_reciprocity()] in each layer, and
#'   `time_unit` and `likelihood`, as in [joint_model()].
#' @param terms A further term or a list of them, such as [term_same_trait()].
#' @param memory Whether ties also depend on earlier ties, through [term_lagged()]. Take it to
#'   forecast, and leave it out to fill holes in the data.
#' @return A `dmlsm_model`.
#' @examplesIf dmlsm_available()
#' adaptive_model(terms = term_same_trait("sex"))
#' adaptive_model(memory = TRUE)
#' @export
adaptive_model <- function(..., terms = list(), memory = FALSE) {
  dmlsm_call("adaptive_model", ..., terms = term_list(terms), memory = memory)
}

#' The published model and its two rival analyses
#'
#' The log odds of a tie are a baseline plus inner products of latent positions, all of which
#' move smoothly through time. `joint_model()` has positions that the layers share and positions
#' for each layer. `collapsed_model()` has only the first kind, and `separate_model()` only the
#' second.
#'
#' @param ... Settings, with the names and defaults that they have in Python:
#'   * `shared_dims = 5` and `layer_dims = 5` in the joint model, `dims = 10` in the others:
#'     upper bounds on the dimensions. The prior shrinks those that are not needed.
#'   * `kappa_baseline`, `kappa_shared`, `kappa_layer`, each 0.05: values `d` time units apart
#'     have correlation `exp(-kappa * d^2)`.
#'   * `a1 = 2`, `a2 = 2.5`: shapes of the shrinkage prior.
#'   * `time_unit`: a number, a `difftime` or text such as `"1h"`. By default, the median step.
#'   * `likelihood`: one of the [likelihoods], or its name, such as `"negative_binomial"`.
#'     By default, the one that suits the network.
#' @return A `dmlsm_model`.
#' @examplesIf dmlsm_available()
#' model <- joint_model(shared_dims = 2, layer_dims = 1)
#' simulate(model, actors = 8, times = 4, seed = 1)
#' @export
joint_model <- function(...) dmlsm_call("joint_model", ...)

#' @rdname joint_model
#' @export
collapsed_model <- function(...) dmlsm_call("collapsed_model", ...)

#' @rdname joint_model
#' @export
separate_model <- function(...) dmlsm_call("separate_model", ...)

#' @export
print.dmlsm_part <- function(x, ...) {
  writeLines(x$shown)
  invisible(x)
}

#' Draw networks from a model's prior or from a fit
#'
#' @param object A model or a fit.
#' @param nsim How many networks to draw. A model gives one.
#' @param seed A whole number. By default it is drawn from R's generator, so `set.seed()` works.
#' @param actors,layers,times How many there are, or their labels.
#' @param partners The same for a second mode.
#' @param exposure As in [dmlsm_network()].
#' @param ... For a model, `directed`, `counts`, `kind`, `levels`, and `covariates`, a named list of
#'   values as for [dmlsm_add_covariate()]. For a fit, `time`, `layer`, `covariates` and `exposure`, as in
#'   [predict.dmlsm_fit()].
#' @return From a model, a network, whose true probabilities are `as.array(x, "probability")`.
#'   For other than binary ties, those are the chances of an edge, and `"expected"` gives the means.
#'   From a fit, an array `[replicate, layer, time, actor, partner]`.
#' @examplesIf dmlsm_available()
#' simulate(joint_model(), actors = c("Ada", "Bo", "Cy"), seed = 1)
#' @export
simulate.dmlsm_model <- function(object, nsim = 1, seed = NULL, actors = 20, layers = 2,
                                 times = 10, ..., partners = NULL, exposure = NULL) {
  if (nsim != 1) stop("A model gives one network. Use replicate() for more.", call. = FALSE)
  labels <- function(x) as.list(if (is.numeric(x) && length(x) == 1) seq_len(x) else unname(x))
  dmlsm_call("simulate", object, actors = labels(actors), layers = labels(layers),
             times = labels(times), partners = if (length(partners)) labels(partners),
             exposure = if (length(exposure)) as_exposure(exposure), seed = seed_or_draw(seed), ...)
}

#' @rdname simulate.dmlsm_model
#' @export
simulate.dmlsm_fit <- function(object, nsim = 1, seed = NULL, ...) {
  dmlsm_call("posterior_predictive", object, draws = nsim, seed = seed_or_draw(seed), ...)$edges
}

seed_or_draw <- function(seed) if (is.null(seed)) sample.int(.Machine$integer.max, 1) else seed
