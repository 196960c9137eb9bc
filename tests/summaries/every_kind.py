"""A fit of prior draws for each kind of tie. Summaries need no more, and it takes no time."""

import functools

import numpy as np
import xarray as xr

import dmlsm
from dmlsm.fit import build_fit
from dmlsm.model.model import likelihood_of, network_for, suited_to, variables_of
from dmlsm.model.simulation import draw_prior
from dmlsm.network import pairs_of
from dmlsm.network.presence import with_presence
from dmlsm.run import Plan, Run

DIMS = ("chain", "draw", "layer", "time", "actor", "partner")
ACTORS, PARTNERS, TIMES = [1, 2, 3, 4, 5], [3, 9, 1], [0, 1, 2, 3]
NAMES = ["foe", "stranger", "friend", "ally"]
# The likelihood, the reader's options, and the values from uniform numbers and the exposure.
KINDS = {
    "binary": (None, {}, lambda u, _: u > 0.6),
    "count": (None, {"counts": True}, lambda u, _: np.floor(9 * u**3)),
    "exposed": (None, {"counts": True, "exposure": True}, lambda u, n: np.floor(2 * n * u**2)),
    "binomial": ("binomial", {"counts": True, "exposure": True}, lambda u, n: np.round(n * u)),
    "signed levels": (
        None,
        {"levels": [-2, 0, 1, 5]},
        lambda u, _: np.array([-2, 0, 1, 5])[(4 * u).astype(int)],
    ),
    "named levels": (None, {"levels": NAMES, "directed": True}, lambda u, _: np.floor(4 * u)),
    "gaussian": (None, {"kind": "continuous"}, lambda u, _: 4 * u - 3),
    "student_t": ("student_t", {"kind": "continuous", "directed": True}, lambda u, _: 1e9 + u),
    "hurdle": ("hurdle", {"kind": "continuous"}, lambda u, _: 300 * np.maximum(u - 0.5, 0)),
    "two-mode": (None, {"two_mode": True}, lambda u, _: u > 0.6),
    "two-mode exposed": (
        None,
        {"two_mode": True, "counts": True, "exposure": True},
        lambda u, n: np.floor(2 * n * u**2),
    ),
}


def network_of_kind(kind):
    """Actor 2 is away at time 1. With an exposure, nobody watched actor 4 at time 2."""
    (_, options, values), rng = KINDS[kind], np.random.default_rng(1)
    options = options | ({"partners": PARTNERS} if "two_mode" in options else {})
    shape = 2, len(TIMES), len(ACTORS), len(options.get("partners", ACTORS))
    uniform, exposure = rng.random(shape), rng.integers(1, 7, shape).astype(float)
    exposure[:, 2, 3] = 0
    if not {"two_mode", "directed"} & set(options):
        uniform, exposure = (np.minimum(x, x.swapaxes(2, 3)) for x in (uniform, exposure))
    options |= {"exposure": exposure} if "exposure" in options else {}
    y = values(uniform, exposure).astype(float)
    network = dmlsm.from_array(y, layers=["a", "b"], times=TIMES, actors=ACTORS, **options)
    pairs = pairs_of(network)
    present = np.ones((2, len(TIMES), pairs.n_node), bool)
    present[:, 1, 1] = False
    network["edges"].values[~pairs.both(present)] = np.nan
    network = with_presence(network, present).assign_coords(ward=("actor", list("xyxyx")))
    if "two_mode" in options:
        return network.assign_coords(partner_ward=("partner", list("zxx")))
    return network


def fit_to(network, model, draws=4):
    """The draws of the terms are the same for any ties, and small."""
    network = network_for(model, network)
    model, rng = suited_to(model, network), np.random.default_rng(1)
    runs = [draw_prior(rng, model, network) for _ in range(2 * draws)]
    posterior, paths = {}, {name for term in model.terms for name in term.path_names}
    for name in variables_of(model):
        values = np.stack([run[name] for run in runs]).astype(float)
        values = values if name in likelihood_of(model).learned else values[:, 0]
        if name in paths:
            values *= (0.2 if "lagged" in name else 0.8) / np.abs(values).max()
        posterior[name] = values.reshape(2, draws, *values.shape[1:])
    return build_fit(Run(model, network, Plan("gibbs", 0, 1, 1), 1, 1, {}), posterior)


@functools.cache
def fit_of(kind, memory=False):
    """Copy it before changing it."""
    preset = functools.partial(dmlsm.adaptive_model, memory=True) if memory else dmlsm.joint_model
    return fit_to(network_of_kind(kind), preset(2, 1, likelihood=KINDS[kind][0]))


def predictor_of(fit):
    """That of a `joint_model`, on `DIMS`, and NaN where no pair is or none was watched."""
    draws = fit["posterior"].to_dataset()
    total = draws["baseline"]
    for scope in ("shared", "layer"):
        own = draws[f"{scope}_position"]
        other = draws.get(f"{scope}_partner_position")
        other = own.rename(actor="partner") if other is None else other
        total = total + xr.dot(own, other, dim=f"{scope}_dim")
        if (own := draws.get(f"{scope}_directed_position")) is not None:
            sender, receiver = (own.isel(role=role, drop=True) for role in (0, 1))
            total = total + (sender * receiver.rename(actor="partner")).sum(own.dims[-1])
    return total.where(fit["observed_data"]["edges"].notnull()).transpose(*DIMS)
