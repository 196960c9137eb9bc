# A graph of igraph or network as plain lists, and from those its matrix.

is_graph <- function(x) inherits(x, c("network", "networkLite", "igraph"))

read_graph <- function(x) if (inherits(x, "igraph")) read_igraph(x) else read_network(x)

# `second` marks the vertices of a second mode, if the graph has one.
read_igraph <- function(x) {
  traits <- igraph::vertex_attr(x)
  type <- traits[["type"]]
  list(size = igraph::vcount(x), ids = as_ids(traits[["name"]]), directed = igraph::is_directed(x),
       endpoints = igraph::as_edgelist(x, names = FALSE), missing = logical(igraph::ecount(x)),
       values = igraph::edge_attr(x), traits = traits[names(traits) != "name"],
       second = if (is.logical(type) && !anyNA(type)) type, marker = "type")
}

read_network <- function(x) {
  x <- static_network(x)
  if (network::is.hyper(x)) stop("A hypergraph has no pairs. Make a plain network.", call. = FALSE)
  size <- network::network.size(x)
  edges <- Filter(length, x$mel)
  each <- function(name) joined(lapply(edges, function(edge) edge$atl[[name]] %or% NA))
  values <- sapply(union("na", network::list.edge.attributes(x)), each, simplify = FALSE)
  traits <- setdiff(network::list.vertex.attributes(x), c("na", "vertex.names"))
  list(size = size, ids = as_ids(network::network.vertex.names(x)),
       directed = network::is.directed(x), absent = x$gal[["absent"]],
       absent_partners = x$gal[["absent_partners"]],
       endpoints = t(vapply(edges, function(edge) c(edge$outl, edge$inl), c(0, 0))),
       missing = values[["na"]] %in% TRUE, values = values[names(values) != "na"],
       traits = sapply(traits, network::get.vertex.attribute, x = x, simplify = FALSE),
       second = if (network::is.bipartite(x)) seq_len(size) > x$gal[["bipartite"]])
}

# One vector from the values of single edges. unlist() would turn a factor beside NA into its codes.
joined <- function(values) {
  first <- Find(is.factor, values)
  if (is.null(first)) {
    return(unlist(values))
  }
  factor(unlist(lapply(values, as.character)), levels(first), ordered = is.ordered(first))
}

# Whether the graphs have two modes: as the user says, or else as they do.
has_two_modes <- function(graphs, two_mode) {
  marked <- !vapply(graphs, function(graph) is.null(graph$second), NA)
  crossing <- function(graph) all(graph$second[graph$endpoints[, 1]] != graph$second[graph$endpoints[, 2]])
  if (isFALSE(two_mode) || (is.null(two_mode) && !any(marked))) {
    return(FALSE)
  }
  if (!all(marked)) {
    stop("Not every graph says which vertices are its second mode. Set `bipartite` in a network ",
         "object or the logical vertex attribute `type` in igraph, or pass two_mode = FALSE.",
         call. = FALSE)
  }
  if (all(vapply(graphs, crossing, NA))) {
    return(TRUE)
  }
  if (isTRUE(two_mode)) {
    stop("An edge joins two vertices of one mode. Remove it, or pass two_mode = FALSE.", call. = FALSE)
  }
  warning("The graphs mark two modes, but an edge joins two vertices of one, so they are read as ",
          "one mode. Remove that edge, or pass two_mode = FALSE.", call. = FALSE)
  FALSE
}

# The ids, the traits and the absent of the actors, and with two modes then of the partners.
modes_of <- function(graph, two_mode) {
  numbered <- length(graph$ids) && is_numbering(graph$ids)
  if (!two_mode) {
    return(list(c(graph[c("size", "ids", "traits")], list(absent = as_ids(graph$absent), numbered = numbered))))
  }
  mode <- function(own, absent) {
    traits <- lapply(graph$traits[setdiff(names(graph$traits), graph$marker)],
                     function(values) if (length(values) == graph$size) values[own] else list(values))
    list(size = sum(own), ids = graph$ids[own], absent = as_ids(absent), numbered = numbered,
         traits = Filter(function(values) !all(is.na(values)), traits))
  }
  list(mode(!graph$second, graph[["absent"]]), mode(graph$second, graph[["absent_partners"]]))
}

# Rows send and columns receive, and `fill` is for a pair with no edge. Parallel edges combine as
# the rows of an edge list do: by "sum", by "any", or they must be the "same".
adjacency <- function(graph, values, combine, two_mode, fill = 0) {
  endpoints <- graph$endpoints
  values <- replace(values, graph$missing, NA)
  size <- rep(graph$size, 2)
  if (two_mode) {
    back <- graph$second[endpoints[, 1]]
    if (graph$directed && any(back) && !all(back)) {
      stop("Edges run both ways between the two modes, but a two-mode tie has no direction. Make ",
           "the graph undirected, or give each direction a layer.", call. = FALSE)
    }
    endpoints[back, ] <- endpoints[back, 2:1]
    endpoints[] <- ifelse(graph$second, cumsum(graph$second), cumsum(!graph$second))[c(endpoints)]
    size <- c(sum(!graph$second), sum(graph$second))
  } else if (!graph$directed) {
    endpoints <- rbind(endpoints, endpoints[, 2:1, drop = FALSE])
    values <- c(values, values)
  }
  cells <- endpoints[, 1] + size[1] * (endpoints[, 2] - 1)
  ties <- matrix(fill, size[1], size[2])
  if (combine == "sum") {
    ties[unique(cells)] <- rowsum(as.double(values), cells, reorder = FALSE)
    return(ties)
  }
  # The last value of a cell stays.
  last <- if (combine == "any") order(match(values, c(0, NA), 3)) else order(!is.na(values))
  ties[cells[last]] <- values[last]
  if (combine == "same" && any(ties[cells] != values, na.rm = TRUE)) {
    stop("Parallel edges give one pair two levels. Keep one of them.", call. = FALSE)
  }
  ties
}

# A number for each edge, from its attribute `name`.
edge_values <- function(graph, name, levels = NULL) {
  if (is.null(name) || all(graph$missing)) {
    return(rep(1, nrow(graph$endpoints)))
  }
  values <- graph$values[[name]]
  if (!is.atomic(values) || length(values) != nrow(graph$endpoints)) {
    stop("A graph has no edge attribute '", name, "' with a value for each edge. It has: ",
         toString(names(graph$values)), ".", call. = FALSE)
  }
  values <- as.double(level_codes(values, levels))
  if (any(is.infinite(values))) {
    stop("An edge's '", name, "' is infinite. Make it NA if it is unobserved.", call. = FALSE)
  }
  values
}
