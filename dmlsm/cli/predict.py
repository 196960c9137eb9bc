"""``dmlsm predict``."""

from pathlib import Path
from typing import Annotated

from typer import Option, echo

import dmlsm
from dmlsm.cli.labels import parse_label
from dmlsm.cli.options import check_output
from dmlsm.cli.printing import counted
from dmlsm.cli.reading import FitFile, load_fit
from dmlsm.fit import network_of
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
) -> None:
    """Write every edge's predicted probability as CSV.

    The columns are layer, time, actor, partner, mean and sd. Each pair appears once.

    \b
    Examples:
      dmlsm predict fit.nc --out edges.csv
      dmlsm predict fit.nc --time 20.5,21 --out later.csv
    """
    check_output(out, file)
    fit = load_fit(file)
    network = network_of(fit)
    words = [word.strip() for text in time or [] for word in text.split(",")]
    times = [parse_label(word, network.indexes["time"], "--time") for word in words]
    prediction = dmlsm.predict(fit, time=times or None)
    rows = write_edge_csv(prediction, out, directed=bool(network.attrs.get("directed")))
    echo(f"Wrote {counted(rows, 'row')} to {out}.")
