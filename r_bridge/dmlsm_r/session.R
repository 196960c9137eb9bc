# Errors and vectors on their way between R and Python.

# The value and the error message, of which one is NULL or empty.
attempt <- function(fun, arguments) {
  tryCatch(
    list(do.call(fun, arguments, quote = TRUE), character()),
    error = function(error) list(NULL, enc2utf8(conditionMessage(error)))
  )
}

load_package <- function(package) {
  tryCatch({
    suppressMessages(loadNamespace(package))
    ""
  }, error = conditionMessage)
}

blank_to_na <- function(text) replace(text, !nzchar(text), NA)

as_instants <- function(seconds, zone) {
  .POSIXct(seconds, if (zone %in% OlsonNames()) zone else "UTC")
}

# The kind, the values as text or doubles, and the time zone.
describe_vector <- function(x) {
  if (inherits(x, "Date")) x <- .POSIXct(as.double(x) * 86400, "UTC")
  if (inherits(x, "POSIXct")) return(list("instant", as.double(x), c(attr(x, "tzone"), "")[1]))
  if (inherits(x, "difftime")) return(list("duration", as.double(x, units = "secs"), ""))
  if (is.logical(x)) return(list("bool", as.double(x), ""))
  if (is.numeric(x)) return(list(if (is.integer(x)) "int64" else "float", as.double(x), ""))
  list("text", enc2utf8(replace(as.character(x), is.na(x), "")), "")
}
