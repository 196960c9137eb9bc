# R values to and from nodes: lists of bytes that every reticulate converts alike.
# No R value refers to a Python object, so all of them survive saveRDS().

cell_dims <- c("layer", "time", "actor", "partner")

encode <- function(x) {
  if (is.null(x)) {
    list(type = "null")
  } else if (inherits(x, "dmlsm_archive")) {
    list(type = "archive", data = x$archive, time_names = pack_text(x$input$time_names),
         reordered = is.unsorted(x$input$time_order))
  } else if (inherits(x, "dmlsm_part")) {
    list(type = "part", json = pack_text(x$json))
  } else if (is.function(x)) {
    list(type = "function", call = encode_function(x))
  } else if (is.data.frame(x)) {
    list(type = "frame", names = pack_text(names(x)), items = unname(lapply(x, encode_column)))
  } else if (is.array(x)) {
    encode_array(x)
  } else if (is.list(x) && !inherits(x, "POSIXlt")) {
    list(type = "list", names = pack_text(names(x)), items = unname(lapply(x, encode)))
  } else {
    replace(encode_column(x), "type", if (length(x) == 1) "scalar" else "column")
  }
}

encode_function <- function(f) {
  force(f)
  function(node) {
    tryCatch(encode(f(decode(node))), error = function(error) {
      list(type = "error", message = encode(conditionMessage(error)))
    })
  }
}

encode_array <- function(x) {
  if (!is.numeric(x) && !is.logical(x)) {
    stop("An array must be logical or numeric, but this one is ", typeof(x), ".", call. = FALSE)
  }
  dims <- names(dimnames(x))
  if (!all(nzchar(dims))) dims <- NULL
  list(
    type = "array", data = pack_numbers(x), shape = pack_numbers(dim(x)), logical = is.logical(x),
    dims = pack_text(dims), name = pack_text(attr(x, "variable")),
    dimnames = lapply(unname(dimnames(x)), function(names) list(data = pack_text(names))),
    coords = as.list(attr(x, "coords"))
  )
}

# `input` is how the user laid out the network, which results derived from it inherit.
decode <- function(node, input = NULL) {
  items <- function() stats::setNames(lapply(node$items, decode, input), unpack_text(node$names))
  switch(node$type,
    null = NULL,
    raw = node$data,
    column = decode_column(node),
    list = items(),
    frame = list2DF(items()),
    array = decode_array(node),
    archive = structure(
      list(archive = node$data, about = decode(node$about), input = input),
      class = c(paste0("dmlsm_", node$kind), "dmlsm_archive")
    ),
    part = structure(
      list(json = unpack_text(node$json), shown = unpack_text(node$shown)),
      class = c(if (node$kind == "Model") "dmlsm_model", "dmlsm_part")
    )
  )
}

decode_array <- function(node) {
  labels <- lapply(node$dimnames, function(names) unpack_text(names$data))
  names(labels) <- unpack_text(node$dims)
  x <- array(unpack_numbers(node$data), unpack_numbers(node$shape), labels)
  if (!"draw" %in% names(labels)) {
    return(x)
  }
  # Dimnames are text, so draws also keep their typed labels and traits, for summaries.
  structure(x, variable = unpack_text(node$name), coords = node$coords, class = "dmlsm_draws")
}

# Name the axes of an array of cells, whatever the user called them.
as_cells <- function(x) {
  if (length(dim(x)) != 4 || setequal(names(dimnames(x)), cell_dims)) {
    return(x)
  }
  labels <- if (is.null(dimnames(x))) vector("list", 4) else dimnames(x)
  dimnames(x) <- stats::setNames(labels, cell_dims)
  x
}

# Give an array of cells, or of presence, the dimnames and the order of times of the user's own array.
like_input <- function(x, input, new_times = FALSE, new_layers = FALSE) {
  if (!isTRUE(input$array)) {
    return(x)
  }
  labels <- if (is.null(input$dimnames)) vector("list", 4) else input$dimnames
  labels <- labels[seq_along(dim(x))]
  if (new_layers) labels[[1]] <- dimnames(x)$layer
  if (new_times) {
    labels[[2]] <- dimnames(x)$time
  } else {
    times <- order(input$time_order)
    x <- if (length(dim(x)) == 3) x[, times, , drop = FALSE] else x[, times, , , drop = FALSE]
  }
  dimnames(x) <- if (new_times || new_layers || length(input$dimnames)) labels
  x
}
