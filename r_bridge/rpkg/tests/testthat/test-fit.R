needs_python()
y <- example_array(c("10", "2", "3"))
net <- dmlsm_network(y, traits = data.frame(sex = c("F", "M", "F", "M", "F")))
split <- dmlsm_hold_out(net, layer = "tue", time = 10)
fit <- quick_fit(split$train)
p <- predict(fit)

test_that("predictions have the dimnames of the input and agree with the draws", {
  expect_identical(dimnames(p), dimnames(y))
  draws <- dmlsm_edge_probability(fit, layer = "tue", time = "10", actor = "\u674e", partner = 7)
  expect_equal(mean(draws), p["tue", "10", "\u674e", "7"], tolerance = 1e-5)
  expect_identical(dimnames(predict(fit, time = 11.5))$hour, "11.5")
  expect_error(predict(fit, newdata = 1), "newdata")
})

test_that("summaries are data frames with typed labels", {
  table <- summary(fit)
  expect_equal(table$time, rep(c(2, 3, 10), 2))
  expect_equal(table$mean[6], mean(p["tue", "10", , ], na.rm = TRUE), tolerance = 1e-5)
  expect_equal(nrow(as.data.frame(fit)), 60)
  expect_identical(summary(dmlsm_degree(fit))$sex[1:2], c("F", "M"))
  by_hand <- dmlsm_group_contact(fit, stats::setNames(dmlsm_actors(fit)$sex, dimnames(y)$from))
  expect_equal(c(by_hand), c(dmlsm_group_contact(fit, "sex")))
  expect_equal(c(dmlsm_functional(fit, rowSums, dims = "actor")), c(dmlsm_degree(fit)),
               tolerance = 1e-5)
  expect_error(dmlsm_functional(fit, function(x) stop("my fault")), "my fault")
  expect_equal(dim(dmlsm_window_mean(fit, time = 2:3)), c(2, 20, 2, 5, 5))
  expect_equal(nrow(summary(dmlsm_shared_fraction(fit))), 2)
  expect_length(suppressWarnings(dmlsm_dimension_variances(fit)), 2)
  expect_equal(dim(simulate(fit, 3, seed = 1)), c(3, dim(y)))
  expect_output(print(fit), "2 chain.* 20 draws")
})

test_that("posterior and coda read chains and draws the right way round", {
  skip_if_not_installed("posterior")
  skip_if_not_installed("coda")
  expected <- unname(dmlsm_density(fit)[2, , "tue", "3"])
  expect_equal(c(unclass(posterior::as_draws_array(fit))[, 2, "density[tue,3]"]), expected,
               ignore_attr = TRUE)
  expect_equal(c(coda::as.mcmc.list(fit)[[2]][, "density[tue,3]"]), expected)
  expect_equal(nrow(posterior::summarise_draws(dmlsm_draws(fit, "baseline"), "mean")), 3)
})

test_that("scores agree with R's own arithmetic", {
  brier <- mean((p - as.array(split$test))^2, na.rm = TRUE)
  expect_equal(dmlsm_score(p, split$test)$brier, brier)
  methods <- list(model = joint_model(2, 1), fit = fit, array = p, own = function(train) p,
                  history = dmlsm_history_regression)
  table <- quietly(dmlsm_compare_methods(methods, split$train, split$test, draws = 20, warmup = 10,
                                         chains = 2, seed = 1, progress = FALSE))
  expect_identical(table$method, names(methods))
  expect_equal(table$brier[1:4], rep(brier, 4), tolerance = 1e-6)
  expect_gt(file.size(plot(table, file = tempfile(fileext = ".pdf"))), 1000)
})

test_that("checks come back as data frames", {
  expect_warning(dmlsm_sample(joint_model(), net, draws = 5, warmup = 0, progress = FALSE),
                 class = "ConvergenceWarning")
  expect_false(dmlsm_diagnose(fit)$converged)
  gof <- subset(dmlsm_goodness_of_fit(fit, draws = 5), statistic == "density" & layer == "mon")
  expect_equal(gof$observed[1], mean(y["mon", "2", , ], na.rm = TRUE))
  loo <- suppressWarnings(dmlsm_loo(fit))
  expect_equal(sum(loo$pointwise$elpd), loo$estimates$elpd)
  fits <- list(a = fit, b = quick_fit(split$train, seed = 2))
  expect_setequal(suppressWarnings(dmlsm_compare(fits))$fit, c("a", "b"))
  folds <- quietly(dmlsm_cross_validate(joint_model(), net, folds = 2, draws = 5, warmup = 5,
                                        chains = 1, progress = FALSE))
  expect_equal(nrow(folds), 2)
})

test_that("set.seed() fixes a fit", {
  again <- function() {
    set.seed(3)
    predict(quick_fit(net, seed = NULL))
  }
  expect_identical(again(), again())
})

test_that("an archive opens in dmlsm and in ncdf4", {
  path <- dmlsm_save(fit, tempfile(fileext = ".nc"))
  expect_identical(summary(dmlsm_load(path)), summary(fit))
  skip_if_not_installed("ncdf4")
  file <- ncdf4::nc_open(path)
  on.exit(ncdf4::nc_close(file))
  baseline <- ncdf4::ncvar_get(file, "posterior/baseline", collapse_degen = FALSE)
  expect_equal(c(aperm(baseline)), c(dmlsm_draws(fit, "baseline")))
})

test_that("plots draw on R's device", {
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  grDevices::dev.control("enable")
  plot(fit)
  expect_gt(length(grDevices::recordPlot()[[1]]), 0)
  expect_error(dmlsm_plot("pie"), "Choose from bands")
})
