needs_python()

test_that("the hyperparameters are judged apart from the predictions", {
  fit <- quietly(dmlsm_sample(adaptive_model(1, 1), dmlsm_network(example_array()), draws = 10,
                              warmup = 10, chains = 2, seed = 1, progress = FALSE))
  diagnostics <- dmlsm_diagnose(fit)
  expect_true("shared_position_a1" %in% diagnostics$hyperparameters$name)
  expect_identical(unique(diagnostics$hyperparameters$quotable), FALSE)
  expect_output(print(diagnostics), "Quote no result yet")
})
