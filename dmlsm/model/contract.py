"""Try a user's own terms and likelihood before a run, as a slip in one would give wrong numbers."""

import inspect
import json
from dataclasses import fields

import numpy as np
import xarray as xr

from dmlsm.model.learned import Learned
from dmlsm.model.likelihoods import Likelihood
from dmlsm.model.model import Model, likelihood_of, sizes_of
from dmlsm.model.parts import Part, from_plain, to_plain, users_module
from dmlsm.model.simulation import draw_prior
from dmlsm.model.terms.term import Term, Values
from dmlsm.model.terms.ties import TieTerm
from dmlsm.network import DIMS, Pairs, pairs_of, support_of

_DRAWS = 4000


def check_users_parts(model: Model, network: xr.Dataset) -> None:
    """The model must suit the network already."""
    rng = np.random.default_rng(0)
    parts: list[Term | Likelihood] = [*model.terms, likelihood_of(model)]
    for part in parts:
        if not users_module(type(part)):
            continue
        _check_storable(part)
        if isinstance(part, Likelihood):
            _check_likelihood(rng, part, network)
            continue
        _check_layout(part, model, network)
        values = draw_prior(rng, Model((part,), time_unit=model.time_unit), network)
        known = {k: values[k] for k in (*part.path_names, part.design_name) if k in values}
        _check_modes(part, known, pairs_of(network))
        _check_term(rng, part, known, pairs_of(network), network["edges"].shape)


def _require(holds: object, part: Part, rule: str) -> None:
    if not holds:
        raise ValueError(f"{type(part).__name__} {rule}. See 'Your own terms and likelihoods'.")


def _check_storable(part: Part) -> None:
    try:
        is_same = vars(from_plain(json.loads(json.dumps(to_plain(part))))) == vars(part)
    except (TypeError, ValueError):
        is_same = False
    own = {field.name for field in fields(part)}
    hidden = inspect.getmembers_static(part, lambda value: isinstance(value, Part))
    _require(
        is_same and all(name in own for name, _ in hidden),
        part,
        "must be a @dataclass(frozen=True) whose settings are annotated fields, not called 'kind' "
        "or 'module', that hold numbers, text, tuples, kernels or Learned, for a fit to keep them",
    )


def _check_layout(term: Term, model: Model, network: xr.Dataset) -> None:
    _require(term.share or not term.is_compiled, term, "must define `contribution`")
    _require(
        term.is_compiled or not isinstance(term, TieTerm),
        term,
        "has a `contribution` of its own, so it must be a subclass of Term or Covariate",
    )
    sizes = sizes_of(model, network)
    _require(
        all(dim in ("actor", "partner", *term.sizes) for dim in term.units)
        and all(dim not in DIMS and sizes[dim] == size for dim, size in term.sizes.items()),
        term,
        "must have as `units` only 'actor', 'partner', and new dimensions with lengths in `sizes`",
    )
    is_free = term.name not in ("chain", "draw", "likelihood", "tuning", *sizes)
    _require(is_free and "/" not in term.name, term, f"cannot have the name {term.name!r}")


def _check_modes(term: Term, values: Values, pairs: Pairs) -> None:
    """A term that was written for one mode would give each partner the path of some actor."""
    own = [mode for mode in pairs.modes if mode in term.units]
    if len(pairs.modes) == 1 or len(own) != 1 or term.path_names[1:]:
        return
    other, level = int(own == ["actor"]), {term.design_name: np.ones((1,) * 5)}
    try:
        part = term.contribution({**values, **level}, *map(np.arange, pairs.shape))
        keeps_to_its_own = np.ndim(part) != 5 or not np.ptp(part, axis=3 + other).any()
    except IndexError:
        keeps_to_its_own = False
    _require(
        keeps_to_its_own,
        term,
        f"has paths only for the {own[0]}s, so on a two-mode network it cannot use them for the "
        f"{pairs.modes[other]}s",
    )


def _check_term(
    rng: np.random.Generator, term: Term, values: Values, pairs: Pairs, shape: tuple[int, ...]
) -> None:
    paths = values[term.name]

    def cells(paths: np.ndarray, first: int = 0) -> np.ndarray:
        rows, columns = (np.arange(first, size) for size in pairs.shape)
        own = term.contribution({**values, term.name: paths}, rows, columns[::-1])
        _require(np.ndim(own) == 5, term, "must return [draw, layer, time, actor, partner]")
        own = np.broadcast_to(own, (len(paths), *shape[:2], len(rows), len(columns)))[..., ::-1]
        return np.where(pairs.cells[first:, first:], own, 0)

    whole = cells(paths)
    _require(np.isfinite(whole).all(), term, "must give a finite `contribution`")
    _require(
        np.allclose(whole, pairs.pooled(whole, np.maximum)),
        term,
        "must be the same both ways round on an undirected network",
    )
    others, first = paths + 1 + rng.random(paths.shape), (0,) * (paths.ndim - len(term.units))
    others[first] = paths[first]
    _require(
        np.allclose(cells(np.concatenate([others, -paths]))[0, 0, 0], whole[0, 0, 0])
        and np.allclose(cells(paths, 1), whole[..., 1:, 1:]),
        term,
        "must compute each draw, layer and time by itself, for the `actors` and `partners` given",
    )
    weights, step = rng.normal(size=whole.shape) * pairs.cells, 1e-6 * rng.normal(size=paths.shape)
    found = term.gradient(values, weights) * term.paths({term.name: step})
    change = np.sum(weights * (cells(paths + step) - cells(paths - step))) / 2
    is_right = abs(found.sum() - change) <= 1e-3 * np.linalg.norm(found)
    _require(is_right, term, "has a `gradient` that is not the derivative of its `contribution`")


def _check_likelihood(rng: np.random.Generator, given: Likelihood, network: xr.Dataset) -> None:
    """Under a true density, draws have the stated mean and the stated chance of 0."""
    learned = [setting for setting in given.settings if isinstance(setting, Learned)]
    is_used = not given.has("routines") or len(learned) == len(given.learned)
    _require(is_used, given, "has a hyperparameter that its `log_density` does not use")
    likelihood = given.given({name: prior.at(0) for name, prior in given.learned.items()})
    predictor = np.repeat([[-1.0], [0.5]], _DRAWS, axis=1)
    edges = np.asarray(likelihood.draw(rng, predictor), float)
    _require(support_of(network).contains(edges).all(), given, "must `draw` within its support")
    is_sure = support_of(network).is_discrete or not given.has_zeros or (edges == 0).any()
    _require(is_sure, given, "never draws exactly 0, so it must set `has_zeros = False`")
    _require(np.isfinite(likelihood.log_density(edges, predictor)).all(), given, "must be finite")
    zero = np.full(edges.shape, support_of(network).zero)
    claims = {"mean": (edges, likelihood.mean(predictor))}
    if given.has_zeros:
        claims["log_density"] = edges == zero, np.exp(likelihood.log_density(zero, predictor))
    if zero.any() or not given.has_zeros:
        claims["nonzero"] = edges != zero, likelihood.nonzero(predictor)
    for name, (found, stated) in claims.items():
        error = (6 * found.std(axis=1) + 0.5) / np.sqrt(_DRAWS)
        agrees = np.abs(np.mean(found - stated, axis=1)) < error
        _require(agrees.all(), given, f"has a `draw` that disagrees with its `{name}`")
