"""Labels, traits and attributes come back with their values and their types."""

import datetime as dt
from decimal import Decimal
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra import numpy as npst

import dmlsm


def objects(*items):
    return np.fromiter(items, dtype=object)


def hours(**options):
    return pd.date_range("2024-03-31", periods=3, freq="h", **options)


TIMES = {
    "int8": np.array([-127, 0, 127], "int8"),
    "uint64": np.array([0, 2**40, 2**41], "uint64"),
    "float32": np.array([0.1, 0.2, 1e9], "float32"),
    **{f"naive {unit}": hours(unit=unit) for unit in ("s", "ms", "us", "ns")},
    "nanoseconds": pd.to_datetime([1_700_000_000_000_000_001 + step for step in range(3)]),
    "London": hours(tz="Europe/London"),
    "UTC": hours(tz="UTC", unit="s"),
    "offset": hours(tz=dt.timezone(dt.timedelta(hours=5, minutes=30))),
    "dates": objects(*(dt.date(2024, 2, day) for day in (1, 2, 29))),
    "timedeltas": pd.to_timedelta(["1us", "1h", "400D"]),
    "periods": pd.period_range("2024-01", periods=3, freq="M"),
}
NAMES = {
    "numpy text": np.array(["", "NA", "Zoë 李"]),
    "object text": objects("nan", "007", " "),
    "pandas text": pd.array(["a", "", "NA"], dtype="string"),
    "nul": objects("a\0b", "a", "\0"),
    # With pyarrow installed, xarray itself refuses a lone surrogate among nothing but strings.
    "surrogate": objects("\ud800", "a", 1),
    "mixed": objects(1, "1", 2.5),
    "tuples": objects(("H", 1), ("H", 2), ("B", np.int16(1))),
    "huge": objects(2**70, 2**70 + 1, -1),
    "uint64 max": np.array([0, 2**64 - 2, 2**64 - 1], "uint64"),
    "ordered": pd.Categorical(["b", "c", "a"], categories=["c", "b", "a", "z"], ordered=True),
    "nullable": pd.array([1, 2, 3], dtype="UInt8"),
}
TRAITS = {
    "bool": np.array([True, False, True]),
    "nan": np.array([1.5, np.nan, np.inf]),
    "float16": np.array([0.1, np.nan, 2], "float16"),
    "bytes": np.array([b"a", b"\xff", b""]),
    "gaps": objects("F", None, np.nan),
    "all missing": objects(None, None, None),
    "Int64": pd.array([1, None, 2**60 + 1], dtype="Int64"),
    "Float32": pd.array([0.1, None, 2], dtype="Float32"),
    "boolean": pd.array([True, None, False], dtype="boolean"),
    "text gap": pd.array(["NA", None, ""], dtype="string"),
    "category gap": pd.Categorical([2, None, 1]),
    "age bands": pd.cut([3, 20, 99], [0, 15, 65]),
    "NaT": pd.to_datetime(["2001-01-01", None, "1960-05-05"]),
    "zoned NaT": pd.to_datetime(["2001-01-01", None, "1960-05-05"]).tz_localize("Asia/Tokyo"),
    "date gap": objects(dt.date(2001, 1, 1), None, dt.date(1960, 5, 5)),
}


def network(**coords):
    plain = dmlsm.from_array(np.ones((1, 3, 3, 3)))
    return plain.assign_coords(coords)


@pytest.fixture(scope="module")
def round_trip(tmp_path_factory):
    path = tmp_path_factory.mktemp("labels") / "network.nc"

    def check(original):
        dmlsm.save(original, path)
        loaded = dmlsm.load(path)
        assert repr(sorted(loaded.attrs.items())) == repr(sorted(original.attrs.items()))
        if original.identical(original.copy(deep=True)):  # to xarray, pd.NA may differ from itself
            xr.testing.assert_identical(loaded, original)
        for name, variable in original.variables.items():
            assert loaded.variables[name].dtype == variable.dtype
            assert repr(loaded[name].values.tolist()) == repr(original[name].values.tolist())
        for name, index in original.indexes.items():
            assert loaded.indexes[name].dtype == index.dtype
            assert repr(list(loaded.indexes[name])) == repr(list(index))
        with xr.open_datatree(path) as plain:
            return plain.load()

    return check


@pytest.mark.parametrize("kind", TIMES)
def test_times(round_trip, kind):
    round_trip(network(time=TIMES[kind]))


@pytest.mark.parametrize("kind", NAMES)
def test_actors(round_trip, kind):
    round_trip(network(actor=NAMES[kind], partner=NAMES[kind]))


@pytest.mark.parametrize("kind", TRAITS | NAMES | TIMES)
def test_traits(round_trip, kind):
    round_trip(network(trait=("actor", (TRAITS | NAMES | TIMES)[kind])))


def test_multi_index(round_trip):
    stacked = pd.MultiIndex.from_tuples([("H", 1), ("B", 1)], names=["home", "member"])
    round_trip(network().assign_coords(xr.Coordinates.from_pandas_multiindex(stacked, "person")))


def test_names_that_netcdf_refuses(round_trip):
    names = ["a/b", "a b", "a_b", " a", "", "âge", "x" * 300, 7, ("a", 1)]
    traits = {name: ("actor", np.arange(3) + shift) for shift, name in enumerate(names)}
    plain = round_trip(network().assign_coords(traits))
    assert len(plain.coords) == 4 + len(names)


def test_scalar_coordinates_and_attributes_that_readers_act_on(round_trip):
    original = network(site="Kilifi", wave=2, day=np.datetime64("2024-01-01", "s"), real=True)
    original["edges"].attrs = {"scale_factor": 2.0, "_FillValue": 1, "units": "ties"}
    assert round_trip(original)["edges"].max() == 1


@pytest.mark.parametrize(
    ("kind", "shown"),
    [
        ("dates", pd.to_datetime(["2024-02-01", "2024-02-02", "2024-02-29"])),
        ("London", hours()),
        ("nanoseconds", TIMES["nanoseconds"]),
        ("timedeltas", TIMES["timedeltas"]),
        ("periods", ["2024-01", "2024-02", "2024-03"]),
    ],
)
def test_plain_xarray_shows_sensible_times(round_trip, kind, shown):
    assert list(round_trip(network(time=TIMES[kind])).indexes["time"]) == list(shown)


scalars = st.one_of(
    st.none(),
    st.booleans(),
    st.integers(),
    st.floats(allow_nan=False),
    st.text(),
    st.binary(),
    st.dates(dt.date(1900, 1, 1), dt.date(2200, 1, 1)),
    st.timedeltas(),
    st.sampled_from(
        [
            2**128,
            np.float32(0.1),
            np.int64(2**40),
            np.str_("a"),
            Decimal("1.10"),
            pd.Timestamp("2024-10-27 01:30", tz="UTC").tz_convert(ZoneInfo("Europe/London")),
            dt.datetime(2024, 10, 27, 1, 30, fold=1, tzinfo=ZoneInfo("Europe/London")),
            pd.Timedelta(1),
        ]
    ),
)
values = st.recursive(
    scalars,
    lambda inner: st.lists(inner) | st.tuples(inner, inner) | st.dictionaries(st.text(), inner),
    max_leaves=4,
)


@given(attrs=st.dictionaries(st.text() | st.sampled_from(["note", "format_version"]), values))
def test_any_attributes(round_trip, attrs):
    round_trip(network().assign_attrs(attrs))


@given(name=st.text(), items=st.tuples(st.text(), scalars, scalars))
def test_any_object_trait(round_trip, name, items):
    round_trip(network().assign_coords({f"{name}?": ("actor", objects(*items))}))


@given(npst.arrays(st.sampled_from(["?", "i1", "i2", "i4", "i8", "u1", "u8", "f4", "f8", "U3"]), 3))
def test_any_numpy_trait(round_trip, array):
    round_trip(network(trait=("actor", array)))
