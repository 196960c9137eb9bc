# Records outputs.json from the real ergm and latentnet. From the repository's root, run:
#   Rscript tests/r/recorded/record.R
for (file in list.files("r_bridge/dmlsm_r", "[.]R$", full.names = TRUE)) source(file)
attach_package("latentnet")

set.seed(1)
directed <- matrix(rbinom(49, 1, 0.5), 7)
directed[1, 2] <- NA
directed[7, ] <- directed[, 7] <- 0
diag(directed) <- NA
undirected <- replace(directed, lower.tri(directed), t(directed)[lower.tri(directed)])
gap <- abs(outer(1:7, 1:7, "-"))

make_slice <- function(y, formula, control = list()) {
  list(
    edges = y, directed = !identical(y, t(y)), vertices = list(alone = c(rep(0, 6), 1)),
    formula = formula, covariates = list(gap = gap, twice = 2 * gap), estimate = "MLE",
    control = control, seed = 1
  )
}

record_ergm <- function(y, formula) {
  slice <- make_slice(y, formula)
  completed <- complete_ergm(slice, fit_ergm(slice)[[1]])
  list(
    edges = y, coefficients = sprintf("%.17g", completed[[1]]),
    changes = unname(change_statistics(slice, completed[[2]][[1]]))
  )
}

# `expected` is the mean over the draws, taken here without latentnet's predict.
record_latentnet <- function(y) {
  slice <- make_slice(y, "euclidean(d = 2)")
  fit <- ergmm(
    slice_formula(slice, slice_network(slice)), tofit = "mcmc", seed = 1,
    control = control.ergmm(burnin = 400, sample.size = 50)
  )
  each <- lapply(1:50, function(i) {
    plogis(fit$sample$beta[i, 1] - unname(as.matrix(dist(fit$sample$Z[i, , ]))))
  })
  list(predicted = predict(fit, type = "post"), expected = Reduce(`+`, each) / 50)
}

jsonlite::write_json(list(
  versions = sapply(c("ergm", "latentnet"), function(p) format(packageVersion(p)), simplify = FALSE),
  ergm_undirected = record_ergm(undirected, "edges + edgecov(gap)"),
  ergm_directed = record_ergm(directed, "edges + edgecov(gap)"),
  ergm_redundant = record_ergm(undirected, "edges + edgecov(gap) + edgecov(twice)"),
  ergm_isolate = record_ergm(undirected, "edges + edgecov(gap) + sociality(nodes = 7)"),
  latentnet_undirected = record_latentnet(undirected),
  latentnet_directed = record_latentnet(directed)
), "tests/r/recorded/outputs.json", digits = 12, na = "null", auto_unbox = TRUE)
