state <- new.env()
environment_name <- "r-dmlsm"

#' Set up the Python side
#'
#' With reticulate 1.41 or later there is nothing to do: the first call fetches a Python and the
#' packages that dmlsm needs, through reticulate's `py_require()`, and later sessions reuse them.
#'
#' A Python of your own wins, and must be 3.11 or later: the one that `RETICULATE_PYTHON` names, then
#' the virtual environment `r-dmlsm`, then any other that reticulate prefers, such as an active one.
#' `dmlsm_setup(TRUE)` installs dmlsm into the first, or else makes the second. That is also the way
#' with an older reticulate.
#'
#' @param source What pip should install: `TRUE` for the Python package that came with this one, the
#'   folder of the dmlsm source, or a wheel. Without it, the present setup is checked.
#' @param python The Python from which to make the virtual environment.
#' @return `dmlsm_setup()` returns the path of the Python in use, invisibly.
#'   `dmlsm_available()` says whether Python and its dmlsm package can be loaded.
#' @examples
#' \dontrun{
#' dmlsm_setup(TRUE)
#' }
#' @export
dmlsm_setup <- function(source = NULL, python = Sys.which("python3")) {
  if (isTRUE(source)) source <- python_source() %or% stop(no_source, call. = FALSE)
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
dmlsm_available <- function() {
  # R CMD check must not download anything.
  is_checked <- nzchar(Sys.getenv("_R_CHECK_PACKAGE_NAME_"))
  if (is_checked && !nzchar(Sys.getenv("RETICULATE_PYTHON"))) return(FALSE)
  !inherits(try(bridge(), silent = TRUE), "try-error")
}

# Declared on loading, so that it also holds if another package starts Python.
.onLoad <- function(libname, pkgname) {
  if (length(source <- python_source())) require_python(source, python_version = ">=3.11")
}

require_python <- function(...) {
  if ("py_require" %in% getNamespaceExports("reticulate")) {
    getExportedValue("reticulate", "py_require")(...)
  }
}

# A requirement for the Python package: the copy that came with this one, or else the same commit.
python_source <- function(copy = system.file("python", "dmlsm.tar.gz", package = "dmlsm"),
                          origin = utils::packageDescription("dmlsm")) {
  as_url <- function(path) {
    path <- sub("^/", "", normalizePath(path, winslash = "/"))
    paste0("file:///", gsub("#", "%23", utils::URLencode(path, repeated = TRUE), fixed = TRUE))
  }
  if (nzchar(copy)) return(paste("dmlsm @", as_url(copy)))
  url <- origin$RemoteUrl
  if (identical(origin$RemoteType, "github")) {
    url <- paste("https:/", sub("^api[.]|/api/v3$", "", origin$RemoteHost), origin$RemoteUsername,
                 origin$RemoteRepo, sep = "/")
  }
  if (is.null(url) || is.null(origin$RemoteSha)) return(NULL)
  if (identical(origin$RemoteType, "local")) return(paste("dmlsm @", as_url(dirname(dirname(url)))))
  url <- if (dir.exists(url)) as_url(url) else sub("^([^/:]+@[^/:]+):", "ssh://\\1/", url)
  paste0("dmlsm @ git+", url, "@", origin$RemoteSha)
}

no_source <- paste("This build of the R package does not hold the Python package. Install it from",
                   "a clone or a git URL, or run dmlsm_setup(\"path/to/clone\").")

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
        remedy <- if (is.null(python_source())) no_source else
          "Restart R, then run dmlsm_setup(TRUE), or set RETICULATE_PYTHON to a Python that has it."
        stop("The Python package dmlsm could not be loaded: ", conditionMessage(error), "\n", remedy,
             call. = FALSE)
      }
    )
  }
  state$bridge
}

