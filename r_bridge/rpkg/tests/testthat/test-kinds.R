needs_python()
acts <- data.frame(from = c("a", "a", "b", "c"), to = c("b", "b", "a", "a"), n = c(4, 3, 1, 2))
sent <- rbind(c(NA, 7, 0), c(1, NA, 0), c(2, 0, NA))

test_that("rows send and columns receive, in data frames", {
  expect_equal(only_slice(cbind(acts, day = 1), 1, 2, 4, directed = TRUE, counts = 3), sent)
})

test_that("igraph graphs bring their direction and their counts", {
  skip_if_not_installed("igraph")
  graph <- igraph::graph_from_data_frame(acts)
  both_ways <- igraph::as.undirected(graph, "each")
  expect_equal(only_slice(list(graph), counts = "n"), sent)
  expect_equal(only_slice(list(graph)), sign(sent))
  expect_warning(edges <- only_slice(list(both_ways), counts = TRUE), "attribute 'n'")
  expect_equal(edges[1, ], c(NA, 3, 1))
  expect_error(dmlsm_network(list(graph, both_ways)), "Some graphs are directed")
  expect_error(dmlsm_network(list(graph), counts = "m"), "It has: n")
  weighted <- igraph::set_edge_attr(graph, "weight", value = c(2, -1, 1, 1))
  expect_error(dmlsm_network(list(weighted), counts = TRUE), "counts = \"weight\"")
  expect_error(dmlsm_network(list(weighted), counts = "weight"), "is -1")
})

test_that("network objects bring their direction and their counts", {
  skip_if_not_installed("network")
  graph <- network::network(acts, multiple = TRUE)
  graph <- network::add.edge(graph, 2, 3, "na", list(TRUE))
  expect_equal(only_slice(list(graph), counts = "n"), replace(sent, cbind(2, 3), NA))
})

set.seed(1)
actors <- c("a", "b", "c", "d")
y <- array(stats::rpois(48, rep(c(6, 1, 1, 0), each = 3)), c(1, 3, 4, 4),
           list(layer = "1", time = c("1", "2", "3"), actor = actors, partner = actors))
net <- dmlsm_network(y, directed = TRUE, counts = TRUE, traits = list(age = c("old", "kid", "kid", "kid")))
split <- dmlsm_hold_out(net, time = 3)
model <- dmlsm_model(list(term_baseline(), term_sociality(directed = TRUE)),
                     likelihood = likelihood_negative_binomial(shape = 20))
fit <- quietly(dmlsm_sample(model, split$train, draws = 20, warmup = 40, chains = 1, seed = 1,
                            progress = FALSE))
m <- predict(fit)[1, 3, , ]

test_that("summaries of directed counts agree with R's own arithmetic", {
  expect_output(print(fit), "(directed, counts)", fixed = TRUE)
  expect_gt(min(m["a", -1]), max(m[-1, "a"]))
  strength <- summary(dmlsm_strength(fit, time = 3))
  expect_equal(split(strength$mean, strength$direction),
               list(`in` = colSums(m, TRUE), out = rowSums(m, TRUE)), tolerance = 1e-5, ignore_attr = TRUE)
  expect_equal(summary(dmlsm_degree(fit, time = 3, direction = "in"))$mean,
               unname(colSums(predict(fit, type = "nonzero")[1, 3, , ], TRUE)), tolerance = 1e-5)
  contact <- summary(dmlsm_contact_matrix(fit, "age", time = 3))
  expect_equal(subset(contact, group == "old" & partner_group == "kid")$mean, sum(m["a", -1]),
               tolerance = 1e-5)
  roles <- dmlsm_draws(fit, "shared_directed_sociality")
  expect_identical(dimnames(roles)$role, c("sender", "receiver"))
  expect_gt(mean(roles[, , , "sender", "a"]), mean(roles[, , , "sender", "d"]))
  expect_gt(max(simulate(fit, 2, seed = 1), na.rm = TRUE), 1)
  expect_equal(dmlsm_diagnose(fit)$mean_count$time, 1:3)
  expect_true("reciprocity" %in% dmlsm_goodness_of_fit(fit, draws = 2)$statistic)
})

test_that("intervals, scores and transforms agree with R's negative binomial", {
  means <- unclass(dmlsm_expected_count(fit, layer = "1", time = 3))[1, , , ]
  mixed <- function(f, count, cells) {
    unname(mapply(function(k, i, j) mean(f(k, size = 20, mu = means[, i, j])), count, cells$actor, cells$partner))
  }
  pit <- dmlsm_pit(fit, split$test, seed = 1)
  expect_equal(nrow(pit), 12)
  seen <- y[1, 3, , ][cbind(pit$actor, pit$partner)]
  expect_true(all(pit$pit > mixed(stats::pnbinom, seen - 1, pit) - 1e-5 &
                    pit$pit < mixed(stats::pnbinom, seen, pit) + 1e-5))
  expect_equal(dmlsm_score_counts(fit, split$test)$log_score,
               -mean(log(mixed(stats::dnbinom, seen, pit))), tolerance = 1e-4)
  interval <- dmlsm_predictive_interval(fit, prob = 0.8, time = 3)
  expect_true(all(mixed(stats::pnbinom, interval$upper, interval) >= 0.9 &
                    mixed(stats::pnbinom, interval$upper - 1, interval) < 0.9))
  expect_gt(file.size(plot(pit, file = tempfile(fileext = ".pdf"))), 1000)
})
