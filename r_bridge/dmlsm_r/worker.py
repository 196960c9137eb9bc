"""The program that runs in the R process: it answers pickled calls to the functions here.

A slice is a dict of `edges`, `directed`, `vertices`, `formula`, `covariates`, the names of those
`dropped`, `control` and `seed`, and for ergm `estimate` and `simulations`. tergm has those, and
`formation` and `persistence` in place of `formula`.
"""

import os
import pickle
import queue
import sys
import threading
from collections.abc import Callable
from typing import Any

import numpy as np

from dmlsm.network.pairs import Pairs, pairs_among
from dmlsm_r.outputs import ergm_probability, latentnet_probability
from dmlsm_r.process import forward
from dmlsm_r.session import as_matrix, call, require
from dmlsm_r.slices import Outcome, Slice

_PASTS = 10  # draws of the ties at the time before, where those are unknown


def load(package: str) -> None:
    require(package)
    call("attach_package", package)


def check(package: str, slice_: Slice) -> None:
    call(f"check_{package}", slice_)


def fit_ergm(slice_: Slice) -> Outcome:
    coefficients, warnings, converged = call("fit_ergm", slice_)
    if not converged[0]:
        raise ValueError(f"The estimation did not converge. {warnings[0]}")
    theta = np.array(coefficients)
    return Outcome("fitted", predict_ergm(slice_, theta), warnings[0], (theta, slice_["dropped"]))


def predict_ergm(slice_: Slice, theta: np.ndarray) -> np.ndarray:
    """The full conditionals, averaged over draws of the unobserved edges."""
    eta, networks = call("complete_ergm", slice_, theta)
    total = np.zeros(slice_["edges"].shape)
    for network in networks:
        changes = as_matrix(call("change_statistics", slice_, network))
        total += ergm_probability(changes, np.array(eta), _pairs(slice_))
    return total / len(networks)


def fit_tergm(slices: list[Slice]) -> Outcome:
    coefficients, warnings, converged, independent = call("fit_tergm", slices)
    if not converged[0]:
        raise ValueError(f"The estimation did not converge. {warnings[0]}")
    model = [np.array(own) for own in coefficients], bool(independent[0]), slices[0]["dropped"]
    return Outcome("fitted", np.nan, warnings[0], model)


def predict_tergm(slice_: Slice, before: np.ndarray, model: Any) -> np.ndarray:
    """`before` holds each pair's last tie, or the probability of one.

    Given the last ties, the formation network (their union with the new ones) and the persistence
    network (their intersection) are independent ERGMs (Krivitsky and Handcock 2014).
    """
    (forming, persisting), is_independent, dropped = model
    rng, pairs = np.random.default_rng(slice_["seed"]), _pairs(slice_)
    is_known = is_independent or not (np.nan_to_num(before) % 1).any()
    count = 1 if is_known else min(_PASTS, slice_["simulations"])
    total = np.zeros(before.shape)
    for _ in range(count):
        was_tied = pairs.unpack(1.0 * (rng.random(pairs.count) < pairs.pack(before))) == 1
        for part, theta, is_fixed, value, weight in (
            ("formation", forming, was_tied, 1.0, 1 - before),
            ("persistence", persisting, ~was_tied & pairs.cells, 0.0, before),
        ):
            own = {
                "formula": slice_[part],
                "edges": np.where(is_fixed, value, slice_["edges"]),
                "dropped": dropped,
                "simulations": slice_["simulations"] // count,
                "seed": int(rng.integers(2**31)),
            }
            total += weight * predict_ergm(slice_ | own, theta)
    return total / count


def fit_latentnet(slice_: Slice) -> Outcome:
    sample, warnings = call("fit_latentnet", slice_)
    draws = dict(zip(sample.do_slot("names"), map(as_matrix, sample), strict=True))
    probability = predict_latentnet(slice_, draws)
    return Outcome("fitted", probability, warnings[0], (draws, slice_["dropped"]))


def predict_latentnet(slice_: Slice, draws: dict[str, np.ndarray]) -> np.ndarray:
    predicted = as_matrix(call("predict_latentnet", slice_, draws))
    return latentnet_probability(predicted, _pairs(slice_))


def _pairs(slice_: Slice) -> Pairs:
    return pairs_among(len(slice_["edges"]), slice_["directed"])


def serve() -> None:
    """Answer until standard input closes, which ends even a call that hangs."""
    requests: queue.Queue[tuple[str, tuple[Any, ...]]] = queue.Queue()
    functions: list[Callable[..., Any]] = [load, check, fit_ergm, predict_ergm]
    functions += [fit_tergm, predict_tergm, fit_latentnet, predict_latentnet]
    by_name = {function.__name__: function for function in functions}
    # R must neither read the requests nor print among the replies.
    source, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(sys.stderr.fileno(), 1)
    listener = threading.Thread(
        target=forward, args=(source, requests, lambda: os._exit(0)), daemon=True
    )
    listener.start()
    while True:
        name, arguments = requests.get()
        try:
            reply = by_name[name](*arguments)
        except (ImportError, ValueError) as error:
            reply = error
        pickle.dump(reply, replies)
        replies.flush()


if __name__ == "__main__":
    serve()
