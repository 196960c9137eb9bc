"""``dmlsm demo``."""

import shlex
from pathlib import Path
from typing import Annotated

from typer import Option, echo

import dmlsm
from dmlsm.archive import check_writable
from dmlsm.cli.options import UsageError
from dmlsm.cli.printing import score_table
from dmlsm.datasets import published_simulation
from dmlsm.description import headline
from dmlsm.inference import sample_whole

_HELD_OUT_DAY, _HELD_OUT_HOURS = 2, [13, 14, 15, 16, 17]
_THIN = 3  # a run of the usual length in a small archive


def demo(
    out: Annotated[Path, Option(help="The fit. Its report goes beside it.")] = Path("demo.nc"),
    draws: Annotated[int, Option(min=1, help="Draws to keep from each of 2 chains.")] = 100,
    warmup: Annotated[int, Option(min=0, help="Iterations to drop from each chain.")] = 200,
    seed: Annotated[int, Option(min=0, help="Seeds both the network and the sampler.")] = 1,
) -> None:
    """Fit the published simulation, predict its held-out hours, and write a report.

    It needs no data, and uses the fast, approximate method. The first run also compiles it.

    \b
    Example:
      dmlsm demo --out demo.nc
    """
    check_writable(out)
    page = out.with_suffix(".html")
    if out.suffix.lower() == page.suffix:
        raise UsageError(f"--out {out} names the fit, not its report. End it in .nc.")
    check_writable(page)
    network = published_simulation(seed=seed)
    truth = network["probability"]
    train, test = dmlsm.hold_out(
        network.drop_vars("probability"), layer=_HELD_OUT_DAY, time=_HELD_OUT_HOURS
    )
    echo(f"Generated two days of contacts: {headline(network)}.")
    echo("Fitting the adaptive model by the fast, approximate method.")
    echo("Hours 13 to 17 of day 2 are held out.")
    lengths = {"draws": draws, "warmup": warmup, "thin": _THIN}
    fit = sample_whole(dmlsm.adaptive_model(), train, method="fast", seed=seed, **lengths)
    dmlsm.save(fit, out)
    mean = dmlsm.predict(fit)["mean"]
    scores = {
        "in sample, the model": dmlsm.score(mean, train),
        "held out, the model": dmlsm.score(mean, test),
        "held out, the true probabilities": dmlsm.score(truth, test),
    }
    echo(f"\n{score_table(scores)}\n")
    echo("Edges are random, so on average no prediction beats the true probabilities.")
    dmlsm.report(fit, page, title="Two simulated days of contacts")
    echo(f"Wrote {out} and {page}, a report to open in a browser.")
    echo(f"Next: dmlsm predict {shlex.quote(str(out))} --out edges.csv")
