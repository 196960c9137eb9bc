#' Latent space models for dynamic multilayer networks
#'
#' Start with [dmlsm()], or with `vignette("statnet", "dmlsm")`.
#' @keywords internal
#' @importFrom stats coef confint fitted formula nobs predict simulate update vcov
"_PACKAGE"

#' Friendships in a made-up class
#'
#' Who names whom as a friend among 24 pupils, in six terms. The data are generated: a tie is likelier
#' between pupils of the same sex (by 1 in log odds), who live close together (by 0.4 for each km),
#' and who were friends the term before (by 2). Pupils also differ in how sociable they are, and have
#' hidden interests in two dimensions.
#'
#' @format A list of
#' * `waves`: six matrices of 0 and 1, whose rows name their columns.
#' * `pupils`: a data frame of `name`, `sex` and `age`.
#' * `distance`: a matrix of the km between their homes.
#' @examples
#' sapply(classroom$waves, sum)
"classroom"
