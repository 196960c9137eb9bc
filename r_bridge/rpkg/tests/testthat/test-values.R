needs_python()
scale <- c("foe", "neutral", "friend")
rows <- data.frame(a = c("x", "x", "y"), b = c("y", "z", "z"), day = 1, n = c(3, 0, 1), scans = c(9, 4, 6),
                   view = ordered(c("friend", "foe", "foe"), scale))
pairs_of <- function(..., column = "edges") as.data.frame(dmlsm_network(...))[[column]]

test_that("an ordered factor brings its levels, used or not", {
  net <- dmlsm_network(rows, 1, 2, 3, value = "view")
  expect_identical(as.data.frame(net)$edges, rows$view)
  expect_output(print(net), "ordinal.*foe < neutral < friend")
  signed <- transform(rows, view = ordered(c(1, -1, 9), c(-1, 0, 1, 9)))
  net <- dmlsm_network(signed, 1, 2, 3, value = 6, missing = 9)
  expect_equal(as.data.frame(net)$edges, c(1, -1, NA))
  expect_equal(summary(net)$ties, 2)
})

test_that("matrices hold levels as text, as factors or as codes", {
  text <- matrix(c(NA, "friend", "foe", "friend", NA, "foe", "foe", "foe", NA), 3)
  factors <- structure(ordered(text, scale), dim = dim(text))
  expect_identical(pairs_of(text, levels = scale), rows$view)
  expect_identical(pairs_of(factors), rows$view)
  expect_identical(pairs_of(list(factors)), rows$view)
  expect_error(dmlsm_network(text), "list the `levels`")
  expect_error(dmlsm_network(text, levels = scale[1:2]), '"friend", which is not')
  expect_warning(dmlsm_network(matrix(1, 3, 3), levels = scale), "subtract 1")
  expect_warning(dmlsm_network(list(matrix(1, 3, 3)), levels = scale), "subtract 1")
})

test_that("igraph graphs hold levels, exposure and two modes", {
  skip_if_not_installed("igraph")
  graph <- function(rows) igraph::graph_from_data_frame(transform(rows, view = as.character(view)), FALSE)
  expect_identical(pairs_of(graph(rows), value = "view", levels = scale), rows$view)
  twice <- graph(rbind(rows, transform(rows[1, ], view = "foe")))
  expect_error(dmlsm_network(twice, value = "view", levels = scale), "two levels")
  expect_warning(net <- dmlsm_network(graph(rows[-2, ]), counts = "n", exposure = "scans"), "no exposure")
  expect_equal(as.data.frame(net)[c("edges", "exposure")],
               data.frame(edges = c(3, NA, 1), exposure = c(9, 0, 6)))
  two <- igraph::make_graph(c(1, 2, 3, 4, 5, 4), directed = FALSE)
  two <- igraph::set_vertex_attr(two, "type", value = c(TRUE, FALSE, TRUE, FALSE, TRUE))
  expect_equal(only_slice(two), rbind(c(1, 0, 0), c(0, 1, 1)))
  expect_warning(dmlsm_network(igraph::add_edges(two, c(1, 3))), "read as one mode")
  both <- igraph::set_vertex_attr(igraph::make_graph(c(1, 2, 4, 3)), "type", value = c(FALSE, TRUE, FALSE, TRUE))
  expect_error(dmlsm_network(both), "both ways")
})

test_that("exposure is a column, a number or a labelled array", {
  exposure <- function(given, ...) pairs_of(rows, ..., counts = "n", exposure = given, column = "exposure")
  expect_equal(exposure("scans", "a", "b", "day"), rows$scans)
  expect_equal(exposure(5, 1, 2, 3), rows$scans)
  expect_equal(exposure(5, "a", "b", "day"), rep(5, 3))
  expect_equal(exposure(dist(c(z = 7, y = 3, x = 1)), 1, 2, 3), c(2, 6, 4))
  expect_error(exposure(matrix(1, 3, 3), 1, 2, 3), "Give it dimnames")
  expect_error(exposure(c(1, 2), 1, 2, 3), "named axes")
})

test_that("exposure follows the layout of an array or a list", {
  y <- example_waves()
  hours <- array(seq_along(y), dim(y))
  watched <- function(x, exposure) {
    net <- dmlsm_network(x, times = c(30, 10, 20), directed = TRUE, counts = TRUE, exposure = exposure)
    unname(as.array(net, "exposure")[1, c("30", "10", "20"), 1, 2])
  }
  expect_equal(watched(y, hours), hours[1, 2, ])
  expect_equal(watched(unname(asplit(y, 3)), array(5:7, dimnames = list(time = NULL))), 5:7)
  expect_equal(watched(y, array(5:7, dimnames = list(time = c(10, 20, 30)))), c(7, 5, 6))
  expect_equal(watched(lapply(1:3, function(t) unname(y[, , t])), lapply(1:3, function(t) hours[, , t])),
               hours[1, 2, ])
})

test_that("two modes keep their ids, traits and presence apart", {
  y <- array(c(1, 0, 0, 1, 0, 0), c(1, 2, 2, 3), list(NULL, NULL, 1:2, 1:3))
  y[1, 2, , 3] <- NA
  there <- array(c(rep(TRUE, 5), FALSE), c(1, 2, 3), dimnames(y)[-3])
  expect_error(dmlsm_network(y), "two_mode = TRUE")
  net <- dmlsm_network(y, two_mode = TRUE, partner_present = there, traits = list(age = 1:2),
                       partner_traits = list(age = 7:9))
  expect_identical(as.array(net), y)
  expect_identical(as.array(net, "partner_present"), there)
  expect_output(print(net), "2 actors by 3 partners \\(two-mode\\).*100.0%")
  net <- dmlsm_add_actors(net, data.frame(id = 3:1, ward = c("c", "b", "a")), mode = "partner")
  expect_equal(dmlsm_actors(net, "partner")[c("partner_age", "partner_ward")],
               data.frame(partner_age = 7:9, partner_ward = c("a", "b", "c")))
  net <- dmlsm_network(transform(rows[1:3], size = c(1, 2, 2)), "a", "b", "day", two_mode = TRUE,
                       traits = list(size = c(NA, "size")))
  expect_equal(only_slice(net), rbind(c(1, 1), c(0, 1)))
  expect_equal(dmlsm_actors(net, "partner")$partner_size, 1:2)
})

test_that("a group-by-individual table gives the simple ratio index", {
  gbi <- rbind(c(Ann = 1, Bo = 1, Cy = 0), c(0, 0, 1), c(1, 0, 1), c(1, 1, 1))
  index <- function(net) with(as.data.frame(net), edges / exposure)
  expect_equal(index(dmlsm_from_groups(gbi)), c(2 / 3, 2 / 4, 1 / 4))
  expect_equal(dimnames(as.array(dmlsm_from_groups(unname(gbi == 1))))[1:3],
               list(layer = "1", time = "1", actor = c("1", "2", "3")))
  season <- factor(c("wet", "wet", "wet", "dry"), c("wet", "dry"))
  net <- suppressMessages(dmlsm_from_groups(gbi, time = season, period = c(1, 1, 2, 3)))
  expect_equal(index(net), c(1 / 2, 1 / 2, 0, 1, 1, 1))
  table <- data.frame(scan = c(1, 1, 2, 3), gbi, season, place = "hill")
  expect_equal(index(suppressMessages(dmlsm_from_groups(table, "season", period = 1, ignore = 6))), index(net))
  expect_error(dmlsm_from_groups(gbi, time = 1:2), "each of the 4 rows")
})

test_that("a covariate called exposure stays a covariate", {
  net <- dmlsm_add_covariate(dmlsm_network(rows, 1, 2, 3, counts = "n"), "exposure", 0, along = "time")
  expect_false(net$about$exposure)
})
