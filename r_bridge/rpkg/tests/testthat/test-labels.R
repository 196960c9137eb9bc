needs_python()

test_that("labels that look like code or formats stay text", {
  labels <- c("a\"); stop(\"ran", "'); raise SystemExit #", "`x`", "%s%n", "$\\frac{$", "=1+1")
  edges <- data.frame(a = labels, b = labels[c(2:6, 1)], t = 1:2, kind = labels[1:2])
  net <- dmlsm_network(edges, "a", "b", "t", "kind", traits = list(role = "a"))
  expect_setequal(dimnames(as.array(net))[[3]], labels)
  expect_setequal(dmlsm_actors(net)$role, labels)
  expect_equal(sum(summary(dmlsm_hold_out(net, layer = labels[2])$test)$ties), 3)
  expect_error(dmlsm_hold_out(net, layer = labels[4]), labels[4], fixed = TRUE)
})
