# A graph of igraph or network as plain lists, and from those its matrix.

read_igraph <- function(x) {
  traits <- igraph::vertex_attr(x)
  list(size = igraph::vcount(x), actors = traits[["name"]], directed = igraph::is_directed(x),
       endpoints = igraph::as_edgelist(x, names = FALSE), missing = FALSE,
       values = igraph::edge_attr(x), traits = traits[names(traits) != "name"])
}

read_network <- function(x) {
  if (network::is.hyper(x)) stop("A hypergraph has no pairs. Make a plain network.", call. = FALSE)
  edges <- Filter(length, x$mel)
  each <- function(name) unlist(lapply(edges, function(edge) edge$atl[[name]] %or% NA))
  values <- sapply(network::list.edge.attributes(x), each, simplify = FALSE)
  traits <- setdiff(network::list.vertex.attributes(x), c("na", "vertex.names"))
  list(size = network::network.size(x), actors = network::network.vertex.names(x),
       directed = network::is.directed(x), absent = x$gal[["absent"]],
       endpoints = t(vapply(edges, function(edge) c(edge$outl, edge$inl), c(0, 0))),
       missing = values[["na"]] %in% TRUE, values = values[names(values) != "na"],
       traits = sapply(traits, network::get.vertex.attribute, x = x, simplify = FALSE))
}

# Rows send and columns receive. Parallel edges add up, as the rows of an edge list do.
adjacency <- function(graph, counts) {
  endpoints <- graph$endpoints
  values <- replace(edge_values(graph, counts), graph$missing, NA)
  if (!graph$directed) {
    endpoints <- rbind(endpoints, endpoints[, 2:1, drop = FALSE])
    values <- c(values, values)
  }
  cells <- endpoints[, 1] + graph$size * (endpoints[, 2] - 1)
  actors <- if (length(graph$actors)) as.character(graph$actors)
  ties <- matrix(0, graph$size, graph$size, dimnames = list(actors, actors))
  ties[unique(cells)] <- rowsum(values, cells, reorder = FALSE)
  if (isFALSE(counts)) pmin(ties, 1) else ties
}

edge_values <- function(graph, counts) {
  weights <- intersect(c("weight", "count"), names(graph$values))
  if (isTRUE(counts) && length(weights)) {
    stop("counts = TRUE counts edges, and would ignore their attribute '", weights[1], "'. Pass ",
         "counts = \"", weights[1], "\" to sum it, or delete it.", call. = FALSE)
  }
  if (!is.character(counts) || !nrow(graph$endpoints)) {
    return(rep(1, nrow(graph$endpoints)))
  }
  values <- graph$values[[counts]]
  if (is.logical(values)) values <- as.double(values)
  if (!is.numeric(values) || length(values) != nrow(graph$endpoints)) {
    stop("A graph has no edge attribute '", counts, "' with a number for each edge. It has: ",
         toString(names(graph$values)), ".", call. = FALSE)
  }
  if (length(bad <- which(values < 0 | values != round(values)))) {
    stop("An edge's '", counts, "' is ", values[bad[1]], ", expected a whole number, 0 or more.",
         call. = FALSE)
  }
  values
}
