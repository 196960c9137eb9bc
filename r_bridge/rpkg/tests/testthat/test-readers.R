written <- function(...) {
  path <- tempfile(fileext = ".csv")
  writeLines(c(...), path)
  path
}

test_that("reader options pass through, with positions from 1", {
  needs_python()
  path <- written("a;b;from;to;tie", "x;y;0;15;1", "y;z;0;5;9", "x;z;10;15;0")
  net <- dmlsm_read_edgelist(path, 1, 2, 3, end = 4, value = 5, missing = c(tie = 9), step = 10,
                             separator = ";")
  y <- as.array(net)
  expect_equal(unname(y[1, , "x", "y"]), c(1, 1))
  expect_equal(unname(y[1, , "y", "z"]), c(NA, 0))
})

test_that("matrices are read from one file or several", {
  needs_python()
  paths <- c(written("0,1,9", "1,0,0", "9,0,0"), written("0,0,1", "0,0,0", "1,0,0"))
  y <- as.array(dmlsm_read_matrices(paths, times = c(2019, 2021), layers = "help", missing = 9))
  expect_equal(y["help", , 1, 3], c(`2019` = NA, `2021` = 1))
  expect_equal(dimnames(as.array(dmlsm_read_matrices(paths[2], times = 2021)))$time, "2021")
})

test_that("default labels count from 1, and a file's own stay", {
  needs_python()
  labels <- function(net) unname(dimnames(as.array(net)))
  expect_equal(labels(dmlsm_read_matrices(written("0,1", "1,0"))), list("1", "1", c("1", "2"), c("1", "2")))
  own <- dmlsm_read_matrices(written(",0,1,2", "0,0,1,0", "1,1,0,0", "2,0,0,0"), times = 0)
  expect_equal(labels(own)[2:3], list("0", c("0", "1", "2")))
  expect_equal(labels(dmlsm_read_edgelist(written("a,b,t", "0,1,0"), 1, 2, 3))[1:3],
               list("1", "0", c("0", "1")))
})

test_that("files hold two modes, levels and exposure", {
  needs_python()
  net <- dmlsm_read_matrices(written("0,2,1", "3,0,0"), two_mode = TRUE, counts = TRUE,
                             exposure = written("4,5,6", "7,8,0"))
  expect_equal(unname(as.array(net)[1, 1, , ]), rbind(c(0, 2, 1), c(3, 0, NA)))
  expect_equal(as.array(net, "exposure")[1, 1, "2", "1"], 7)
  net <- dmlsm_read_edgelist(written("a,b,t,v", "x,y,1,high", "y,z,1,low"), 1, 2, 3, value = 4,
                             levels = c("low", "high"), unlisted = NA)
  expect_equal(as.data.frame(net)$edges, ordered(c("high", NA, "low"), c("low", "high")))
})

test_that("a table of actors adds isolates, traits and presence", {
  needs_python()
  net <- dmlsm_network(array(c(0, 0, 1, 1, 1, 1, 0, 0), c(1, 2, 2, 2),
                             list("l", 1:2, c("a", "b"), c("a", "b"))))
  people <- data.frame(age = c(31, 8, 54), name = c("a", "b", "c"), joins = c(1, 1, 2))
  net <- dmlsm_add_actors(net, people, id = 2, start = 3, traits = "age")
  expect_equal(dmlsm_actors(net)$age, people$age)
  expect_equal(unname(as.array(net)[1, , "a", "c"]), c(NA, 0))
})

test_that("a store resumes without its seed", {
  needs_python()
  net <- dmlsm_network(example_array())
  store <- tempfile()
  first <- quick_fit(net, store = store, seed = NULL)
  expect_identical(predict(quick_fit(net, store = store, seed = NULL)), predict(first))
})

test_that("a number in quotes is a name, and never a position from 0", {
  needs_python()
  path <- written("a,b,c,2019", "x,y,z,1", "y,z,x,2")
  expect_error(dmlsm_read_edgelist(path, "1", "2", 4), "without quotes")
  expect_error(dmlsm_read_edgelist(path, 1, 2, 4, where = list("1" = "y")), "names only")
  expect_error(dmlsm_read_edgelist(path, 1, 2, 4, table = "0"), "No table is named")
  expect_error(dmlsm_read_edgelist(written("x,y,z,1"), "1", "2", 4, header = FALSE), "without quotes")
  net <- dmlsm_read_edgelist(path, "a", "b", "2019")
  expect_equal(dimnames(as.array(net))$time, c("1", "2"))
  expect_error(dmlsm_add_actors(net, path, id = "1"), "without quotes")
})
