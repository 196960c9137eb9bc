test_that("lagged terms and the shared variances can be spelled out", {
  needs_python()
  expect_match(term_lagged("degree", half_life = 4, when = "forming")$shown, "degree.*4.*forming")
  expect_match(term_positions(per_layer = TRUE, pooled = TRUE)$shown, "pooled=True")
  expect_match(term_sociality(per_layer = TRUE, resampled = TRUE)$shown, "resampled=True")
  expect_error(term_lagged("triangles"), "Choose from", class = "dmlsm_error")
  expect_error(adaptive_model(memory = NA), "memory")
})

test_that("a model with memory has lagged coefficients, and forecasts", {
  needs_python()
  model <- adaptive_model(1, 1, memory = TRUE)
  fit <- quietly(dmlsm_sample(model, example_array(), draws = 10, warmup = 10, chains = 1,
                              progress = FALSE, seed = 1))
  table <- coef(fit)
  expect_equal(table$mean[match("lagged tie", table$term)],
               mean(dmlsm_draws(fit, "shared_coefficient_lagged_tie")), tolerance = 1e-5)
  later <- predict(fit, time = 4:5)
  expect_identical(dim(later), c(2L, 2L, 5L, 5L))
  expect_true(all(later[, , 1, 2] > 0 & later[, , 1, 2] < 1))
  expect_equal(later[, "5", , ], predict(fit, time = 5)[, 1, , ], tolerance = 1e-6)
})
