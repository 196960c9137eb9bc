#' Simulate outbreaks
#'
#' SI, SIR or SEIR outbreaks in discrete time, on a network or on networks drawn from a fit. In each
#' slice, a tie of \eqn{w} units from someone infectious infects with the chance
#' \eqn{1 - (1 - p)^w}, where \eqn{p} is `transmission`. A directed tie infects only its receiver.
#'
#' @param source A fit, or anything that [dmlsm_network()] takes.
#' @param transmission The chance of infection for one tie in one slice, or one unit of a count.
#' @param latent,infectious How long a case is not yet infectious, and then is. A number counts
#'   slices. A `difftime`, or text such as `"2D"`, also lets nights and weekends pass. With
#'   `infectious = NULL` nobody recovers.
#' @param index_cases How many to pick at random, or who they are: actors' names, or values by trait
#'   such as `list(role = "nurse")`. Name an actor whose label is a number as text: `"7"`.
#' @param runs The number of outbreaks in each scenario.
#' @param sequential `TRUE` if layers follow one another, as days do, and `FALSE` if they go on side
#'   by side. Several layers need an answer.
#' @param layer,time The slices, by default all. With a fit they may be new.
#' @param scenarios A named list of interventions, to compare with `"baseline"` on the same random
#'   numbers. Each is `list(immunise = who)`, `list(remove = who)` or `list(scale = 0.5)`, or a list
#'   of those. `actors`, `within` and `between` narrow a scale to some pairs, and `layer` and `time`
#'   narrow it or a removal to some slices.
#' @param ... For `dmlsm_outbreak()`: `clock = list(layer = "1D", time = "1h")` says what numbered
#'   labels count, and `unobserved = 0` takes unobserved cells for no contact. A fit also takes
#'   `networks`, `borrow`, and `covariates`, `present` and `exposure` as in [predict.dmlsm_fit()].
#'   For `plot()`: `state`, such as `"infectious"`, and `file`.
#' @param seed As in [dmlsm_sample()].
#' @param object,x What `dmlsm_outbreak()` returned.
#' @param by A trait, for the risk of its groups, or `"actor"`.
#' @param large The share of the others that a large outbreak reaches.
#' @param prob The probability that an interval holds.
#' @param type Whether to show the `"curves"` over time or the `"final_sizes"`.
#' @return A list of arrays, among them `infected[run, actor]`, `final_size`, `secondary_cases`,
#'   `risk`, and `infectious[run, step]`. With `scenarios`, the first axis is the scenario.
#'   `infected_at` is the step of infection, and 0 for an index case.
#'
#'   `summary()` gives each quantity's `mean` with an interval that holds the posterior's
#'   uncertainty, the range of single outbreaks, and the `difference` from the baseline.
#'   `as.data.frame()` gives a row for each run, or for each run and step.
#' @examplesIf dmlsm_available()
#' net <- simulate(joint_model(), actors = 8, layers = 1, times = 5, seed = 1)
#' runs <- dmlsm_outbreak(net, 0.2, scenarios = list(half = list(scale = 0.5)), seed = 1)
#' summary(runs)
#' @export
dmlsm_outbreak <- function(source, transmission, latent = 0, infectious = NULL, index_cases = 1,
                           runs = 1000, sequential = NULL, layer = NULL, time = NULL,
                           scenarios = NULL, ..., seed = NULL) {
  if (!inherits(source, "dmlsm_fit")) source <- dmlsm_network(source)
  if (is.character(index_cases) || is.factor(index_cases)) {
    index_cases <- as.list(unname(as.character(index_cases)))
  }
  result <- dmlsm_call("outbreak", source, transmission = transmission, latent = latent,
                       infectious = infectious, index_cases = index_cases, runs = runs,
                       sequential = sequential, layer = layer, time = time, scenarios = scenarios,
                       ..., seed = seed_or_draw(seed))
  for (name in grep("(infected|index_case)$", names(result))) mode(result[[name]]) <- "logical"
  for (name in grep("infected_at$", names(result))) result[[name]] <- result[[name]] + 1
  result
}

#' @rdname dmlsm_outbreak
#' @export
summary.dmlsm_outbreak <- function(object, by = NULL, large = 0.1, prob = 0.9, ...) {
  dmlsm_call("summarize_outbreak", object, by = by, large = large, prob = prob, ...)
}

#' @export
print.dmlsm_outbreak <- function(x, ...) {
  shown <- c("scenario", "quantity", "mean", "lower", "upper", "run_lower", "run_upper")
  print(summary(x)[shown], digits = 3, row.names = FALSE)
  invisible(x)
}

#' @rdname dmlsm_outbreak
#' @export
plot.dmlsm_outbreak <- function(x, type = c("curves", "final_sizes"), ...) {
  dmlsm_plot(if (match.arg(type) == "curves") "outbreak_curves" else "final_sizes", x, ...)
}

#' @rdname dmlsm_outbreak
#' @export
as.data.frame.dmlsm_outbreak <- function(x, ..., type = c("final_sizes", "curves")) {
  dmlsm_call("r.outbreak_runs", x, match.arg(type) == "curves")
}
