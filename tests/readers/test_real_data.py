"""Each real data set is read with no warning but those that are true of it."""

import re
import warnings

import pytest

import dmlsm

SENSORS = {"time": 0, "source": 1, "target": 2, "step": "2h", "cycle": "1D", "drop_quiet": True}
KENYA = {"source": ["h1", "m1"], "target": ["h2", "m2"], "time": "hour", "layer": "day"}
BABOONS = {"source": "Actor", "target": "Recipient", "time": "DateTime", "directed": True}
BABOONS |= {"step": "1D", "drop_quiet": True}
STATES = {"source": "state", "target": "partner", "time": "year", "value": "relation"}
TRADE = {"source": "exporter", "target": "importer", "layer": "goods", "time": "year"}
RATINGS = {"source": "student", "target": "peer", "time": "week", "value": "rating"}
MAIL = {"time": "time", "step": "1 year", "directed": True, "drop_quiet": True}
CASES = [
    ("baboons/*.gz", BABOONS, ["rows with a blank id", "'SELF'.* like .*placeholder"]),
    ("baboons/*.gz", BABOONS | {"missing": ["SELF", "UNKNOWN", "EXTERNE"]}, ["missing id"]),
    ("coldwar/relations*", STATES | {"kind": "ordinal", "unlisted": 0}, []),
    ("collegemsg/*.gz", MAIL | {"source": "source", "target": "target", "date_format": "unix"}, []),
    ("comtrade/*.gz", TRADE | {"value": "value", "kind": "continuous", "directed": True}, []),
    ("dutchcollege/ratings*", RATINGS | {"kind": "ordinal", "directed": True}, []),
    ("enron/*.gz", MAIL | {"source": "sender", "target": "recipient"}, ["with a self-loop"]),
    ("hospital/*.gz", SENSORS | {"traits": {"role": (3, 4)}}, []),
    ("kenya/*.csv", KENYA | {"drop_quiet": True}, []),
    ("office13/*.zip", SENSORS, []),
    ("office15/*.gz", SENSORS, []),
    ("reality/*.gz", {"source": "person", "target": "partner", "time": "day"}, []),
]


@pytest.mark.parametrize(("pattern", "options", "true"), CASES, ids=[case[0] for case in CASES])
def test_only_true_warnings(data_dir, pattern, options, true):
    if not (files := list(data_dir.glob(pattern))):
        pytest.skip(f"needs {pattern} under DMLSM_DATA")
    with warnings.catch_warnings(record=True) as notes:
        warnings.simplefilter("always")
        dmlsm.read_edgelist(files[0], **options)
    messages = [str(note.message) for note in notes]
    assert len(messages) == len(true), messages
    assert all(map(re.search, true, messages)), messages
