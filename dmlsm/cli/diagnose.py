"""``dmlsm diagnose``."""

from typing import Annotated

from typer import Exit, Option, echo

import dmlsm
from dmlsm.cli.printing import all_draws, announce
from dmlsm.cli.reading import FitFile, load_fit

_NOT_CONVERGED = 3  # 1 is bad input and 2 is bad usage


def diagnose(
    file: FitFile,
    strict: Annotated[
        bool, Option("--strict", help="Exit with code 3 unless the chains have converged.")
    ] = False,
) -> None:
    """Say whether a fit's chains have converged, what may be quoted, and what to try.

    \b
    Example:
      dmlsm diagnose fit.nc
    """
    fit = load_fit(file)
    announce(f"Checking convergence over {all_draws(fit)}")
    diagnostics = dmlsm.diagnose(fit)
    echo(diagnostics)
    if strict and not diagnostics.converged:
        raise Exit(_NOT_CONVERGED)
