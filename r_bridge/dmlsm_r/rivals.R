# Calls to ergm, tergm and latentnet. `slice` is described in worker.py.

# The formula for `nw`. Covariates are variables, never part of its text. They are global because
# latentnet looks nowhere else, and this R serves no one but us.
slice_formula <- function(slice, nw) {
  given <- str2lang(slice$formula)
  if (is.call(given) && identical(given[[1]], quote(`~`))) given <- given[[length(given)]]
  list2env(c(slice$covariates, list(.network = nw)), globalenv())
  terms <- without_terms(given, unlist(slice$dropped))
  if (is.null(terms)) stop("Every term uses a covariate that is constant in this slice.")
  stats::as.formula(call("~", quote(.network), terms), globalenv())
}

# A sum of terms, less those that use any of `variables`. NULL if none is left.
without_terms <- function(terms, variables) {
  if (!any(all.vars(terms) %in% variables)) return(terms)
  if (!is.call(terms) || !identical(terms[[1]], quote(`+`))) return(NULL)
  kept <- Filter(Negate(is.null), lapply(as.list(terms)[-1], without_terms, variables))
  Reduce(function(left, right) call("+", left, right), kept)
}

slice_network <- function(slice, y = slice$edges) make_network(y, slice$directed, slice$vertices)

attach_package <- function(package) {
  suppressMessages(library(package, character.only = TRUE))
  NULL
}

# The value of `expr`, its warnings as one text, and whether it converged. ergm says that it did not
# only in a message.
with_warnings <- function(expr) {
  seen <- character()
  converged <- TRUE
  value <- withCallingHandlers(expr, warning = function(warning) {
    seen <<- union(seen, conditionMessage(warning))
    invokeRestart("muffleWarning")
  }, message = function(message) {
    if (grepl("did not converge", conditionMessage(message))) converged <<- FALSE
    invokeRestart("muffleMessage")
  })
  list(value = value, text = enc2utf8(paste(seen, collapse = " ")),
       converged = converged && !isTRUE(value$failure))
}

check_ergm <- function(slice) {
  do.call(ergm::control.ergm, slice$control)
  nw <- slice_network(slice)
  ergm::ergm_model(slice_formula(slice, nw), nw)
  NULL
}

# The coefficients, the warnings, and whether the estimation converged.
fit_ergm <- function(slice) {
  set.seed(slice$seed)
  fit <- with_warnings(ergm::ergm(
    slice_formula(slice, slice_network(slice)),
    estimate = slice$estimate, eval.loglik = FALSE,
    control = do.call(ergm::control.ergm, slice$control)
  ))
  list(stats::coef(fit$value), fit$text, fit$converged)
}

# One coefficient for each change statistic, and networks without missing edges to take them on.
complete_ergm <- function(slice, theta) {
  set.seed(slice$seed)
  nw <- slice_network(slice)
  model <- ergm::ergm_model(slice_formula(slice, nw), nw)
  eta <- if (length(model$etamap$curved)) ergm::ergm.eta(theta, model$etamap) else theta
  zeroed <- slice_network(slice, replace(slice$edges, is.na(slice$edges), 0))
  unknown <- network::network.naedgecount(nw)
  if (ergm::is.dyad.independent(model) || !unknown) return(list(eta, list(zeroed)))
  # The constraint `observed` fails on a network that has missing edges and no others.
  is_pair <- if (slice$directed) row(slice$edges) != col(slice$edges) else upper.tri(slice$edges)
  free <- unname(which(is.na(slice$edges) & is_pair, arr.ind = TRUE))
  draws <- stats::simulate(
    slice_formula(slice, zeroed), coef = replace(theta, is.na(theta), 0), nsim = slice$simulations,
    constraints = ~ fixallbut(free),
    control = ergm::control.simulate.formula(
      MCMC.burnin = max(16384, 50 * unknown), MCMC.interval = max(1024, 4 * unknown)
    )
  )
  if (network::is.network(draws)) draws <- list(draws)
  list(eta, lapply(draws, function(draw) slice_network(slice, as.matrix(draw))))
}

# A row for each pair: tail, head, and how each statistic changes when the edge is added.
change_statistics <- function(slice, nw) {
  formula <- slice_formula(slice, nw)
  formula[[3]] <- call("+", quote(indices), formula[[3]])
  ergm::ergmMPLE(formula, output = "matrix")$predictor
}

tergm_control <- function(settings) {
  if (length(settings$CMLE.ergm)) settings$CMLE.ergm <- do.call(ergm::control.ergm, settings$CMLE.ergm)
  do.call(tergm::control.tergm, settings)
}

check_tergm <- function(slice) {
  tergm_control(slice$control)
  for (part in c("formation", "persistence")) {
    check_ergm(replace(slice, c("formula", "control"), list(slice[[part]], list())))
  }
  NULL
}

# As fit_ergm, with the coefficients of each part, and then whether both are dyad-independent.
fit_tergm <- function(slices) {
  first <- slices[[1]]
  set.seed(first$seed)
  parts <- lapply(first[c("formation", "persistence")], function(text) {
    slice_formula(replace(first, "formula", text), slice_network(first))
  })
  models <- lapply(parts, ergm::ergm_model)
  waves <- lapply(slices, function(slice) {
    nw <- slice_network(slice)
    nw$gal[names(slice$covariates)] <- slice$covariates
    nw
  })
  # edgecov() takes a name for an attribute of each wave.
  for (name in names(first$covariates)) assign(name, name, globalenv())
  assign(".series", tergm::NetSeries(waves, NA.impute = c("previous", "majority")), globalenv())
  formula <- bquote(.series ~ Form(.(parts[[1]][-2])) + Persist(.(parts[[2]][-2])))
  fit <- with_warnings(tergm::tergm(
    stats::as.formula(formula, globalenv()), estimate = first$estimate, eval.loglik = FALSE,
    control = tergm_control(first$control)
  ))
  theta <- stats::coef(fit$value)
  forms <- seq_along(theta) <= ergm::nparam(models[[1]])
  list(list(theta[forms], theta[!forms]), fit$text, fit$converged,
       all(vapply(models, ergm::is.dyad.independent, NA)))
}

latentnet_model <- function(slice, y = slice$edges) {
  formula <- slice_formula(slice, slice_network(slice, y))
  latentnet:::ergmm.get.model(formula, NULL, "Bernoulli", NULL, latentnet::ergmm.prior())$model
}

check_latentnet <- function(slice) {
  do.call(latentnet::control.ergmm, slice$control)
  latentnet_model(slice)
  NULL
}

# A matrix for each parameter, with a row for each draw, and the warnings.
fit_latentnet <- function(slice) {
  set.seed(slice$seed)
  fit <- with_warnings(latentnet::ergmm(
    slice_formula(slice, slice_network(slice)),
    tofit = "mcmc", control = do.call(latentnet::control.ergmm, slice$control)
  ))
  draws <- unclass(fit$value$sample)
  draws <- draws[names(draws) %in% c("beta", "Z", "sender", "receiver", "sociality")]
  list(lapply(Filter(length, draws), function(x) matrix(x, NROW(x))), fit$text)
}

# The mean probability over the draws. latentnet's own predict(type = "post") will not do: a fit
# holds 0 for every covariate of a missing pair, and directed covariates are read transposed.
predict_latentnet <- function(slice, draws) {
  actors <- nrow(slice$edges)
  model <- suppressWarnings(latentnet_model(slice, replace(slice$edges, is.na(slice$edges), 0)))
  # The intercept comes first, unless a covariate is constant, which can differ from the fit.
  model$X <- utils::tail(c(list(1), model$X), max(0, ncol(draws$beta)))
  total <- 0
  for (i in seq_len(nrow(draws[[1]]))) {
    draw <- lapply(draws, function(x) x[i, ])
    if (!is.null(draw$Z)) draw$Z <- matrix(draw$Z, actors)
    total <- total + latentnet:::ergmm.EY(model, draw, NA.unobserved = FALSE)
  }
  total / nrow(draws[[1]])
}
