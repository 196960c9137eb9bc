"""Networks and fits as netCDF-4 files."""

from dmlsm.archive.files import check_storable, save
from dmlsm.archive.loading import load
from dmlsm.archive.writing import check_writable

__all__ = ["check_storable", "check_writable", "load", "save"]
