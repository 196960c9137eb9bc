import matplotlib.pyplot as plt
import numpy as np
import pytest
import xarray as xr


@pytest.fixture(autouse=True)
def _headless():
    plt.switch_backend("agg")
    yield
    plt.close("all")


@pytest.fixture
def array():
    """Make uniform values on the given labels. A number stands for that many labels."""

    def make(name=None, **labels):
        labels = {dim: np.arange(v) if isinstance(v, int) else v for dim, v in labels.items()}
        values = np.random.default_rng(1).random([len(v) for v in labels.values()])
        return xr.DataArray(values, labels, list(labels), name)

    return make


@pytest.fixture
def drawn():
    """Find the artists with an id."""
    return lambda ax, gid: ax.findobj(lambda artist: artist.get_gid() == gid)


@pytest.fixture
def note(drawn):
    """Read the footnote of the figure of some axes."""
    return lambda ax: " ".join(
        word for text in drawn(np.ravel(ax)[0].figure, "note") for word in text.get_text().split()
    )


@pytest.fixture
def legend():
    """Read the legend of the figure of some axes."""
    return lambda ax: [text.get_text() for text in np.ravel(ax)[0].figure.legends[0].get_texts()]
