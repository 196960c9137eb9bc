#' Score methods on held-out cells
#'
#' `dmlsm_score()` scores one set of probabilities. `dmlsm_compare_methods()` scores several methods
#' on the same cells, and `plot()` draws its table. `dmlsm_history_regression()` is a baseline: a
#' logistic regression of each tie on its own history.
#'
#' @param probability An array `[layer, time, actor, partner]`, matched to the network by its
#'   dimnames, or by position along an axis that has none. On counts, the event is any contact, so
#'   pass `predict(fit, type = "nonzero")`. On ordinal and continuous ties, any array but that one
#'   holds expected values, which get an `rmse`. A fit gets every score that suits it, with those of
#'   [dmlsm_score_counts()].
#' @param network,train,test Networks, such as the two from [dmlsm_hold_out()].
#' @param by Dimensions to keep, such as `"time"`.
#' @param methods A named list. Each item is a model, a fit, an array of probabilities, or a
#'   function of the training network that returns one, such as [dmlsm_ergm()].
#' @param ... Settings of [dmlsm_sample()], for the models.
#' @param method,seed As in [dmlsm_sample()].
#' @return A data frame of `auc`, `accuracy`, `log_loss` and `brier`. A comparison also counts the
#'   `cells` scored and those left `unpredicted`. The regression returns an array of probabilities,
#'   or of expected values for ordinal and continuous ties.
#' @examplesIf dmlsm_available()
#' split <- dmlsm_hold_out(simulate(joint_model(), actors = 8, times = 4, seed = 1), time = 4)
#' methods <- list(joint = joint_model(), history = dmlsm_history_regression)
#' dmlsm_compare_methods(methods, split$train, split$test, draws = 50, warmup = 50, seed = 1)
#' @export
dmlsm_score <- function(probability, network, by = character()) {
  dmlsm_call("score", as_cells(probability), network, by = by, .table = TRUE)
}

#' @rdname dmlsm_score
#' @export
dmlsm_compare_methods <- function(methods, train, test, by = NULL, ..., method = "auto",
                                  seed = NULL) {
  # `method` is a formal argument because R would otherwise take it as short for `methods`.
  if (!is.list(methods) || is.object(methods) || is.null(names(methods))) {
    stop("`methods` must be a named list, such as list(joint = joint_model()).", call. = FALSE)
  }
  # Functions run here and not from Python, so that their errors and interrupts stay R's own.
  methods <- lapply(methods, function(one) as_cells(if (is.function(one)) one(train) else one))
  table <- dmlsm_call("compare_methods", methods, train, test, by = by, ..., method = method,
                      seed = seed_or_draw(seed), .table = TRUE)
  structure(table, class = c("dmlsm_comparison", "data.frame"))
}

#' @rdname dmlsm_score
#' @export
dmlsm_history_regression <- function(network) {
  like_input(dmlsm_call("history_regression", network)$mean, network$input)
}
