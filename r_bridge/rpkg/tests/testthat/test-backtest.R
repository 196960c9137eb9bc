test_that("a backtest over layers goes into the report", {
  needs_python()
  net <- simulate(joint_model(1, 1), actors = 6, layers = 3, times = 3, seed = 1)
  scores <- quietly(dmlsm_cross_validate(joint_model(1, 1), net, horizon = 1, along = "layer",
                                         rivals = TRUE, draws = 5, warmup = 5, chains = 1,
                                         progress = FALSE))
  expect_equal(scores$model, c("model", "last wave", "pair's rate", "regression"))
  expect_equal(scores$difference, scores$log_loss - scores$log_loss[1], tolerance = 1e-5)
  path <- dmlsm_report(quick_fit(net), tempfile(fileext = ".html"), backtest = scores)
  expect_true(any(grepl("Fitted up to layer", readLines(path, warn = FALSE))))
})
