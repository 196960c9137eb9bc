#' Summaries of a fit
#'
#' The verbs of the stats package.
#'
#' @param object A fit.
#' @param prob,level The probability that an equal-tailed posterior interval holds.
#' @param parm Coefficients, by name or by position. By default, all.
#' @param ... For `summary()` and `fitted()`, as in [predict.dmlsm_fit()].
#' @return
#' * `summary()`: a data frame of the density of each layer at each time, or of the mean value if ties
#'   are Gaussian or Student t. It prints with the table of `$coefficients` and the `$verdict` on
#'   convergence, and `$converged` says whether the fit passed.
#' * `confint()`, `vcov()`: matrices of the coefficients' intervals and posterior covariances.
#' * `fitted()`: the posterior mean of every cell, as from `predict()`.
#' * `nobs()`: the number of observed ties and non-ties. An undirected pair counts once in a slice.
#' @examplesIf dmlsm_available()
#' net <- dmlsm_add_covariate(simulate(joint_model(), actors = 6, seed = 1), "age", 21:26)
#' fit <- dmlsm(net ~ nodecov("age"), draws = 50, warmup = 50, chains = 2, seed = 1)
#' summary(fit)
#' confint(fit)
#' @export
summary.dmlsm_fit <- function(object, prob = 0.95, ...) {
  if (is_approximate(object)) {
    message("This fit is approximate, so its intervals may be somewhat too narrow.")
  }
  checks <- dmlsm_diagnose(object)
  parts <- list(coefficients = coef(object, prob = prob), verdict = checks$verdict,
                converged = checks$converged, heading = utils::capture.output(print(object)),
                quantity = if (isFALSE(object$about$has_zeros)) "Mean value" else "Density")
  structure(dmlsm_summarize(slice_draws(object, ...), prob), parts = parts, prob = prob,
            class = c("summary.dmlsm_fit", "data.frame"))
}

#' @export
`$.summary.dmlsm_fit` <- function(x, name) attr(x, "parts")[[name]] %or% NextMethod()

#' @export
`[.summary.dmlsm_fit` <- function(x, ...) {
  x <- as.data.frame(x)
  NextMethod()
}

#' @export
as.data.frame.summary.dmlsm_fit <- function(x, ...) {
  structure(x, parts = NULL, prob = NULL, class = "data.frame")
}

#' @export
print.summary.dmlsm_fit <- function(x, digits = 3, ...) {
  writeLines(x$heading)
  intervals <- sprintf(", with %g%% intervals:\n", 100 * attr(x, "prob"))
  if (nrow(x$coefficients)) {
    cat("\nCoefficients", intervals, sep = "")
    figures <- as.matrix(x$coefficients[c("mean", "sd", "lower", "upper")])
    print(`rownames<-`(figures, coefficient_names(x$coefficients)), digits = digits)
  }
  cat("\n", x$quantity, intervals, sep = "")
  print(utils::head(as.data.frame(x), 10), digits = digits, row.names = FALSE)
  if (nrow(x) > 10) cat("... and", nrow(x) - 10, "more rows. See as.data.frame().\n")
  writeLines(c("", strwrap(x$verdict)))
  invisible(x)
}

# Such as "nodematch.sex", or "nodematch.sex[work,3]" in one layer at one time.
coefficient_names <- function(table) {
  labels <- lapply(table[intersect(c("layer", "time"), names(table))], as.character)
  vapply(seq_len(nrow(table)), function(row) {
    place <- stats::na.omit(vapply(labels, `[`, "", row))
    paste0(table$term[row], if (length(place)) paste0("[", paste(place, collapse = ","), "]"))
  }, "")
}

# [draw, chain, coefficient]
coefficient_draws <- function(fit) {
  names <- coefficient_names(coef(fit))
  values <- if (length(names)) unclass(dmlsm_call("r.coefficient_draws", fit)) else numeric()
  draws <- array(values, c(fit$about$chain, fit$about$draw, length(names)), list(NULL, NULL, names))
  aperm(draws, c(2, 1, 3))
}

#' @rdname summary.dmlsm_fit
#' @export
confint.dmlsm_fit <- function(object, parm, level = 0.95, ...) {
  table <- coef(object, prob = level, ...)
  tails <- paste(format(100 * (1 + c(-1, 1) * level) / 2, trim = TRUE, digits = 3), "%")
  ends <- matrix(as.double(c(table$lower, table$upper)), ncol = 2,
                 dimnames = list(coefficient_names(table), tails))
  if (missing(parm)) return(ends)
  if (is.character(parm) && length(unknown <- setdiff(parm, rownames(ends)))) {
    stop("The fit has no coefficient ", unknown[1], ". It has: ", toString(rownames(ends)), ".",
         call. = FALSE)
  }
  ends[parm, , drop = FALSE]
}

#' @rdname summary.dmlsm_fit
#' @export
vcov.dmlsm_fit <- function(object, ...) {
  draws <- coefficient_draws(object)
  stats::cov(matrix(draws, prod(dim(draws)[1:2]), dimnames = list(NULL, dimnames(draws)[[3]])))
}

#' @rdname summary.dmlsm_fit
#' @export
fitted.dmlsm_fit <- function(object, ...) predict(object, ...)

#' @rdname summary.dmlsm_fit
#' @export
nobs.dmlsm_fit <- function(object, ...) sum(summary(dmlsm_network(object))$observed)
