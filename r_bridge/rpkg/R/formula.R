#' Fit a model that a formula describes
#'
#' The left side is the network, and the right side is a sum of terms. Every model has a baseline that
#' moves in time, so `edges` may be left out. Terms exist only inside the formula, and mask nothing.
#'
#' @section Latent terms:
#' These take their priors from [adaptive_model()]. With several layers each has a part that all
#' share and a part for each layer, and `per_layer = FALSE` or `TRUE` keeps only one of them. With
#' directed ties each has a mutual and a directed form, and `directed = FALSE` or `TRUE` keeps one.
#'
#' * `sociality()`: a random effect for each actor, which moves in time. `sender + receiver` is its
#'   directed form. `b1sociality` and `b2sociality` are those of one mode.
#' * `positions(d = 5)`, or latentnet's `bilinear(d)`: the inner product of moving latent positions,
#'   in at most `d` dimensions.
#' * `dyads()`: a lasting random effect for each pair.
#' * `reciprocity()`: a passing random effect that both ways round share.
#' * `adaptive()`: all of these, which is the recommended model.
#'
#' @section Covariates:
#' These mean what they do in ergm. `attr` is the name of a vertex attribute. Each also takes
#' `per_layer = TRUE`, and a `kernel` (see [kernels]) that lets its coefficient move in time.
#'
#' * `nodematch(attr, diff = FALSE)`, `absdiff(attr, pow = 1)`.
#' * `nodecov(attr)`, `nodeocov(attr)`, `nodeicov(attr)`, `b1cov(attr)`, `b2cov(attr)`.
#' * `nodefactor(attr)`, `nodeofactor(attr)`, `nodeifactor(attr)`, `b1factor(attr)`, `b2factor(attr)`:
#'   a coefficient for each level but the first in sorted order.
#' * `edgecov(x, attrname = NULL)`: a matrix or a graph, a list of them with one for each time, or the
#'   name of a covariate from [dmlsm_add_covariate()].
#'
#' @section Memory:
#' * `memory()`: the lagged terms of `adaptive_model(memory = TRUE)`. Take it to forecast. They
#'   overlap, so their single coefficients say little.
#' * `memory("autoregression")`, `delrecip()`: as in btergm, the pair's last tie and its reverse.
#' * `lagged(statistic, ...)`: any [term_lagged()].
#'
#' Any `term_*()` of [dmlsm_model()] may stand in a formula too. Ties of one time are independent given
#' the terms, so `mutual`, `gwesp` and their like do not exist.
#'
#' @param formula Such as `waves ~ sociality() + positions(2) + nodematch("sex") + memory()`. The left
#'   side is anything that [dmlsm_network()] takes.
#' @param data A list in which to look for the formula's variables first.
#' @param ... Settings of [dmlsm_sample()], such as `method = "fast"`, and arguments of
#'   [dmlsm_network()], such as `directed` or `traits`.
#' @param likelihood,time_unit As in [joint_model()].
#' @param seed As in [dmlsm_sample()].
#' @return A `dmlsm_fit`. See [summary.dmlsm_fit()], [predict.dmlsm_fit()], [tidy.dmlsm_fit()] and
#'   [autoplot.dmlsm_fit()].
#' @examplesIf dmlsm_available()
#' \donttest{
#' fit <- dmlsm(waves ~ sociality() + positions(2) + nodematch("sex") + edgecov(distance),
#'              data = classroom, directed = TRUE, traits = classroom$pupils,
#'              method = "fast", seed = 1)
#' summary(fit)
#' }
#' @export
dmlsm <- function(formula, data = NULL, ..., likelihood = NULL, time_unit = NULL, seed = NULL) {
  if (!inherits(formula, "formula") || length(formula) != 3) {
    stop("`formula` needs a network on its left and terms on its right, as in waves ~ sociality().",
         call. = FALSE)
  }
  if (!is.null(data) && (!is.list(data) || is.null(names(data)))) {
    stop("`data` must be a named list. The network goes on the formula's left.", call. = FALSE)
  }
  options <- list(...)
  if (sum(nzchar(names(options))) < length(options)) {
    stop("Name every argument after `data`, as in directed = TRUE.", call. = FALSE)
  }
  is_setting <- names(options) %in% dmlsm_call("r.settings_of_sample")
  scope <- list2env(as.list(data), parent = environment(formula))
  given <- eval(formula[[2]], scope)
  if (inherits(given, "dmlsm_archive") && !all(is_setting)) {
    stop("`", names(options)[!is_setting][1], "` is no setting of dmlsm_sample(), and the network ",
         "is built already. Leave it out, or give it to dmlsm_network().", call. = FALSE)
  }
  network <- do.call(function(...) dmlsm_network(given, ...), options[!is_setting])
  built <- read_terms(summands(formula[[3]]), network, scope)
  model <- dmlsm_model(built$terms, likelihood = likelihood, time_unit = time_unit)
  fit <- do.call(function(...) dmlsm_sample(model, built$network, ..., seed = seed), options[is_setting])
  fit[c("call", "formula", "labels")] <- list(match.call(), formula, built$labels)
  fit
}

# The terms of a sum, as calls or names.
summands <- function(side) {
  operator <- if (is.call(side)) deparse1(side[[1]]) else ""
  if (operator %in% c("+", "(")) return(do.call(c, lapply(as.list(side)[-1], summands)))
  if (operator %in% c("-", "*", ":", "^", "|", "/") || (is.numeric(side) && side != 1)) {
    stop("A formula is a plain sum of terms, but it holds ", deparse1(side), ". The baseline always ",
         "stays, and an interaction goes into a matrix for edgecov().", call. = FALSE)
  }
  if (is.numeric(side)) list() else list(side)
}

# The network with the covariates that the terms need, the terms, and R's names for Python's labels.
read_terms <- function(calls, network, scope) {
  named <- vapply(calls, function(call) deparse1(if (is.call(call)) call[[1]] else call), "")
  model <- list2env(list(network = network, labels = character(), memory = "memory" %in% named))
  if (xor("sender" %in% named, "receiver" %in% named)) {
    stop("Actors' effects on sending and receiving come together. Write sender + receiver.",
         call. = FALSE)
  }
  vocabulary <- c(latent_terms(model), covariate_terms(model), memory_terms(model))
  terms <- preset_terms(model, "baseline")
  written <- character()
  for (i in seq_along(calls)) {
    own <- read_term(calls[[i]], named[i], vocabulary, scope)
    # A term of the user's own replaces the baseline or a preset's term of the same name.
    if (named[i] %in% c("adaptive", "memory")) {
      own <- own[!names(own) %in% names(terms)]
    } else if (length(twice <- intersect(names(own), written))) {
      stop("The formula holds the term ", twice[1], " twice, the second time in ",
           deparse1(calls[[i]]), ". Keep one.", call. = FALSE)
    } else {
      written <- c(written, names(own))
    }
    terms[names(own)] <- own
  }
  list(network = model$network, terms = terms, labels = model$labels)
}

read_term <- function(call, name, vocabulary, scope) {
  if (name %in% names(vocabulary)) {
    found <- withCallingHandlers(
      eval(as.call(c(vocabulary[[name]], if (is.call(call)) as.list(call)[-1])), scope),
      error = function(error) stop("In ", deparse1(call), ": ", conditionMessage(error), call. = FALSE)
    )
  } else {
    is_ours <- startsWith(name, "term_") || startsWith(name, "dmlsm::") || !is.call(call)
    found <- if (is_ours && (is.call(call) || exists(name, scope))) eval(call, scope)
    parts <- if (is.list(found)) term_list(found)
    if (!length(parts) || !all(vapply(parts, inherits, NA, "dmlsm_part"))) {
      stop("dmlsm has no term ", deparse1(call), ". ", instead_of(name), call. = FALSE)
    }
  }
  if (length(found)) dmlsm_call("r.by_name", term_list(found))
}

instead_of <- function(name) {
  if (name == "mutual") {
    "Use reciprocity() for the same time, or delrecip() for the time before."
  } else if (grepl("^(d?gw|triangle|ttriple|ctriple|transitive|.?star|kstar|.?degree|esp|dsp)", name)) {
    paste("Ties of one time are independent given the terms. positions() and sociality() make",
          "clusters and hubs, and lagged(\"shared_partners\") closes triangles over time.")
  } else if (name %in% c("Form", "Persist", "Diss")) {
    "Use memory(), or lagged() with when = \"forming\" or \"keeping\"."
  } else if (name == "euclidean") {
    "Use positions(), which are inner products, with sociality()."
  } else {
    "See ?dmlsm for the terms."
  }
}

#' @export
formula.dmlsm_fit <- function(x, ...) {
  x$formula %or% stop("This fit was not made from a formula. See dmlsm_terms().", call. = FALSE)
}

#' Fit again with changes
#'
#' @param object A fit.
#' @param formula. For a fit from [dmlsm()], changes such as `. ~ . + nodematch("sex")`.
#' @param ... Other arguments to change. For a fit from [dmlsm_sample()] or [dmlsm_load()], these are
#'   `model`, `network` and the settings, and the method, lengths and seed otherwise stay. A new
#'   `method` brings its own lengths.
#' @return A `dmlsm_fit`.
#' @examplesIf dmlsm_available()
#' net <- simulate(joint_model(), actors = 6, times = 3, seed = 1)
#' fit <- dmlsm(net ~ positions(1), draws = 20, warmup = 20, chains = 1, seed = 1)
#' update(fit, . ~ . + sociality())
#' @export
update.dmlsm_fit <- function(object, formula., ...) {
  if (is.null(object$formula)) {
    if (!missing(formula.)) formula(object)
    changes <- list(...)
    kept <- dmlsm_call("r.settings", object, is.null(changes[["method"]]))
    kept$network <- dmlsm_network(object)
    return(do.call(dmlsm_sample, replace(kept, names(changes), changes)))
  }
  call <- object$call
  call$formula <- if (missing(formula.)) object$formula else stats::update(object$formula, formula.)
  changes <- match.call(expand.dots = FALSE)$...
  if (sum(nzchar(names(changes))) < length(changes)) stop("Name what is to change.", call. = FALSE)
  call[names(changes)] <- changes
  eval(call, parent.frame())
}
