"""``dmlsm inspect``."""

import warnings
from dataclasses import fields
from pathlib import Path
from typing import Annotated

import xarray as xr
from typer import Option, echo

import dmlsm
from dmlsm._text import counted, printable
from dmlsm.archive.files import is_netcdf
from dmlsm.cli.fitting import MethodName, Modelling, Sampling, check_model
from dmlsm.cli.guessing.overview import overview
from dmlsm.cli.options import UsageError, check_output, grouped
from dmlsm.cli.reading import NetworkFile, Reading, with_flags
from dmlsm.cli.selecting import Select, selected
from dmlsm.description import details, headline
from dmlsm.inference import estimate, planned
from dmlsm.model import Model
from dmlsm.network import pairs_of
from dmlsm.readers.tables.table import FileOptions
from dmlsm.resources import total_memory, why_too_large


@grouped
def inspect(
    file: NetworkFile,
    *,
    reading: Reading,
    select: Select = None,
    modelling: Modelling,
    sampling: Sampling,
    save: Annotated[
        Path | None,
        Option(metavar="FILE", help="Save the network, for `dmlsm fit` or `dmlsm outbreak`."),
    ] = None,
) -> None:
    """Show what is read from a file, and what a fit of it would need.

    With no option, it shows what the file looks like and suggests a `dmlsm fit` command. Otherwise
    give it the options that you would give to `dmlsm fit`. Nothing is fitted.

    \b
    Examples:
      dmlsm inspect contacts.csv
      dmlsm inspect contacts.csv --source m1 --target m2 --time hour --layer day
      dmlsm inspect log.dat.gz --time 0 --source 1 --target 2 --step 3600 \\
          --cycle 86400 --actors people.txt
      dmlsm inspect waves.xlsx --matrices --missing 9 --absent 10 --directed
      dmlsm inspect ratings.csv --source ego --target alter --time wave --directed \\
          --value rating --levels foe,neutral,friend
      dmlsm inspect gbi.csv --groups --time day --period scan
    """
    model = modelling.build()
    if save:
        check_output(save, file, *reading.further_files(), option="--save")
    if not _introduce(file, reading):
        if save:
            raise UsageError("--save needs the options that say how to read the file, as above.")
        return
    with warnings.catch_warnings(record=True) as notes:
        warnings.simplefilter("always", UserWarning)
        network = selected(reading.read(file), select)
    lines = [f"Read {headline(network)}."]
    lines += [f"Note: {note.message}" for note in notes]
    echo(printable("\n".join([*lines, "", *details(network), ""])))
    if save:
        dmlsm.save(network, save)
        echo(f"Wrote {save}.")
    # The other method is shown as it would run by default, since lengths do not carry over.
    is_fast = sampling.method == "fast"
    other = Sampling(method=MethodName["AUTO" if is_fast else "FAST"], workers=sampling.workers)
    try:
        check_model(model, network)
        asked, alternative = (_needs(model, network, one) for one in (sampling, other))
    except (NotImplementedError, ValueError) as error:
        echo(printable(f"No fit is possible as asked. {error}"))
        return
    echo(f"{'An approximate fit of the' if is_fast else 'The'} {modelling.chosen} model, {asked}")
    name = "The exact method (--method auto)" if is_fast else "An approximate fit (--method fast)"
    echo(f"{name}, {alternative}")


def _introduce(file: Path, reading: Reading) -> bool:
    """Show a file that no option says how to read, and say whether it can be read even so."""
    options = {field.name: getattr(reading, field.name) for field in fields(FileOptions)}
    if reading != Reading(**options) or not file.expanduser().is_file() or is_netcdf(file):
        return True
    try:
        with warnings.catch_warnings(record=True) as notes:
            warnings.simplefilter("always", UserWarning)
            text, is_readable = overview(file, FileOptions(**options))
    except ValueError as error:
        raise ValueError(with_flags(str(error))) from None
    lines = dict.fromkeys(f"Note: {note.message}" for note in notes)
    echo(printable("\n".join([text, *lines, *[""] * is_readable])))
    return is_readable


def _needs(model: Model, network: xr.Dataset, sampling: Sampling) -> str:
    settings = sampling.settings()
    del settings["seed"], settings["target_accept"], settings["workers"], settings["max_time"]
    run = planned(model, network, seed=0, **settings)
    needs = estimate(model, network, workers=sampling.workers, **settings)
    text = (
        f"with {counted(run.chains, 'chain')} of {counted(run.plan.draws, 'draw')}, needs about "
        f"{_size(needs.memory)} of memory, {_size(needs.disk)} of disk and "
        f"{_duration(needs.seconds)}{' until its first check' * run.is_auto}."
    )
    if needs.memory <= (room := total_memory()):
        return text
    one_draw = settings.copy()
    one_draw["draws"] = 1
    least = estimate(model, network, workers=1, **one_draw).memory
    if least > room:
        layers, times = network["edges"].shape[:2]
        remedy = with_flags(why_too_large(layers, times, pairs_of(network).n_node, room / least))
    elif estimate(model, network, workers=1, **settings).memory <= room:
        remedy = "Use --workers 1."
    else:
        remedy = "Keep fewer --draws, and raise --thin."
    return f"{text}\nThis machine has {_size(room)}. {remedy}"


def _size(count: int) -> str:
    return f"{count / 1e9:,.1f} GB" if count >= 1e9 else f"{max(1, round(count / 1e6))} MB"


def _duration(seconds: float) -> str:
    for unit, length in (("day", 86400), ("hour", 3600), ("minute", 60)):
        if seconds >= 2 * length:
            return counted(round(seconds / length), unit)
    return counted(max(1, round(seconds)), "second")
