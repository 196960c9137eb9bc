"""Cross-validation by refitting, on held-out cells, whole layers or the future."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import tee
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from dmlsm._checks import flag, whole
from dmlsm.checks.cells import warn_of_mixed_units
from dmlsm.model.model import (
    Model,
    default_likelihood,
    lags_of,
    likelihood_of,
    suited_to,
    validate_model,
)
from dmlsm.network import DIMS, validate_network
from dmlsm.network.leaks import warn_of_leaks
from dmlsm.network.pairs import SLICE_DIMS
from dmlsm.summaries.engine.selection import select
from dmlsm.summaries.scoring.matching import labelled, reindexed
from dmlsm.summaries.scoring.scores import score, score_fit
from dmlsm.trials import backtest
from dmlsm.trials.batch import Problem, sample_each
from dmlsm.trials.folds import (
    Fold,
    cell_folds,
    future_folds,
    layer_folds,
    observed_along,
    origins_of,
)
from dmlsm.trials.rivals import RIVALS, rival_forecasts


def cross_validate(
    model: Model | Mapping[Any, Model],
    network: xr.Dataset,
    *,
    folds: int | None = None,
    horizon: int | None = None,
    along: str = "time",
    rivals: bool = False,
    seed: int | None = None,
    **settings: Any,
) -> xr.Dataset:
    """Refit a model on parts of a network, and score its predictions of the rest.

    Parameters
    ----------
    model
        A model, or several by name, which all get the same folds.
    network
        As in `sample`.
    folds
        How many fits to make. By default five, or with `horizon` as many as leave half of the
        times to fit, from one to five.
    horizon
        Without it, the observed pairs are dealt at random into the folds. With it, each fold is
        fitted up to an origin and forecasts the next `horizon` times. The origins are consecutive,
        and the last fold ends at the last time. Times with no observed cell are skipped.
    along
        With ``"layer"``, `horizon` counts layers, in the network's order, and each is forecast as
        a new one. Without `horizon`, whole layers are then dealt in turn into the folds.
    rivals
        Whether to make a backtest, for which give a `horizon`. Three simple forecasts join the
        models: ``"last wave"``, ``"pair's rate"`` and ``"regression"``, which is
        `history_regression`. `report` shows the result.
        The likelihood must give a pair a chance of no edge.
    seed
        With one seed and one network, every model gets the same folds.
    **settings
        Passed to `sample`, such as `draws` or ``method="fast"``. With an `executor`, all fits
        run at once. A `store` gets a folder for each fit, and needs a `seed`.

    Returns
    -------
    xarray.Dataset
        The scores of `score` on (fold), or on (fold, horizon) with each fold's last fitted time
        as the coordinate `origin`. Several models add a first dimension, `model`. They are those
        of a fit, so ties that are not binary have the scores of `score_counts` too.

        A backtest always has `model`. It adds the test `cells` and their `ties`, a model's 90%
        interval from `ties_lower` to `ties_upper`, and `ties_covered`, which is 1 if that held.
        Ties that are not binary add the same for their `total`. `difference` is the log loss over
        all folds less that of the first model, and `difference_se` its standard error, clustered
        by pair.

    Examples
    --------
    >>> import dmlsm
    >>> model = dmlsm.joint_model()
    >>> network = dmlsm.simulate(model, actors=6, times=6, seed=1)
    >>> scores = cross_validate(model, network, horizon=2, draws=20, warmup=20, progress=False)
    >>> dict(scores["auc"].sizes)
    {'fold': 2, 'horizon': 2}
    """
    network = validate_network(network)
    named = model if isinstance(model, Mapping) and not isinstance(model, xr.Dataset) else None
    if named is not None and not named:
        raise ValueError("There is no model to cross-validate. Name at least one.")
    if seed is None and settings.get("store") is not None:
        raise ValueError("store needs a seed here, so that a resumed run deals the same folds.")
    if not isinstance(along, str) or along not in SLICE_DIMS:
        raise ValueError(f"along must be 'time' or 'layer', but it is {along!r:.80}.")
    if rivals := flag("rivals", rivals):
        if horizon is None:
            raise ValueError("The rivals only forecast. Give a horizon, such as horizon=1.")
        named = {"model": validate_model(model)} if named is None else named
        if taken := [name for name in named if name in RIVALS]:
            raise ValueError(f"{taken[0]!r} is the name of a rival. Give the model another.")
    given = {"": model} if named is None else {f" of the model {k!r}": m for k, m in named.items()}
    models = {name: _for_every_fold(validate_model(one), network) for name, one in given.items()}
    if rivals and not all(likelihood_of(one).has_zeros for one in models.values()):
        raise ValueError(
            "A backtest's rivals forecast whether there is an edge, but under this likelihood "
            "every pair has a value. Leave rivals out. For a rival, hold out the last time and "
            "pass history_regression to compare_methods."
        )
    warn_of_mixed_units(map(likelihood_of, models.values()), network)
    rng = np.random.default_rng(None if seed is None else whole("seed", seed, 0))
    if horizon is None:
        warn_of_leaks(network, network["edges"].notnull().values)
        dealt = (layer_folds if along == "layer" else cell_folds)(network, folds, rng)
        scores = _scores(models, dealt, rivals, settings)
    else:
        horizon, observed = whole("horizon", horizon, 1), observed_along(network, along)
        origins = origins_of(len(observed), along, folds, horizon)
        # The last fold stands for all: a lag is harmless if it is no shorter than the horizon.
        ahead = xr.Variable(along, np.arange(observed[-1] + 1) > observed[origins[-1]])
        warn_of_leaks(network.isel({along: slice(len(ahead))}), ahead.set_dims(DIMS).values)
        network = network.isel({along: observed})
        rolling = future_folds(network, along, origins, horizon, rng)
        scores = _scores(models, rolling, rivals, settings).rename({along: "horizon"})
        scores = scores.assign_coords(
            horizon=np.arange(1, horizon + 1), origin=("fold", network.indexes[along][origins])
        )
    if named is None:
        return scores.isel(model=0)
    if rivals:
        scores = scores.assign_coords(along=along)
    return scores.assign_coords(model=pd.Index([*named, *RIVALS * rivals], tupleize_cols=False))


def _for_every_fold(model: Model, network: xr.Dataset) -> Model:
    """Units come from the whole network, so that every fold fits the same model.

    Lagged terms and the likelihood stay as given: their centres, periods and units come from ties,
    which may be held out.
    """
    suited = suited_to(model, network)
    others = [term for term in suited.terms if term not in lags_of(suited)]
    likelihood = model.likelihood or default_likelihood(network)
    return replace(suited, terms=(*others, *lags_of(model)), likelihood=likelihood)


def _scores(
    models: Mapping[str, Model], folds: Iterator[Fold], rivals: bool, settings: Mapping[str, Any]
) -> xr.Dataset:
    """On (model, fold), and the fold's `by` without labels. Folds are made as they are needed."""
    to_fit, to_score = tee(folds)
    problems = (
        Problem(f"fold {number}{name}", f"model-{index}-fold-{number}", one, fold.train, fold.seed)
        for number, fold in enumerate(to_fit)
        for index, (name, one) in enumerate(models.items())
    )
    fits, by_fold = sample_each(problems, **settings), []
    sums: Any = 0
    for fold in to_score:
        scored = [_of_fit(next(fits), fold, rivals) for _ in models]
        scored += _of_rivals(fold) if rivals else []
        by_fold.append(xr.concat([own for own, _ in scored], "model", data_vars="all"))
        if rivals:
            by_fold[-1].update(backtest.observed(fold))
            sums += backtest.sums_by_pair((chance for _, chance in scored), fold)
    scores = xr.concat(by_fold, "fold").transpose("model", ...)
    if rivals:
        scores.update(backtest.differences(sums, fold))
    return scores.assign_coords(fold=np.arange(len(by_fold)))


def _of_fit(fit: xr.DataTree, fold: Fold, is_backtest: bool) -> tuple[xr.Dataset, Any]:
    """The scores and, in a backtest, the chance of a tie in each cell of the test network."""
    scores, prediction = score_fit(fit, fold.test, fold.by)
    scores = scores.drop_vars(list(scores.coords)).drop_attrs(deep=False)
    if not is_backtest:
        return scores, None
    cells: dict[str, Any] = {dim: fold.test.indexes[dim] for dim in SLICE_DIMS}
    selection = select(fit, covariates=fold.test, present=fold.test, exposure=fold.test, **cells)
    scores.update(backtest.intervals(fit, selection, fold))
    return scores, reindexed(labelled(prediction, fold.test["edges"]), fold.test["edges"])


def _of_rivals(fold: Fold) -> list[tuple[xr.Dataset, NDArray]]:
    assert fold.window is not None  # rivals need a horizon
    edges, scored = fold.test["edges"], []
    for chance in rival_forecasts(fold.window, fold.by[0], edges.sizes[fold.by[0]]):
        scores = score(
            xr.DataArray(chance, edges.coords, edges.dims, "nonzero"), fold.test, by=fold.by
        )
        scored.append((scores.drop_vars(list(scores.coords)), chance))
    return scored
