#' Call any function of the Python package
#'
#' Every other function here is built on this one. Named lists become dicts, vectors of length
#' one become scalars, whole numbers become integers, and arrays with named dimnames become
#' labelled arrays. Python's errors become R errors of class `dmlsm_error`, and its warnings
#' become R warnings of class `dmlsm_warning`. Each also has the name of its Python class.
#'
#' @param .name The function's name within the Python package.
#' @param ... Its arguments.
#' @param .table Whether to return the result as a data frame.
#' @return The result, as plain R values.
#' @examplesIf dmlsm_available()
#' dmlsm_call("datasets.published_simulation", seed = 1)
#' @export
dmlsm_call <- function(.name, ..., .table = FALSE) {
  arguments <- list(...)
  source <- Find(function(x) inherits(x, "dmlsm_archive"), arguments)
  if (length(arguments[["covariates"]])) {
    arguments$covariates <- as_covariates(arguments$covariates, source$about$axes)
  }
  if (length(source) && length(arguments[["present"]])) {
    arguments$present <- as_presence(arguments$present)
  }
  if (length(source) && length(arguments[["exposure"]]) && !inherits(arguments$exposure, "dmlsm_network")) {
    arguments$exposure <- as_exposure(arguments$exposure)
  }
  request <- encode(arguments)
  reply <- bridge()$respond(.name, request, as_flag(.table, ".table"))
  for (node in reply$warnings) warning(python_condition(node, "warning"))
  if (isTRUE(reply$interrupted)) {
    signalCondition(structure(list(), class = c("interrupt", "condition")))
    invokeRestart("abort")
  }
  if (!is.null(reply$error)) stop(python_condition(reply$error, "error"))
  value <- decode(reply$value, source$input)
  has_absent <- isTRUE(source$about$absent > 0) || isTRUE(source$about$exposure) ||
    !is.null(arguments[["present"]])
  if (has_absent && inherits(value, "dmlsm_draws")) attr(value, "has_absent") <- TRUE
  value
}

# For the flags that R acts on itself. Python checks all others.
as_flag <- function(x, name) {
  if (is.character(x) || length(x) != 1 || !as.vector(x) %in% c(0, 1)) {
    stop("`", name, "` must be TRUE or FALSE, but it is ", deparse1(x), ".", call. = FALSE)
  }
  x == 1
}

python_condition <- function(node, kind) {
  parts <- decode(node)
  classes <- c(parts[2], paste0("dmlsm_", kind), kind, "condition")
  structure(list(message = parts[1], call = NULL), class = classes)
}
