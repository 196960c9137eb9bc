# Packs the Python package, which is on no index, so that it travels with the R package.
# pkgbuild runs this before it builds from a clone, and `configure` when one is installed directly.
local({
  if (!file.exists("../../dmlsm/__init__.py")) return()
  unlink("inst/python/dmlsm.tar.gz")
  folder <- c(commandArgs(TRUE), "inst/python")[1]
  dir.create(folder, showWarnings = FALSE, recursive = TRUE)
  target <- file.path(normalizePath(folder), "dmlsm.tar.gz")
  setwd("../..")
  sources <- list.files(c("dmlsm", "r_bridge/dmlsm_r"), recursive = TRUE, full.names = TRUE)
  files <- c("pyproject.toml", "README.md", "LICENSE", sources[!grepl("__pycache__", sources)])
  copies <- file.path(stage <- tempfile(), "dmlsm", files)
  for (parent in unique(dirname(copies))) dir.create(parent, showWarnings = FALSE, recursive = TRUE)
  stopifnot(file.copy(files, copies))
  setwd(stage)
  utils::tar(target, "dmlsm", compression = "gzip", tar = "internal")
})
