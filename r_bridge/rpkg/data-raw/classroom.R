# Generates data/classroom.rda. Run it in the package's folder.
set.seed(1)
n <- 24
pupils <- data.frame(name = sprintf("p%02d", 1:n), sex = rep(c("F", "M"), n / 2),
                     age = round(stats::runif(n, 12, 14), 1))
homes <- matrix(stats::runif(2 * n, 0, 5), n, dimnames = list(pupils$name, NULL))
distance <- round(as.matrix(stats::dist(homes)), 1)
sociability <- stats::rnorm(n, sd = 0.4)
interests <- matrix(stats::rnorm(2 * n, sd = 0.8), n)
log_odds <- -2 + outer(pupils$sex, pupils$sex, "==") - 0.4 * distance +
  outer(sociability, sociability, "+") + tcrossprod(interests)
next_wave <- function(before, term) {
  `diag<-`((stats::runif(n^2) < stats::plogis(log_odds + 2 * before)) + 0, 0)
}
waves <- stats::setNames(Reduce(next_wave, 1:6, 0, accumulate = TRUE)[-1], 1:6)
classroom <- list(waves = waves, pupils = pupils, distance = distance)
save(classroom, file = "data/classroom.rda", compress = "xz", version = 2)
