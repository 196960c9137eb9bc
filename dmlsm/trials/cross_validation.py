"""Cross-validation by refitting, on held-out cells or on future times."""

from collections.abc import Iterator, Mapping
from itertools import tee
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from dmlsm._checks import whole
from dmlsm.checks.cells import observed_once
from dmlsm.model.model import Model, suited_to, validate_model
from dmlsm.network import pairs_of, support_of, validate_network
from dmlsm.network.leaks import warn_of_leaks
from dmlsm.network.split import split
from dmlsm.summaries.prediction import predict
from dmlsm.summaries.scoring.counts import score_counts
from dmlsm.summaries.scoring.scores import score
from dmlsm.trials.batch import Problem, sample_each

_FOLDS = 5


class _Fold(NamedTuple):
    train: xr.Dataset
    test: xr.Dataset
    seed: int
    by: tuple[str, ...]


def cross_validate(
    model: Model | Mapping[Any, Model],
    network: xr.Dataset,
    *,
    folds: int | None = None,
    horizon: int | None = None,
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
    seed
        With one seed and one network, every model gets the same folds.
    **settings
        Passed to `sample`, such as `draws` or ``method="fast"``. With an `executor`, all fits
        run at once. A `store` gets a folder for each fit, and needs a `seed`.

    Returns
    -------
    xarray.Dataset
        The scores of `score` on (fold), or on (fold, horizon) with each fold's last fitted time
        as the coordinate `origin`. Several models add a first dimension, `model`. For counts they
        describe any contact, and `log_score` is that of `score_counts`.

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
    given = {"": model} if named is None else {f" of the model {k!r}": m for k, m in named.items()}
    # The unit of time comes from the whole grid, so that every fold fits the same model.
    models = {name: suited_to(validate_model(one), network) for name, one in given.items()}
    rng = np.random.default_rng(None if seed is None else whole("seed", seed, 0))
    if horizon is None:
        warn_of_leaks(network, network["edges"].notnull().values)
        scores = _scores(models, _cell_folds(network, folds, rng), settings)
    else:
        horizon = whole("horizon", horizon, 1)
        observed = np.flatnonzero(observed_once(network).any(axis=(0, 2, 3)))
        origins = _origins(len(observed), folds, horizon)
        # The last fold stands for all: a lag is harmless if it is no shorter than the horizon.
        times = np.arange(network.sizes["time"])
        ahead = (times > observed[origins[-1]])[:, None, None]
        warn_of_leaks(network.isel(time=slice(observed[-1] + 1)), ahead[: observed[-1] + 1])
        network = network.isel(time=observed)
        scores = _scores(models, _future_folds(network, origins, horizon, rng), settings)
        scores = scores.rename(time="horizon").assign_coords(
            horizon=np.arange(1, horizon + 1), origin=("fold", network.indexes["time"][origins])
        )
    if named is None:
        return scores.isel(model=0)
    return scores.assign_coords(model=pd.Index(list(named), tupleize_cols=False))


def _scores(
    models: Mapping[str, Model], folds: Iterator[_Fold], settings: Mapping[str, Any]
) -> xr.Dataset:
    """On (model, fold), and the fold's `by` without labels. Folds are made as they are needed."""
    to_fit, to_score = tee(folds)
    problems = (
        Problem(f"fold {number}{name}", f"model-{index}-fold-{number}", one, fold.train, fold.seed)
        for number, fold in enumerate(to_fit)
        for index, (name, one) in enumerate(models.items())
    )
    fits = sample_each(problems, **settings)
    by_fold = [xr.concat([_score(next(fits), fold) for _ in models], "model") for fold in to_score]
    scores = xr.concat(by_fold, "fold").transpose("model", ...)
    return scores.assign_coords(fold=np.arange(len(by_fold)))


def _score(fit: xr.DataTree, fold: _Fold) -> xr.Dataset:
    prediction = predict(
        fit, time=fold.test.indexes["time"], covariates=fold.test, present=fold.test
    )
    scores = score(prediction, fold.test, by=fold.by)
    if support_of(fold.test).has_amounts:
        scores["log_score"] = score_counts(fit, fold.test, by=fold.by)["log_score"]
    return scores.drop_vars(list(scores.coords))


def _cell_folds(
    network: xr.Dataset, folds: int | None, rng: np.random.Generator
) -> Iterator[_Fold]:
    folds = _FOLDS if folds is None else whole("folds", folds, 2)
    observed = observed_once(network)
    if folds > (n_cell := observed.sum()):
        raise ValueError(
            f"{folds} folds need as many observed pairs, but the network has {n_cell}. Lower folds."
        )
    dealt = np.full(observed.shape, -1)
    dealt[observed] = rng.permutation(n_cell) % folds
    for number in range(folds):
        train, test = split(network, pairs_of(network).pooled(dealt == number, np.logical_or))
        yield _Fold(train, test, int(rng.integers(2**31)), ())


def _origins(n_time: int, folds: int | None, horizon: int) -> list[int]:
    """The index of the last fitted time of each fold."""
    if folds is None:
        folds = min(max(n_time // 2 - horizon + 1, 1), _FOLDS)
    folds = whole("folds", folds, 1)
    if folds + horizon > n_time:
        raise ValueError(
            f"horizon={horizon} with folds={folds} needs {folds + horizon} observed times, but the "
            f"network has {n_time}. Lower horizon or folds."
        )
    return list(range(n_time - horizon - folds, n_time - horizon))


def _future_folds(
    network: xr.Dataset, origins: list[int], horizon: int, rng: np.random.Generator
) -> Iterator[_Fold]:
    for origin in origins:
        # Later times are cut off in every layer, so no part of the future reaches the sampler.
        train = network.isel(time=slice(origin + 1))
        test = network.isel(time=slice(origin + 1, origin + 1 + horizon))
        yield _Fold(train, test, int(rng.integers(2**31)), ("time",))
