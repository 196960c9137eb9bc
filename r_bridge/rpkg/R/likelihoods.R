#' Likelihoods
#'
#' Give one to a model as its `likelihood`. Its name alone, such as `"student_t"`, means its
#' defaults. A model without one takes the first below that suits the network. The *predictor* is
#' the sum of the model's terms.
#'
#' Counts:
#' * `likelihood_hurdle_negative_binomial(variance, amount, slope, ceiling)`: the predictor is the
#'   log odds of any contact, and a positive count is 1 plus a negative binomial excess, whose mean
#'   levels off at the `ceiling`.
#' * `likelihood_negative_binomial(shape)`: the predictor is the logarithm of the expected count `m`
#'   for each unit of exposure, and the variance is `m + m^2 / shape`.
#' * `likelihood_rounded_gaussian(variance, thresholds = "log")`: the predictor is the mean of a
#'   normal variable, which is cut at log 1, log 2, log 3 and so on. `"linear"` cuts it at 0, 1, 2.
#' * `likelihood_binomial()`: a count out of as many scans as the cell's exposure, and the predictor
#'   is the log odds in one scan.
#'
#' Ordinal ties:
#' * `likelihood_ordered_logit(gaps, levels, anchor)`, or `"ordinal"`: the log odds that a tie lies
#'   above a cut point are the predictor less that cut point. `gaps` are the distances between cut
#'   points, and `anchor` says which of them is 0, counting from 1.
#'
#' Continuous ties, in any unit:
#' * `likelihood_gaussian(noise)`: normal noise with this standard deviation.
#' * `likelihood_student_t(noise, df)`: noise with heavy tails.
#' * `likelihood_hurdle(amount, power, shape)`: for amounts that are often exactly 0. The predictor
#'   is the log odds of one above 0, which is then gamma.
#'
#' @param ... The settings above. Each is a number, or by default [learned()].
#' @param levels,anchor By default the network's levels, and the cut point that best halves its ties.
#' @return A part of a model.
#' @examplesIf dmlsm_available()
#' joint_model(likelihood = likelihood_negative_binomial(shape = 2))
#' adaptive_model(likelihood = likelihood_student_t(df = 4))
#' @name likelihoods
NULL

#' @rdname likelihoods
#' @export
likelihood_hurdle_negative_binomial <- function(...) dmlsm_call("model.HurdleNegativeBinomial", ...)

#' @rdname likelihoods
#' @export
likelihood_negative_binomial <- function(...) dmlsm_call("model.NegativeBinomial", ...)

#' @rdname likelihoods
#' @export
likelihood_rounded_gaussian <- function(...) dmlsm_call("model.RoundedGaussian", ...)

#' @rdname likelihoods
#' @export
likelihood_binomial <- function(...) dmlsm_call("model.Binomial", ...)

#' @rdname likelihoods
#' @export
likelihood_gaussian <- function(...) dmlsm_call("model.Gaussian", ...)

#' @rdname likelihoods
#' @export
likelihood_student_t <- function(...) dmlsm_call("model.StudentT", ...)

#' @rdname likelihoods
#' @export
likelihood_hurdle <- function(...) dmlsm_call("model.Hurdle", ...)

#' @rdname likelihoods
#' @export
likelihood_ordered_logit <- function(..., levels = NULL, anchor = NULL) {
  if (any(anchor < 1)) stop("`anchor` counts cut points from 1.", call. = FALSE)
  dmlsm_call("model.OrderedLogit", ..., levels = levels, anchor = if (length(anchor)) anchor - 1)
}
