# The terms of a formula. `model` is an environment with the `network`, to which they add the
# covariates that they derive, and the `labels` of the coefficients.

# Those of adaptive_model() of one kind. With one layer, a part for each layer would be redundant.
preset_terms <- function(built, kind, per_layer = NULL, dims = 5, ...) {
  if (!is.null(per_layer)) per_layer <- as_flag(per_layer, "per_layer")
  if (built$network$about$layer == 1 && kind != "reciprocity") per_layer <- per_layer %or% FALSE
  dmlsm_call("r.preset_terms", kind, per_layer, dims, built$memory, ...)
}

latent_terms <- function(model) {
  of_kind <- function(kind, ...) {
    fixed <- list(...)
    function(...) do.call(preset_terms, c(list(model, kind), fixed, list(...)))
  }
  positions <- function(d = 5, ..., dims = d) preset_terms(model, "positions", dims = dims, ...)
  list(
    edges = function() list(),
    adaptive = function(...) dmlsm_terms(adaptive_model(...)),
    sociality = of_kind("sociality"),
    sender = of_kind("sociality", directed = TRUE),
    receiver = function() list(),
    b1sociality = of_kind("sociality", mode = "actor"),
    b2sociality = of_kind("sociality", mode = "partner"),
    positions = positions,
    bilinear = positions,
    dyads = of_kind("pair_effect"),
    reciprocity = of_kind("reciprocity", optional = FALSE)
  )
}

memory_terms <- function(model) {
  list(
    memory = function(type = NULL) {
      if (is.null(type)) return(preset_terms(model, "lagged"))
      if (!identical(type, "autoregression")) {
        stop("`type` can only be \"autoregression\". See lagged() for more.", call. = FALSE)
      }
      term_lagged("tie")
    },
    delrecip = function() term_lagged("reverse"),
    lagged = term_lagged
  )
}

covariate_terms <- function(model) {
  labelled <- function(term, name) {
    model$labels[dmlsm_call("r.label", term)] <- name
    term
  }
  derived <- function(name, values, along, ..., value = NULL) {
    variable <- gsub("[/[:cntrl:]]", "_", name)
    model$network <- dmlsm_add_covariate(model$network, variable, values, along, value)
    labelled(term_covariate(variable, ...), name)
  }
  # Vertex attributes belong to the actors, or with two modes to either or both.
  variable <- function(attr, mode = "actor") {
    name <- if (mode == "partner") paste0("partner_", sub("^partner_", "", attr)) else attr
    known <- names(model$network$about$axes)
    if (!is.character(attr) || length(attr) != 1 || !name %in% known) {
      stop("The network has no vertex attribute ", deparse1(attr), ". It has: ",
           toString(model$network$about$traits %or% "none"), ". Give `traits`.", call. = FALSE)
    }
    name
  }
  values <- function(attr, mode = "actor") {
    found <- dmlsm_actors(model$network, mode)[[variable(attr, mode)]]
    if (is.null(found)) stop(attr, " must have one value for each ", mode, ".", call. = FALSE)
    if (anyNA(found) || "" %in% found) {
      stop(attr, " is missing for some ", mode, "s. Give each a value.", call. = FALSE)
    }
    found
  }
  two_mode <- isTRUE(model$network$about$two_mode)
  other_side <- function(attr) values(attr, if (two_mode) "partner" else "actor")
  check_modes <- function(term) {
    if (two_mode != startsWith(term, "b")) {
      stop("It is for ", if (two_mode) "one mode. Use b1cov(), b2cov(), b1factor() or b2factor()."
           else "two modes. Use nodecov() or nodefactor().", call. = FALSE)
    }
  }
  node_cov <- function(term, role = NULL, mode = "actor") {
    function(attr, ...) {
      check_modes(term)
      labelled(term_covariate(variable(attr, mode), role = role, ...), paste0(term, ".", attr))
    }
  }
  node_factor <- function(term, role = NULL, mode = "actor") {
    function(attr, ...) {
      check_modes(term)
      own <- values(attr, mode)
      if (length(unique(own)) < 2) stop(attr, " has only one level.", call. = FALSE)
      lapply(sort(unique(own))[-1], function(level) {
        derived(paste(term, attr, level, sep = "."), own == level, mode, role = role, ...)
      })
    }
  }
  list(
    nodematch = function(attr, diff = FALSE, ...) {
      name <- paste0("nodematch.", variable(attr))
      if (!as_flag(diff, "diff")) return(labelled(term_same_trait(attr, ...), name))
      lapply(sort(unique(values(attr))), function(level) {
        both <- outer(values(attr) == level, other_side(attr) == level)
        derived(paste0(name, ".", level), both, NULL, ...)
      })
    },
    absdiff = function(attr, pow = 1, ...) {
      if (!is.numeric(values(attr))) stop(attr, " must be numeric.", call. = FALSE)
      gaps <- abs(outer(values(attr), other_side(attr), "-"))^pow
      derived(paste0("absdiff", if (pow != 1) pow, ".", attr), gaps, NULL, ...)
    },
    edgecov = function(x, attrname = NULL, ...) {
      if (is.character(x) && is.null(dim(x))) {
        if (!identical(x %in% names(model$network$about$axes), TRUE)) {
          stop("The network has no such covariate. Pass the matrix itself.", call. = FALSE)
        }
        return(labelled(term_covariate(x, ...), paste0("edgecov.", x)))
      }
      name <- paste(c("edgecov", deparse1(substitute(x)), attrname), collapse = ".")
      if (!is_plain_list(x)) return(derived(name, x, NULL, ..., value = attrname))
      derived(name, stacked(x, attrname), c("actor", "partner", "time"), ...)
    },
    nodecov = node_cov("nodecov"),
    nodeocov = node_cov("nodeocov", "sender"),
    nodeicov = node_cov("nodeicov", "receiver"),
    b1cov = node_cov("b1cov"),
    b2cov = node_cov("b2cov", mode = "partner"),
    nodefactor = node_factor("nodefactor"),
    nodeofactor = node_factor("nodeofactor", "sender"),
    nodeifactor = node_factor("nodeifactor", "receiver"),
    b1factor = node_factor("b1factor"),
    b2factor = node_factor("b2factor", mode = "partner")
  )
}

# [actor, partner, time], from a matrix or a graph for each time.
stacked <- function(slices, value) {
  matrices <- lapply(slices, as_covariate, value = value)
  layouts <- lapply(matrices, function(x) list(dim(x), dimnames(x)))
  if (length(unique(layouts)) != 1 || length(dim(matrices[[1]])) != 2) {
    stop("Every time needs a matrix of the same actors, in the same order.", call. = FALSE)
  }
  array(unlist(matrices), c(dim(matrices[[1]]), length(slices)),
        c(dimnames(matrices[[1]]), list(time = names(slices))))
}
