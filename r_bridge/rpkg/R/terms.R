#' Build a model from terms
#'
#' The log odds of a tie are the sum of a model's terms.
#'
#' * `term_baseline()`: one path for all pairs.
#' * `term_sociality()`: a path for each actor, added to all of the actor's pairs.
#' * `term_pair_effect()`: an effect for each pair, by default constant, with a learned variance.
#' * `term_reciprocity()`: a passing effect that both ways round share, on a directed network only.
#' * `term_positions(dims = 5, a1 = 2, a2 = 2.5)`: the inner product of two actors' positions.
#'   `a1` and `a2`, the shapes of the shrinkage prior, may be [learned()].
#' * `term_covariate()`: a number that the network holds, times a coefficient. An actor's value
#'   enters as the sum of the two actors'. See [dmlsm_add_covariate()].
#' * `term_same_trait()`: a coefficient for the pairs that share a trait.
#' * `term_lagged()`: a statistic of earlier times, times a coefficient, as in a temporal ERGM.
#'   `half_life`, in time units, lets all earlier times count, and not only a pair's last
#'   observation. `period` keeps the times a whole number of periods ago. `when = "forming"` or
#'   `"keeping"` acts only on pairs that were last seen without a tie, or with one.
#'
#' In a term per layer, `term_positions(pooled = TRUE)` lets the layers share the variances of their
#' dimensions, so that a new layer is as variable as the fitted ones. With
#' `term_sociality(resampled = TRUE)`, a new layer takes its actors' paths from a fitted one.
#'
#' On a directed network, sociality, pair effects and positions each have a mutual form, which is
#' the same both ways round, and a directed form, which tells sender from receiver. By default a
#' term has both. With `directed = TRUE` or `FALSE` it has only one.
#'
#' @param terms A term, or a list of them.
#' @param variable The name of a trait or a covariate of the network.
#' @param statistic One of `"tie"`, `"reverse"`, `"shared_partners"`, `"other_layers"`, `"degree"`,
#'   `"reverse_degree"`, `"least_degree"`, `"density"`, `"gap"` and `"unknown"`. Cells that were
#'   not observed never count as 0.
#' @param ... For a model, `time_unit` and `likelihood`, as in [joint_model()]. For a term, its own
#'   settings by name, a `kernel` (see [kernels]), and `per_layer = FALSE`: whether each layer has
#'   a copy of its own. A coefficient is constant unless its kernel lets it move.
#' @param x A model, or a fit for the model that it used.
#' @return `dmlsm_model()` returns a model, `dmlsm_terms()` a list of terms named by their posterior
#'   variables, and the others a term.
#' @examplesIf dmlsm_available()
#' drift <- kernel_constant() + kernel_matern(length = learned(1, 50))
#' dmlsm_model(list(term_baseline(kernel = drift), term_sociality(kernel = drift, per_layer = TRUE)))
#' dmlsm_model(c(dmlsm_terms(joint_model()), list(term_pair_effect())))
#' dmlsm_model(list(term_baseline(), term_sociality(directed = TRUE)))
#' dmlsm_model(list(term_baseline(), term_lagged("tie"), term_lagged("degree", half_life = 4)))
#' @export
dmlsm_model <- function(terms, ...) dmlsm_call("Model", term_list(terms), ...)

term_list <- function(terms) if (inherits(terms, "dmlsm_part")) list(terms) else unname(as.list(terms))

#' @rdname dmlsm_model
#' @export
dmlsm_terms <- function(x) dmlsm_call("r.terms", x)

#' @rdname dmlsm_model
#' @export
term_baseline <- function(...) dmlsm_call("model.Baseline", ...)

#' @rdname dmlsm_model
#' @export
term_sociality <- function(...) dmlsm_call("model.Sociality", ...)

#' @rdname dmlsm_model
#' @export
term_pair_effect <- function(...) dmlsm_call("model.PairEffect", ...)

#' @rdname dmlsm_model
#' @export
term_reciprocity <- function(...) dmlsm_call("model.Reciprocity", ...)

#' @rdname dmlsm_model
#' @export
term_positions <- function(...) dmlsm_call("model.Positions", ...)

#' @rdname dmlsm_model
#' @export
term_covariate <- function(variable, ...) dmlsm_call("model.Covariate", variable, ...)

#' @rdname dmlsm_model
#' @export
term_same_trait <- function(variable, ...) dmlsm_call("model.SameTrait", variable, ...)

#' @rdname dmlsm_model
#' @export
term_lagged <- function(statistic, ...) dmlsm_call("model.Lagged", statistic, ...)
