"""R's network, ergm, tergm and latentnet packages, for dmlsm's networks. R starts on first use."""

from dmlsm_r.networks import from_network, to_network
from dmlsm_r.rivals import ergm, latentnet, tergm
from dmlsm_r.slices import SliceWarning

__all__ = ["SliceWarning", "ergm", "from_network", "latentnet", "tergm", "to_network"]
