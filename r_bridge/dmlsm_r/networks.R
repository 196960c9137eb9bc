# `network` objects from matrices, and back.

# NaN in `y` is a missing edge. `vertices` holds vertex attributes.
make_network <- function(y, directed, vertices, counts = FALSE) {
  nw <- network::network.initialize(nrow(y), directed = directed)
  listed <- (if (directed) row(y) != col(y) else upper.tri(y)) & (is.na(y) | y > 0)
  if (any(listed)) {
    nw <- network::add.edges(nw, as.list(row(y)[listed]), as.list(col(y)[listed]))
    nw <- network::set.edge.attribute(nw, "na", is.na(y[listed]))
    if (counts) nw <- network::set.edge.attribute(nw, "count", y[listed])
  }
  for (name in names(vertices)) {
    nw <- network::set.vertex.attribute(nw, name, as.list(vertices[[name]]))
  }
  nw
}

make_networks <- function(slices, directed, vertices, counts, absent, layers, times) {
  each <- function(labels, fun) stats::setNames(lapply(seq_along(labels), fun), labels)
  each(layers, function(k) each(times, function(t) {
    nw <- make_network(slices[[k]][[t]], directed, vertices, counts)
    nw$gal[c("layer", "time", "counts")] <- list(layers[k], times[t], counts)
    away <- absent[[k]][[t]] == 1
    if (any(away)) nw$gal$absent <- network::network.vertex.names(nw)[away]
    nw
  }))
}

# One network, or a list over times, as a list over layers of lists over times.
nest_networks <- function(x) {
  is_series <- function(x) is.list(x) && length(x) && all(vapply(x, network::is.network, NA))
  if (network::is.network(x)) x <- list(x)
  if (is_series(x)) x <- list(x)
  if (!is.list(x) || !length(x) || !all(vapply(x, is_series, NA))) {
    stop("Expected an R network object, a list of them over times, or a list of such lists.")
  }
  x
}

# The attribute `name` that make_networks left, or else the list's names, or else 0, 1, 2, ...
slice_labels <- function(items, name) {
  first <- function(item) if (network::is.network(item)) item else item[[1]]
  kept <- lapply(unname(items), function(item) first(item)$gal[[name]])
  if (all(lengths(kept) == 1)) {
    kept <- do.call(c, kept)
    if (is.null(names(items)) || identical(names(items), as.character(kept))) return(kept)
  }
  if (is.null(names(items))) seq_along(items) - 1L else names(items)
}

# The matrix, whether it is directed, whether it holds counts, the vertex attributes, and who is there.
read_network <- function(nw) {
  if (network::is.bipartite(nw) || network::is.hyper(nw) || network::is.multiplex(nw)) {
    stop("Bipartite, hyper and multiplex networks cannot be read. Make a one-mode network.")
  }
  counts <- isTRUE(nw$gal[["counts"]])
  y <- matrix(0, network::network.size(nw), network::network.size(nw))
  for (edge in Filter(Negate(is.null), nw$mel)) {
    value <- if (isTRUE(edge$atl[["na"]])) NA else if (counts) c(edge$atl[["count"]], 1)[1] else 1
    y[edge$outl, edge$inl] <- value
    if (!network::is.directed(nw)) y[edge$inl, edge$outl] <- value
  }
  names <- setdiff(network::list.vertex.attributes(nw), "na")
  present <- !network::network.vertex.names(nw) %in% nw$gal[["absent"]]
  list(y, network::is.directed(nw), counts, sapply(names, vertex_values, nw, simplify = FALSE),
       present)
}

vertex_values <- function(name, nw) {
  values <- network::get.vertex.attribute(nw, name, unlist = FALSE)
  if (any(lengths(values) != 1)) {
    stop("The vertex attribute '", name, "' is not one value for each actor. Delete it.")
  }
  # Only the known values have a class for c() to keep.
  known <- !vapply(values, is.na, NA)
  if (any(known)) do.call(c, values[known])[ifelse(known, cumsum(known), NA)] else unlist(values)
}
