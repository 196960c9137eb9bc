#' Predict and score counts, levels and amounts
#'
#' * `dmlsm_predictive_interval()`: the `lower` end, `median` and `upper` end of the tie itself.
#'   Named levels come as ordered factors.
#' * `dmlsm_score_counts()`: the `log_score`, which is the mean negative log predictive probability
#'   or density, the `coverage` of those intervals, the `mean_absolute_error` of the median, the
#'   `rmse` of the mean, and the `crps`, or for ordinal ties the ranked probability score `rps`.
#' * `dmlsm_pit()`: the randomised probability integral transform of each observed tie. It is
#'   uniform if the predictions are calibrated, and `plot()` draws its histogram.
#'
#' For expected values, see [predict.dmlsm_fit()] and [dmlsm_expected_count()].
#'
#' @param fit From [dmlsm_sample()].
#' @param network The ties to score, such as the test network from [dmlsm_hold_out()].
#' @param prob The probability that an interval holds.
#' @param by Dimensions to keep, such as `"layer"`.
#' @param ... `time`, `layer`, `covariates`, `present` and `exposure`, as in [predict.dmlsm_fit()].
#' @param seed As in [dmlsm_sample()].
#' @return A data frame. Intervals and transforms have a row for each layer, time and pair, and one
#'   each way if ties are directed.
#' @examplesIf dmlsm_available()
#' model <- joint_model(1, 1, likelihood = "negative_binomial")
#' split <- dmlsm_hold_out(simulate(model, actors = 5, times = 3, seed = 1), time = 3)
#' fit <- dmlsm_sample(model, split$train, draws = 30, warmup = 30, chains = 1, seed = 1)
#' head(dmlsm_predictive_interval(fit, time = 3))
#' dmlsm_score_counts(fit, split$test)
#' @export
dmlsm_predictive_interval <- function(fit, prob = 0.9, ...) {
  dmlsm_call("r.predictive_interval", fit, prob = prob, ...)
}

#' @rdname dmlsm_predictive_interval
#' @export
dmlsm_score_counts <- function(fit, network, prob = 0.9, by = character()) {
  dmlsm_call("score_counts", fit, network, prob = prob, by = by, .table = TRUE)
}

#' @rdname dmlsm_predictive_interval
#' @export
dmlsm_pit <- function(fit, network, seed = NULL) {
  table <- dmlsm_call("r.pit", fit, network, seed = seed_or_draw(seed))
  structure(table, class = c("dmlsm_pit", "data.frame"))
}
