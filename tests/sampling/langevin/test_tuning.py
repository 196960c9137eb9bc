import numpy as np
import pytest

from dmlsm.sampling.langevin import tuning
from dmlsm.sampling.target import WarmUp

OVER = WarmUp(400, 300)


def steps(frequencies):
    tuned, sizes = tuning.adapt_step({"frequency": np.array(4.0)}, WarmUp(300, 300)), []
    for frequency in frequencies:
        tuned = tuning.shorten_step(tuned | {"frequency": np.array(frequency)}, OVER)
        sizes.append(float(tuned["step_size"]))
    return sizes


def test_a_passing_rise_of_the_frequency_leaves_the_step():
    assert steps([4, 8, 4, 3, 4.5, 4]) == pytest.approx([1.2 / 4] * 6)


def test_a_lasting_rise_shortens_it_for_good():
    sizes = steps([8] * 100 + [2] * 100)
    assert sizes[99] == sizes[-1] == pytest.approx(1.2 * 1.2 / 8, rel=1e-3)
