# statnet's objects that hold several times: networkDynamic, and tergm's NetSeries.

most_default_slices <- 1000

# `x` with each such object replaced by a list of its times, which makes it a layer.
unfold_series <- function(x, times, step, counts_edges) {
  x <- unclass(x)
  dynamic <- vapply(x, inherits, NA, "networkDynamic")
  # network.extract() returns a single slice under the same class.
  if (length(x) > 1 && all(vapply(x[dynamic], is_snapshot, NA))) dynamic[] <- FALSE
  if (!any(dynamic) && !is.null(step)) {
    stop("`step` cuts a networkDynamic into slices, but these are slices already.", call. = FALSE)
  }
  if (any(dynamic)) {
    if (counts_edges) {
      stop("A networkDynamic has one edge for all of a pair's spells. Name an edge attribute in ",
           "`counts`, or count the spells as the rows of as.data.frame(x).", call. = FALSE)
    }
    grids <- lapply(x[dynamic], time_grid, times, step)
    if (length(unique(grids)) > 1) {
      stop("The networkDynamic objects cover different times. If they are layers, pass `times` and ",
           "`step`. If each is one time, apply network.collapse() to it.", call. = FALSE)
    }
    x[dynamic] <- lapply(x[dynamic], dynamic_slices, grids[[1]])
  }
  series <- vapply(x, is_net_series, NA)
  x[series] <- lapply(x[series], net_series_slices)
  x
}

# A plain network object, from one that holds a single slice.
static_network <- function(x) {
  if (inherits(x, "networkDynamic")) {
    if (!is_snapshot(x)) {
      stop("A networkDynamic with several times stands where one slice is expected. Pass it as a ",
           "layer, or cut a slice with network.collapse().", call. = FALSE)
    }
    return(networkDynamic::network.collapse(x))
  }
  if (is_combined(x)) {
    stop("This object joins several networks in one. Pass a list of them, as ",
         "ergm.multi::uncombine_network() returns it.", call. = FALSE)
  }
  if (inherits(x, "networkLite")) networkLite::to_network_networkLite(x) else x
}

# [spell, onset or terminus] of each edge that has any.
edge_spells <- function(x) Filter(length, lapply(x$mel, function(edge) edge$atl[["active"]]))

# Whether it was observed for one step at most, or else has all its edges at one instant.
is_snapshot <- function(x) {
  period <- x$gal[["net.obs.period"]]
  if (!is.null(period)) {
    span <- diff(range(unlist(period$observations)))
    return(span == 0 || isTRUE(span <= period$time.increment))
  }
  spells <- edge_spells(x)
  holds <- function(own, at) any(own[, 1] == at | (own[, 1] < at & at < own[, 2]))
  for (at in unique(unlist(lapply(spells, function(own) own[, 1])))) {
    if (is.null(Find(function(own) !holds(own, at), spells))) return(TRUE)
  }
  !length(spells)
}

# The `onsets` of the slices, and the `step` that each lasts.
time_grid <- function(x, times, step) {
  period <- x$gal[["net.obs.period"]]
  changes <- networkDynamic::get.change.times(x)
  bounds <- Filter(is.finite, unlist(period$observations))
  is_open <- length(bounds) < max(2, length(unlist(period$observations)))
  if (is_open) bounds <- c(bounds, changes)
  chosen <- !is.null(step)
  discrete <- if (is.null(period)) all(changes == round(changes)) else identical(period$mode, "discrete")
  step <- step %or% if (discrete) c(stats::na.omit(period$time.increment), 1)[1]
  if (!is.numeric(step) || length(step) != 1 || !isTRUE(step > 0) || !is.numeric(times %or% 0)) {
    stop("Pass `step`, the length of a slice of the networkDynamic, as a number above 0. `times`, ",
         "if given, are the numbers at which slices begin.", call. = FALSE)
  }
  if (is.null(times)) {
    bounds <- range(if (length(bounds)) bounds else 0)
    # A spell excludes its terminus, so the last instant needs a slice only if one begins there.
    begins <- any(vapply(edge_spells(x), function(own) bounds[2] %in% own[, 1], NA))
    steps <- round(diff(bounds) / step, 9)
    count <- max(1, if (begins && (is_open || !discrete)) floor(steps) + 1 else ceiling(steps))
    if (!chosen && count > most_default_slices) {
      stop("The networkDynamic spans ", count, " steps of ", step, ". Pass `step`, the length of ",
           "a slice.", call. = FALSE)
    }
    times <- signif(bounds[1] + step * (seq_len(count) - 1), 15)
  }
  list(onsets = as.double(times), step = as.double(step))
}

# An edge that is active at any moment of a slice is a tie, and a vertex that is not is absent.
dynamic_slices <- function(x, grid) {
  watched <- x$gal[["net.obs.period"]]$observations %or% list(c(-Inf, Inf))
  ids <- network::network.vertex.names(x)
  second <- seq_along(ids) > if (network::is.bipartite(x)) x$gal[["bipartite"]] else Inf
  slices <- lapply(grid$onsets, function(onset) {
    terminus <- signif(onset + grid$step, 15)
    overlaps <- function(spell) spell[1] < terminus && (onset < spell[2] || onset == spell[1])
    if (!any(vapply(watched, overlaps, NA)) &&
          !any(vapply(edge_spells(x), function(own) onset %in% own[, 1], NA))) {
      return(NULL)
    }
    away <- !networkDynamic::is.active(x, onset, terminus, v = seq_along(ids))
    slice <- networkDynamic::network.collapse(x, onset, terminus, retain.all.vertices = TRUE)
    slice$gal[c("absent", "absent_partners")] <- list(ids[away & !second], ids[away & second])
    slice
  })
  stats::setNames(slices, as_ids(grid$onsets))
}

is_combined <- function(x) {
  is_graph(x) && !inherits(x, "igraph") &&
    (inherits(x, "combined_networks") || !is.null(x$gal[[".subnetattr"]]))
}

is_net_series <- function(x) is_combined(x) && inherits(x, "tergm_NetSeries")

# It holds a block for each transition, and the first wave only as the past of the second.
net_series_slices <- function(x) {
  later <- ergm.multi::uncombine_network(x)
  waves <- c(later[[1]]$gal[[".PrevNets"]][1], later)
  times <- vapply(later, function(wave) as.double(wave$gal[[".Time"]]), 0)
  stats::setNames(waves, as_ids(c(times[1] - later[[1]]$gal[[".TimeDelta"]], times)))
}
