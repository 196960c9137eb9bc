"""``dmlsm report``."""

from pathlib import Path
from typing import Annotated

from typer import Option, echo

import dmlsm
from dmlsm.cli.options import check_output
from dmlsm.cli.printing import all_draws, announce
from dmlsm.cli.reading import FitFile, load_fit


def report(
    file: FitFile,
    out: Annotated[Path, Option(help="Where to write the page.")] = Path("report.html"),
    title: Annotated[str | None, Option(help="The page's heading.")] = None,
    by: Annotated[
        str | None,
        Option(
            metavar="TRAIT",
            help="Sort and mark actors by this trait, and show contact between its groups. By "
            "default, the trait with 2 to 15 categories, if there is exactly one.",
        ),
    ] = None,
) -> None:
    """Write one HTML page about a fit, for a reader who is no statistician.

    \b
    Examples:
      dmlsm report fit.nc --out report.html --title "Household H"
      dmlsm report office.nc --by department
    """
    check_output(out, file)
    fit = load_fit(file)
    announce(f"Checking convergence over {all_draws(fit)}, then drawing the pictures")
    dmlsm.report(fit, out, title=title, by=by)
    echo(f"Wrote {out}. Open it in a browser.")
