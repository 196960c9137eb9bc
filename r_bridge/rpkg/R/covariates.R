#' Put a covariate on a network
#'
#' [term_covariate()] then refers to it by name. Traits, which may be text, come from
#' [dmlsm_network()] or [dmlsm_add_actors()], and a numeric trait is a covariate already.
#'
#' @param network From [dmlsm_network()].
#' @param name What to call it.
#' @param values A numeric or logical vector, matrix or array, a `Matrix`, or a graph. Names and
#'   dimnames are matched to the network's labels. An axis without them follows the network's order.
#' @param along What the axes are: any of `"layer"`, `"time"`, `"actor"` and `"partner"`. By default
#'   the names of the dimnames, or else actors for a vector and pairs for a matrix.
#' @param value For a graph, the edge attribute to use. By default an edge is 1, as in `edgecov()`.
#' @return A `dmlsm_network`.
#' @examplesIf dmlsm_available()
#' net <- simulate(joint_model(), actors = c("a", "b", "c"), times = 4, seed = 1)
#' net <- dmlsm_add_covariate(net, "distance", as.matrix(dist(c(a = 0, b = 1, c = 5))))
#' net <- dmlsm_add_covariate(net, "rain", c(0, 3, 1, 0), along = "time")
#' head(as.data.frame(net))
#' @export
dmlsm_add_covariate <- function(network, name, values, along = NULL, value = NULL) {
  dmlsm_call("r.add_covariate", dmlsm_network(network), name, as_covariate(values, along, value))
}

# `axes` holds those of each fitted covariate, which new values follow unless they name their own.
as_covariates <- function(covariates, axes) {
  if (inherits(covariates, "dmlsm_network")) {
    return(covariates)
  }
  if (!is.list(covariates) || is.object(covariates) || is.null(names(covariates))) {
    stop("`covariates` must be a network or a named list, such as list(rain = c(\"11\" = 3)).",
         call. = FALSE)
  }
  Map(function(values, name) {
    as_covariate(values, if (!any(nzchar(names(dimnames(values))))) axes[[name]])
  }, covariates, names(covariates))
}

# One unnamed flag speaks for everyone. Others are laid out like a covariate of actors.
as_presence <- function(present, mode = "actor") {
  if (is.list(present) && !is.object(present) && length(names(present))) {
    return(Map(as_presence, present, names(present)))
  }
  if (!is.logical(present)) {
    return(present)
  }
  if (anyNA(present)) stop("`present` holds NA. Set those to TRUE or FALSE.", call. = FALSE)
  if (length(present) == 1 && is.null(names(present)) && is.null(dim(present))) {
    return(present)
  }
  axes <- names(dimnames(present))
  if (length(axes) && all(axes %in% cell_dims)) {
    return(as_covariate(present))
  }
  as_covariate(present, utils::tail(c(cell_dims[1:2], mode), max(1, length(dim(present)))))
}

# As in ergm's edgecov(): 1 for an edge, or else its attribute `value`, and 0 for any other pair.
graph_covariate <- function(x, value) {
  graph <- read_graph(x)
  if (is.null(value) && length(unread <- Filter(is_value_name, names(graph$values)))) {
    warning("The covariate is 1 for every edge. Pass value = \"", unread[1], "\" to ",
            "dmlsm_add_covariate() to use that attribute.", call. = FALSE)
  }
  two_mode <- has_two_modes(list(graph), NULL)
  values <- adjacency(graph, edge_values(graph, value), if (is.null(value)) "any" else "sum", two_mode)
  `dimnames<-`(values, rep_len(lapply(modes_of(graph, two_mode), `[[`, "ids"), 2))
}

as_covariate <- function(values, along = NULL, value = NULL) {
  if (!is.null(value) && !is_graph(values)) {
    stop("`value` names an edge attribute, but the covariate is no graph.", call. = FALSE)
  }
  if (is_graph(values)) values <- graph_covariate(values, value)
  if (inherits(values, c("dist", "Matrix", "data.frame"))) values <- as.matrix(values)
  if (!is.numeric(values) && !is.logical(values)) {
    stop("A covariate must be numeric or logical, but this one is ", class(values[1])[1],
         ". Add a trait with dmlsm_add_actors().", call. = FALSE)
  }
  values <- as.array(values)
  rank <- length(dim(values))
  along <- along %or% Filter(nzchar, names(dimnames(values)))
  if (!length(along) && rank <= 2) along <- c("actor", "partner")[seq_len(rank)]
  if (length(along) != rank || !all(along %in% cell_dims) || anyDuplicated(along)) {
    stop("The covariate has ", rank, " axes, named (", toString(along), "). Give `along` a name ",
         "for each, from ", toString(cell_dims), ".", call. = FALSE)
  }
  array(values, dim(values), stats::setNames(dimnames(values) %or% vector("list", rank), along))
}

#' Coefficients and hyperparameters
#'
#' `coef()` gives the coefficients of a fit's covariates, for each unit of the covariate: in log
#' odds, or for other ties on the scale of the [likelihood][likelihoods].
#' `dmlsm_hyperparameters()` gives its learned variances, lengths and shapes.
#'
#' @param object,fit From [dmlsm_sample()].
#' @param ... `prob = 0.95`, the probability that an interval holds.
#' @return A data frame of posterior summaries.
#' @examplesIf dmlsm_available()
#' net <- dmlsm_add_covariate(simulate(joint_model(), actors = 6, seed = 1), "age", 21:26)
#' model <- adaptive_model(terms = term_covariate("age"))
#' fit <- dmlsm_sample(model, net, draws = 50, warmup = 50, chains = 1, seed = 1)
#' coef(fit)
#' dmlsm_hyperparameters(fit)
#' @export
coef.dmlsm_fit <- function(object, ...) {
  table <- dmlsm_call("coefficients", object, ..., .table = TRUE)
  is_named <- table$term %in% names(object$labels)
  table$term[is_named] <- object$labels[table$term[is_named]]
  table
}

#' @rdname coef.dmlsm_fit
#' @export
dmlsm_hyperparameters <- function(fit, ...) dmlsm_call("hyperparameters", fit, ..., .table = TRUE)
