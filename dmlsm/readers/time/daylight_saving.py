"""Follow contacts through the hour that a clock shows twice as daylight saving time ends."""

import numpy as np
import pandas as pd


def find_clock_changes(moments: pd.Index) -> pd.Index:
    """The instants at which clocks go back, for those repeated hours that hold a moment."""
    zone = getattr(moments, "tz", None)
    if zone is None:
        return moments[:0]
    wall = moments.tz_localize(None)
    early, late = (wall.tz_localize(zone, np.full(len(wall), summer)) for summer in (True, False))
    twice = np.flatnonzero(early != late)
    changes = []
    for code in twice[~wall[twice].normalize().duplicated()]:
        passes = pd.DatetimeIndex([early[code], late[code]]).tz_convert("UTC").floor("s")
        seconds = pd.date_range(passes.min(), passes.max(), freq="s").tz_convert(zone)
        changes.append(seconds[1 + np.diff(seconds.tz_localize(None).asi8).argmin()])
    return pd.DatetimeIndex(changes, dtype=moments.dtype)


def cover_repeated_hours(
    slices: np.ndarray, crossed: np.ndarray, hours: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Runs of slices [first or last, run] that count no bin twice for a row, and each run's row.

    `slices` [start or end, row] has each contact's ends, `hours` [first or last, change] those of
    each repeated hour, and `crossed` [change, row] whether a contact spans the clock change.
    """
    runs, rows = slices.copy(), np.arange(slices.shape[1])
    for across, (low, high) in zip(crossed, hours.T, strict=True):
        whole = np.flatnonzero(across & (slices[0] <= slices[1]))
        runs[:, whole] = np.minimum(runs[0, whole], low), np.maximum(runs[1, whole], high)
        # A contact that ends earlier on the clock than it starts leaves out the hour's middle.
        parted = np.flatnonzero(across & (slices[0] > slices[1]))
        runs[1, parted] = high
        runs = np.hstack([runs, [np.full(len(parted), low), slices[1, parted]]])
        rows = np.append(rows, parted)
    return runs, rows
