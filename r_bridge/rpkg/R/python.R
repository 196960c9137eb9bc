#' Latent space models for dynamic multilayer networks
#'
#' Start with [dmlsm_network()], [adaptive_model()] and [dmlsm_sample()].
#' @keywords internal
#' @importFrom stats coef predict simulate
"_PACKAGE"

state <- new.env()
environment_name <- "r-dmlsm"

#' Set up the Python side
#'
#' dmlsm uses the Python that `RETICULATE_PYTHON` names. Without that variable it uses the
#' virtual environment `r-dmlsm`, which `dmlsm_setup()` makes, and failing that reticulate's
#' choice. Python must be 3.11 or later.
#'
#' @param source What pip should install: the folder of the dmlsm source, or a wheel. Without it,
#'   nothing is installed and the present setup is checked.
#' @param python The Python from which to make the virtual environment.
#' @return `dmlsm_setup()` returns the path of the Python in use, invisibly.
#'   `dmlsm_available()` says whether Python and its dmlsm package can be loaded.
#' @examples
#' \dontrun{
#' dmlsm_setup("~/Downloads/dmlsm")
#' }
#' @export
dmlsm_setup <- function(source = NULL, python = Sys.which("python3")) {
  if (!is.null(source)) {
    target <- Sys.getenv("RETICULATE_PYTHON")
    if (!nzchar(target)) {
      if (!reticulate::virtualenv_exists(environment_name)) {
        run_python(python, "-m", "venv", file.path(reticulate::virtualenv_root(), environment_name))
      }
      target <- reticulate::virtualenv_python(environment_name)
    }
    run_python(target, "-m", "pip", "install", "--upgrade", source)
  }
  bridge()
  path <- reticulate::py_config()$python
  message("dmlsm is ready, with ", path)
  invisible(path)
}

#' @rdname dmlsm_setup
#' @export
dmlsm_available <- function() !inherits(try(bridge(), silent = TRUE), "try-error")

run_python <- function(python, ...) {
  arguments <- shQuote(path.expand(c(...)))
  if (system2(path.expand(python), arguments, env = own_libraries(python)) != 0) {
    stop("This failed: ", python, " ", paste(arguments, collapse = " "),
         "\ndmlsm needs Python 3.11 or later, with pip and venv.", call. = FALSE)
  }
}

# R puts the system's libraries on this path. A Python from pyenv would load the system's libpython
# from there in place of its own, and pip would be left without SSL.
own_libraries <- function(python) {
  inherited <- Sys.getenv("LD_LIBRARY_PATH")
  if (.Platform$OS.type != "unix" || !nzchar(inherited) || !nzchar(Sys.which(python))) {
    return(character())
  }
  code <- shQuote("import sys; print(sys.base_prefix)")
  prefix <- system2(path.expand(python), c("-c", code), stdout = TRUE)
  paste0("LD_LIBRARY_PATH=", shQuote(paste0(prefix[1], "/lib:", inherited)))
}

bridge <- function() {
  if (is.null(state$bridge)) {
    chosen <- nzchar(Sys.getenv("RETICULATE_PYTHON")) || reticulate::py_available()
    if (!chosen && reticulate::virtualenv_exists(environment_name)) {
      reticulate::use_virtualenv(environment_name, required = TRUE)
    }
    state$bridge <- tryCatch(
      reticulate::import_from_path("dmlsm_rpkg", system.file("python", package = "dmlsm")),
      error = function(error) {
        stop("The Python package dmlsm could not be loaded: ", conditionMessage(error),
             "\nRestart R, then run dmlsm_setup(\"path/to/dmlsm\"), or set RETICULATE_PYTHON ",
             "to a Python that has it.", call. = FALSE)
      }
    )
  }
  state$bridge
}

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
