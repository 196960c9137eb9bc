"""A network whose actors come and go, and a short fit of it."""

import functools

import numpy as np

import dmlsm

ACTORS = ["Ann", "Bo", "Cy", "Di", "Vic", "Wes", "Nobody"]
PRESENT = np.ones((2, 6, 7), dtype=bool)
PRESENT[:, 2:, 4:] = False  # the visitors leave
PRESENT[0, 4, 4] = True  # and Vic comes back once
PRESENT[..., 6] = False
PRESENT[1, 3, 1:] = False  # Ann is alone
EXISTS = PRESENT[..., None] & PRESENT[..., None, :] & ~np.eye(7, dtype=bool)


def network():
    y = np.triu(np.random.default_rng(1).random(EXISTS.shape) < 0.5, 1).astype(float)
    y[0, 0, 0, 1] = np.nan
    made = dmlsm.from_array(np.where(EXISTS, y + y.swapaxes(2, 3), np.nan), actors=ACTORS)
    made["present"] = ("layer", "time", "actor"), PRESENT
    return made.assign_coords(role=("actor", ["staff"] * 4 + ["visitor"] * 3))


@functools.cache
def fit():
    short = {"draws": 20, "warmup": 20, "chains": 2, "workers": 1, "progress": False}
    return dmlsm.sample(dmlsm.joint_model(2, 1), network(), seed=1, **short)
