"""Real contact networks, collected by the SocioPatterns collaboration."""

import numpy as np
import xarray as xr

from dmlsm._checks import flag
from dmlsm.datasets.files import DataFile, locate
from dmlsm.readers import read_edgelist

_SITE = "https://sociopatterns.org/assets/data"
_KENYA = DataFile(
    "kenya",
    f"{_SITE}/scc2034_kilifi_all_contacts_within_households.csv",
    "a863125e8a66139748216243950b645c9c531cfbd50b93b598b2c914087ed7d5",
)


def kenya(*, counts: bool = False) -> xr.Dataset:
    """Load three days of face-to-face contacts in one household in rural Kenya.

    The data are household H of Kiti et al., EPJ Data Science 5 (2016), published by the
    SocioPatterns collaboration under CC0. The file is read from the folder ``kenya`` within the one
    that the environment variable ``DMLSM_DATA`` names. If it is not there, it is downloaded once to
    the user's cache. Either copy must match the published checksum.

    Parameters
    ----------
    counts
        Count the file's rows for each pair and hour, rather than note whether there is any.

    Returns
    -------
    xarray.Dataset
        A network of 29 people, with days 1 to 3 as layers and hours 7 to 20 as times. A pair has an
        edge if it had any contact in that hour. The traits are ``sex`` ("F" or "M") and ``age``
        ("under 15" or "15 and over").

    Raises
    ------
    OSError
        If the file is absent and cannot be downloaded. The message says where to put it.

    Examples
    --------
    >>> kenya()["edges"].shape  # doctest: +SKIP
    (3, 14, 29, 29)
    """
    counts = flag("counts", counts)  # read_edgelist would take text for a column
    network = read_edgelist(
        locate(_KENYA),
        source="m1",
        target="m2",
        time="hour",
        layer="day",
        where={"h1": "H"},
        traits={"sex": ("sex1", "sex2"), "age": ("age1", "age2")},
        counts=counts,
    )
    young = network["age"].values <= 1  # class 0 is ages 0 to 5, and class 1 is 6 to 14
    return network.assign_coords(age=("actor", np.where(young, "under 15", "15 and over")))
