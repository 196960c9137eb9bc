visitors <- function(times = c("1", "2", "3")) {
  y <- example_array(times)
  y[, "3", 5, -5] <- y[, "3", -5, 5] <- 10
  y
}

test_that("presence goes to Python and back, in the order of the user's times", {
  needs_python()
  y <- visitors(c("3", "1", "2"))
  net <- dmlsm_network(y, absent = 10)
  present <- array(TRUE, dim(y)[1:3], dimnames(y)[1:3])
  present[, "3", "7"] <- FALSE
  expect_identical(as.array(net, "present"), present)
  expect_identical(as.array(dmlsm_network(as.array(net), present = present), "present"), present)
  expect_true(all(as.array(dmlsm_network(as.array(net)), "present")))
  expect_error(dmlsm_network(as.array(net), present = present[, 3:1, ]), "same order")
  expect_equal(nrow(as.data.frame(net)), 60 - 8)
  expect_output(print(net), "98.1% of cells observed.*1 actor\\(s\\) absent")
})

test_that("tables have no row for what does not exist, and a forecast can say who is there", {
  needs_python()
  fit <- quick_fit(dmlsm_network(visitors(), absent = 10), target_accept = 0.9)
  expect_equal(nrow(as.data.frame(fit)), 60 - 8)
  expect_equal(nrow(summary(dmlsm_degree(fit))), 30 - 2)
  expect_false(anyNA(as.data.frame(dmlsm_degree(fit))))
  expect_false(anyNA(posterior::as_draws(dmlsm_degree(fit))))
  pairs <- function(...) sum(!is.na(predict(fit, time = 4, layer = "mon", ...))) / 2
  expect_equal(pairs(), 6)
  expect_equal(pairs(present = TRUE), 10)
  expect_equal(pairs(present = c("007", "7")), 1)
  expect_equal(pairs(present = c("7" = TRUE)), 10)
  expect_equal(pairs(present = c(TRUE, FALSE, FALSE, TRUE, TRUE)), 3)
  expect_error(pairs(present = c("007", "Zed")), "Zed")
  expect_output(print(dmlsm_diagnose(fit)), "Divergent transitions: [0-9]+")
  expect_warning(predict(fit, layer = "tues"), "tues", class = "dmlsm_warning")
})

test_that("network objects say who is absent", {
  skip_if_not_installed("network")
  needs_python()
  graphs <- rep(list(network::network.initialize(3, directed = FALSE)), 2)
  graphs[[2]]$gal$absent <- 3
  expect_equal(c(as.array(dmlsm_network(graphs), "present")), c(rep(TRUE, 5), FALSE))
})
