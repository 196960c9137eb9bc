"""``dmlsm predict``."""

from pathlib import Path
from typing import Annotated, Any

import pandas as pd
from typer import Option, echo

import dmlsm
from dmlsm._text import counted
from dmlsm.cli.exposure import Exposure, exposure_files, parse_exposure
from dmlsm.cli.labels import parse_labels
from dmlsm.cli.options import check_output
from dmlsm.cli.printing import all_draws, announce
from dmlsm.cli.reading import FitFile, load_fit
from dmlsm.fit import network_of
from dmlsm.network import pairs_of, support_of
from dmlsm.network.lookup import find
from dmlsm.network.pairs import SLICE_DIMS
from dmlsm.summaries.table import write_edge_csv


def predict(
    file: FitFile,
    out: Annotated[Path, Option(help="Where to write the table.")] = Path("edges.csv"),
    time: Annotated[
        list[str] | None,
        Option(
            metavar="TIMES",
            help="Times to predict, separated by commas. They may lie between or past the fitted "
            "times, which are the default.",
        ),
    ] = None,
    layer: Annotated[
        list[str] | None,
        Option(
            metavar="LAYERS",
            help="Layers to predict, separated by commas. A new label, such as the next day, is "
            "forecast from what the layers share. By default, the fitted ones.",
        ),
    ] = None,
    present: Annotated[
        list[str] | None,
        Option(
            metavar="ACTORS",
            help="Who is there, separated by commas, or 'all'. By default, those who were present, "
            "and in a forecast those present at the last fitted time.",
        ),
    ] = None,
    present_partners: Annotated[
        list[str] | None,
        Option(metavar="PARTNERS", help="The same for the partners of a two-mode network."),
    ] = None,
    exposure: Exposure = None,
    prob: Annotated[
        float | None,
        Option(
            min=0,
            max=1,
            help="For valued ties, add the lower end, median and upper end of an interval that "
            "holds the value itself with this probability.",
        ),
    ] = None,
) -> None:
    """Write every edge's predicted probability, or its expected count, level or value, as CSV.

    The columns are layer, time, actor, partner, mean and sd. Valued ties add nonzero, the chance
    of a tie, if a pair can lack one. Ordinal ties add a column such as probability_friend for each
    level. Each pair appears once, or once each way if ties are directed: actor sends to partner.
    A pair with an absent actor or no exposure has no row. The column new_layer marks any new layer.

    \b
    Examples:
      dmlsm predict fit.nc --out edges.csv
      dmlsm predict fit.nc --time 20.5,21 --out later.csv
      dmlsm predict fit.nc --layer 4 --out tomorrow.csv
      dmlsm predict fit.nc --time 21 --present Ann,Bo,Cy
      dmlsm predict counts.nc --prob 0.9
      dmlsm predict scans.nc --time 21 --exposure 12
    """
    check_output(out, file, *exposure_files(exposure))
    fit = load_fit(file)
    network = network_of(fit)
    if prob is not None and not support_of(network).has_amounts:
        raise ValueError(
            f"--prob is for counts, levels or values, but {file} is a fit of yes or no. Drop it."
        )
    times = parse_labels(time or [], network.indexes["time"], "--time")
    layers = parse_labels(layer or [], network.indexes["layer"], "--layer")
    cells: dict[str, Any] = {"time": times or None, "layer": layers or None}
    cells["present"] = _who(present, network.indexes["actor"], "--present")
    if pairs_of(network).modes[1:]:
        partners = _who(present_partners, network.indexes["partner"], "--present-partners")
        cells["present"] = {"actor": cells["present"], "partner": partners}
    elif present_partners:
        raise ValueError(f"--present-partners is for two modes, but {file} has one. Use --present.")
    is_forecast = any(
        not len(find(network.indexes[dim], own)) for dim in SLICE_DIMS for own in cells[dim] or []
    )
    cells["exposure"] = parse_exposure(exposure, network, is_forecast)
    announce(f"Predicting the edges from {all_draws(fit)}")
    prediction = dmlsm.predict(fit, **cells)
    if prob is not None:
        announce("Finding the interval of each tie")
        prediction = prediction.assign(dmlsm.predictive_interval(fit, prob=prob, **cells))
    announce(f"Writing {out}")
    rows = write_edge_csv(prediction, out, directed=pairs_of(network).directed)
    echo(f"Wrote {counted(rows, 'row')} to {out}.")


def _who(words: list[str] | None, actors: pd.Index, option: str) -> list[Any] | bool | None:
    if words == ["all"] and "all" not in map(str, actors):
        return True
    return parse_labels(words, actors, option) if words else None
