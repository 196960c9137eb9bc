needs_python()
terms <- list(term_baseline(), term_sociality())
tiny_fit <- function(net, likelihood = NULL, model = dmlsm_model(terms, likelihood = likelihood)) {
  quietly(dmlsm_sample(model, net, draws = 20, warmup = 40, chains = 1, seed = 1, progress = FALSE))
}
drawn <- function(x) expect_gt(file.size(plot(x, file = tempfile(fileext = ".pdf"))), 1000)

test_that("every likelihood has its constructor", {
  expect_match(likelihood_hurdle_negative_binomial(slope = 0.5)$shown, "HurdleNegativeBinomial.*0.5")
  expect_match(likelihood_student_t(df = learned(2, 9))$shown, "StudentT.*high=9")
  expect_match(likelihood_hurdle(shape = 1)$shown, "^Hurdle\\(.*shape=1")
  expect_match(likelihood_ordered_logit(c(1, 2), levels = 1:4, anchor = 3)$shown, "anchor=2")
})

test_that("ordinal ties are predicted by level, and scored as R would", {
  scale <- c("foe", "neutral", "friend")
  y <- as.array(simulate(dmlsm_model(terms), actors = 5, layers = 1, times = 3, levels = scale, seed = 2))
  dimnames(y)$time <- c(3, 1, 2)
  split <- dmlsm_hold_out(dmlsm_network(array(scale[y + 1], dim(y), dimnames(y)), levels = scale), time = 3)
  fit <- tiny_fit(split$train)
  p <- predict(fit, type = "probability")
  expect_identical(dimnames(p), c(dimnames(y), list(level = scale)))
  expect_equal(p[1, , , , "neutral"] + 2 * p[1, , , , "friend"], predict(fit)[1, , , ], tolerance = 1e-5)
  seen <- y[1, "3", , ]
  chance <- p[1, "3", , , ][cbind(c(row(seen)), c(col(seen)), c(seen) + 1)]
  expect_equal(dmlsm_score(fit, split$test)$log_score, -mean(log(chance), na.rm = TRUE), tolerance = 1e-4)
  expect_equal(dmlsm_score(predict(fit, type = "nonzero"), split$test)$brier,
               mean((1 - p[1, "3", , , "foe"] - (seen > 0))^2, na.rm = TRUE), tolerance = 1e-5)
  expect_identical(levels(dmlsm_predictive_interval(fit, time = 3)$median), scale)
  expect_identical(levels(as.data.frame(fit)$observed), scale)
  expect_equal(subset(dmlsm_goodness_of_fit(fit, draws = 2), statistic == "levels")$x, scale)
  loaded <- dmlsm_load(dmlsm_save(fit, tempfile(fileext = ".nc")))
  expect_equal(c(predict(loaded, type = "probability")[1, "3", , , ]), c(p[1, "3", , , ]))
  drawn(fit)
})

test_that("continuous ties of two modes are summarised by their means", {
  net <- simulate(dmlsm_model(terms, likelihood = likelihood_gaussian(noise = 1)), actors = 3,
                  partners = 4, layers = 1, times = 3, seed = 1)
  split <- dmlsm_hold_out(net, time = 3)
  fit <- tiny_fit(split$train, model = joint_model(1, 1))
  m <- predict(fit)[1, 3, , ]
  expect_output(print(fit), "3 actors by 4 partners (two-mode, continuous)", fixed = TRUE)
  expect_equal(summary(fit)$mean[3], mean(m), tolerance = 1e-5)
  expect_equal(summary(dmlsm_strength(fit, mode = "partner", time = 3))$mean, unname(colSums(m)),
               tolerance = 1e-5)
  groups <- dmlsm_group_contact(fit, c(`1` = "a", `2` = "a", `3` = "b"), time = 3,
                                partner_by = c(`4` = "x", `3` = "y", `2` = "y", `1` = "y"))
  expect_equal(mean(groups[, , , , "a", "x"]), mean(m[1:2, 4]), tolerance = 1e-5)
  expect_length(dimnames(dmlsm_aligned_positions(fit, mode = "partner"))$partner, 4)
  expect_equal(sum(!is.na(predict(fit, time = 4, present = list(partner = c("1", "2"))))), 6)
  methods <- list(fit = fit, array = predict(fit), history = dmlsm_history_regression)
  expect_equal(dmlsm_compare_methods(methods, split$train, split$test)$rmse[1:2],
               rep(sqrt(mean((m - as.array(net)[1, 3, , ])^2)), 2), tolerance = 1e-5)
  expect_equal(nrow(dmlsm_predictive_interval(fit, time = 3)), 12)
  expect_equal(nrow(dmlsm_pit(fit, split$test)), 12)
  expect_equal(dim(simulate(fit, 2, seed = 1)), c(2, 1, 3, 3, 4))
  means <- subset(dmlsm_goodness_of_fit(fit, draws = 2), statistic == "mean_value")
  expect_equal(means$observed[1], mean(as.array(net)[1, 1, , ]))
  expect_false(dmlsm_diagnose(fit)$converged)
  expect_error(dmlsm_degree(fit), "strength")
  drawn(fit)
})

test_that("a forecast takes the exposure that it is for", {
  model <- dmlsm_model(terms, likelihood = likelihood_binomial())
  scans <- array(c(10, 0, 20), dimnames = list(time = NULL))
  fit <- tiny_fit(simulate(model, actors = 4, layers = 1, times = 3, exposure = scans, seed = 1), model = model)
  rate <- predict(fit, time = 3:4, exposure = 1)
  expect_equal(predict(fit)[1, "3", , ], 20 * rate[1, "3", , ], tolerance = 1e-5)
  expect_equal(predict(fit, time = 4, exposure = array(6, dimnames = list(time = 4)))[1, 1, , ],
               6 * rate[1, "4", , ], tolerance = 1e-5)
  expect_error(predict(fit, time = 4), "exposure")
  expect_equal(summary(fit)$time, c(1, 3))
  expect_equal(as.data.frame(fit, time = 4, exposure = 6)$exposure, rep(6, 6))
  expect_lte(max(simulate(fit, 3, time = 4, exposure = 2, seed = 1), na.rm = TRUE), 2)
})

test_that("counts are fitted in two parts by default", {
  fit <- tiny_fit(simulate(dmlsm_model(terms), actors = 4, layers = 1, times = 2, counts = TRUE, seed = 1))
  expect_true("count_slope" %in% dmlsm_hyperparameters(fit)$name)
})
