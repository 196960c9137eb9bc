needs_python()
short <- function(formula, ...) {
  quietly(dmlsm(formula, ..., draws = 10, warmup = 10, chains = 1, progress = FALSE, seed = 1))
}
net <- dmlsm_network(classroom$waves, directed = TRUE, traits = classroom$pupils)

test_that("a formula gives the fit of its terms", {
  fit <- short(waves ~ edges + sociality() + positions(2) + nodematch("sex") + edgecov(distance),
               data = classroom, directed = TRUE, traits = classroom$pupils)
  preset <- dmlsm_terms(adaptive_model(shared_dims = 2))[c("baseline", "shared_sociality", "shared_position")]
  model <- dmlsm_model(c(preset, list(term_same_trait("sex"), term_covariate("d"))))
  same <- quietly(dmlsm_sample(model, dmlsm_add_covariate(net, "d", classroom$distance), draws = 10,
                               warmup = 10, chains = 1, progress = FALSE, seed = 1))
  expect_equal(predict(fit), predict(same))
  expect_equal(coef(fit)$term, c("nodematch.sex", "edgecov.distance"))
})

test_that("covariates mean what they do in ergm", {
  skip_if_not_installed("ergm")
  graph <- network::network(classroom$waves[[6]], vertex.attr = as.list(classroom$pupils[-1]))
  distance <- classroom$distance
  for (formula in list(
    graph ~ edges + nodematch("sex", diff = TRUE) + absdiff("age") + nodeocov("age") + edgecov(distance),
    graph ~ edges + nodefactor("sex") + nodeicov("age") + nodematch("sex")
  )) {
    theirs <- suppressMessages(summary(ergm::ergm(formula)))$coefficients[-1, ]
    ours <- coef(quietly(dmlsm(formula, draws = 500, warmup = 200, chains = 1, progress = FALSE, seed = 1)))
    expect_equal(ours$term, rownames(theirs))
    # The prior moves them by about a tenth of a standard error, and chance by as much.
    expect_lt(max(abs(ours$mean - theirs[, "Estimate"]) / theirs[, "Std. Error"]), 0.4)
  }
})

test_that("the package masks nothing of statnet", {
  skip_if_not_installed("tergm")
  theirs <- unlist(lapply(c("ergm", "tergm", "network"), getNamespaceExports))
  expect_length(intersect(getNamespaceExports("dmlsm"), theirs), 0)
})

test_that("layers get parts of their own, and memory is the preset's", {
  y <- example_array()
  expect_named(dmlsm_terms(short(y ~ sociality() + dyads(per_layer = FALSE) + term_lagged("tie"))),
               c("baseline", "layer_baseline", "shared_sociality", "layer_sociality",
                 "shared_pair_effect", "shared_coefficient_lagged_tie"))
  preset <- quietly(dmlsm_sample(adaptive_model(memory = TRUE), y, draws = 10, warmup = 10, chains = 1,
                                 progress = FALSE, seed = 1))
  expect_equal(predict(short(y ~ adaptive() + memory())), predict(preset))
})

test_that("the left side may be a table, and edgecov a list over time", {
  edges <- data.frame(a = c("x", "y", "x", "z"), b = c("y", "z", "z", "w"), t = c(1, 1, 2, 2))
  ids <- c("z", "y", "x", "w")
  near <- lapply(1:2, function(t) t * as.matrix(stats::dist(stats::setNames(1:4, ids))))
  fit <- short(edges ~ edgecov(near), source = "a", target = "b", time = "t")
  cells <- as.data.frame(dmlsm_network(fit))
  expect_equal(cells$edgecov.near, cells$time * abs(match(cells$actor, ids) - match(cells$partner, ids)))
})

test_that("two modes have terms of their own", {
  y <- list(matrix(c(1, 0, 1, 0, 1, 1), 3), matrix(c(1, 1, 0, 0, 0, 1), 3))
  fit <- short(y ~ b1sociality + b1cov("age") + b2factor("ward"), two_mode = TRUE,
               traits = data.frame(age = 1:3), partner_traits = data.frame(ward = c("A", "B")))
  expect_equal(coef(fit)$term, c("b1cov.age", "b2factor.ward.B"))
})

test_that("mistakes name the term and the remedy", {
  expect_error(short(net ~ mutual), "reciprocity()", fixed = TRUE)
  expect_error(short(net ~ gwesp(0.5)), "shared_partners")
  expect_error(short(net ~ nodematch("colour")), 'In nodematch\\("colour"\\).*sex')
  expect_error(short(net ~ sender), "sender + receiver", fixed = TRUE)
  expect_error(short(net ~ sociality() - 1), "plain sum")
  expect_error(short(net ~ positions(1) + positions(2)), "twice")
  expect_error(short(net ~ sociality(), drawz = 3), "drawz")
  expect_error(short(~ sociality()), "on its left")
})

test_that("messages speak R", {
  expect_error(dmlsm_outbreak(example_array(), 0.1, unobserved = 0), "sequential = TRUE")
  expect_error(adaptive_model(dimz = 2), "adaptive_model() has no argument `dimz`", fixed = TRUE)
  expect_error(dmlsm_sample(dmlsm_model(term_covariate("True")), net), "'True'.*dmlsm_add_covariate")
})
