# Vectors cross to Python as bytes. reticulate's own conversions lose NA in
# logical and integer vectors, and its older versions cannot read NumPy 2.

pack_numbers <- function(x) writeBin(as.double(x), raw())

unpack_numbers <- function(bytes) {
  x <- readBin(bytes, "double", length(bytes) / 8)
  replace(x, is.nan(x), NA)
}

pack_text <- function(x) {
  x <- as.character(x)
  # In the C locale, enc2utf8() would escape the bytes of text that is UTF-8 already.
  convert <- Encoding(x) != "unknown" | !validUTF8(x)
  x[convert] <- enc2utf8(x[convert])
  writeBin(x, raw(), useBytes = TRUE)
}

unpack_text <- function(bytes) {
  x <- readBin(bytes, "character", sum(bytes == 0))
  Encoding(x) <- "UTF-8"
  x
}

encode_column <- function(x) {
  column <- function(kind, values, ...) {
    list(type = "column", kind = kind, data = pack_numbers(values), ...)
  }
  if (is.character(x) || is.factor(x) || inherits(x, "integer64")) {
    list(type = "column", kind = "text", data = pack_text(x), missing = pack_numbers(is.na(x)))
  } else if (inherits(x, "Date")) {
    column("date", as.double(x) * 86400)
  } else if (inherits(x, "POSIXt")) {
    column("datetime", as.POSIXct(x), zone = pack_text(zone_of(x)))
  } else if (inherits(x, "difftime")) {
    column("duration", as.double(x, units = "secs"))
  } else if (is.logical(x) || is.numeric(x)) {
    column(if (is.logical(x)) "logical" else "number", x)
  } else {
    stop("dmlsm cannot use a value of class ", class(x)[1], ". Pass numbers, text or dates.",
         call. = FALSE)
  }
}

# The zone in which R prints the times, which decides where a day begins.
zone_of <- function(x) {
  zones <- c(attr(x, "tzone")[1], Sys.getenv("TZ"))
  if (!any(nzchar(zones))) zones <- suppressWarnings(Sys.timezone())
  c(zones[!is.na(zones) & nzchar(zones)], "UTC")[1]
}

decode_column <- function(node) {
  if (node$kind == "text") {
    return(replace(unpack_text(node$data), unpack_numbers(node$missing) == 1, NA))
  }
  x <- unpack_numbers(node$data)
  switch(node$kind,
    number = x,
    ordered = ordered(x, seq_along(unpack_text(node$levels)), unpack_text(node$levels)),
    logical = x == 1,
    date = .Date(x / 86400),
    datetime = .POSIXct(x, unpack_text(node$zone)),
    duration = .difftime(x, "secs")
  )
}
