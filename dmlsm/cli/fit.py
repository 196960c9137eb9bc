"""``dmlsm fit``."""

from pathlib import Path
from typing import Annotated

import xarray as xr
from typer import Exit, Option, echo

import dmlsm
from dmlsm.archive.store import discard_store
from dmlsm.checks.approximation import CAVEAT
from dmlsm.cli.backtest import Backtest, backtest_summary, parse_backtest, write_backtest
from dmlsm.cli.fitting import Modelling, Sampling, check_model
from dmlsm.cli.labels import parse_selection
from dmlsm.cli.options import UsageError, check_output, grouped
from dmlsm.cli.printing import coefficient_table, score_table
from dmlsm.cli.reading import NetworkFile, Reading
from dmlsm.cli.selecting import Select, selected
from dmlsm.description import headline
from dmlsm.fit import is_approximate, network_of
from dmlsm.network import support_of
from dmlsm.stopping import is_interrupted
from dmlsm.summaries.engine.draws import has_zeros
from dmlsm.summaries.fitted_totals import warn_if_totals_are_off

INTERRUPTED = 130  # what a shell reports after Ctrl-C


@grouped
def fit(
    file: NetworkFile,
    *,
    out: Annotated[Path, Option(help="Where to write the fit.")] = Path("fit.nc"),
    reading: Reading,
    select: Select = None,
    hold_out: Annotated[
        list[str] | None,
        Option(
            metavar="DIMENSION=LABELS",
            help="Hide these cells from the fit, and score them: time=19,20 or time=17..20. "
            "Repeat to narrow them down.",
        ),
    ] = None,
    backtest: Backtest = None,
    modelling: Modelling,
    sampling: Sampling,
    store: Annotated[
        Path | None, Option(help="The folder that lets a run resume. By default, OUT.store.")
    ] = None,
    no_store: Annotated[bool, Option("--no-store", help="Keep the draws in memory.")] = False,
    restart: Annotated[bool, Option("--restart", help="Discard the run in the store.")] = False,
    quiet: Annotated[bool, Option("--quiet", help="Print only warnings and errors.")] = False,
) -> None:
    """Fit a model to a network, and write the fit as netCDF.

    A COLUMN is a name, or a position from 0. If the run is stopped or killed, the same command
    resumes it. With more --draws, or --draws auto, it extends it.

    \b
    Examples:
      # Hours within days, for one household, with the last hour held out:
      dmlsm fit contacts.csv --source m1 --target m2 --time hour --layer day \\
          --where h1=H --hold-out layer=3 --hold-out time=20 --out fit.nc

    \b
      # A log of contacts by the second, binned into hours and folded into days, from 9 to 17 h:
      dmlsm fit log.csv --time 0 --source 1 --target 2 --step 3600 --cycle 86400 \\
          --select time=32400..61200

    \b
      # Waves of a panel, with a model that remembers them, to forecast with dmlsm predict --time:
      dmlsm fit waves.csv --source from --target to --time wave --directed --memory

    \b
      # Who does how much to whom, with a coefficient for being of the same sex:
      dmlsm fit acts.csv --source from --target to --time day --trait sex=sex1,sex2 \\
          --directed --counts --model adaptive --likelihood negative_binomial --same sex

    \b
      # Ratings on an ordered scale, and sightings out of so many scans:
      dmlsm fit ratings.csv --source ego --target alter --time wave --directed \\
          --value rating --levels foe,neutral,friend --unlisted neutral
      dmlsm fit seen.csv --source a --target b --time day --count-column together \\
          --exposure scans --likelihood binomial
    """
    backtest_file = out.with_name(f"{out.name}.backtest.json")
    for path in [out] if backtest is None else [out, backtest_file]:
        check_output(path, file, *reading.further_files())
    if no_store and (store or restart):
        raise UsageError("--no-store leaves nothing for --store or --restart to act on. Drop one.")
    store = None if no_store else store or out.with_name(f"{out.name}.store")
    model = modelling.build()
    network = selected(reading.read(file), select)
    if not quiet:
        echo(f"Read {headline(network)}.")
    check_model(model, network)
    parts = {"in sample": network}
    if hold_out:
        selection = parse_selection(hold_out, network, "--hold-out")
        parts["in sample"], parts["held out"] = dmlsm.hold_out(network, None, **selection)
    rolling = None if backtest is None else parse_backtest(backtest, model, parts["in sample"])
    if store and restart:
        discard_store(store)
    result = sampling.run(model, parts["in sample"], store=store, progress=not quiet)
    if is_interrupted(result):
        _save_partial(result, out)
        raise Exit(INTERRUPTED)
    if not result["posterior"].sizes["draw"]:
        raise TimeoutError(f"--max-time ran out before the first draw, so {out} was not written.")
    dmlsm.save(result, out)
    if not quiet:
        echo(f"Wrote {out}." + f" The fit is approximate. {CAVEAT}" * is_approximate(result))
        _print_results(result, parts)
    else:
        warn_if_totals_are_off(result)
    if rolling:
        rolling |= sampling.settings() | {"progress": not quiet}
        scores = dmlsm.cross_validate(model, parts["in sample"], **rolling)
        write_backtest(scores, backtest_file)
        if not quiet:
            echo(f"\n{backtest_summary(scores)}\nWrote {backtest_file}.")


def _print_results(result: xr.DataTree, parts: dict[str, xr.Dataset]) -> None:
    if len(coefficients := dmlsm.coefficients(result)):
        echo(f"\nCoefficients, with 95% intervals:\n{coefficient_table(coefficients)}\n")
    support = support_of(network_of(result))
    if support.has_amounts:
        scores = {name: dmlsm.score_counts(result, part) for name, part in parts.items()}
        echo(f"The {support.ties}:\n{score_table(scores)}")
    if not has_zeros(result):
        warn_if_totals_are_off(result)  # as predict does
        return
    if support.has_amounts:
        zero = support.label(support.zero)
        echo(
            f"\nA tie, which is anything but {zero}, or none:"
            if support.is_signed
            else "\nAny contact or none:"
        )
    prediction = dmlsm.predict(result)
    chance = prediction.get("nonzero", prediction["mean"])
    echo(score_table({name: dmlsm.score(chance, part) for name, part in parts.items()}))


def _save_partial(result: xr.DataTree, out: Path) -> None:
    """An earlier fit at `out` may be whole, so a partial one replaces it only if it adds to it."""
    if out.expanduser().exists() and not _continues(result, out):
        out = out.with_suffix(f".partial{out.suffix}")
    dmlsm.save(result, out)
    echo(f"Wrote the partial fit to {out}.", err=True)


def _continues(result: xr.DataTree, out: Path) -> bool:
    try:
        earlier = dmlsm.load(out)
        known = earlier["sample_stats"]["lp"]
    except (ValueError, KeyError):
        return False
    same_run = all(earlier.attrs[name] == result.attrs[name] for name in ("model", "seed"))
    return same_run and known.equals(result["sample_stats"]["lp"].head(draw=known.sizes["draw"]))
