"""``dmlsm report``."""

from pathlib import Path
from typing import Annotated

from typer import Option, echo

import dmlsm
from dmlsm.cli.options import check_output
from dmlsm.cli.reading import FitFile, load_fit


def report(
    file: FitFile,
    out: Annotated[Path, Option(help="Where to write the page.")] = Path("report.html"),
    title: Annotated[str | None, Option(help="The page's heading.")] = None,
) -> None:
    """Write one HTML page about a fit, for a reader who is no statistician.

    \b
    Example:
      dmlsm report fit.nc --out report.html --title "Household H"
    """
    check_output(out, file)
    dmlsm.report(load_fit(file), out, title=title)
    echo(f"Wrote {out}. Open it in a browser.")
