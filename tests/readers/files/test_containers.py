import gzip
import io
import zipfile
from datetime import datetime

import openpyxl
import pandas as pd
import pytest

from dmlsm.readers.files import containers, parquet
from dmlsm.readers.tables.table import FileOptions, read_table

TEXT = b"a,b,t\n007,NA,1\n7,007,2\n"
ROWS = [["007", "NA", "1"], ["7", "007", "2"]]
FRAME = pd.DataFrame(ROWS, columns=list("abt"))


def zipped(members):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return packed.getvalue()


def workbook(**sheets):
    book, packed = openpyxl.Workbook(), io.BytesIO()  # with an empty first sheet
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(packed)
    return packed.getvalue()


FORMATS = {
    "text": TEXT,
    "excel": workbook(log=[["a", "b", "t"], ["007", "NA", 1], [7, "007", 2.0]]),
    "parquet": FRAME.set_index("a").to_parquet(),
}
PACKINGS = {
    "plain": bytes,
    "gzip": gzip.compress,
    "zip": lambda data: zipped({"x/": "", "x/c": data, "__MACOSX/._c": "?", "README.txt": "Hi"}),
    "both": lambda data: zipped({"c.gz": gzip.compress(data)}),
}


def read(path, **options):
    return read_table(path, FileOptions(**options))


@pytest.fixture
def save(tmp_path):
    def save(data):
        (tmp_path / "c.dat").write_bytes(data)
        return tmp_path / "c.dat"

    return save


@pytest.mark.parametrize("packing", PACKINGS)
@pytest.mark.parametrize("kind", FORMATS)
def test_formats_are_known_by_content(save, kind, packing):
    path = save(PACKINGS[packing](FORMATS[kind]))
    (name,) = containers.table_names(path)
    for table in (None, name):
        assert read(path, table=table).frame[list("abt")].to_numpy().tolist() == ROWS


@pytest.mark.parametrize(
    "data",
    [FORMATS["excel"], FORMATS["parquet"], gzip.compress(TEXT), zipped({"c": TEXT})],
    ids=["excel", "parquet", "gzip", "zip"],
)
def test_a_cut_file_is_an_error(save, data):
    with pytest.raises(ValueError, match="damaged or cut short"):
        read(save(data[:-10]))


def test_a_table_is_chosen(save):
    book = workbook(early=[["id"], [1]], late=[["id"], [2]])
    path = save(zipped({"d/2020.csv": TEXT, "book.xlsx": book}))
    with pytest.raises(ValueError, match=r"'d/2020.csv', 'book.xlsx'; choose one with table="):
        read(path)
    for table in ("d/2020.csv", "2020.CSV", "2020", 0, "0"):
        assert read(path, table=table).frame.to_numpy().tolist() == ROWS
    with pytest.raises(ValueError, match="'early', 'late'"):
        read(path, table="book")
    assert read(path, table="book.xlsx/late").column("id").tolist() == ["2"]
    with pytest.raises(ValueError, match="table='other' does not pick"):
        read(path, table="other")


def test_a_sheet_has_titles_dates_and_true_rows(save):
    rows = [[], ["Contacts"], [], ["a", "b", "t"], [], [" x", 1.5, datetime(2024, 3, 1, 9)]]
    table = read(save(workbook(log=rows)))
    assert table.frame.to_dict("records") == [{"a": "x", "b": "1.5", "t": "2024-03-01 09:00:00"}]
    assert table.place(0) == "c.dat, sheet 'log', row 6"


def test_a_number_in_a_sheet_keeps_its_value_with_decimal_commas(save):
    table = read(save(workbook(log=[["n"], [1.234], ["2,5"]])), decimal=",", header=True)
    assert table.column("n").astype(float).tolist() == [1.234, 2.5]


def test_long_parquet_ids_are_not_rounded(save):
    frame = pd.DataFrame({"a": pd.Series([2**60 + 1, None], dtype=object)})
    assert read(save(frame.to_parquet())).column("a")[0] == 2**60 + 1


def test_the_real_limit_stops_a_gzip(save):
    path = save(gzip.compress(b"0" * 2**22) * 2**8)  # 1 GiB
    with pytest.raises(ValueError, match="limit of 128 MiB or 100 times"):
        read(path)


def test_other_files_that_expand_are_refused(save, monkeypatch):
    monkeypatch.setattr(containers, "FREE_BYTES", 2**16)
    monkeypatch.setattr(parquet, "MAX_PARQUET_CELLS", 5)
    wordy = workbook(log=[[f"{i}" + "x" * 30_000] for i in range(100)])
    for data, message in [
        (zipped({"c": b"0" * 2**20}), "expands beyond"),
        (wordy, "expands beyond"),
        (workbook(log=[{"XFD": 1}, *[[]] * 3000, [1]]), "reaches XFD3002, above the limit"),
        (FORMATS["parquet"], "limit of 5 cells"),
        (gzip.compress(gzip.compress(gzip.compress(gzip.compress(TEXT)))), "more than 3 times"),
    ]:
        with pytest.raises(ValueError, match=message):
            read(save(data))


@pytest.mark.parametrize(
    ("file", "table", "shape"),
    [
        ("baboons/baboons_obs_data.txt.gz", None, (5377, 7)),
        ("kenya/scc2034_household_contact_dataset.zip", 0, (218, 11)),
        ("kenya/scc2034_household_contact_dataset.zip", 1, (32425, 11)),
        ("office13/workplace_InVS_tij.dat.zip", None, (9827, 3)),
        ("office13/workplace_InVS_metadata.txt", None, (92, 2)),
        ("office15/workplace_InVS15_tij.dat.gz", None, (78249, 3)),
        ("office15/workplace_InVS15_metadata.txt", None, (232, 2)),
    ],
)
def test_real_files(data_dir, file, table, shape):
    assert read(data_dir / file, table=table).frame.shape == shape
