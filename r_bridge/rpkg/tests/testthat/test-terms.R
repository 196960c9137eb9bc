test_that("terms and kernels rebuild a preset", {
  needs_python()
  smooth <- kernel_squared_exponential(0.1)
  terms <- list(term_baseline(), term_positions(dims = 2, kernel = smooth),
                term_positions(dims = 1, per_layer = TRUE))
  expect_identical(dmlsm_model(terms), joint_model(2, 1, kappa_shared = 0.1))
  expect_identical(dmlsm_model(dmlsm_terms(adaptive_model())), adaptive_model())
  expect_identical(dmlsm_terms(adaptive_model(terms = term_same_trait("sex")))[["shared_coefficient_same_sex"]],
                   term_same_trait("sex"))
  expect_error(dmlsm_model(list(term_sociality(), term_sociality())), "2 terms", class = "dmlsm_error")
})

test_that("kernels add, and nothing else does", {
  needs_python()
  kernel <- kernel_constant(variance = 4) + kernel_matern(learned(1, 50), 1.5) + kernel_periodic(24)
  expect_match(kernel$shown, "Constant.*4.*Matern.*low=1.0, high=50.0.*1.5.*Periodic.*24")
  expect_error(kernel + 1, "Only kernels")
  expect_error(term_baseline() + term_pair_effect(), "Only kernels")
  expect_error(learned(2, 1), "low below high")
})

test_that("covariates are matched by name, or else by order", {
  needs_python()
  y <- example_array()
  actors <- dimnames(y)[[3]]
  age <- stats::setNames(c(10, 20, 40, 80, 160), actors)
  net <- dmlsm_add_covariate(y, "age", rev(age))
  net <- dmlsm_add_covariate(net, "gap", dist(rev(age)))
  net <- dmlsm_add_covariate(net, "rain", c(5, 0, 2), along = "time")
  expect_equal(dmlsm_actors(net)$age, unname(age))
  cells <- as.data.frame(net)
  expect_equal(cells$gap, unname(abs(age[cells$actor] - age[cells$partner])))
  expect_equal(cells$rain, c(5, 0, 2)[cells$time])
  expect_identical(as.array(net), as.array(dmlsm_network(y)))
  expect_error(dmlsm_add_covariate(net, "x", age[-5]), "no value for the actor 7")
  expect_error(dmlsm_add_covariate(net, "x", 1:3), "3 unnamed actors")
  expect_error(dmlsm_add_covariate(net, "x", 1:3, along = "hour"), "along")
  expect_error(dmlsm_add_covariate(net, "x", factor(actors)), "dmlsm_add_actors")
  expect_error(dmlsm_add_covariate(net, "edges", age), "another name")
})

test_that("a fit gives its coefficients, its hyperparameters and a new layer", {
  needs_python()
  y <- example_array()
  net <- dmlsm_network(y, traits = data.frame(sex = c("f", "m", "f", "m", "f")))
  net <- dmlsm_add_covariate(net, "rain", c(5, 0, 2), along = "time")
  model <- adaptive_model(1, 1, terms = list(term_same_trait("sex"), term_covariate("rain")))
  fit <- quietly(dmlsm_sample(model, net, draws = 10, warmup = 10, chains = 1, progress = FALSE, seed = 1))
  expect_equal(coef(fit)$mean[1], mean(dmlsm_draws(fit, "shared_coefficient_same_sex")), tolerance = 1e-5)
  expect_true(all(dmlsm_hyperparameters(fit)$lower > 0))
  expect_warning(p <- predict(fit, layer = c("wed", "mon")), "new layer")
  expect_identical(dimnames(p), replace(dimnames(y), 1, list(c("wed", "mon"))))
  expect_equal(p["mon", , , ], predict(fit)["mon", , , ], tolerance = 1e-6)
  expect_error(predict(fit, time = 4), "rain")
  rain <- list(rain = c(`4` = 1))
  expect_warning(tomorrow <- predict(fit, 4, layer = "wed", covariates = rain), "new layer")
  expect_identical(dim(tomorrow), c(1L, 1L, 5L, 5L))
  log_odds <- function(...) stats::qlogis(c(dmlsm_edge_probability(fit, layer = "mon", time = 2,
                                                                   actor = "NA", partner = "7", ...)))
  expect_equal(log_odds(covariates = list(rain = c(`3` = 9, `2` = 1))) - log_odds(),
               c(dmlsm_draws(fit, "shared_coefficient_rain")), tolerance = 1e-3)
})
