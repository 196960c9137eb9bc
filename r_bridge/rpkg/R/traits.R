# Give each actor their own traits.

# as.character() writes the double 100000 as 1e+05, and the integer in full.
as_ids <- function(x) {
  if (is.null(x)) {
    return(NULL)
  }
  text <- as.character(x)
  short <- grepl("^-?[1-9](\\.[0-9]+)?e\\+[0-9]{2}$", text)
  replace(text, short, sprintf("%.0f", as.double(if (is.numeric(x)) x[short] else text[short])))
}

is_numbering <- function(ids) identical(as_ids(ids), as_ids(seq_along(ids)))

# A list of traits in the order of the actors. `known` holds each way in which those are named.
ordered_traits <- function(traits, known) {
  if (!length(traits)) {
    return(NULL)
  }
  if (is.matrix(traits)) traits <- as.data.frame(traits)
  if (!is.list(traits) || is.null(names(traits))) {
    stop("Traits must be a data frame or a named list, such as list(sex = sex).", call. = FALSE)
  }
  known <- lapply(known, as_ids)
  keys <- if (is.data.frame(traits)) row_keys(traits, known)
  lapply(as.list(traits), function(values) by_name(values, keys %or% names(values), known))
}

# What says whose each row is: a column of the actors' names, or else the row names.
row_keys <- function(table, known) {
  named <- Filter(Negate(is_numbering), known)
  rows <- attr(table, "row.names")
  holds_ids <- function(keys) {
    is.atomic(keys) && !anyDuplicated(keys) &&
      any(vapply(named, function(ids) all(ids %in% as_ids(keys)), NA))
  }
  # Sorting or subsetting a table leaves whole numbers as its row names, which are no ids.
  keys <- Find(holds_ids, c(if (is.character(rows)) list(rows), table))
  if (is.null(keys) && is.character(rows)) {
    keys <- rows
    if (length(named) && !any(as_ids(rows) %in% unlist(known))) {
      warning("The traits' row names, such as \"", rows[1], "\", name no actor, so the rows are ",
              "taken in order.", call. = FALSE)
    }
  }
  if (is.null(keys) && setequal(as_ids(rows), known[[1]]) && any(as_ids(rows) != known[[1]])) {
    warning("The traits' row numbers are the actors' ids in another order, and the rows are taken ",
            "as they stand. To match by id, use dmlsm_add_actors(). To keep the order, set the ",
            "row names to NULL.", call. = FALSE)
  }
  keys
}

by_name <- function(values, keys, known) {
  keys <- as_ids(keys)
  shared <- vapply(known, function(ids) sum(ids %in% keys), 0)
  if (!any(shared > 0)) {
    return(unname(values))
  }
  ids <- known[[which.max(shared)]]
  if (length(bad <- c(setdiff(ids, keys), intersect(keys[duplicated(keys)], ids)))) {
    stop("Traits are matched to actors by name, but \"", bad[1], "\" is named ", sum(keys %in% bad[1]),
         " times. Name every actor once, or name none.", call. = FALSE)
  }
  unname(values[match(ids, keys)])
}

# The vertex attributes of one mode. A trait has one value for each actor, so one that changes is
# left out.
traits_of <- function(modes, actors) {
  names <- unique(unlist(lapply(modes, function(nodes) names(nodes$traits))))
  traits <- sapply(names, simplify = FALSE, function(name) {
    having <- unname(Filter(function(nodes) name %in% names(nodes$traits), modes))
    who <- unlist(lapply(having, function(nodes) nodes$ids %or% actors))
    values <- do.call(c, lapply(having, function(nodes) nodes$traits[[name]]))
    if (is.atomic(values) && length(values) == length(who)) {
      known <- unique(data.frame(who, values = unname(values))[!is.na(values), ])
      if (!anyDuplicated(known$who)) return(known$values[match(actors, known$who)])
    }
    warning("The vertex attribute '", name, "' is left out: it has several values for one actor.",
            call. = FALSE)
    NULL
  })
  Filter(length, as.list(traits))
}
