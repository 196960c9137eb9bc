"""``dmlsm inspect``."""

import warnings
from dataclasses import asdict

from typer import echo

from dmlsm._text import counted, printable
from dmlsm.cli.fitting import Modelling, Sampling, check_model
from dmlsm.cli.options import grouped
from dmlsm.cli.reading import NetworkFile, Reading
from dmlsm.cli.selecting import Select, selected
from dmlsm.description import details, headline
from dmlsm.inference import estimate
from dmlsm.resources import total_memory


@grouped
def inspect(
    file: NetworkFile,
    *,
    reading: Reading,
    select: Select = None,
    modelling: Modelling,
    sampling: Sampling,
) -> None:
    """Show what is read from a file, and what a fit of it would need.

    Give it the options that you would give to `dmlsm fit`. Nothing is fitted or written.

    \b
    Examples:
      dmlsm inspect contacts.csv --source m1 --target m2 --time hour --layer day
      dmlsm inspect log.dat.gz --time 0 --source 1 --target 2 --step 3600 \\
          --cycle 86400 --actors people.txt
      dmlsm inspect waves.xlsx --matrices --missing 9 --absent 10 --directed
    """
    model = modelling.build()
    with warnings.catch_warnings(record=True) as notes:
        warnings.simplefilter("always", UserWarning)
        network = selected(reading.read(file), select)
    lines = [f"Read {headline(network)}."]
    lines += [f"Note: {note.message}" for note in notes]
    echo(printable("\n".join([*lines, "", *details(network), ""])))
    settings = asdict(sampling)
    del settings["seed"], settings["target_accept"]  # they do not change what a run needs
    try:
        check_model(model, network)
        needs = estimate(model, network, **settings)
    except (NotImplementedError, ValueError) as error:
        echo(printable(f"No fit is possible as asked. {error}"))
        return
    echo(
        f"The {modelling.model} model, with {counted(sampling.chains, 'chain')} of "
        f"{counted(sampling.draws, 'draw')}, needs about {_size(needs.memory)} of memory, "
        f"{_size(needs.disk)} of disk and {_duration(needs.seconds)}."
    )
    if needs.memory > total_memory():
        echo(f"This machine has {_size(total_memory())}. Use a longer --step, or fewer --draws.")


def _size(count: int) -> str:
    return f"{count / 1e9:,.1f} GB" if count >= 1e9 else f"{max(1, round(count / 1e6))} MB"


def _duration(seconds: float) -> str:
    for unit, length in (("day", 86400), ("hour", 3600), ("minute", 60)):
        if seconds >= 2 * length:
            return counted(round(seconds / length), unit)
    return counted(max(1, round(seconds)), "second")
