needs_python()

file_of <- function(..., ext = ".csv") {
  path <- tempfile(fileext = ext)
  writeLines(c(...), path)
  path
}
labels_of <- function(net) dimnames(as.array(net))
first <- data.frame(from = c("a", "b"), to = c("b", "c"))
second <- data.frame(from = "a", to = "c")

test_that("a table for each wave or layer is read in order", {
  read <- function(x, ...) dmlsm_network(x, source = "from", target = "to", ...)
  expect_equal(labels_of(read(first))[1:2], list(layer = "1", time = "1"))
  expect_equal(as.array(read(list(first, second)))[1, , "a", "c"], c(`1` = 0, `2` = 1))
  expect_equal(as.array(read(list(pre = first, post = second)))[1, , "a", "c"], c(pre = 0, post = 1))
  expect_equal(labels_of(read(list(`0` = first, `1` = second)))$time, c("0", "1"))
  expect_equal(labels_of(read(list(first, second), times = 0:1))$time, c("0", "1"))
  expect_equal(labels_of(read(list(first, second), layers = c("x", "y")))[1:2],
               list(layer = c("x", "y"), time = "1"))
  nested <- read(list(help = list(first, second), play = list(NULL, first)))
  expect_equal(as.array(nested)["play", , "a", "b"], c(`1` = NA, `2` = 1))
  expect_error(read(list(first, second), time = c(2010, 2011)), "give `times`")

  paths <- c(file_of("from,to", "a,b", "b,c"), file_of("from,to", "a,c"))
  expect_equal(as.array(dmlsm_read_edgelist(paths, 1, 2)), as.array(read(list(first, second))))
  named <- dmlsm_read_edgelist(c(pre = paths[1], post = paths[2]), "from", "to")
  expect_equal(labels_of(named)$time, c("pre", "post"))
})

test_that("named waves reach results, and the next one can be forecast", {
  rows <- data.frame(from = c("a", "b", "a"), to = c("b", "c", "c"), wave = paste("wave", c(10, 9, 8)))
  fit <- quick_fit(dmlsm_network(rows, "from", "to", "wave"))
  expect_equal(dimnames(predict(fit))$time, paste("wave", 8:10))
  expect_equal(dimnames(predict(fit, time = "next"))$time, "wave 11")
  expect_equal(as.character(dmlsm_summarize(dmlsm_density(fit))$time), paste("wave", 8:10))
})

test_that("surveys, dyad tables and spells give their ties", {
  survey <- data.frame(ego = c("a", "b", "d"), n1 = c("b", "c", NA), n2 = c("c", NA, NA))
  y <- as.array(dmlsm_network(survey, "ego", c("n1", "n2"), directed = TRUE))[1, 1, , ]
  expect_equal(rowSums(y, na.rm = TRUE), c(a = 2, b = 1, c = 0, d = 0))
  dyads <- transform(first, trade = 1:0, pact = 0:1)
  y <- as.array(dmlsm_network(dyads, 1, 2, value = c("trade", "pact")))
  expect_equal(y[c("trade", "pact"), 1, "a", "b"], c(trade = 1, pact = 0))
  spells <- transform(first, start = c(1990, 1991), stop = c(1991, NA))
  spells[3, ] <- list("a", "c", 1992, 1992)
  y <- as.array(dmlsm_network(spells, 1, 2, "start", end = "stop", step = 1, inclusive_end = TRUE))
  expect_equal(unname(y[1, , "b", c("a", "c")]), cbind(c(1, 1, 0), c(0, 1, 1)))
})

test_that("RSiena's matrices, R's own labels and sparse matrices are read", {
  ratings <- rbind(c(0, 1, 4), c(2, 0, 9), c(11, 0, 0))
  right <- rbind(c(NA, 1, 0), c(1, NA, NA), c(1, 0, NA))
  expect_equal(only_slice(list(ratings), directed = TRUE, ties = c(1, 2, 11), missing = 9), right)
  net <- dmlsm_read_matrices(file_of(apply(ratings, 1, paste, collapse = " ")), directed = TRUE,
                             ties = c(1, 2, 11), missing = 9)
  expect_equal(unname(as.array(net)[1, 1, , ]), right)
  joined <- dmlsm_actors(dmlsm_add_actors(net, data.frame(age = c(3, 1, 2)), id = FALSE))
  expect_equal(joined, data.frame(actor = 1:3, age = c(3, 1, 2)))

  mangled <- as.matrix(utils::read.csv(text = ",7,3,a b\n3,1,0,0\n7,0,0,1\na b,0,0,0", row.names = 1))
  for (x in list(mangled, list(mangled))) {
    if (is.matrix(x)) x <- x[c("7", "3", "a b"), ]
    y <- as.array(dmlsm_network(x, directed = TRUE))[1, 1, , ]
    expect_equal(c(y["3", "7"], y["7", "a b"], sum(y, na.rm = TRUE)), c(1, 1, 2))
  }
  sparse <- Matrix::sparseMatrix(1, 3, x = 1, dims = c(3, 3))
  expect_equal(only_slice(list(sparse), directed = TRUE)[1, ], c(NA, 0, 1))
})

test_that("the files of network programs are read", {
  pajek <- file_of("*Vertices 3", "1 Ann", "2 Bo", "3 Cy", "*Arcs", "1 2 4", "3 1 1", ext = ".net")
  y <- as.array(dmlsm_read_network(pajek))
  expect_equal(y["1", "1", "Ann", ], c(Ann = NA, Bo = 4, Cy = 0))
  expect_equal(max(as.array(dmlsm_read_network(pajek, value = FALSE)), na.rm = TRUE), 1)
  dl <- file_of("dl n=2 nm=2", "data:", "0 1", "0 0", "0 0", "1 0", ext = ".dl")
  y <- as.array(dmlsm_read_network(dl, times = c("pre", "post")))
  expect_equal(y["1", , "1", "2"], c(pre = 1, post = 0))
  timed <- file_of("*Vertices 2", "1 Ann", "2 Bo", "*Arcs", "1 2 1 [0]", "2 1 1 [1]", ext = ".net")
  expect_equal(labels_of(dmlsm_read_network(timed))$time, c("0", "1"))
  expect_error(dmlsm_read_edgelist(pajek, 1, 2), "Pajek")
})
