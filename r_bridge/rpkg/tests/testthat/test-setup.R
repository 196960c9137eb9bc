test_that("without its own copy, the Python package comes from the same commit", {
  from <- function(...) python_source("", list(RemoteSha = "abc", ...))
  expect_equal(from(RemoteType = "git2r", RemoteUrl = "https://example.org/dmlsm.git"),
               "dmlsm @ git+https://example.org/dmlsm.git@abc")
  expect_equal(from(RemoteType = "xgit", RemoteUrl = "git@example.org:lab/dmlsm.git"),
               "dmlsm @ git+ssh://git@example.org/lab/dmlsm.git@abc")
  expect_equal(from(RemoteType = "github", RemoteHost = "api.example.org", RemoteUsername = "lab",
                    RemoteRepo = "dmlsm"), "dmlsm @ git+https://example.org/lab/dmlsm@abc")
  expect_null(python_source("", list()))
})
