needs_python()

test_that("an array comes back as it went in, in any storage mode", {
  y <- example_array()
  for (mode in c("logical", "integer", "double")) {
    given <- y
    storage.mode(given) <- mode
    expect_identical(as.array(dmlsm_network(given)), y + 0)
  }
  expect_identical(as.array(dmlsm_network(unname(y))), unname(y) + 0)
})

test_that("times keep their spelling and order", {
  for (times in list(c("03", "01", "2.50"), c("2024-03-02", "2024-03-01", "2024-03-05"))) {
    y <- example_array(times)
    net <- dmlsm_network(y)
    expect_identical(as.array(net), y + 0)
    test <- as.array(dmlsm_hold_out(net, time = times[1])$test)
    expect_identical(test[, 1, , ], y[, 1, , ] + 0)
    expect_true(all(is.na(test[, -1, , ])))
    mask <- array(slice.index(y, 2) == 1, dim(y), dimnames(y))
    expect_identical(as.array(dmlsm_hold_out(net, mask)$test), test)
    expect_error(dmlsm_hold_out(net, unname(mask)), "ambiguous")
  }
  y <- example_array(c("spring", "summer", "autumn"))
  expect_message(net <- dmlsm_network(y), "equally spaced")
  expect_identical(as.array(net), y + 0)
})

test_that("edges may hold factors, dates and zoned times", {
  edges <- data.frame(a = factor(c("x", "y", "x")), b = factor(c("y", "z", "z")),
                      day = as.Date("2024-03-01") + c(0, 0, 2), sex = c("F", NA, "F"))
  net <- dmlsm_network(edges, 1, 2, 3, traits = list(sex = "sex"))
  ties <- subset(as.data.frame(net), edges == 1)
  expect_identical(ties$time, edges$day)
  expect_identical(paste(ties$actor, ties$partner), paste(edges$a, edges$b))
  expect_identical(dmlsm_actors(net)$sex, c("F", "", ""))
  expect_equal(summary(net)$ties, 3)

  edges$when <- as.POSIXct("2024-03-01 23:30", "Africa/Nairobi") + 3600 * 0:2
  net <- dmlsm_network(edges, "a", "b", "when")
  expect_identical(unique(as.data.frame(net)$time), edges$when)
  expect_equal(summary(dmlsm_hold_out(net, time = edges$when[2])$test)$observed, 3)
  expect_warning(net <- dmlsm_network(edges, "a", "b", "when", step = "1h", cycle = "1D"), "quiet")
  expect_equal(summary(net)$ties, 1:2)
})

test_that("matrices are matched by name, and what is absent is unobserved", {
  y <- example_array()
  lists <- list(mon = list(`1` = y[1, 1, , ], `2` = y[1, 2, 5:1, c(2, 1, 3:5)], `3` = NULL),
                tue = list(`3` = y[2, 3, -1, -1], `1` = y[2, 1, , ]))
  y[1, 3, , ] <- y[2, 2, , ] <- y[2, 3, 1, ] <- y[2, 3, , 1] <- NA
  expect_equal(unname(as.array(dmlsm_network(lists))), unname(y))
})

test_that("network objects keep missing ties and vertex attributes", {
  skip_if_not_installed("network")
  y <- example_array()
  graphs <- lapply(1:3, function(time) {
    graph <- network::network(y[1, time, , ], directed = FALSE)
    network::set.vertex.attribute(graph, "age", c(30, NA, 5, 6, 7))
    network::set.vertex.attribute(graph, "mood", time)
  })
  expect_warning(net <- dmlsm_network(graphs), "'mood' is left out")
  expect_equal(unname(as.array(net)), unname(y[1, , , , drop = FALSE]))
  expect_equal(dmlsm_actors(net), data.frame(actor = dimnames(y)$from, age = c(30, NA, 5, 6, 7)))
})

test_that("igraph graphs keep vertex attributes", {
  skip_if_not_installed("igraph")
  first <- igraph::set_vertex_attr(igraph::make_graph(~ a - b, c), "sex", value = c("F", "M", "F"))
  net <- dmlsm_network(list(first, igraph::make_graph(~ c - a, b)))
  expect_equal(unname(as.array(net)[1, , "a", -1]), diag(2))
  expect_identical(dmlsm_actors(net)$sex, c("F", "M", "F"))
})

test_that("bad input is a plain R error", {
  y <- example_array()
  expect_error(dmlsm_network(y[1, , , -1]), "3 x 5 x 4")
  expect_error(dmlsm_network(y[, , , 5:1]), "different names")
  expect_error(dmlsm_network(y * 2), class = "dmlsm_error")
  expect_error(dmlsm_hold_out(dmlsm_network(y), layer = "sun"), "no layer 'sun'")
  expect_error(joint_model(shared_dims = -1), "shared_dims", class = "ValueError")
})
