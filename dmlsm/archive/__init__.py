"""Networks and fits as netCDF-4 files."""

from dmlsm.archive.files import load, save
from dmlsm.archive.writing import check_writable

__all__ = ["check_writable", "load", "save"]
