"""``dmlsm fit``."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option, echo

import dmlsm
from dmlsm.cli.fitting import Modelling, Sampling
from dmlsm.cli.labels import parse_selection
from dmlsm.cli.options import check_output, grouped
from dmlsm.cli.printing import describe_network, score_table
from dmlsm.cli.reading import Reading


@grouped
def fit(
    file: Annotated[Path, Argument(metavar="FILE", help="An edge list, or a saved network.")],
    *,
    out: Annotated[Path, Option(help="Where to write the fit.")] = Path("fit.nc"),
    reading: Reading,
    hold_out: Annotated[
        list[str] | None,
        Option(
            metavar="DIMENSION=LABELS",
            help="Hide these cells from the fit, and score them. Repeat to narrow them down.",
        ),
    ] = None,
    modelling: Modelling,
    sampling: Sampling,
    quiet: Annotated[bool, Option("--quiet", help="Print only warnings and errors.")] = False,
) -> None:
    """Fit a model to an edge list, and write the fit as netCDF.

    A COLUMN is a name, or a position from 0.

    \b
    Hours within days, for one household, with the last hour held out:
      dmlsm fit contacts.csv --source m1 --target m2 --time hour --layer day \\
          --where h1=H --hold-out layer=3 --hold-out time=20 --out fit.nc

    \b
    A log of contacts by the second, binned into hours and folded into days:
      dmlsm fit log.csv --time 0 --source 1 --target 2 --step 3600 --cycle 86400
    """
    check_output(out, file)
    model = modelling.build()
    network = reading.read(file)
    if not quiet:
        echo(f"Read {describe_network(network)}.")
    parts = {"in sample": network}
    if hold_out:
        selection = parse_selection(hold_out, network, "--hold-out")
        parts["in sample"], parts["held out"] = dmlsm.hold_out(network, None, **selection)
    result = sampling.run(model, parts["in sample"], progress=not quiet)
    dmlsm.save(result, out)
    if not quiet:
        echo(f"Wrote {out}.")
        mean = dmlsm.predict(result)["mean"]
        echo(score_table({name: dmlsm.score(mean, part) for name, part in parts.items()}))
