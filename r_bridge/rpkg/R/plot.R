#' Plots
#'
#' The Python package draws the figure, and it is shown as an image on R's graphics device or
#' written to a file. `plot()` on a network, a fit, draws, a comparison or transforms picks the
#' usual kind.
#'
#' @param kind The kind of plot, which says what `...` holds:
#'   * `"bands"`, `"trace"`: draws.
#'   * `"matrices"`: a network, or the array from `predict()`.
#'   * `"graph"`: one layer and time of that array.
#'   * `"roc"`, `"calibration"`: probabilities and a test network.
#'   * `"trajectories"`: aligned positions.
#'   * `"goodness_of_fit"`: a fit.
#'   * `"scores"`: the table from [dmlsm_compare_methods()].
#'   * `"coefficients"`: the table from `coef()`.
#'   * `"pit"`: the table from [dmlsm_pit()].
#'   * `"outbreak_curves"`, `"final_sizes"`: the result of [dmlsm_outbreak()].
#' @param ... What to draw, and the options of the Python function of that name.
#' @param file A file to write in place of drawing. PDF and SVG files are vector graphics.
#' @return `file`, invisibly.
#' @examplesIf dmlsm_available()
#' dmlsm_plot("matrices", simulate(joint_model(), actors = 8, times = 3, seed = 1))
#' @export
dmlsm_plot <- function(kind, ..., file = NULL) {
  arguments <- lapply(list(...), function(x) if (inherits(x, "dmlsm_draws")) x else as_cells(x))
  png <- do.call(dmlsm_call, c(list("r.plot", kind, if (length(file)) path.expand(file)), arguments))
  if (is.null(file)) show_image(png::readPNG(png, native = TRUE))
  invisible(file)
}

show_image <- function(image) {
  before <- graphics::par(mar = rep(0, 4))
  on.exit(graphics::par(before))
  graphics::plot.new()
  graphics::plot.window(c(0, ncol(image)), c(0, nrow(image)), asp = 1, xaxs = "i", yaxs = "i")
  graphics::rasterImage(image, 0, 0, ncol(image), nrow(image))
}

#' @export
plot.dmlsm_network <- function(x, ...) dmlsm_plot("matrices", x, ...)

#' @export
plot.dmlsm_fit <- function(x, ...) {
  if (isFALSE(x$about$has_zeros)) {
    return(dmlsm_plot("bands", slice_draws(x), ...))
  }
  dmlsm_plot("bands", dmlsm_density(x), observed = dmlsm_network(x), ...)
}

#' @export
plot.dmlsm_draws <- function(x, ...) dmlsm_plot("bands", x, ...)

#' @export
plot.dmlsm_pit <- function(x, ...) dmlsm_plot("pit", x, ...)

#' @export
plot.dmlsm_comparison <- function(x, ...) dmlsm_plot("scores", x, ...)
