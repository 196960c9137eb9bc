needs_python()
skip_if_not_installed("network")
y <- example_waves()
graphs <- lapply(1:3, function(time) network::network(y[, , time]))

test_that("a networkLite has its ties", {
  skip_if_not_installed("networkLite")
  expect_equal(waves_of(dmlsm_network(lapply(graphs, networkLite::as.networkLite))), unname(y))
})

test_that("a NetSeries has all its waves, and other joined networks are refused", {
  skip_if_not_installed("tergm")
  net <- dmlsm_network(tergm::NetSeries(graphs))
  expect_equal(waves_of(net), unname(y))
  expect_equal(dimnames(as.array(net))[2:3], list(time = c("1", "2", "3"), actor = rownames(y)))
  expect_error(dmlsm_network(ergm.multi::Networks(graphs)), "uncombine_network")
})

test_that("a networkDynamic keeps its times", {
  skip_if_not_installed("networkDynamic")
  utils::capture.output(dynamic <- networkDynamic::networkDynamic(network.list = graphs))
  expect_equal(waves_of(dmlsm_network(dynamic)), unname(y))
  expect_equal(dim(as.array(dmlsm_network(list(a = dynamic, b = dynamic)))), c(2, 3, 4, 4))
  extracts <- lapply(0:2, function(at) networkDynamic::network.extract(dynamic, at = at))
  expect_equal(waves_of(dmlsm_network(extracts)), unname(y))
  expect_equal(waves_of(dmlsm_network(dynamic, step = 2))[, , 1], unname(pmax(y[, , 1], y[, , 2])))
  expect_error(dmlsm_network(dynamic, counts = TRUE), "spells")
})

test_that("spells give ties, values and presence", {
  skip_if_not_installed("networkDynamic")
  x <- network::network.initialize(3, directed = FALSE)
  networkDynamic::add.edges.active(x, tail = 1:2, head = 2:3, onset = 0:1, terminus = c(2, 3))
  networkDynamic::activate.vertices(x, onset = 1, terminus = 3, v = 3)
  net <- dmlsm_network(x)
  expect_equal(as.array(net)[1, , "1", "2"], c(`0` = 1, `1` = 1, `2` = 0))
  expect_equal(unname(as.array(net, "present")[1, , "3"]), c(FALSE, TRUE, TRUE))
  networkDynamic::activate.edge.attribute(x, "n", 4, onset = 0, terminus = 1)
  networkDynamic::activate.edge.attribute(x, "n", 7, onset = 1, terminus = 3)
  expect_equal(unname(as.array(dmlsm_network(x, counts = "n"))[1, , "1", "2"]), c(4, 7, 0))
  networkDynamic::activate.edges(x, at = 3.5, e = 2)
  expect_error(dmlsm_network(x), "`step`")
})

test_that("lists of any class are read, with slices that have no vertices", {
  waves <- structure(list(graphs[[1]], network::network.initialize(0), NA), class = "network.list")
  expect_equal(unname(as.array(dmlsm_network(waves))[1, , "d", "a"]), c(1, NA, NA))
})

test_that("numbers as names match, unless they may have been renumbered", {
  named <- function(ids) network::set.vertex.attribute(network::network(unname(y[, , 1])), "vertex.names", ids)
  net <- dmlsm_network(list(named(1e5 * 1:4), named(100000L * 1:4)))
  expect_equal(dmlsm_actors(net)$actor, paste0(1:4, "00000"))
  net <- dmlsm_add_covariate(net, "age", stats::setNames(4:1, 1e5 * 4:1))
  expect_equal(dmlsm_actors(net)$age, 1:4)
  smaller <- network::network(unname(y[-1, -1, 2]))
  expect_warning(dmlsm_network(list(named(1:4), smaller)), "renumbered")
})

test_that("edge attributes are read as values, or not ignored in silence", {
  x <- network::set.edge.attribute(network::network(y[, , 2]), "liking", c(-1.5, 2, 4))
  values <- unname(network::as.sociomatrix(x, "liking"))
  diag(values) <- NA
  expect_warning(read <- only_slice(x, value = "liking", kind = "continuous"), "unlisted")
  expect_equal(read, values)
  expect_equal(only_slice(x, value = "liking", kind = "ordinal", unlisted = NA),
               replace(values, values == 0, NA))
  expect_error(dmlsm_network(x, kind = "continuous"), "have: .*liking")
  expect_error(dmlsm_network(x, counts = TRUE), 'counts = "liking"')
  expect_error(dmlsm_network(x, value = "liking"), "0, 1")
  signed <- network::set.edge.attribute(network::network(y[, , 2]), "weight", c(0, 1, 1))
  expect_warning(dmlsm_network(signed), 'value = "weight"')
})

test_that("a bipartite network has two modes, each with its traits", {
  cells <- matrix(c(2, 0, 1, 0, 3, 5), 2, dimnames = list(c("a", "b"), c("x", "y", "z")))
  x <- network::network(cells, matrix.type = "bipartite", directed = FALSE, ignore.eval = FALSE,
                        names.eval = "n")
  x <- network::set.vertex.attribute(x, "size", c(NA, NA, 7, 8, 9))
  net <- dmlsm_network(x, counts = "n")
  expect_equal(as.array(net)[1, 1, , ], cells, ignore_attr = TRUE)
  expect_equal(dmlsm_actors(net), data.frame(actor = c("a", "b")))
  expect_equal(dmlsm_actors(net, "partner"), data.frame(partner = c("x", "y", "z"), partner_size = 7:9))
  expect_equal(dim(only_slice(x, two_mode = FALSE)), c(5, 5))
  expect_equal(as.data.frame(dmlsm_add_covariate(net, "n", x, value = "n"))$n, c(t(cells)))
})

test_that("graphs and sparse matrices are covariates", {
  net <- dmlsm_network(graphs)
  turned <- y[4:1, 4:1, 2]
  for (values in list(network::network(turned), Matrix::Matrix(turned))) {
    expect_equal(as.array(dmlsm_add_covariate(net, "x", values), "x"), y[, , 2], ignore_attr = TRUE)
  }
})
