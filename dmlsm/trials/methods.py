"""Score any set of methods on the same held-out cells."""

import inspect
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from dmlsm._blame import blame
from dmlsm.checks.cells import observed_once, warn_of_mixed_units
from dmlsm.fit import cut_off, is_approximate, network_of, validate_fit
from dmlsm.inference import sample
from dmlsm.model import Model
from dmlsm.network import DIMS, pairs_of, support_of, validate_network
from dmlsm.network.labels import first_cell
from dmlsm.network.notices import warn_caller
from dmlsm.network.pairs import SLICE_DIMS, is_two_mode
from dmlsm.summaries.engine.chunks import chunks
from dmlsm.summaries.engine.draws import DRAW_DIMS, fitted_likelihood
from dmlsm.summaries.engine.selection import select
from dmlsm.summaries.scoring.matching import labelled, parts_of, reindexed
from dmlsm.summaries.scoring.predictive import kind_of, score_counts
from dmlsm.summaries.scoring.scores import prediction_for, score
from dmlsm.trials.batch import Problem, sample_each
from dmlsm.trials.folds import observed_along

_COLUMNS = (
    *("auc", "accuracy", "log_loss", "brier", "log_score"),
    *("crps", "rps", "rmse", "mean_absolute_error", "coverage"),
)


def compare_methods(
    methods: Mapping[Any, Any],
    train: xr.Dataset,
    test: xr.Dataset,
    *,
    by: str | Sequence[str] | None = None,
    **settings: Any,
) -> pd.DataFrame:
    """Score several methods on the same held-out cells.

    Parameters
    ----------
    methods
        Methods by name. Each is a model, which is fitted to `train`; a fit; a function of `train`
        that returns predictions, such as `history_regression`; or predictions that `score`
        accepts.
    train, test
        Networks with no observed cell in common, as from `hold_out`. A layer that is held out
        whole is forecast as a new one.
    by
        Dimensions to keep, as in `score`.
    **settings
        Passed to `sample` for each model, such as `draws` and `seed`. Functions do not get them.
        With an `executor`, all models run at once. A `store` gets a folder for each model.

    Returns
    -------
    pandas.DataFrame
        A row for each `method`, in the order given, and for each label of `by` with test cells.
        The columns are the scores of `score`, the number of `cells` scored, and how many test
        cells the method left `unpredicted`. A score is NaN for a method that does not predict
        what it needs: only fits have those of `score_counts`. If any fit
        is from ``method="fast"``, a last column says which are `approximate`.

    Warns
    -----
    UserWarning
        If a method leaves test cells unpredicted. Those cells are then left out for every method.
        A method that predicts none gets NaN scores, and costs the others no cells.

    Examples
    --------
    >>> import dmlsm
    >>> network = dmlsm.simulate(dmlsm.joint_model(), actors=6, times=4, seed=1)
    >>> train, test = dmlsm.hold_out(network, time=network["time"][-1])
    >>> table = compare_methods({"history": dmlsm.history_regression, "coin": 0.5}, train, test)
    >>> table.loc["coin", ["auc", "brier", "cells"]].tolist()
    [0.5, 0.25, 30.0]
    """
    train, test = validate_network(train), validate_network(test)
    kept = [by] if isinstance(by, str) else list(by or ())
    _check(methods, train, test, kept, settings)

    predictions, fits, approximate = {}, {}, {}
    for name, method in _ready(methods, train, test, settings):
        with blame(_called(name)):
            predictions[name] = _on_cells(_prediction(method, test), test)
        is_fit = isinstance(method, xr.DataTree)
        approximate[name] = is_fit and is_approximate(method)
        if is_fit and support_of(test).has_amounts and kind_of(network_of(method)) == kind_of(test):
            fits[name] = method  # scored once the common cells are known
    warn_of_mixed_units(map(fitted_likelihood, fits.values()), test)
    seen = test["edges"].notnull().values
    missing = {name: seen & np.isnan(sum(predictions[name].values())) for name in methods}
    scored = [name for name in methods if (seen & ~missing[name]).any()]
    common = seen & ~np.any([missing[name] for name in scored], axis=0)
    if shortfall := _shortfall(missing, test):
        if not scored or not common.any():
            raise ValueError(f"{shortfall} No cell is left to compare on. Check their labels.")
        warn_caller(f"{shortfall} {_consequence(methods, scored, common, test)}")

    shared = test.assign(edges=test["edges"].where(common))
    scores = {name: _scores(predictions[name], fits.get(name), shared, kept) for name in scored}
    columns = {column for own in scores.values() for column in own}
    columns |= {"log_score"} if support_of(test).has_amounts else set()
    nothing = xr.full_like(next(iter(scores[scored[0]].values())), np.nan)
    blank = xr.Dataset({column: nothing for column in _COLUMNS if column in columns})
    rows = [
        blank.assign(scores.get(name, {})).assign(
            cells=_count(common & (name in scores), test, kept),
            unpredicted=_count(missing[name], test, kept),
        )
        for name in methods
    ]
    names = pd.Index(list(methods), name="method", tupleize_cols=False)
    table = xr.concat([row.reset_coords(drop=True) for row in rows], names)
    tested = np.tile(_count(seen, test, kept).values.ravel() > 0, len(methods))
    if any(approximate.values()):
        table["approximate"] = "method", [approximate[name] for name in methods]
    return table.to_dataframe(["method", *kept])[tested]


def _check(
    methods: Any, train: xr.Dataset, test: xr.Dataset, kept: list[str], settings: Mapping[str, Any]
) -> None:
    if not isinstance(methods, Mapping) or isinstance(methods, xr.Dataset | xr.DataTree):
        raise TypeError(
            "Expected methods by name, such as {'joint': dmlsm.joint_model(), 'regression': "
            f"dmlsm.history_regression}}, but got {type(methods).__name__}."
        )
    if not methods:
        raise ValueError("There is no method to compare. Name at least one.")
    if unknown := set(settings) - set(inspect.signature(sample).parameters):
        raise TypeError(f"{min(unknown)!r} is not an option of compare_methods or of sample.")
    score(0.5, test, by=kept)  # refuses an empty test or a bad `by` before anything is fitted
    _refuse_misfit(train, test, "train")
    for name, method in methods.items():
        if isinstance(method, xr.DataTree):
            with blame(_called(name)):
                fitted = validate_network(network_of(validate_fit(method)))
            _refuse_misfit(fitted, test, f"the data of the fit {name!r}")
            _refuse_cut(method, test, name)


def _refuse_cut(fit: xr.DataTree, test: xr.Dataset, name: Any) -> None:
    """Cutting a fit removes cells from its data, but not from what its draws have learned."""
    network, cut = network_of(fit), np.zeros(test["edges"].shape, bool)
    for dim in SLICE_DIMS:
        own = cut_off(network, dim, test.indexes[dim])
        if "fitted" not in fit.attrs and dim in network.indexes:
            new = ~test.indexes[dim].isin(network.indexes[dim])
            own = new if new.any() and _saw_more(fit) else own
        cut |= xr.Variable(dim, own).set_dims(DIMS).values
    if (cells := test["edges"].notnull().values & cut).any():
        raise ValueError(
            f"The fit {name!r} saw more data before it was cut, so the test cell at "
            f"{_first(cells, test)} may not be held out. Fit to the first result of hold_out, and "
            "pass the whole fit."
        )


def _saw_more(fit: xr.DataTree) -> bool:
    """For a fit with no record of its labels: whether a draw's stored log likelihood holds more
    than the cells that are left can account for."""
    if "sample_stats" not in fit.children or "data_log_density" not in fit["sample_stats"]:
        return False
    one = fit.isel({dim: [0] for dim in DRAW_DIMS if dim in fit["posterior"].dims})
    network = validate_network(network_of(one))
    selection, observed = select(one, time=network.indexes["time"]), observed_once(network)
    likelihood, left = fitted_likelihood(one), 0.0
    for chunk in chunks(one, selection):
        cells = observed[:, chunk.times]
        edges = network["edges"].values[:, chunk.times][cells]
        left += likelihood.log_density(edges, chunk.predictor[:, cells]).sum()
    stored = one["sample_stats"]["data_log_density"].item()
    return not np.isclose(stored, left, rtol=1e-4, atol=1e-3)


def _refuse_misfit(known: xr.Dataset, test: xr.Dataset, subject: str) -> None:
    if is_two_mode(known) != is_two_mode(test):
        raise ValueError(
            f"Only one of {subject} and test has two modes. Build one network, and split it with "
            "hold_out."
        )
    if pairs_of(known).directed and not pairs_of(test).directed:
        raise ValueError(
            f"Ties are directed in {subject}, but not in test. Build one network, and split it "
            "with hold_out."
        )
    both = test["edges"].notnull().values & ~np.isnan(reindexed(known["edges"], test["edges"]))
    if both.any():
        raise ValueError(
            f"The test cell at {_first(both, test)} is also observed in {subject}, so it is not "
            "held out. Split the network with hold_out, and fit to its first result."
        )


def _called(name: Any) -> str:
    return f"the method {name!r}"


def _ready(
    methods: Mapping[Any, Any], train: xr.Dataset, test: xr.Dataset, settings: dict[str, Any]
) -> Iterator[tuple[Any, Any]]:
    """Each name with a fit or probabilities. Models go last, so that faults show early."""
    models = {}
    for name in sorted(methods, key=lambda name: callable(methods[name])):
        method = methods[name]
        if callable(method):
            with blame(_called(name)):
                method = method(train.copy(deep=True))  # so that it cannot change the next one's
        if isinstance(method, Model):
            models[name] = method
        else:
            yield name, method
    seed = settings.pop("seed", None)
    # A new layer borrows from the fitted ones, where an empty one would keep to its prior.
    held = train.indexes["layer"].isin(_tested(test, "layer"))
    held &= train["edges"].isnull().values.all(axis=(1, 2, 3))
    train = train if held.all() else train.isel(layer=~held)
    problems = (
        Problem(_called(name), f"model-{index}", model, train, seed)
        for index, (name, model) in enumerate(models.items())
    )
    yield from zip(models, sample_each(problems, **settings), strict=False)


def _tested(test: xr.Dataset, dim: str) -> pd.Index:
    return test.indexes[dim][observed_along(test, dim)]


def _prediction(method: Any, test: xr.Dataset) -> Any:
    if isinstance(method, xr.DataTree):
        prediction = prediction_for(method, test)
        if support_of(prediction).has_amounts:
            return prediction
        return prediction["mean"].rename("nonzero")
    if method is None or isinstance(method, str):
        raise TypeError(f"Expected a model, a fit, a function or probabilities, not {method!r}.")
    return method


def _on_cells(prediction: Any, test: xr.Dataset) -> dict[str, NDArray]:
    """Its `parts_of` on the labels of `test`, NaN where nothing is predicted."""
    edges, parts = test["edges"], {}
    for name, part in parts_of(prediction, support_of(test)).items():
        values = reindexed(labelled(part, edges, is_chance=name == "nonzero"), edges)
        parts[name] = np.where(np.isnan(values), pairs_of(test).pooled(values, np.fmax), values)
    # Refuses what is no probability, before more is fitted.
    _scores({name: np.where(np.isnan(x), 0.5, x) for name, x in parts.items()}, None, test, [])
    return parts


def _scores(
    parts: Mapping[str, NDArray], fit: xr.DataTree | None, test: xr.Dataset, kept: list[str]
) -> xr.Dataset:
    scores = xr.Dataset()
    for name, values in parts.items():
        scores.update(score(test["edges"].copy(data=values).rename(name), test, by=kept))
    return scores if fit is None else scores.assign(score_counts(fit, test, by=kept))


def _count(cells: NDArray, test: xr.Dataset, kept: Sequence[str] = ()) -> xr.DataArray:
    """Cells along the kept dimensions, counted as `score` counts them."""
    if not {"actor", "partner"} & set(kept):
        cells = cells & pairs_of(test).distinct
    return xr.DataArray(cells, dims=DIMS).sum([d for d in DIMS if d not in kept]).transpose(*kept)


def _first(cells: NDArray, test: xr.Dataset) -> str:
    return first_cell(test["edges"], cells)


def _shortfall(missing: Mapping[Any, NDArray], test: xr.Dataset) -> str:
    total = int(_count(test["edges"].notnull().values, test))
    return " ".join(
        f"The method {name!r} leaves {int(_count(cells, test)):,} of {total:,} test cells "
        f"unpredicted, the first at {_first(cells, test)}."
        for name, cells in missing.items()
        if cells.any()
    )


def _consequence(
    methods: Mapping[Any, Any], scored: list[Any], common: NDArray, test: xr.Dataset
) -> str:
    who = "Every method" if len(scored) == len(methods) else "Every method that predicts any"
    return f"{who} is scored on the same {int(_count(common, test)):,} cells, which all predict."
