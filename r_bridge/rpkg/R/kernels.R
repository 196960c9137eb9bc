#' Kernels and hyperparameters
#'
#' A kernel says how a path covaries with itself over time. Kernels add with `+`, and their
#' variances are the weights. Lags count in the model's `time_unit`.
#'
#' * `kernel_constant()`: a path that never changes.
#' * `kernel_matern(length = 3, smoothness = 0.5)`: rough paths. The correlation is
#'   `exp(-lag / length)`, and a `smoothness` of 1.5 or 2.5 makes the paths smoother.
#' * `kernel_squared_exponential(kappa = 0.05)`: very smooth paths, with correlation
#'   `exp(-kappa * lag^2)`.
#' * `kernel_periodic(period, length = 1)`: paths that repeat exactly. The smaller `length` is, the
#'   more detail a period has.
#'
#' @param ... The settings above, and `variance = 1`, which must be named. A variance, length or
#'   kappa is a positive number, or `learned()`.
#' @param low,high The bounds of a prior that is uniform in the logarithm.
#' @param e1,e2 Kernels.
#' @return A part of a model, for [dmlsm_model()] and its terms.
#' @examplesIf dmlsm_available()
#' kernel_constant(variance = 4) + kernel_matern(length = learned(1, 50))
#' @name kernels
NULL

#' @rdname kernels
#' @export
kernel_constant <- function(...) dmlsm_call("model.Constant", ...)

#' @rdname kernels
#' @export
kernel_matern <- function(...) dmlsm_call("model.Matern", ...)

#' @rdname kernels
#' @export
kernel_squared_exponential <- function(...) dmlsm_call("model.SquaredExponential", ...)

#' @rdname kernels
#' @export
kernel_periodic <- function(...) dmlsm_call("model.Periodic", ...)

#' @rdname kernels
#' @export
learned <- function(low, high) dmlsm_call("model.Learned", low, high)

#' @rdname kernels
#' @export
`+.dmlsm_part` <- function(e1, e2) dmlsm_call("model.kernels.Sum", list(e1, e2))
