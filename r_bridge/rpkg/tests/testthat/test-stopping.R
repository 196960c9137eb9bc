needs_python()

test_that("a run chooses its own length, within a limit given as a difftime", {
  net <- simulate(joint_model(1, 1), actors = 4, times = 2, seed = 1)
  fit <- dmlsm_sample(joint_model(1, 1), net, method = "fast", draws = "auto", seed = 3,
                      max_time = as.difftime(10, units = "mins"), workers = 1, progress = FALSE)
  expect_true(dmlsm_diagnose(fit)$converged)
  expect_error(quick_fit(net, max_time = "soon"), "max_time must be")
})
