needs_python()

test_that("text and NA are not taken as TRUE", {
  ties <- matrix(c(0, 1, 1, 0), 2)
  contacts <- data.frame(from = "a", to = "b", day = 1)
  for (value in list("no", NA)) {
    expect_error(term_baseline(per_layer = value), "per_layer must be TRUE or FALSE")
    expect_error(dmlsm_network(array(ties, c(1, 1, 2, 2)), counts = value), "TRUE or FALSE")
    expect_error(dmlsm_network(list(ties), directed = value), "TRUE or FALSE")
    expect_error(dmlsm_network(contacts, 1, 2, 3, step = 1, drop_quiet = value), "TRUE or FALSE")
    expect_error(dmlsm_network(contacts, 1, 2, 3, counts = value), "no column")
    expect_error(dmlsm_call("joint_model", .table = value), "TRUE or FALSE")
  }
  expect_error(dmlsm_network(list(ties), counts = NA), "TRUE or FALSE")
})

test_that("a position in quotes is not counted from 0", {
  contacts <- data.frame(from = "a", to = "b", day = 1, hour = 2)
  expect_error(dmlsm_network(contacts, 1, 2, "3"), "without quotes")
  expect_s3_class(dmlsm_network(stats::setNames(contacts, 4:1), "4", "3", "2"), "dmlsm_network")
})
