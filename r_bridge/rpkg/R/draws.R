#' Posterior draws
#'
#' * `dmlsm_draws()`: a variable of the model, such as `"baseline"`.
#' * `dmlsm_edge_probability()`: the probabilities of chosen ties.
#' * `dmlsm_density()`, `dmlsm_degree()`: the expected density and degrees.
#' * `dmlsm_group_contact()`: the mean probability within and between groups.
#' * `dmlsm_expected_count()`, `dmlsm_strength()`: the expected value of chosen ties, and its sum
#'   over an actor's partners.
#' * `dmlsm_contact_matrix()`: the expected count that one member of a group has with all members
#'   of a partner group, as epidemic models take it.
#' * `dmlsm_window_mean()`: each tie's probability, averaged over times.
#' * `dmlsm_functional()`: your own function of the matrix of probabilities.
#' * `dmlsm_aligned_positions()`: latent positions, rotated to agree across draws.
#' * `dmlsm_shared_fraction()`: the part of each layer's structure that all layers share.
#' * `dmlsm_dimension_variances()`: a list of the sorted variances of each space.
#'
#' For ties that are not binary, a probability is the chance of an edge, which is any value but 0 or
#' the lowest named level. Gaussian and Student t ties have none, so density and degree refuse them.
#' If ties are directed, `actor` sends and
#' `partner` receives, and variables such as `"shared_directed_position"` have an axis `role`:
#' `"sender"` and `"receiver"`.
#'
#' [posterior and coda][as_draws.dmlsm_fit] accept the draws.
#'
#' @param fit From [dmlsm_sample()].
#' @param variable The variable's name.
#' @param by The names of traits, or a vector of groups named by actor.
#' @param f A function of a matrix `[actor, partner]` that returns a number. If it returns more,
#'   name the axes with `dims`, such as `dims = "actor"`.
#' @param space `"shared"` or `"layer"`. Directed ties add `"shared_directed"` and
#'   `"layer_directed"`.
#' @param ... `time`, where the result runs over times. `dmlsm_edge_probability()` and
#'   `dmlsm_expected_count()` take labels for `layer`, `time`, `actor` and `partner`, and
#'   `dmlsm_window_mean()` for the first two. For directed ties, degrees and strengths take
#'   `direction = "out"` or `"in"`, and otherwise give both along an axis `direction`.
#'   With two modes, degrees, strengths and positions take `mode = "partner"`, and `partner_by`
#'   groups the partners as `by` does the actors.
#'   Those that forecast take `covariates`, `present` and `exposure`, as `predict()` does.
#' @param draws What one of these functions returned.
#' @param prob The probability that the interval holds.
#' @return An array `[chain, draw, ...]` of class `dmlsm_draws`. `dmlsm_summarize()` and `summary()`
#'   turn it into a data frame of `mean`, `sd`, `median`, `lower` and `upper`. What does not exist,
#'   such as the degree of an absent actor, is `NA` in the array and has no row in a data frame.
#' @examplesIf dmlsm_available()
#' net <- simulate(joint_model(), actors = 6, times = 3, seed = 1)
#' fit <- dmlsm_sample(joint_model(), net, draws = 50, warmup = 50, chains = 2, seed = 1)
#' summary(dmlsm_degree(fit, time = 3))
#' @export
dmlsm_draws <- function(fit, variable) dmlsm_call("r.draws", fit, variable)

#' @rdname dmlsm_draws
#' @export
dmlsm_edge_probability <- function(fit, ...) dmlsm_call("edge_probability", fit, ...)

#' @rdname dmlsm_draws
#' @export
dmlsm_density <- function(fit, ...) dmlsm_call("density", fit, ...)

#' @rdname dmlsm_draws
#' @export
dmlsm_degree <- function(fit, ...) dmlsm_call("degree", fit, ...)

#' @rdname dmlsm_draws
#' @export
dmlsm_group_contact <- function(fit, by, ...) by_group("group_contact", fit, by, ...)

#' @rdname dmlsm_draws
#' @export
dmlsm_expected_count <- function(fit, ...) dmlsm_call("expected_count", fit, ...)

#' @rdname dmlsm_draws
#' @export
dmlsm_strength <- function(fit, ...) dmlsm_call("strength", fit, ...)

#' @rdname dmlsm_draws
#' @export
dmlsm_contact_matrix <- function(fit, by, ...) by_group("contact_matrix", fit, by, ...)

by_group <- function(verb, fit, by, ..., partner_by = NULL) {
  groups <- function(x) if (is.null(names(x))) x else as.list(x)
  dmlsm_call("r.by_group", verb, fit, by = groups(by), partner_by = groups(partner_by), ...)
}

#' @rdname dmlsm_draws
#' @export
dmlsm_window_mean <- function(fit, ...) dmlsm_call("window_mean", fit, ...)

#' @rdname dmlsm_draws
#' @export
dmlsm_functional <- function(fit, f, ...) dmlsm_call("functional", fit, match.fun(f), ...)

#' @rdname dmlsm_draws
#' @export
dmlsm_aligned_positions <- function(fit, space = "shared", ...) {
  dmlsm_call("aligned_positions", fit, space, ...)
}

#' @rdname dmlsm_draws
#' @export
dmlsm_shared_fraction <- function(fit) dmlsm_call("shared_fraction", fit)

#' @rdname dmlsm_draws
#' @export
dmlsm_dimension_variances <- function(fit) dmlsm_call("dimension_variances", fit)

#' @rdname dmlsm_draws
#' @export
dmlsm_summarize <- function(draws, prob = 0.95) {
  without_absent(dmlsm_call("summarize", draws, prob, .table = TRUE), "mean", draws)
}

without_absent <- function(table, column, draws) {
  if (!isTRUE(attr(draws, "has_absent"))) {
    return(table)
  }
  `rownames<-`(table[!is.na(table[[column]]), , drop = FALSE], NULL)
}

#' @export
summary.dmlsm_draws <- function(object, ...) dmlsm_summarize(object, ...)

#' @export
print.dmlsm_draws <- function(x, ...) {
  cat("Draws of ", attr(x, "variable"), ": ", toString(paste(names(dimnames(x)), dim(x))), "\n",
      sep = "")
  invisible(x)
}

#' @export
as.data.frame.dmlsm_draws <- function(x, ...) {
  table <- as.data.frame.table(unclass(x), responseName = attr(x, "variable"))
  table[c("chain", "draw")] <- lapply(table[c("chain", "draw")], as.integer)
  without_absent(table, ncol(table), x)
}
