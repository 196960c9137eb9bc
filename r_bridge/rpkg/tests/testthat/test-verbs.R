needs_python()
split <- dmlsm_hold_out(dmlsm_network(classroom$waves, directed = TRUE, traits = classroom$pupils), time = 6)
fit <- quietly(dmlsm(split$train ~ nodematch("sex") + memory("autoregression"), draws = 100,
                     warmup = 100, chains = 2, progress = FALSE, seed = 1))

test_that("the verbs of stats agree with each other", {
  table <- coef(fit, prob = 0.9)
  expect_equal(confint(fit, level = 0.9),
               matrix(c(table$lower, table$upper), 2, dimnames = list(table$term, c("5 %", "95 %"))))
  expect_equal(sqrt(diag(vcov(fit))), stats::setNames(table$sd, table$term), tolerance = 0.01)
  expect_equal(nobs(fit), 5 * 24 * 23)
  expect_identical(fitted(fit), predict(fit))
  expect_error(confint(fit, "age"), "nodematch.sex")
})

test_that("a summary shows coefficients and the verdict, and is still a table of densities", {
  found <- summary(fit)
  expect_equal(as.data.frame(found), summary(dmlsm_density(fit)))
  expect_equal(found[found$time > 4, "mean"], found$mean[5:6])
  expect_equal(coef(found), coef(fit))
  expect_output(print(found), "nodematch.sex.*Density.*onverge")
})

test_that("update changes the formula or the settings", {
  smaller <- quietly(update(fit, . ~ . - nodematch("sex"), draws = 5))
  expect_equal(c(coef(smaller)$term, smaller$about$draw), c("lagged tie", 5))
  plain <- quick_fit(example_array())
  again <- function(...) quietly(update(plain, ..., progress = FALSE))
  expect_equal(predict(again()), predict(plain))
  expect_equal(again(draws = 7)$about$draw, 7)
  expect_error(update(plain, . ~ . + sociality()), "not made from a formula")
})

test_that("broom's verbs give tidy tables", {
  skip_if_not_installed("generics")
  expect_equal(generics::tidy(fit)$conf.low, coef(fit)$lower)
  expect_true("baseline_matern_length" %in% generics::tidy(fit, "hyperparameters")$term)
  expect_equal(generics::glance(fit)$nobs, nobs(fit))
  expect_equal(mean(generics::augment(fit)$.resid, na.rm = TRUE), 0, tolerance = 0.01)
  held <- generics::augment(fit, newdata = split$test)
  expect_equal(mean(held$.resid^2), dmlsm_score(predict(fit), split$test)$brier)
})

test_that("as_draws takes variables", {
  skip_if_not_installed("posterior")
  draws <- posterior::as_draws_df(fit, variable = c("nodematch.sex", "baseline[2]", "density"))
  expect_equal(posterior::variables(draws)[1:3], c("nodematch.sex", "baseline[2]", "density[1,1]"))
  expect_equal(mean(draws$nodematch.sex), coef(fit)$mean[1], tolerance = 1e-6)
  expect_equal(draws$`baseline[2]`, c(t(dmlsm_draws(fit, "baseline")[, , 2])))
  expect_error(posterior::as_draws(fit, variable = "nothing"), "no 'nothing'")
})

test_that("loo agrees with the package loo", {
  skip_if_not_installed("loo")
  plain <- quietly(update(fit, . ~ nodematch("sex")))
  ours <- loo::loo(plain)
  p <- matrix(dmlsm_edge_probability(plain), 200)
  y <- c(as.array(split$train))
  log_lik <- t(stats::dbinom(y, 1, t(p), log = TRUE))[, !is.na(y)]
  theirs <- suppressWarnings(loo::loo(log_lik))
  expect_equal(ours$estimates, theirs$estimates, tolerance = 0.005)
  expect_output(print(ours), "elpd_loo")
  expect_lt(loo::loo_compare(ours, suppressWarnings(loo::loo(fit)))[2, "elpd_diff"], -50)
})

test_that("autoplot gives ggplot objects that draw", {
  skip_if_not_installed("ggplot2", "3.4")
  skip_if_not_installed("ergm")
  objects <- list(fit, split$train, dmlsm_degree(fit, time = 1), ergm::gof(fit, draws = 5, seed = 1),
                  dmlsm_compare_methods(list(ours = fit), split$train, split$test),
                  dmlsm_pit(fit, split$test), dmlsm_outbreak(fit, 0.1, runs = 10))
  types <- c("coefficients", "matrices", "trace")
  plots <- c(lapply(objects, ggplot2::autoplot), lapply(types, ggplot2::autoplot, object = fit))
  grDevices::pdf(NULL)
  for (plot in plots) expect_s3_class(ggplot2::ggplotGrob(plot), "gtable")
  grDevices::dev.off()
  expect_equal(ggplot2::layer_data(plots[[1]], 2)$y, summary(fit)$mean)
})
