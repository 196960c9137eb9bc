import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data_dir():
    folder = os.environ.get("DMLSM_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("needs the real contact data: set DMLSM_DATA to its folder")
    return Path(folder)


@pytest.fixture(scope="session")
def kenya_csv(data_dir):
    return data_dir / "kenya" / "scc2034_kilifi_all_contacts_within_households.csv"
