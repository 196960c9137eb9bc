#' Fit a model
#'
#' Chains run in parallel, progress is shown, and Ctrl-C returns the draws so far. A seed gives the
#' same draws as in Python. A warning says so if the chains have not converged.
#'
#' @param model For example [adaptive_model()] or [joint_model()].
#' @param network From [dmlsm_network()].
#' @param ... Settings. `method = "auto"` is exact, and `"fast"` is approximate. `draws` kept per
#'   chain, `warmup`, `chains` and `thin` are `NULL` by default, which means 1000, 1000, 4 and 1 for
#'   an exact method, and what suits the network for the fast one. Also `workers` (by default all
#'   cores), `progress = TRUE`, and `store`, a folder from which the same call resumes a stopped
#'   run. Raise `target_accept` from 0.85, say to 0.99, if transitions diverge.
#'   `draws = "auto"` runs until the chains have converged. `max_time` stops any run with the draws
#'   so far, and takes seconds, a `difftime` or text such as `"10min"`.
#' @param seed A whole number. By default it is drawn from R's generator, so `set.seed()` works.
#'   A resumed run keeps the seed of its store.
#' @return A `dmlsm_fit`, which survives `saveRDS()`. `plot()` draws the density of each layer, and
#'   `as.data.frame()` gives a row for each layer, time and pair. See also [summary.dmlsm_fit()],
#'   [predict.dmlsm_fit()] and [dmlsm_draws()].
#' @examplesIf dmlsm_available()
#' net <- simulate(joint_model(), actors = 6, times = 3, seed = 1)
#' fit <- dmlsm_sample(joint_model(), net, draws = 50, warmup = 50, chains = 2, seed = 1)
#' summary(fit)
#' predict(fit)[1, 1, , ]
#' @export
dmlsm_sample <- function(model, network, ..., seed = NULL) {
  store <- list(...)[["store"]]
  resumes <- is.character(store) && file.exists(file.path(store, "run.json"))
  if (!resumes) seed <- seed_or_draw(seed)
  dmlsm_call("sample", model, dmlsm_network(network), ..., seed = seed)
}

#' Predict every tie
#'
#' @param object A fit.
#' @param time Times to predict, which may lie between or past the fitted ones. By default, the
#'   fitted ones.
#' @param type The posterior `"mean"` or `"sd"` of the probability. For other than binary ties these
#'   describe the expected value, and `"nonzero"` is the chance of an edge. For ordinal ties,
#'   `"probability"` gives that of each level, along a fifth axis.
#' @param layer Layers to predict. A new label, such as tomorrow, is forecast from what the layers
#'   share. By default, the fitted ones.
#' @param covariates Values for new times and layers: a network that holds them, or a named list
#'   such as `list(rain = c("11" = 3, "12" = 0))`, whose names or dimnames are labels.
#' @param present Who is there: `TRUE` for everyone, a vector of actors, or a logical array whose
#'   dimnames are labels. By default, a forecast is for those present at the last fitted time.
#'   With two modes, `list(actor = , partner = )` speaks for both.
#' @param exposure For counts that were fitted with one, the exposure to predict for: a number, an
#'   array as in [dmlsm_network()], or a network that holds it. New times and layers need it. With 1,
#'   expected counts are rates.
#' @param ... Must be empty.
#' @return An array `[layer, time, actor, partner]`, `NA` on the diagonal and for absent actors.
#'   If the network came from
#'   an array, it has that array's dimnames. If ties are directed, rows send and columns receive.
#' @seealso [dmlsm_sample()], which has an example.
#' @export
predict.dmlsm_fit <- function(object, time = NULL, type = "mean", layer = NULL, covariates = NULL,
                              present = NULL, ..., exposure = NULL) {
  p <- dmlsm_call("r.predict", object, type, time = time, layer = layer, covariates = covariates,
                  present = present, exposure = exposure, ...)
  p <- like_input(p, object$input, new_times = !is.null(time), new_layers = !is.null(layer))
  # Scores take any other array of ordinal or continuous ties for their expected values.
  if (type == "nonzero" && isTRUE(object$about$kind %in% c("ordinal", "continuous"))) {
    attr(p, "variable") <- type
  }
  p
}

#' @export
print.dmlsm_fit <- function(x, ...) {
  kind <- if (is_approximate(x)) "An approximate" else "A"
  cat(sprintf("%s dmlsm fit: %d chain(s) of %d draws\n", kind, x$about$chain, x$about$draw),
      if (length(x$formula)) c("Formula: ", deparse1(x$formula), "\n"),
      "Network: ", describe_cells(x$about), sep = "")
  invisible(x)
}

# The density, or the mean expected value if no pair can lack an edge.
slice_draws <- function(fit, ...) {
  if (isFALSE(fit$about$has_zeros)) dmlsm_call("r.mean_value", fit, ...) else dmlsm_density(fit, ...)
}

# A fit that an earlier release saved with saveRDS() has no such entry.
is_approximate <- function(fit) isTRUE(fit$about$approximate)

#' @export
as.data.frame.dmlsm_fit <- function(x, ..., time = NULL, layer = NULL, covariates = NULL,
                                    present = NULL, exposure = NULL) {
  dmlsm_call("r.edge_table", x, time = time, layer = layer, covariates = covariates,
             present = present, exposure = exposure)
}

#' Archives and reports
#'
#' An archive is a netCDF-4 file that Python reads too, and that ncdf4 opens without Python.
#' A report is one HTML page about a fit.
#'
#' @param x A network or a fit.
#' @param fit From [dmlsm_sample()].
#' @param path The file.
#' @param ... For a report, `title`, `by` for the trait whose groups it shows, `backtest` for
#'   the result of [dmlsm_cross_validate()] with `rivals = TRUE`, and `outbreak` for that of
#'   [dmlsm_outbreak()].
#' @return `dmlsm_load()` returns the network or the fit. The others return `path`, invisibly.
#' @examplesIf dmlsm_available()
#' path <- dmlsm_save(simulate(joint_model(), seed = 1), tempfile(fileext = ".nc"))
#' dmlsm_load(path)
#' @export
dmlsm_save <- function(x, path) {
  dmlsm_call("save", x, path.expand(path))
  invisible(path)
}

#' @rdname dmlsm_save
#' @export
dmlsm_load <- function(path) dmlsm_call("load", path.expand(path))

#' @rdname dmlsm_save
#' @export
dmlsm_report <- function(fit, path, ...) {
  dmlsm_call("report", fit, path.expand(path), ...)
  invisible(path)
}
