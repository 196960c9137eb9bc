utils::globalVariables(".data")

#' Plots as ggplot objects
#'
#' Methods of `ggplot2::autoplot()`, for a fit, a network, [draws][dmlsm_draws], and the results of
#' [gof()][gof.dmlsm_fit], [dmlsm_compare_methods()], [dmlsm_pit()] and [dmlsm_outbreak()].
#'
#' @param object What to draw.
#' @param type For a fit: the `"density"` of each layer over time, the `"coefficients"`, the
#'   `"matrices"` of expected ties, or a `"trace"` of the chains. For outbreaks: the `"curves"` of the
#'   number infectious, or the `"final_sizes"`.
#' @param prob The probability that an interval holds.
#' @param ... For a fit's density and matrices, `time` and `layer` as in [predict.dmlsm_fit()]. For its
#'   trace, `variable` as in [as_draws.dmlsm_fit()], by default the coefficients or some densities.
#' @return A `ggplot`.
#' @examplesIf dmlsm_available() && requireNamespace("ggplot2", quietly = TRUE)
#' net <- simulate(joint_model(), actors = 6, times = 3, seed = 1)
#' fit <- dmlsm_sample(joint_model(), net, draws = 50, warmup = 50, chains = 2, seed = 1)
#' ggplot2::autoplot(fit) + ggplot2::theme_minimal()
#' @exportS3Method ggplot2::autoplot
autoplot.dmlsm_fit <- function(object, type = c("density", "coefficients", "matrices", "trace"),
                               prob = 0.95, ...) {
  switch(match.arg(type),
    density = autoplot.dmlsm_draws(slice_draws(object, ...), prob),
    coefficients = coefficient_plot(coef(object, prob = prob)),
    matrices = matrix_plot(as.data.frame(object, ...), "mean", object$about),
    trace = trace_plot(object, ...)
  )
}

#' @rdname autoplot.dmlsm_fit
#' @exportS3Method ggplot2::autoplot
autoplot.dmlsm_draws <- function(object, prob = 0.95, ...) {
  table <- dmlsm_summarize(object, prob)
  axes <- names(dimnames(object))[-(1:2)]
  if (!length(axes)) table[axes <- "variable"] <- attr(object, "variable")
  along <- if ("time" %in% axes && length(unique(table$time)) > 1) "time" else axes[length(axes)]
  is_path <- along == "time"
  table[[along]] <- if (is_path && !is.character(table$time)) table$time else in_order(table[[along]])
  plot <- ggplot2::ggplot(table, ggplot2::aes(.data[[along]], .data$mean, ymin = .data$lower,
                                              ymax = .data$upper, group = 1))
  marks <- if (is_path) list(band(), ggplot2::geom_line()) else ggplot2::geom_pointrange()
  plot + marks + panels(table, setdiff(axes, along)) + ggplot2::labs(y = attr(object, "variable"))
}

#' @exportS3Method ggplot2::autoplot
autoplot.dmlsm_network <- function(object, ...) {
  matrix_plot(as.data.frame(object), "edges", object$about)
}

#' @exportS3Method ggplot2::autoplot
autoplot.dmlsm_gof <- function(object, ...) {
  table <- as.data.frame(object)
  places <- paste(table$statistic, table$x)
  table$place <- in_order(places)
  label <- function(breaks) table$x[match(breaks, places)]
  ggplot2::ggplot(table, ggplot2::aes(.data$place, .data$observed)) +
    ggplot2::geom_linerange(ggplot2::aes(ymin = .data$lower, ymax = .data$upper), colour = "#8FBBD9",
                            linewidth = 2) +
    ggplot2::geom_point(size = 1, na.rm = TRUE) +
    ggplot2::scale_x_discrete(labels = label, guide = ggplot2::guide_axis(check.overlap = TRUE)) +
    panels(table, intersect(c("statistic", "layer"), names(table)), "free") +
    ggplot2::labs(x = NULL, y = "Observed, and 95% of replicates")
}

#' @export
plot.dmlsm_gof <- function(x, ...) {
  if (!requireNamespace("ggplot2", quietly = TRUE)) {
    stop("This needs ggplot2. Without it, use dmlsm_plot(\"goodness_of_fit\", fit).", call. = FALSE)
  }
  print(autoplot.dmlsm_gof(x))
}

#' @exportS3Method ggplot2::autoplot
autoplot.dmlsm_comparison <- function(object, ...) {
  ggplot2::ggplot(object, ggplot2::aes(.data$log_loss, in_order(.data$method))) +
    ggplot2::geom_point() + panels(object, intersect(cell_dims, names(object))) +
    ggplot2::labs(x = "Log loss (lower is better)", y = NULL)
}

#' @exportS3Method ggplot2::autoplot
autoplot.dmlsm_pit <- function(object, ...) {
  ggplot2::ggplot(object, ggplot2::aes(.data$pit)) +
    ggplot2::geom_histogram(breaks = 0:10 / 10, colour = "white") +
    ggplot2::geom_hline(yintercept = nrow(object) / 10, linetype = 2)
}

#' @exportS3Method ggplot2::autoplot
autoplot.dmlsm_outbreak <- function(object, type = c("curves", "final_sizes"), ...) {
  table <- as.data.frame(object, type = type <- match.arg(type))
  table$scenario <- in_order(table$scenario)
  look <- ggplot2::aes(colour = .data$scenario, linetype = .data$scenario)
  if (type == "final_sizes") {
    return(ggplot2::ggplot(table, look) +
             ggplot2::geom_freqpoly(ggplot2::aes(.data$final_size), binwidth = 1) +
             ggplot2::labs(x = "Final size", y = "Runs"))
  }
  ggplot2::ggplot(table, look) +
    ggplot2::stat_summary(ggplot2::aes(.data$step, .data$infectious), fun = mean, geom = "line") +
    ggplot2::labs(x = "Step", y = "Mean number infectious")
}

coefficient_plot <- function(table) {
  if (!nrow(table)) stop("The model has no covariate or lagged term to draw.", call. = FALSE)
  names <- coefficient_names(table)
  table$name <- factor(names, rev(names))
  ggplot2::ggplot(table, ggplot2::aes(.data$mean, .data$name, xmin = .data$lower, xmax = .data$upper)) +
    ggplot2::geom_vline(xintercept = 0, linetype = 2) + ggplot2::geom_pointrange() +
    ggplot2::labs(x = "Coefficient", y = NULL)
}

matrix_plot <- function(table, column, about) {
  if (!about$directed && !isTRUE(about$two_mode)) {
    table <- rbind(renamed(table, actor = "partner", partner = "actor"), table)
  }
  columns <- unique(c(if (!isTRUE(about$two_mode)) table$actor[1], table$partner, table$actor))
  table$partner <- factor(table$partner, columns)
  table$actor <- factor(table$actor, rev(if (isTRUE(about$two_mode)) unique(table$actor) else columns))
  thinned <- ggplot2::guide_axis(check.overlap = TRUE)
  ggplot2::ggplot(table, ggplot2::aes(.data$partner, .data$actor, fill = .data[[column]])) +
    ggplot2::geom_raster() + panels(table, c("layer", "time")) +
    (if (is.numeric(table[[column]])) ggplot2::scale_fill_viridis_c() else ggplot2::scale_fill_viridis_d()) +
    ggplot2::guides(x = thinned, y = thinned)
}

trace_plot <- function(fit, variable = if (nrow(coef(fit))) "coefficients") {
  draws <- chosen_draws(fit, variable)
  if (is.null(variable)) draws <- draws[, , unique(round(seq(1, dim(draws)[3], length.out = 6))), drop = FALSE]
  table <- expand.grid(draw = seq_len(nrow(draws)), chain = factor(seq_len(ncol(draws))),
                       variable = dimnames(draws)[[3]])
  table$value <- c(draws)
  ggplot2::ggplot(table, ggplot2::aes(.data$draw, .data$value, colour = .data$chain)) +
    ggplot2::geom_line(linewidth = 0.3) + ggplot2::facet_wrap("variable", scales = "free_y")
}

band <- function() ggplot2::geom_ribbon(fill = "#0072B2", alpha = 0.25)

in_order <- function(labels) factor(as.character(labels), unique(as.character(labels)))

# A panel for each combination of the columns that vary, in the table's order.
panels <- function(table, columns, scales = "fixed") {
  columns <- Filter(function(name) length(unique(table[[name]])) > 1, columns)
  if (!length(columns)) return(NULL)
  facets <- lapply(stats::setNames(nm = columns), function(name) {
    bquote(factor(as.character(.(as.name(name))), .(levels(in_order(table[[name]])))))
  })
  ggplot2::facet_wrap(do.call(ggplot2::vars, facets), scales = scales, labeller = "label_both")
}
