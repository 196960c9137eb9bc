#' Check and rank fits
#'
#' * `dmlsm_diagnose()`: whether the chains have converged, and what to try if not.
#' * `dmlsm_goodness_of_fit()`: statistics of the observed network beside those of replicates.
#' * `dmlsm_loo()`: how well each observed pair is predicted from all others (PSIS-LOO).
#' * `dmlsm_compare()`: fits of one network, ranked by LOO.
#' * `dmlsm_cross_validate()`: scores of refits on parts of a network.
#'
#' @param fit From [dmlsm_sample()].
#' @param fits A named list of fits.
#' @param model A model, or a named list of models, which all get the same folds.
#' @param network,seed As in [dmlsm_sample()].
#' @param ... For goodness of fit, `draws`. For cross-validation, `folds`, `horizon` to forecast
#'   that many times, `along = "layer"` to hold out layers instead, `rivals = TRUE` for a backtest
#'   beside simple rivals, and the settings of [dmlsm_sample()].
#' @return A data frame, except that `dmlsm_diagnose()` returns a list of `converged`, `verdict` and
#'   the data frames `table`, `density`, `edges`, and where they apply `coefficients` and
#'   `mean_count`, the number of `divergences`, and whether the fit is `approximate`. If the model
#'   has any, `hyperparameters` and `hyperparameter_verdict` say which of them may be quoted.
#'   `dmlsm_loo()` returns a list of the data frames `estimates` and `pointwise`.
#' @examplesIf dmlsm_available()
#' net <- simulate(joint_model(), actors = 6, times = 3, seed = 1)
#' fit <- dmlsm_sample(joint_model(), net, draws = 50, warmup = 50, chains = 2, seed = 1)
#' dmlsm_diagnose(fit)
#' @export
dmlsm_diagnose <- function(fit) structure(dmlsm_call("r.diagnose", fit), class = "dmlsm_diagnostics")

#' @export
print.dmlsm_diagnostics <- function(x, ...) {
  print(x$table, digits = 3, row.names = FALSE)
  name <- if (isTRUE(x$approximate)) "Retried iterations: " else "Divergent transitions: "
  if (length(x$divergences)) cat(name, x$divergences, "\n", sep = "")
  writeLines(strwrap(paste(c(x$verdict, x$hyperparameter_verdict), collapse = "\n\n")))
  invisible(x)
}

#' @rdname dmlsm_diagnose
#' @export
dmlsm_goodness_of_fit <- function(fit, ..., seed = NULL) {
  dmlsm_call("r.goodness_of_fit", fit, ..., seed = seed_or_draw(seed))
}

#' @rdname dmlsm_diagnose
#' @export
dmlsm_loo <- function(fit) structure(dmlsm_call("r.loo", fit), class = "dmlsm_loo")

#' @export
print.dmlsm_loo <- function(x, ...) {
  print(x$estimates, row.names = FALSE)
  invisible(x)
}

#' @rdname dmlsm_diagnose
#' @export
dmlsm_compare <- function(fits) dmlsm_call("r.compare", fits)

#' @rdname dmlsm_diagnose
#' @export
dmlsm_cross_validate <- function(model, network, ..., seed = NULL) {
  dmlsm_call("cross_validate", model, network, ..., seed = seed_or_draw(seed), .table = TRUE)
}

#' Checks through the generics of ergm and loo
#'
#' `gof()` sets statistics of the observed network beside those of replicates, as
#' [dmlsm_goodness_of_fit()] does. `loo()` is [dmlsm_loo()] in the form that `loo_compare()` takes. Its
#' warnings about approximate fits, lagged terms and high Pareto k hold for that comparison too.
#'
#' @param object,x A fit.
#' @param ... For `gof()`, `statistics`, `draws` and `seed`.
#' @return `gof()` returns a data frame for `plot()` or `autoplot()`, and `loo()` a `psis_loo` object.
#' @examplesIf dmlsm_available() && requireNamespace("ergm", quietly = TRUE)
#' net <- simulate(joint_model(), actors = 6, times = 3, seed = 1)
#' fit <- dmlsm_sample(joint_model(), net, draws = 50, warmup = 50, chains = 2, seed = 1)
#' head(ergm::gof(fit, statistics = "degree"))
#' @exportS3Method ergm::gof
gof.dmlsm_fit <- function(object, ...) {
  structure(dmlsm_goodness_of_fit(object, ...), class = c("dmlsm_gof", "data.frame"))
}

#' @rdname gof.dmlsm_fit
#' @exportS3Method loo::loo
loo.dmlsm_fit <- function(x, ...) {
  found <- dmlsm_call("r.pointwise_loo", x)
  own <- found$pointwise
  pointwise <- cbind(elpd_loo = own$elpd, mcse_elpd_loo = NA, p_loo = own$p, looic = -2 * own$elpd,
                     influence_pareto_k = own$pareto_k)
  summed <- pointwise[, c("elpd_loo", "p_loo", "looic"), drop = FALSE]
  estimates <- cbind(Estimate = colSums(summed), SE = sqrt(nrow(summed) * apply(summed, 2, stats::var)))
  diagnostics <- list(pareto_k = own$pareto_k, n_eff = rep(NA_real_, nrow(own)))
  structure(list(estimates = estimates, pointwise = pointwise, diagnostics = diagnostics),
            dims = c(x$about$chain * x$about$draw, nrow(own)), yhash = found$digest,
            class = c("psis_loo", "importance_sampling_loo", "loo"))
}
