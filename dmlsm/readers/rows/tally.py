"""Fill the cells of a network from the rows that fall in them."""

import math
from dataclasses import replace

import numpy as np
import xarray as xr

from dmlsm.network import DIMS, Pairs, Support
from dmlsm.readers.recipe import Recipe
from dmlsm.readers.rows.endpoints import Endpoints
from dmlsm.readers.rows.records import Records
from dmlsm.readers.rows.timeline import RowSlices, unobserved_slices
from dmlsm.readers.rows.values import read_exposures, read_values
from dmlsm.readers.unlisted import report_unlisted, report_unwatched, unlisted_value
from dmlsm.resources import free_memory, why_too_large

MAX_CELLS = 2**30  # 4 GiB of float32
_BYTES_PER_CELL = 20  # two float64 tallies and the float32 result
_TWO_LEVELS = (
    "one pair has two levels in one slice: {}. Keep one, or name a layer or a shorter step that "
    "parts them. If each of the two rates the other, set directed=True"
)
_TWO_EXPOSURES = (
    "one {} has two exposures: {}. To give each row its own, name a column of counts as value and "
    "leave out unlisted. Otherwise pass exposure as a labelled array"
)


def check_size(layers: int, times: int, actors: int, partners: int | None = None) -> None:
    """Refuse a network that cannot be held, before anything of its size is allocated."""
    cells = layers * times * actors * (partners or actors)
    limit = min(MAX_CELLS, free_memory().size // _BYTES_PER_CELL)
    if cells > limit:
        nodes = f"{actors:,} actors" + (f" by {partners:,} partners" if partners else "")
        raise ValueError(
            f"{layers:,} layers, {times:,} times and {nodes} make {cells:,} cells, too "
            f"many for memory (the limit here is {limit:,}). "
            + why_too_large(layers, times, actors + (partners or 0), limit / cells)
        )


def fill_cells(
    endpoints: Endpoints, slices: RowSlices, pairs: Pairs, recipe: Recipe
) -> tuple[np.ndarray, xr.DataArray | None]:
    """[layer, time, actor, partner], with NaN where unobserved, and a column's exposure if any."""
    skipped = unobserved_slices(slices, recipe.drop_quiet)
    if not (is_tie := endpoints.modes[-1].codes[-1] >= 0).all():  # the others show who was asked
        endpoints, slices = endpoints.only(is_tie), _only(slices, is_tie)
    support, values = recipe.support, read_values(endpoints, recipe)
    fill, exposure = unlisted_value(support, recipe.unlisted), None
    if recipe.exposure_column is not None:
        exposures = read_exposures(endpoints, values, recipe)
        edges, exposure = _watched(
            Records.of(endpoints, slices, pairs), values, exposures, pairs, recipe
        )
    elif support.is_signed:
        records = Records.of(endpoints, slices, pairs)
        edges = records.spread(_merged(records, values, support), pairs)
    else:
        edges = _counted(endpoints, slices, values, pairs, support)
    if fill != 0 or support.is_signed or exposure is not None:  # a tally has its zeros already
        unlisted = ~pairs.pooled(_tally(endpoints, slices, np.ones(len(values), bool)), np.add)
        edges[unlisted] = fill
        unlisted[skipped] = False
        if recipe.unlisted is None:
            _report(int(np.count_nonzero(unlisted & pairs.distinct)), recipe)
    edges[skipped] = np.nan
    return edges, exposure


def _only(slices: RowSlices, keep: np.ndarray) -> RowSlices:
    owners = np.arange(len(keep))[slices.rows]
    runs = keep[owners]
    last = None if slices.last is None else slices.last[runs]
    rows = (keep.cumsum() - 1)[owners[runs]]
    return replace(slices, first=slices.first[runs], last=last, rows=rows)


def _report(unlisted: int, recipe: Recipe) -> None:
    if recipe.exposure_column is None:
        report_unlisted(unlisted, "no row", recipe.support)
    else:
        remedy = (
            "give them rows with a count of 0, set unlisted=0 if the column holds the exposure of "
            "the whole slice, or pass exposure as a labelled array"
        )
        report_unwatched(unlisted, "no row", remedy)


def _merged(records: Records, values: np.ndarray, support: Support) -> np.ndarray:
    """[cell]"""
    if support.combine is None:
        return records.agreed(values, records.cells, support.label, _TWO_LEVELS)
    return records.summed(values)[0]


def _watched(
    records: Records, values: np.ndarray, exposures: np.ndarray, pairs: Pairs, recipe: Recipe
) -> tuple[np.ndarray, xr.DataArray]:
    """Counts and their exposure. Only a row with a count of its own has an exposure of its own."""
    are_events = recipe.value is None and recipe.summed is None
    events = np.bincount(records.cells)
    if recipe.unlisted == 0:
        counts = events if are_events else records.summed(values)[0]
        slices = (records.listed // pairs.cells.size)[records.cells]
        hours = records.agreed(exposures, slices, float, _TWO_EXPOSURES.format("slice", "{}"))
        watched = np.zeros(records.shape[:2])
        watched.flat[: len(hours)] = hours
    else:
        if are_events:
            problem = _TWO_EXPOSURES.format("cell", "{}")
            counts, hours = events, records.agreed(exposures, records.cells, float, problem)
        else:
            counts, hours = records.summed(values, exposures)
        watched = records.spread(hours, pairs)
    exposure = xr.DataArray(np.nan_to_num(watched), dims=DIMS[: watched.ndim])
    return records.spread(counts, pairs), exposure


def _counted(
    endpoints: Endpoints, slices: RowSlices, values: np.ndarray, pairs: Pairs, support: Support
) -> np.ndarray:
    def tally(weights: np.ndarray) -> np.ndarray:
        return pairs.pooled(_tally(endpoints, slices, weights), np.add)

    unknown, summed = np.isnan(values), support.has_amounts
    # Counts stay float64 until they are checked, so that no total is rounded.
    edges = tally(np.nan_to_num(values)) if summed else tally(values > 0).astype("f4")
    if unknown.any():
        # One contact makes an edge whatever the other rows hold, but a sum needs all its terms.
        edges[tally(unknown) & (summed | (edges == 0))] = np.nan
    return edges


def _tally(endpoints: Endpoints, slices: RowSlices, weights: np.ndarray) -> np.ndarray:
    """The sum of the weights in each cell or, for booleans, whether any is true."""
    actors, partners = endpoints.modes[0], endpoints.modes[-1]
    shape = len(slices.layers), len(slices.times), len(actors.labels), len(partners.labels)
    size, area = math.prod(shape), math.prod(shape[2:])
    pairs = actors.codes[0] * shape[3] + partners.codes[-1]
    pairs, weights = pairs[slices.rows], weights[slices.rows]
    first = slices.first * area + pairs
    if slices.last is None and weights.dtype == bool:
        present = np.zeros(shape, dtype=bool)
        present.put(first[weights], True)
        return present
    totals = np.bincount(first, weights, size + area)
    if slices.last is not None:
        # A contact steps up at its start and down after its end, so its length costs nothing.
        np.subtract.at(totals, (slices.last + 1) * area + pairs, weights.astype(float))
        by_slice = totals.reshape(-1, area)
        by_slice.cumsum(axis=0, out=by_slice)
    return totals[:size].reshape(shape).astype(weights.dtype, copy=False)
