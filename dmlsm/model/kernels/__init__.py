"""Kernels, and the Gaussian processes that they define."""

from dmlsm.model.kernels.kernel import Sum

__all__ = ["Sum"]  # the R package adds kernels by calling `model.kernels.Sum`
