"""The steps from one or several tables to a network."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from dmlsm.network.arrays import build_network
from dmlsm.network.exposure import EXPOSURE, has_exposure, report_unused, with_exposure
from dmlsm.network.pairs import pairs_among
from dmlsm.network.support import Ordinal
from dmlsm.readers.actors.joining import add_actors
from dmlsm.readers.recipe import Recipe
from dmlsm.readers.rows.endpoints import read_endpoints, report_lookalikes
from dmlsm.readers.rows.shapes.interlayer import within_layers
from dmlsm.readers.rows.shapes.nominations import melt_names, report_numbered_keys
from dmlsm.readers.rows.shapes.relations import fill_relations
from dmlsm.readers.rows.shapes.series import gather
from dmlsm.readers.rows.tally import check_size, fill_cells
from dmlsm.readers.rows.timeline import read_slices, report_quiet, without_quiet
from dmlsm.readers.rows.traits import endpoint_traits
from dmlsm.readers.rows.values import ordered_levels
from dmlsm.readers.tables.columns import loosely, read_ids
from dmlsm.readers.tables.filters import blank_codes, select_rows
from dmlsm.readers.tables.table import Table
from dmlsm.readers.unlisted import unlisted_value


def assemble(given: Any, recipe: Recipe, read: Callable[[Any, str], Table]) -> xr.Dataset:
    """`given` is a table or a series of them, and `read` is as in `gather`."""
    table, recipe, series = gather(given, recipe, read)
    recipe.check_clocks()
    rows, recipe = within_layers(table, select_rows(table, recipe.where or {}), recipe)
    if recipe.support == Ordinal():
        recipe = replace(recipe, levels=ordered_levels(table, recipe))
    table = blank_codes(table, recipe.missing_codes)
    if is_survey := recipe.is_name_generator:
        table, recipe, origin = melt_names(table, rows, recipe)
        rows = np.arange(len(origin))
        series = series and replace(series, origin=series.origin[origin])
    elif recipe.two_mode:
        report_numbered_keys(table, recipe)
    endpoints = read_endpoints(table, rows, recipe, keep_lone=is_survey)
    slices = read_slices(table, endpoints.rows, recipe)
    if recipe.layer is not None and slices.layers.map(loosely).has_duplicates:
        report_lookalikes(read_ids(table, [recipe.layer], endpoints.rows))
    if series:
        slices = series.place(slices, endpoints.rows)
    nodes = [ids.labels for ids in endpoints.modes]
    check_size(len(slices.layers), len(slices.times), *map(len, nodes))
    traits = endpoint_traits(endpoints, recipe.traits or {})
    pairs = pairs_among(len(nodes[0]), recipe.directed, *map(len, nodes[1:]))
    if not isinstance(recipe.value, list | tuple):
        edges, exposure = fill_cells(endpoints, slices, pairs, recipe)
    elif (
        recipe.layer is None and recipe.cycle is None and not (series and series.layers is not None)
    ):
        edges, exposure, slices = fill_relations(endpoints, slices, pairs, recipe)
    else:
        raise ValueError(
            "a list of value columns makes the layers, so layer, cycle and a table per layer "
            "cannot; choose one, or reshape the table with pandas.melt"
        )
    labels = slices.layers, slices.times, *nodes
    network = build_network(edges, labels, pairs, recipe.support, traits, exposure=exposure)
    if recipe.drop_quiet:
        network = without_quiet(network, slices)
    for mode, roster in zip(pairs.modes, (recipe.actors, recipe.partners), strict=False):
        if roster is not None:
            options = {"mode": mode, "unlisted": recipe.unlisted} | _roster(roster, mode, recipe)
            network = add_actors(network, **options)
    if recipe.exposure is not None and exposure is None:  # only now has it all its actors
        network = with_exposure(network, recipe.exposure)
        report_unused(recipe.exposure, network)
    if not recipe.drop_quiet and _are_quiet_bins_empty(network, recipe):
        report_quiet(slices)
    return network


def _are_quiet_bins_empty(network: xr.Dataset, recipe: Recipe) -> bool:
    is_timed = has_exposure(network) and "time" in network[EXPOSURE].dims
    return not is_timed and not math.isnan(unlisted_value(recipe.support, recipe.unlisted))


def _roster(given: Any, mode: str, recipe: Recipe) -> dict[str, Any]:
    """The arguments of `add_actors`."""
    if isinstance(given, Mapping) and {"actors", f"{mode}s"} & {*given}:
        own = {"actors" if key == f"{mode}s" else key: value for key, value in given.items()}
        return {"step": recipe.step, "cycle": recipe.cycle, **own}
    if isinstance(given, str | PathLike | pd.DataFrame):
        return {"actors": given}
    if not pd.api.types.is_list_like(given):
        raise TypeError(f"{mode}s is {given!r}, expected a list of ids, a path or a data frame")
    ids = given.values if isinstance(given, xr.DataArray) else given
    return {"actors": pd.DataFrame({"id": list(ids)})}
