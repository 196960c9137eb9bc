import numpy as np
from scipy.spatial.distance import cdist

from dmlsm.plots.graphs import _MANY_ACTORS, _layout


def test_many_actors_lie_with_their_groups_and_apart():
    group = np.arange(_MANY_ACTORS) % 3
    same = group[:, None] == group
    distance = cdist(*[_layout(np.where(same, 0.5, 0.01), seed=0)] * 2)
    np.fill_diagonal(distance, np.inf)
    assert (group[distance.argmin(axis=1)] == group).all()
    assert distance.min() > 0.01
