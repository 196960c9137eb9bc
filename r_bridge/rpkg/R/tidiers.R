#' Tidy tables of a fit
#'
#' Methods for the generics of broom.
#'
#' @param x A fit.
#' @param effects `"coefficients"` or `"hyperparameters"`.
#' @param conf.int,conf.level Whether to give equal-tailed posterior intervals, and what they hold.
#' @param newdata A network, such as the test part from [dmlsm_hold_out()], whose observed cells to
#'   predict. Its layers and times may be new.
#' @param ... For `augment()`, as in [predict.dmlsm_fit()].
#' @return A tibble, or without that package a data frame.
#' * `tidy()`: a row for each `term`, with the posterior mean as `estimate` and the posterior standard
#'   deviation as `std.error`.
#' * `glance()`: one row, with the sizes of the data and of the run, and the check of convergence.
#' * `augment()`: a row for each layer, time and pair, with the `observed` tie, the posterior mean
#'   `.fitted`, its standard deviation `.se.fit`, and `.resid` unless the ties have named levels.
#' @examplesIf dmlsm_available() && requireNamespace("generics", quietly = TRUE)
#' net <- dmlsm_add_covariate(simulate(joint_model(), actors = 6, seed = 1), "age", 21:26)
#' fit <- dmlsm(net ~ nodecov("age"), draws = 50, warmup = 50, chains = 2, seed = 1)
#' generics::tidy(fit)
#' generics::glance(fit)
#' @exportS3Method generics::tidy
tidy.dmlsm_fit <- function(x, effects = c("coefficients", "hyperparameters"), conf.int = TRUE,
                           conf.level = 0.95, ...) {
  summarise <- if (match.arg(effects) == "coefficients") coef else dmlsm_hyperparameters
  table <- renamed(summarise(x, prob = conf.level), name = "term", mean = "estimate",
                   sd = "std.error", lower = "conf.low", upper = "conf.high")
  as_tidy(table[as_flag(conf.int, "conf.int") | !startsWith(names(table), "conf.")])
}

#' @rdname tidy.dmlsm_fit
#' @exportS3Method generics::glance
glance.dmlsm_fit <- function(x, ...) {
  checks <- dmlsm_diagnose(x)
  worst <- function(values, pick) if (all(is.na(values))) NA_real_ else pick(values, na.rm = TRUE)
  as_tidy(data.frame(
    nobs = nobs(x), actors = x$about$actor, layers = x$about$layer, times = x$about$time,
    chains = x$about$chain, draws = x$about$draw, approximate = is_approximate(x),
    converged = checks$converged, max.rhat = worst(checks$table$rhat, max),
    min.ess = worst(checks$table$ess_bulk, min)
  ))
}

#' @rdname tidy.dmlsm_fit
#' @exportS3Method generics::augment
augment.dmlsm_fit <- function(x, newdata = NULL, ...) {
  table <- if (is.null(newdata)) as.data.frame(x, ...) else
    dmlsm_call("r.edge_table_at", x, dmlsm_network(newdata), ...)
  table <- renamed(table, mean = ".fitted", sd = ".se.fit")
  if (is.numeric(table$observed)) table$.resid <- table$observed - table$.fitted
  as_tidy(table)
}

renamed <- function(table, ...) {
  new <- c(...)[names(table)]
  stats::setNames(table, ifelse(is.na(new), names(table), new))
}

as_tidy <- function(table) {
  if (requireNamespace("tibble", quietly = TRUE)) tibble::as_tibble(table) else table
}
