from zipfile import ZipFile

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

from dmlsm.network import from_array
from dmlsm.readers import ReadingWarning, read_matrices

NAN = np.nan
TIES = [[NAN, 1, 0], [0, NAN, 0], [1, 1, NAN]]


@pytest.fixture
def files(tmp_path):
    def write(*texts):
        paths = [tmp_path / f"wave{i}.csv" for i in range(len(texts))]
        for path, text in zip(paths, texts, strict=True):
            path.write_text(text.replace("/", "\n") + "\n", encoding="utf-8")
        return paths

    return write


@pytest.mark.parametrize(
    ("text", "actors"),
    [
        (",a,b,c/a,0,1,0/b,0,0,0/c,1,1,0", "abc"),
        ("Wave 1;;;//who;c;a;b/b;0;0;-/c;-;1,0;1/a;0;-;1", "abc"),
        ('"a" "b" "c"/"a" NA 1 0/"b" 0 NA 0/"c" 1 1 NA', "abc"),
        ("a,b,c/0,1,0/0,0,0/1,1,0", "abc"),
        ("a,0,1,0/b,0,0,0/c,1,1,0", "abc"),
        (",a,b,c/a,FALSE,TRUE,FALSE/b,FALSE,FALSE,FALSE/c,TRUE,TRUE,FALSE", "abc"),
        (",1,2,3/1,0,1,0/2,0,0,0/3,1,1,0", [1, 2, 3]),
        ("1,2,3/0,1,0/0,0,0/1,1,0", [1, 2, 3]),
        (",007,7,NA/007,,1,0/7,0,,0/NA,1,1,", ["007", "7", "NA"]),
        (" 0 1 0/ 0 0 0/ 1 1 0", [0, 1, 2]),
    ],
)
def test_layouts(files, text, actors):
    expected = from_array([[TIES]], actors=list(actors), directed=True)
    xr.testing.assert_identical(read_matrices(files(text), directed=True), expected)


@settings(max_examples=12)
@given(st.integers(0, 999), st.booleans())
def test_waves_are_matched_by_label(tmp_path_factory, seed, counts):
    rng, folder = np.random.default_rng(seed), tmp_path_factory.mktemp("waves")
    y, ids = rng.choice([0, 1, 4 if counts else 0, 9, 10], (2, 5, 5)), np.array([1, 2, 9, 10, 30])
    for wave in range(2):
        rows, columns = (rng.permutation(5 - wave) for _ in range(2))
        frame = pd.DataFrame(y[wave], ids, ids).iloc[rows, columns]
        frame.to_csv(folder / f"{wave}.csv")
    y[1, 4] = y[1, :, 4] = 10
    options = {"missing": [9, 10], "directed": True, "counts": counts}
    network = read_matrices([folder / "0.csv", folder / "1.csv"], **options)
    np.testing.assert_equal(
        network.edges.values[0], np.where((y > 4) | np.eye(5, dtype=bool), NAN, y)
    )
    xr.testing.assert_identical(network, from_array(y[None], actors=ids, **options))


def test_a_triangle_is_enough_and_a_silent_respondent_is_unobserved(files):
    triangle, survey = files(",a,b,c/a,,,/b,1,,/c,0,1,", ",a,b,c/a,0,1,0/c,1,1,0")
    assert read_matrices(triangle).edges.sel(actor="b").values[0, 0, ::2].tolist() == [1, 1]
    with pytest.warns(ReadingWarning, match="not both, for 'b'"):
        edges = read_matrices(survey, directed=True).edges
    assert edges.sel(actor="b").isnull().all()
    assert edges.sel(partner="b").sum() == 2


def test_sheets_zips_and_lists_agree(files, tmp_path):
    paths = files(*(f",a,b/a,0,{n}/b,{n},0" for n in range(4)))
    options = {"layers": ["x", "y"], "times": [2019, 2021], "counts": True}
    network = read_matrices([paths[:2], paths[2:]], **options)
    assert network.edges.sel(actor="a", partner="b").values.tolist() == [[0, 1], [2, 3]]
    with ZipFile(tmp_path / "w.zip", "w") as archive:
        for i in (3, 1, 0, 2):
            archive.write(paths[i], f"wave{i + 8}.csv")
    with pytest.warns(ReadingWarning, match="order 'wave8.csv', 'wave9.csv', 'wave10.csv'"):
        xr.testing.assert_identical(read_matrices(tmp_path / "w.zip", **options), network)
    pytest.importorskip("openpyxl")
    with pd.ExcelWriter(tmp_path / "w.xlsx") as book:
        for name, path in zip("dcba", paths, strict=True):
            pd.read_csv(path, index_col=0).to_excel(book, sheet_name=name)
    xr.testing.assert_identical(read_matrices(tmp_path / "w.xlsx", **options), network)
    chosen = read_matrices([tmp_path / "w.xlsx", None], table=["a", "c"], counts=True)
    np.testing.assert_equal(chosen.edges.values[0, :, 0, 1], [3, 1, NAN])


@pytest.mark.parametrize(
    ("texts", "options", "message"),
    [
        (
            [",a,b/a,0,9/b,10,0"],
            {"missing": 9},
            "wave0.csv, row 'b', column 'a': the value is '10'",
        ),
        (["0 9 0/0 0 1/0 1 0"], {}, "row '0', column '1': the value is '9'"),
        (["0 9 10/9 0 1/10 1 0"], {"missing": 9}, "labels or values"),
        ([",a,b/a,0,1.000/b,1.000,0"], {"counts": True}, "'1.000'"),
        ([",a,b/a,0,1/b,0,0"], {}, "must be symmetric"),
        ([",a,b,c/a,,1,/b,1,,/c,,,"], {}, "blank cells and no 0"),
        ([",x,y/a,0,1/b,1,0"], {}, "name different actors"),
        ([",a,b,b/a,0,1,0/b,1,0,0/b,0,0,0"], {}, "repeated label 'b'"),
        (["0,2,3/2,0,1/3,1,0"], {"counts": True}, "labels or values"),
        (["0 1/1 0", "0 1 1/1 0 0/1 0 0"], {}, "2 actors and wave1.csv has 3"),
        (["0 1/1 0", ",a,b/a,0,1/b,1,0"], {}, "wave1.csv has labels"),
        ([",a,b,c"], {}, "holds no matrix"),
        (["0 1/1 0"], {"times": [1, 2]}, "found 1 matrices"),
    ],
)
def test_refusals(files, texts, options, message):
    with pytest.raises(ValueError, match=message):
        read_matrices(files(*texts), **options)


@pytest.mark.parametrize(
    ("text", "actors", "partners"),
    [
        (",x,y,z/a,1,0,1/b,0,0,1", "ab", "xyz"),
        ('"x" "y" "z"/"a" 1 0 1/"b" 0 0 1', "ab", "xyz"),
        ("who,z,a,y/b,1,0,0/a,1,1,0", "ab", "ayz"),
        (",1,2,3/1,1,0,1/2,0,0,1", [1, 2], [1, 2, 3]),
        (",0,1,2/0,1,0,1/1,0,0,1", [0, 1], [0, 1, 2]),
        ("id,x,y,z/7,1,0,1/9,0,0,1", [7, 9], "xyz"),
        ("1 0 1/0 0 1", [0, 1], [0, 1, 2]),
    ],
)
@pytest.mark.parametrize("kind", ["binary", "continuous"])
def test_two_mode_layouts(files, text, actors, partners, kind):
    options = {"two_mode": True, "kind": kind}
    expected = from_array(
        [[[[1, 0, 1], [0, 0, 1]]]], actors=[*actors], partners=[*partners], **options
    )
    xr.testing.assert_identical(read_matrices(files(text), **options), expected)


def test_two_mode_waves_have_their_own_absent_rows_and_columns(files):
    paths = files(",1,2,3/1,1,0,9/2,0,1,9", ",2,1/3,9,9/1,1,0")
    network = read_matrices(paths, two_mode=True, absent=9)
    assert network.present.values[0].tolist() == [[1, 1, 1], [1, 1, 0]]
    assert network.partner_present.values[0].tolist() == [[1, 1, 0], [1, 1, 1]]
    np.testing.assert_equal(network.edges.values[0, :, 0], [[1, 0, NAN], [0, 1, NAN]])


@pytest.mark.parametrize(
    "text",
    [
        "1 1.234 -0.5/1.234 2 7/-0.5 7 3",
        ";0;1;2/0;-;1,234;-0,5/1;1,234;-;7/2;-0,5;7;-",
        ",0,1,2/0,-,,/1,1.234,-,/2,-5e-1,7,-",
    ],
)
def test_amounts_in_any_notation(files, text):
    options = {"kind": "continuous", "header": True if "-;" in text or "-," in text else None}
    network = read_matrices(files(text), **options)
    assert network.edges.values[0, 0, [0, 0, 1], [1, 2, 2]].tolist() == [1.234, -0.5, 7]


def test_named_levels(files):
    paths = files(",a,b,c/a,,foe,NA/b,friend,,foe/c,foe,9,")
    network = read_matrices(paths, levels=["foe", "neutral", "friend"], directed=True, missing=9)
    np.testing.assert_equal(network.edges.values[0, 0], [[NAN, 0, NAN], [2, NAN, 0], [0, NAN, NAN]])


def test_exposure_comes_from_matrices_in_the_order_of_the_waves(files):
    paths = files(",a,b/a,0,1/b,2,0", ",a,b/a,0,0/b,3,0", ",b,a/a,1.5,/b,,4", ",a,b/a,,/b,6,")
    options = {"counts": True, "directed": True, "times": [2021, 2019]}
    network = read_matrices(paths[:2], exposure=paths[2:], **options)
    np.testing.assert_equal(network.edges.values[0, :, 0, 1], [NAN, 1])
    assert network.exposure.sel(actor="b", partner="a").values.tolist() == [[6, 4]]
    assert read_matrices(paths[:2], exposure=paths[2], **options).exposure.dims == (
        "actor",
        "partner",
    )
    with pytest.raises(ValueError, match="1 by 3 matrices"):
        read_matrices(paths[:2], exposure=paths[1:], **options)
    with pytest.raises(ValueError, match="which actors"):
        read_matrices(
            paths[2], kind="count", directed=True, missing=["", 1.5], exposure=np.ones((2, 2))
        )


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (",a,b/a,0,2/b,2,0", {}, "kind="),
        (",x,y,z/a,1,0,1/b,0,0,1", {}, "two_mode=True"),
        (",a,b/a,0,inf/b,1,0", {"kind": "continuous"}, "row 'a', column 'b': the value is 'inf'"),
        (";a;b/a;0;1,234/b;1,234;0", {"kind": "continuous"}, "set decimal"),
        (",a,b/a,0,5/b,5,0", {"levels": [1, 2]}, "'5', expected one of the levels 1, 2"),
        ("x,y,z/3,0,1/5,0,1/4,1,1", {"two_mode": True, "counts": True}, "only its columns"),
        ("a,3,5,4/b,0,0,1", {"two_mode": True, "counts": True}, "only its rows"),
        ("0,1,2,3/1,0,0,1/2,4,0,1", {"two_mode": True, "counts": True}, "labels or values"),
    ],
)
def test_refusals_of_other_kinds(files, text, options, message):
    with pytest.raises(ValueError, match=message):
        read_matrices(files(text), **options)
