"""What the report says about simulated outbreaks."""

from typing import Any

import xarray as xr

from dmlsm.epidemics.result import by_scenario
from dmlsm.epidemics.summary import summarize_outbreak
from dmlsm.network import pairs_of

_LARGE = 0.1


def about_outbreak(result: Any, network: xr.Dataset, by: Any) -> dict[str, Any]:
    """`by` names a trait, or is None."""
    result = by_scenario(result)
    for mode in pairs_of(network).modes:
        if mode not in result.indexes or not result.indexes[mode].equals(network.indexes[mode]):
            raise ValueError(
                f"The outbreak has other {mode}s than the fit. Pass dmlsm.outbreak(fit, ...)."
            )
    table = summarize_outbreak(result, by=by if by in result.coords else None, large=_LARGE)
    scenarios = []
    for name, own in table.groupby("scenario", sort=False):
        rows = own.to_dict("records")
        risks = [row for row in rows if row["quantity"] == "risk"]
        scenarios.append({row["quantity"]: row for row in rows} | {"name": name, "risk": risks})
    return {
        "infectious": None,
        **result.attrs,
        "scenarios": scenarios,
        "runs": result.sizes["run"],
        "steps": result.sizes["step"],
        "is_drawn": "draw" in result.coords,
        "large": _LARGE,
    }
