"""R's network, ergm and latentnet packages, for dmlsm's networks. R starts on first use."""

from dmlsm_r.networks import from_network, to_network
from dmlsm_r.rivals import ergm, latentnet
from dmlsm_r.slices import SliceWarning

__all__ = ["SliceWarning", "ergm", "from_network", "latentnet", "to_network"]
