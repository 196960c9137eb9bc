needs_python()
net <- dmlsm_network(example_array())
fit <- quietly(dmlsm_sample(joint_model(2, 1), net, method = "fast", draws = 25, seed = 1,
                            progress = FALSE))

test_that("a fast fit takes its own lengths, and says that it is approximate", {
  expect_output(print(fit), "An approximate dmlsm fit: 2 chain")
  expect_message(summary(fit), "approximate")
  diagnostics <- dmlsm_diagnose(fit)
  expect_true(diagnostics$approximate)
  expect_output(print(diagnostics), "Retried iterations")
  expect_output(print(quick_fit(net)), "^A dmlsm fit")
})

test_that("its archive keeps the mark and the predictions", {
  loaded <- dmlsm_load(dmlsm_save(fit, tempfile(fileext = ".nc")))
  expect_output(print(loaded), "approximate")
  expect_identical(c(predict(loaded)), c(predict(fit)))
})

test_that("a comparison does not take `method` for `methods`", {
  split <- dmlsm_hold_out(net, time = 3)
  table <- quietly(dmlsm_compare_methods(list(joint = joint_model(2, 1), coin = 0.5), split$train,
                                         split$test, method = "fast", draws = 5, progress = FALSE))
  expect_identical(table$approximate, c(TRUE, FALSE))
})
