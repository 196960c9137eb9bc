needs_python <- function() {
  if (Sys.getenv("DMLSM_REQUIRE_R") == "1") return(invisible())
  skip_if_not(dmlsm_available(), "the Python package dmlsm is not set up")
}

example_array <- function(times = c("1", "2", "3")) {
  set.seed(1)
  actors <- c("Zo\u00eb", "\u674e", "NA", "007", "7")
  y <- array(stats::rbinom(50 * length(times), 1, 0.25), c(2, length(times), 5, 5),
             list(day = c("mon", "tue"), hour = times, from = actors, to = actors))
  y[] <- pmax(y, aperm(y, c(1, 2, 4, 3)))
  for (i in 1:5) y[, , i, i] <- NA
  y[1, 2, 1, 2] <- y[1, 2, 2, 1] <- NA
  y
}

quietly <- function(code) suppressWarnings(code, classes = "ConvergenceWarning")

quick_fit <- function(network, ..., seed = 1) {
  quietly(dmlsm_sample(joint_model(2, 1), network, draws = 20, warmup = 10, chains = 2,
                       workers = 1, progress = FALSE, seed = seed, ...))
}

only_slice <- function(...) unname(as.array(dmlsm_network(...))[1, 1, , ])

# Three directed waves of four actors, [actor, partner, time], in which no wave is another's transpose.
example_waves <- function() {
  ids <- c("d", "a", "c", "b")
  y <- array(0, c(4, 4, 3), list(ids, ids, NULL))
  y[rbind(c(1, 2, 1), c(2, 3, 1), c(1, 2, 2), c(4, 1, 2), c(3, 4, 2), c(2, 4, 3))] <- 1
  y
}

# The first layer, laid out as example_waves() is.
waves_of <- function(net) {
  y <- aperm(as.array(net)[1, , , ], c(2, 3, 1))
  unname(replace(y, slice.index(y, 1) == slice.index(y, 2), 0))
}
