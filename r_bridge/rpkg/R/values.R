# R values to and from nodes: lists of bytes that every reticulate converts alike.
# No R value refers to a Python object, so all of them survive saveRDS().

cell_dims <- c("layer", "time", "actor", "partner")

encode <- function(x) {
  if (is.null(x)) {
    list(type = "null")
  } else if (inherits(x, "dmlsm_archive")) {
    list(type = "archive", data = x$archive, time_names = pack_text(x$input$time_names),
         reordered = is.unsorted(x$input$time_order))
  } else if (inherits(x, "dmlsm_outbreak")) {
    list(type = "outbreak", data = attr(x, "runs"))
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
    outbreak = structure(decode(node$arrays), runs = node$data, class = "dmlsm_outbreak"),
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

# Name the axes of an array of cells, whatever the user called them. A fifth holds levels.
as_cells <- function(x) {
  along <- c(cell_dims, "level")[seq_along(dim(x))]
  if (!length(dim(x)) %in% 4:5 || setequal(names(dimnames(x)), along)) {
    return(x)
  }
  structure(with_axes(x, along), variable = attr(x, "variable"))
}

take <- function(x, axis, at) {
  do.call(`[`, c(list(x), replace(rep(list(TRUE), length(dim(x))), axis, list(at)), drop = FALSE))
}

# Give an array of cells, or of presence, the dimnames and the order of times of the user's own array.
like_input <- function(x, input, new_times = FALSE, new_layers = FALSE) {
  if (!isTRUE(input$array)) {
    return(x)
  }
  axes <- names(dimnames(x))
  if (!new_times && "time" %in% axes) x <- take(x, match("time", axes), order(input$time_order))
  kept <- axes %in% setdiff(cell_dims, c(if (new_times) "time", if (new_layers) "layer"))
  own <- match(axes[kept], cell_dims)
  labels <- replace(dimnames(x), kept, (input$dimnames %or% vector("list", 4))[own])
  spelt <- names(input$dimnames)[match(axes, cell_dims)]
  names(labels) <- if (length(spelt)) ifelse(is.na(spelt), axes, spelt)
  dimnames(x) <- if (!all(kept) || length(input$dimnames)) labels
  x
}
