"""``dmlsm report``."""

from pathlib import Path
from typing import Annotated

from typer import Option, echo

import dmlsm
from dmlsm.cli.backtest import read_backtest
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
    backtest: Annotated[
        Path | None,
        Option(metavar="FILE", help="Show the backtest that dmlsm fit --backtest wrote."),
    ] = None,
) -> None:
    """Write one HTML page about a fit, for a reader who is no statistician.

    \b
    Examples:
      dmlsm report fit.nc --out report.html --title "Household H"
      dmlsm report office.nc --by department
      dmlsm report fit.nc --backtest fit.nc.backtest.json
    """
    check_output(out, file, *filter(None, [backtest]))
    scores = None if backtest is None else read_backtest(backtest)
    fit = load_fit(file)
    announce(f"Checking convergence over {all_draws(fit)}, then drawing the pictures")
    dmlsm.report(fit, out, title=title, by=by, backtest=scores)
    echo(f"Wrote {out}. Open it in a browser.")
