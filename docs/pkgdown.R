# Build the R reference: Rscript docs/pkgdown.R FOLDER. No example is run, so Python is not needed.
folder <- commandArgs(trailingOnly = TRUE)[1]
stopifnot("name the folder to write to" = !is.na(folder))
dir.create(folder, showWarnings = FALSE, recursive = TRUE)
folder <- normalizePath(folder)
unlink(file.path(folder, c("deps", "reference")), recursive = TRUE)

# pkgdown has no offline mode. It downloads the scripts for search, copy buttons and a page's
# contents, and downlit asks CRAN and other packages' sites where to link. Do without them.
no_scripts <- function(...) list(fontawesome::fa_html_dependency())
utils::assignInNamespace("external_dependencies", no_scripts, "pkgdown")
utils::assignInNamespace("package_urls", function(...) character(), "downlit")

# pkgdown evaluates the condition of each example, even of those that it only shows.
dmlsm_available <- function() TRUE

site <- pkgdown::as_pkgdown("r_bridge/rpkg", override = list(destination = folder))
pkgdown::init_site(site)
pkgdown::build_reference(site, examples = FALSE, lazy = FALSE, devel = FALSE, preview = FALSE)

# This script only starts the ones that were left out.
writeLines(character(), file.path(folder, "pkgdown.js"))
# The manual's page on R serves as the home page.
writeLines(
  c("<!doctype html>", "<title>dmlsm for R</title>",
    '<meta http-equiv="refresh" content="0; url=../docs/r.html">'),
  file.path(folder, "index.html")
)
