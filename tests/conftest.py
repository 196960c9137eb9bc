import os
from pathlib import Path

import pytest
from hypothesis import settings

import dmlsm

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")
LIBRARY_PATH = os.environ.get("LD_LIBRARY_PATH", "")


def pytest_runtest_setup(item):
    """Starting R adds the system's libraries to the path, where a Python subprocess may choke."""
    if item.path.parent.name != "r":
        os.environ["LD_LIBRARY_PATH"] = LIBRARY_PATH


@pytest.fixture(scope="session")
def data_dir():
    folder = os.environ.get("DMLSM_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("needs the real contact data: set DMLSM_DATA to its folder")
    return Path(folder)


@pytest.fixture(scope="session")
def kenya_csv(data_dir):
    return data_dir / "kenya" / "scc2034_kilifi_all_contacts_within_households.csv"


@pytest.fixture(scope="session")
def kenya_network(kenya_csv):
    return dmlsm.read_edgelist(
        kenya_csv,
        source="m1",
        target="m2",
        time="hour",
        layer="day",
        where={"h1": "H"},
        traits={"sex": ("sex1", "sex2")},
    )


@pytest.fixture(scope="session")
def kenya_fit(kenya_network):
    """The published analysis on short chains: day 3, hour 20 is held out."""
    train, _ = dmlsm.hold_out(kenya_network, layer=3, time=20)
    settings = {"draws": 200, "warmup": 200, "chains": 2, "seed": 1}
    return dmlsm.sample(dmlsm.joint_model(), train, **settings, workers=1, progress=False)


@pytest.fixture(scope="session")
def small_fit():
    """2 chains of 100 draws. Ann and Bo are unobserved at work. Copy it before changing it."""
    model = dmlsm.joint_model(2, 2)
    network = dmlsm.simulate(
        model,
        actors=["Ann", "Bo", "Cy", "Di", "Ed", "Flo", "Gus"],
        layers=["home", "work"],
        times=[1, 2, 3, 5, 8],
        seed=1,
    )
    network = network.drop_vars("probability").assign_coords(sex=("actor", list("FMMFMFM")))
    network["edges"].loc["work", :, ["Ann", "Bo"], ["Ann", "Bo"]] = float("nan")
    settings = {"draws": 100, "warmup": 100, "chains": 2, "seed": 1}
    return dmlsm.sample(model, network, **settings, workers=1, progress=False)
