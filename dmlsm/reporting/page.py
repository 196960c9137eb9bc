"""Gather what the report says, and write it."""

import os
from pathlib import Path
from typing import Any

import xarray as xr

from dmlsm._version import __version__
from dmlsm.archive.writing import check_writable, replacing
from dmlsm.checks.convergence import examine
from dmlsm.fit import network_of, validate_fit
from dmlsm.network import support_of
from dmlsm.network.exposure import has_exposure
from dmlsm.summaries.engine.draws import has_zeros
from dmlsm.summaries.engine.selection import select
from dmlsm.summaries.engine.sweep import sweep
from dmlsm.summaries.fitted_totals import fitted_totals
from dmlsm.summaries.prediction import Moments


def report(
    fit: xr.DataTree,
    path: str | os.PathLike[str],
    *,
    title: str | None = None,
    by: str | None = None,
    backtest: Any = None,
    outbreak: xr.Dataset | None = None,
) -> Path:
    """Write one HTML page about a fit: the data, the verdict on convergence, pictures, forecasts.

    The page holds its own images, runs no script and asks nothing of the internet, so it can be
    sent as a single file. It names actors by their labels.

    Parameters
    ----------
    fit
        From `sample` or `load`.
    path
        Where to write. An earlier file is replaced only once the new one is whole.
    title
        The page's heading.
    by
        The name of a trait. It sorts the matrices, sets the markers of the graph, and adds a
        section on contact within and between its groups. By default, the network's trait of text
        or booleans with 2 to 15 values, if it has exactly one such trait.
    backtest
        From ``cross_validate(model, network, horizon=1, rivals=True)``, to show below the
        forecasts. It may be a data frame.
    outbreak
        From `outbreak`, for a section on how an infection would spread.

    Returns
    -------
    pathlib.Path
        The file that was written.
    """
    # These are imported here so that `import dmlsm` loads neither Jinja nor matplotlib.
    import jinja2

    from dmlsm.reporting import facts, groups, pictures
    from dmlsm.reporting.backtest import about_backtest
    from dmlsm.reporting.forecast import about_forecasts
    from dmlsm.reporting.outbreak import about_outbreak

    network = network_of(validate_fit(fit))
    if network["edges"].isnull().all():
        raise ValueError(
            "This part of the fit has no observed cell, so there are no data to report on. "
            "Pass the whole fit, or select a part that was observed."
        )
    trait = groups.choose_trait(network, by)
    backtest = None if backtest is None else about_backtest(backtest)
    by = None if trait is None else trait.name
    spread = None if outbreak is None else about_outbreak(outbreak, network, by)
    check_writable(path)
    forecasts = about_forecasts(fit)
    moments = Moments(fit, select(fit))
    diagnostics, levels = examine(fit, moments.add)
    prediction = moments.result()
    mean = _rates(fit) if has_exposure(network) else prediction["mean"]
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "percent": facts.percent,
        "figure": facts.figure,
        "amount": facts.amount,
    }
    page = environment.get_template("page.html").render(
        title="Network report" if title is None else str(title),
        diagnostics=diagnostics,
        data=facts.about_data(network) | {"has_zeros": has_zeros(fit)},
        layers=facts.about_layers(network, prediction),
        total=fitted_totals(fit) if support_of(network).has_amounts else None,
        busiest={over: facts.busiest_actors(network, mean, over) for over in ("partner", "actor")},
        closest={sign: facts.closest_pairs(network, mean, sign) for sign in (1, -1)},
        groups=None
        if trait is None
        else groups.about_groups(mean, *groups.sides_of(network, trait)),
        effects=facts.about_coefficients(fit),
        forecasts=forecasts,
        backtest=backtest,
        outbreak=spread,
        method=facts.about_method(fit),
        pictures=pictures.draw_pictures(fit, mean, levels, diagnostics, trait, forecasts, outbreak),
        version=__version__,
        **facts.phrases(fit),
    )
    with replacing(path) as temporary:
        temporary.write_text(page, encoding="utf-8", errors="replace")
    return Path(path).expanduser()


def _rates(fit: xr.DataTree) -> xr.DataArray:
    """Per unit of exposure, lest those who were watched longest pass for the closest."""
    selection = select(fit, exposure=1)
    moments = Moments(fit, selection)
    sweep(fit, selection, moments.add)
    return moments.result()["mean"]
