# `network` objects from matrices, and back.

# NaN in `y` is a missing edge. `vertices` holds vertex attributes, and the edge attribute
# `attribute`, if there is one, gets the values. As in ergm, a pair with no edge has the value 0.
make_network <- function(y, directed, vertices, attribute = "") {
  nw <- network::network.initialize(nrow(y), directed = directed)
  listed <- (if (directed) row(y) != col(y) else upper.tri(y)) & (is.na(y) | y != 0)
  if (any(listed)) {
    nw <- network::add.edges(nw, as.list(row(y)[listed]), as.list(col(y)[listed]))
    nw <- network::set.edge.attribute(nw, "na", is.na(y[listed]))
    if (nzchar(attribute)) nw <- network::set.edge.attribute(nw, attribute, y[listed])
  }
  for (name in names(vertices)) {
    nw <- network::set.vertex.attribute(nw, name, as.list(vertices[[name]]))
  }
  nw
}

# Where a network keeps its values, by the network attributes that say what they are.
value_attribute <- function(about) {
  if (isTRUE(about[["counts"]])) "count" else if (length(about[["tie_kind"]])) "value" else ""
}

make_networks <- function(slices, directed, vertices, about, absent, layers, times) {
  each <- function(labels, fun) stats::setNames(lapply(seq_along(labels), fun), labels)
  each(layers, function(k) each(times, function(t) {
    nw <- make_network(slices[[k]][[t]], directed, vertices, value_attribute(about))
    nw$gal[c("layer", "time", names(about))] <- c(list(layers[k], times[t]), about)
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

# The matrix, whether it is directed, the kind of its ties and their levels, the vertex attributes,
# who is there, and the edge attributes that say "no tie" of an edge that was read as one.
read_network <- function(nw) {
  if (inherits(nw, "networkDynamic")) {
    stop("A networkDynamic holds several times. Pass networkDynamic::get.networks() of it.")
  }
  if (inherits(nw, "combined_networks") || !is.null(nw$gal[[".subnetattr"]])) {
    stop("This object joins several networks, as NetSeries() does. Pass the list that made it.")
  }
  if (inherits(nw, "networkLite")) nw <- networkLite::to_network_networkLite(nw)
  if (network::is.bipartite(nw) || network::is.hyper(nw) || network::is.multiplex(nw)) {
    stop("Bipartite, hyper and multiplex networks cannot be read. Make a one-mode network, or pass ",
         "a bipartite one's matrix to dmlsm.from_array with two_mode=True.")
  }
  attribute <- value_attribute(nw$gal)
  y <- matrix(0, network::network.size(nw), network::network.size(nw))
  doubtful <- character()
  for (edge in Filter(Negate(is.null), nw$mel)) {
    value <- if (isTRUE(edge$atl[["na"]])) NA else if (nzchar(attribute)) edge$atl[[attribute]] else 1
    if (is.null(value)) value <- if (attribute == "count") 1 else stop("An edge has no 'value'. Set it.")
    if (!nzchar(attribute) && !is.na(value)) {
      given <- edge$atl[intersect(c("weight", "value", "count", "score", "sign"), names(edge$atl))]
      doubtful <- union(doubtful, names(Filter(function(x) !isTRUE(x > 0), given)))
    }
    y[edge$outl, edge$inl] <- value
    if (!network::is.directed(nw)) y[edge$inl, edge$outl] <- value
  }
  kind <- if (attribute == "count") "count" else c(nw$gal[["tie_kind"]], "binary")[1]
  names <- setdiff(network::list.vertex.attributes(nw), "na")
  present <- !network::network.vertex.names(nw) %in% nw$gal[["absent"]]
  list(y, network::is.directed(nw), kind, c(nw$gal[["tie_levels"]], logical()),
       sapply(names, vertex_values, nw, simplify = FALSE), present, as.character(doubtful))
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
