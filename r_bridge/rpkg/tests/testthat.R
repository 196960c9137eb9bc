library(testthat)
library(dmlsm)

test_check("dmlsm")
