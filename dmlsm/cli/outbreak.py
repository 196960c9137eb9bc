"""``dmlsm outbreak``."""

import re
from pathlib import Path
from typing import Annotated, Any

import pandas as pd
import xarray as xr
from typer import Argument, Option, echo

import dmlsm
from dmlsm._text import aligned, counted
from dmlsm.archive.writing import replacing
from dmlsm.cli.exposure import Exposure, exposure_files, parse_exposure
from dmlsm.cli.interventions import Interventions, parse_who
from dmlsm.cli.labels import parse_labels, parse_number
from dmlsm.cli.options import UsageError, check_output, grouped, split_setting
from dmlsm.cli.printing import announce
from dmlsm.epidemics.population import trait
from dmlsm.epidemics.summary import check_large
from dmlsm.fit import network_of
from dmlsm.summaries.table import cell_texts

_PERIOD = "A number counts slices. A duration such as 2D also lets nights pass."
_AS_FLAGS = {
    r"sequential=True": "--sequential",
    r"sequential=False": "--side-by-side",
    r"unobserved=0": "--unobserved 0",
    r"clock=\{.*?\}": "--clock layer=1D --clock time=1h",
    r"exposure=": "--exposure",
    r"give a list: \[(\d+)\]": r"write --index \1",
}


@grouped
def outbreak(
    file: Annotated[
        Path, Argument(metavar="FILE", help="A fit, or a network from `dmlsm inspect --save`.")
    ],
    *,
    transmission: Annotated[
        float, Option(help="The chance of infection for one tie, or one unit of a count.")
    ],
    latent: Annotated[str, Option(metavar="LENGTH", help=f"Until infectious. {_PERIOD}")] = "0",
    infectious: Annotated[
        str | None, Option(metavar="LENGTH", help="Until recovery, likewise. By default, for ever.")
    ] = None,
    index_cases: Annotated[
        int | None, Option(help="How many index cases to pick at random. By default, one.")
    ] = None,
    index: Annotated[
        str | None, Option(metavar="ACTORS|TRAIT=VALUES", help="Who the index cases are.")
    ] = None,
    runs: Annotated[int, Option(help="The number of outbreaks in each scenario.")] = 1000,
    sequential: Annotated[
        bool | None,
        Option(
            "--sequential/--side-by-side",
            help="Whether layers follow one another, as days do. Several layers need an answer.",
        ),
    ] = None,
    layer: Annotated[
        list[str] | None,
        Option(metavar="LAYERS", help="Separated by commas. With a fit they may be new days."),
    ] = None,
    time: Annotated[list[str] | None, Option(metavar="TIMES", help="Likewise.")] = None,
    clock: Annotated[
        list[str] | None,
        Option(metavar="DIMENSION=UNIT", help="What numbered labels count: layer=1D or time=1h."),
    ] = None,
    observed: Annotated[
        bool, Option("--observed", help="Use a fit's observed network, and draw none.")
    ] = False,
    unobserved: Annotated[
        float | None, Option(help="The contact in a cell that was not observed, such as 0.")
    ] = None,
    exposure: Exposure = None,
    interventions: Interventions,
    by: Annotated[
        str | None, Option(metavar="TRAIT", help="Give the risk of its groups, or of each 'actor'.")
    ] = None,
    large: Annotated[float, Option(help="The share that a large outbreak reaches.")] = 0.1,
    seed: Annotated[int | None, Option(help="The same seed gives the same outbreaks.")] = None,
    out: Annotated[Path, Option(help="Where to write the table.")] = Path("outbreak.csv"),
    plot: Annotated[Path | None, Option(help="Also draw the curves and final sizes here.")] = None,
    report: Annotated[
        Path | None, Option(help="Also write the fit's report here, with a section on outbreaks.")
    ] = None,
) -> None:
    """Simulate outbreaks, and write their sizes and risks as CSV.

    Each row is a scenario and a quantity, with its mean, a 90% interval for that mean, the range of
    single outbreaks, and the difference from the baseline.

    \b
    Examples:
      dmlsm outbreak fit.nc --transmission 0.1 --sequential --plot outbreak.png
      dmlsm outbreak fit.nc --transmission 0.1 --sequential --layer 4,5,6,7 \\
          --latent 1D --infectious 2D --clock layer=1D --clock time=1h \\
          --immunise role=nurse --scale 0.5 --by role
    """
    inputs = [file, *exposure_files(exposure), *filter(None, [interventions.scenarios])]
    outputs = list(filter(None, [out, plot, report]))
    if len({path.expanduser().resolve() for path in outputs}) < len(outputs):
        raise UsageError("--out, --plot and --report must name different files.")
    if index is not None and index_cases is not None:
        raise UsageError("Give --index to name the index cases or --index-cases to count them.")
    for option, path in {"--out": out, "--plot": plot, "--report": report}.items():
        if path:
            check_output(path, *inputs, option=option)
    check_large(large)
    if plot:
        _format_of(plot)
    source = dmlsm.load(file)
    network = network_of(source) if isinstance(source, xr.DataTree) else source
    if report and source is network:
        raise ValueError(f"--report needs a fit, but {file} holds a network. Use --plot.")
    if by is not None:
        trait(network, by, "--by")
    who = index_cases if index is None else parse_who(index, network, "--index")
    units = dict(split_setting(word, "--clock", "layer=1D") for word in clock or [])
    options: dict[str, Any] = {
        "transmission": transmission,
        "latent": parse_number(latent),
        "infectious": parse_number(infectious),
        "index_cases": 1 if who is None else who,
        "runs": runs,
        "sequential": sequential,
        "layer": parse_labels(layer or [], network.indexes["layer"], "--layer") or None,
        "time": parse_labels(time or [], network.indexes["time"], "--time") or None,
        "clock": units or None,
        "unobserved": unobserved,
        "exposure": parse_exposure(exposure, network, False),
        "scenarios": interventions.named(network),
        "seed": seed,
    }
    announce(f"Simulating {counted(runs, 'outbreak')}")
    try:
        result = dmlsm.outbreak(network if observed else source, **options)
    except (TypeError, ValueError) as error:
        raise ValueError(_with_flags(str(error))) from None
    table = dmlsm.summarize_outbreak(result, by=by, large=large)
    echo(_laid_out(table))
    _write(table, out)
    if plot:
        _draw(result, plot)
    if report:
        grouping = by if by in network.coords and by not in network.dims else None
        dmlsm.report(source, report, by=grouping, outbreak=result)
    echo(f"Wrote {', '.join(map(str, outputs))}.")


def _with_flags(message: str) -> str:
    for pattern, flag in _AS_FLAGS.items():
        message = re.sub(pattern, flag, message)
    return message


def _laid_out(table: pd.DataFrame) -> str:
    lines = [["", "mean size", "90% interval", "90% of outbreaks", "large", "secondary cases"]]
    for name, own in table.groupby("scenario", sort=False):
        rows = {row["quantity"]: row for row in own.to_dict("records")}
        size = "{mean:.1f}|{lower:.1f} to {upper:.1f}|{run_lower:.0f} to {run_upper:.0f}"
        rest = f"{rows['large_outbreak']['mean']:.1%}", f"{rows['secondary_cases']['mean']:.2f}"
        lines.append([str(name), *size.format(**rows["final_size"]).split("|"), *rest])
    return aligned(lines)


def _write(table: pd.DataFrame, out: Path) -> None:
    texts = {name: cell_texts(pd.Index(table[name])) for name in ("scenario", "group")}
    with replacing(out) as temporary:
        table.assign(**texts).to_csv(
            temporary, index=False, float_format="%.7g", lineterminator="\r\n"
        )


def _format_of(plot: Path) -> str:
    from matplotlib.backend_bases import FigureCanvasBase

    if (suffix := plot.suffix[1:].lower() or "png") not in FigureCanvasBase.filetypes:
        raise UsageError(f"--plot {plot} names no format of a picture. End it in .png or .pdf.")
    return suffix


def _draw(result: xr.Dataset, path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7, 7), layout="constrained")
    above, below = figure.subplots(2)
    dmlsm.plots.outbreak_curves(result, ax=above)
    dmlsm.plots.final_sizes(result, ax=below)
    with replacing(path) as temporary:
        figure.savefig(temporary, format=_format_of(path), dpi=150)
