# [draw, chain, variable], as posterior and coda expect, without the empty diagonal.
flat_draws <- function(x) {
  cells <- do.call(paste, c(unname(expand.grid(dimnames(x)[-(1:2)])), sep = ","))
  names <- paste0(attr(x, "variable"), if (length(cells)) paste0("[", cells, "]"))
  flat <- aperm(array(x, c(dim(x)[1:2], length(names)), list(NULL, NULL, names)), c(2, 1, 3))
  flat[, , colSums(!is.na(flat), dims = 2) > 0, drop = FALSE]
}

#' Draws for posterior and coda
#'
#' `posterior::as_draws()`, its forms such as `as_draws_df()`, and `coda::as.mcmc.list()` take a fit,
#' or any of its [draws][dmlsm_draws].
#'
#' @param x A fit.
#' @param variable Names of coefficients as in `confint()`, `"coefficients"` for all of them,
#'   `"density"`, or variables of the model such as `"baseline"` and `"baseline[3]"`. By default, the
#'   densities, which unlike positions do not depend on a rotation.
#' @param ... Not used.
#' @return Draws in that package's format.
#' @examplesIf dmlsm_available() && requireNamespace("posterior", quietly = TRUE)
#' net <- simulate(joint_model(), actors = 6, times = 3, seed = 1)
#' fit <- dmlsm_sample(joint_model(), net, draws = 50, warmup = 50, chains = 2, seed = 1)
#' posterior::as_draws(fit, variable = "baseline")
#' @exportS3Method posterior::as_draws
as_draws.dmlsm_fit <- function(x, variable = NULL, ...) {
  posterior::as_draws_array(chosen_draws(x, variable))
}

chosen_draws <- function(fit, variable) {
  if (is.null(variable)) return(flat_draws(slice_draws(fit)))
  coefficients <- coefficient_draws(fit)
  parts <- lapply(variable, function(name) {
    if (name == "coefficients") return(coefficients)
    matching <- function(draws) {
      names <- dimnames(draws)[[3]] %or% character()
      draws[, , names == name | startsWith(names, paste0(name, "[")), drop = FALSE]
    }
    if (length(found <- matching(coefficients))) return(found)
    whole <- sub("[[].*", "", name)
    found <- matching(flat_draws(if (whole == "density") dmlsm_density(fit) else dmlsm_draws(fit, whole)))
    if (!length(found)) stop("The fit has no ", name, ". Indices are labels.", call. = FALSE)
    found
  })
  names <- unlist(lapply(parts, function(part) dimnames(part)[[3]]))
  draws <- array(unlist(parts), c(dim(coefficients)[1:2], length(names)), list(NULL, NULL, names))
  draws[, , !duplicated(names), drop = FALSE]
}

#' @exportS3Method posterior::as_draws_array
as_draws_array.dmlsm_fit <- function(x, ...) posterior::as_draws_array(as_draws.dmlsm_fit(x, ...))

#' @exportS3Method posterior::as_draws_df
as_draws_df.dmlsm_fit <- function(x, ...) posterior::as_draws_df(as_draws.dmlsm_fit(x, ...))

#' @exportS3Method posterior::as_draws_list
as_draws_list.dmlsm_fit <- function(x, ...) posterior::as_draws_list(as_draws.dmlsm_fit(x, ...))

#' @exportS3Method posterior::as_draws_matrix
as_draws_matrix.dmlsm_fit <- function(x, ...) posterior::as_draws_matrix(as_draws.dmlsm_fit(x, ...))

#' @exportS3Method posterior::as_draws_rvars
as_draws_rvars.dmlsm_fit <- function(x, ...) posterior::as_draws_rvars(as_draws.dmlsm_fit(x, ...))

#' @exportS3Method posterior::as_draws
as_draws.dmlsm_draws <- function(x, ...) posterior::as_draws_array(flat_draws(x))

#' @exportS3Method coda::as.mcmc.list
as.mcmc.list.dmlsm_draws <- function(x, ...) as_chains(flat_draws(x))

#' @exportS3Method coda::as.mcmc.list
as.mcmc.list.dmlsm_fit <- function(x, variable = NULL, ...) as_chains(chosen_draws(x, variable))

as_chains <- function(draws) coda::mcmc.list(apply(draws, 2, coda::mcmc, simplify = FALSE))
