import csv
import io

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dmlsm.network.notices import ReadingWarning
from dmlsm.readers.files import delimited
from dmlsm.readers.tables.table import FileOptions, read_grid, read_table

CLEAN = "a,b,t\n007,Zoë,1\nNA,7,2\n7,007,3\n"
ROWS = [["007", "Zoë", "1"], ["NA", "7", "2"], ["7", "007", "3"]]
IDS = st.sampled_from(["007", "7", "NA", "x,y", "x;y", 'say "x"', "two\nlines", "Zoë", "李", "#1"])
RECORDS = st.lists(st.tuples(IDS, IDS, st.integers(-3, 12).map(str)), min_size=1, max_size=12)


@pytest.fixture
def read(tmp_path):
    def read(data, reader=read_table, wanted=None, **options):
        (tmp_path / "c.csv").write_bytes(data.encode() if isinstance(data, str) else data)
        names = {} if wanted is None else {"wanted": wanted}
        return reader(tmp_path / "c.csv", FileOptions(**options), **names)

    return read


def cells(table, keys="abt"):
    return [list(row) for row in zip(*(table.column(key) for key in keys), strict=True)]


@given(
    RECORDS,
    st.sampled_from(",;\t|"),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-32"]),
    st.sampled_from(["\n", "\r\n"]),
    st.sampled_from(["", "\n\n", "Contacts, by day\n\n", "# made by hand\n"]),
    st.sampled_from(["", "\n", "  \n"]),
)
@pytest.mark.filterwarnings("ignore:read .* as data")
def test_text_and_lines_survive(tmp_path_factory, records, separator, encoding, end, title, gap):
    text, lines = io.StringIO(), []
    text.write(title)
    for record in ["abt", *records]:
        lines.append(text.getvalue().count("\n") + 1)
        csv.writer(text, delimiter=separator, lineterminator="\n").writerow(record)
        text.write(gap)
    path = tmp_path_factory.getbasetemp() / "c.txt"
    path.write_bytes(text.getvalue().replace("\n", end).encode(encoding))
    table = read_table(path, FileOptions(), wanted="abt")
    assert cells(table) == [list(record) for record in records]
    assert [table.place(i) for i in range(len(records))] == [f"c.txt, line {n}" for n in lines[1:]]


@pytest.mark.parametrize("reader", [read_table, read_grid])
@given(st.binary(max_size=30) | st.text('ab1,;\t "\n\r#`', max_size=30).map(str.encode))
@pytest.mark.filterwarnings("ignore::dmlsm.network.notices.ReadingWarning")
def test_any_bytes_give_text_or_an_error_naming_the_file(tmp_path_factory, reader, data):
    path = tmp_path_factory.getbasetemp() / "odd.txt"
    path.write_bytes(data)
    try:
        outcome = reader(path, FileOptions()).name
    except ValueError as error:
        outcome = str(error)
    assert outcome.startswith("odd.txt")


@pytest.mark.parametrize("wanted", ["abt", ()])
@pytest.mark.parametrize(
    "data",
    [
        CLEAN.replace(",", "  "),
        CLEAN.replace(",", " , "),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", "\r\r\n"),
        CLEAN.replace("\n", ",\n") + ",,,\n",
        CLEAN.replace("ë", "e\u0308"),
        CLEAN.replace("a,b,t", "A ,B,T"),
        CLEAN.encode("utf-16-le"),
        "sep=~\n" + CLEAN.replace(",", "~"),
        "Contacts,,\n,,\n" + CLEAN,
        f"```csv\n{CLEAN}```\n",
        ",a,b,t\n0,007,Zoë,1\n1,NA,7,2\n2,7,007,3\n",
        '"a" "b" "t"\n"1" "007" "Zoë" 1\n"2" "NA" "7" 2\n"3" "7" "007" 3\n',
    ],
)
def test_spellings_of_one_table(read, data, wanted):
    assert cells(read(data, wanted=wanted)) == ROWS


@pytest.mark.parametrize(
    "text", ["20 1 2\n40 1 3", "Ann,,5\nBo,Cy,6", "Ann,Bo,NA\nBo,Ann,6\nAnn,Cy,7", "35\tHR\n7\tIT"]
)
def test_no_row_is_lost_without_a_header(read, text):
    table = read(text)
    assert len(table.frame) == len(text.splitlines())
    assert table.place(0) == "c.csv, line 1"


def test_a_header_may_be_a_comment(read):
    assert cells(read("# Contacts\n# " + CLEAN.replace(",", "\t"), wanted="abt")) == ROWS


def test_a_doubtful_header_is_settled_by_the_option(read):
    text = "Ann,red\nBo,blue\n"
    with pytest.raises(ValueError, match="header=True or header=False"):
        read(text)
    assert cells(read(text, header=False), [0]) == [["Ann"], ["Bo"]]
    assert cells(read(text, header=True), ["red"]) == [["blue"]]


def test_one_column_is_not_cut_at_spaces(read):
    table = read("name\nAnn Lee\nBo Ray\nCy Fox\n")
    assert cells(table, ["name"]) == [["Ann Lee"], ["Bo Ray"], ["Cy Fox"]]


def test_ids_stay_text_in_every_block(read, monkeypatch):
    monkeypatch.setattr(delimited, "_BLOCK_CELLS", 6)
    table = read("a,b,t\n" + "007,7,1\n" * 5 + "\n" * 5 + "7,007,2\n")
    assert cells(table) == [["007", "7", "1"]] * 5 + [["7", "007", "2"]]
    for row in range(1, 6):
        with pytest.raises(ValueError, match=f"line {row + 2}: 4 fields"):
            read("a,b,t\n" + "1,2,3\n" * row + "1,2,3,4\n")


def test_code_pages(read):
    with pytest.warns(ReadingWarning, match="cp1252.*Zoë.*encoding="):
        assert cells(read(CLEAN.encode("cp1252"))) == ROWS
    russian = "a,b,t\n1,Илья,Юля".encode("cp1251")
    with pytest.raises(ValueError, match=r"line 2: .*encoding="):
        read(russian)
    assert cells(read(russian, encoding="cp1251")) == [["1", "Илья", "Юля"]]


@pytest.mark.parametrize(
    ("values", "decimal", "expected"),
    [
        ("1,5 2 NA", None, "1.5 2 NA"),
        ("1.234,5 0,250", None, "1234.5 0.250"),
        ("1,234.5 2", None, "1234.5 2"),
        ("1.234 2", None, "1.234 2"),
        ("1.234 2", ",", "1234 2"),
        ("1,234 2", ",", "1.234 2"),
        ("1,234 2", ".", "1234 2"),
        ("1,5 x", None, "1,5 x"),
    ],
)
def test_decimal_marks(read, values, decimal, expected):
    text = "a;t\n" + "".join(f"x;{value}\n" for value in values.split())
    table = read(text, decimal=decimal, wanted="at")
    assert table.column("t").tolist() == expected.split()
    assert table.column("t", verbatim=True).tolist() == values.split()


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (" \n", {}, "c.csv is empty"),
        (bytes(range(256)), {}, "is not text"),
        ("a;b;t\n1;2;3\n1;2;1,234", {}, "line 3: t is '1,234'.*decimal=','"),
        ('a,b,t\n"x\ny",2,3\n1,2,3,4,5', {}, "line 4: 5 fields, expected 3"),
        ('a,b,t\n1,2,3\n"1,2,3\n1,2,3', {}, "line 3: a quote is never closed"),
        ("a b t\n1 2 3\n1 3\n1 2 4", {}, "line 3: fewer than 3 fields"),
        ("a,b,t\né,2,3\n".encode() + b"\xe9,2,3", {}, "line 3: byte 0xe9"),
        ("a;b;t\nx;1,5;1.200", {}, "line 2: t is '1.200'.*decimal=','"),
        ("1,2,3\n1,3,4", {}, "without a header"),
        (",a,b\n0,x,y\n1,x,z", {"wanted": [0, 1]}, "numbers the rows"),
        (CLEAN, {"encoding": "latin-99"}, "encoding='latin-99'"),
        (CLEAN, {"separator": "::"}, "separator='::'"),
        (CLEAN, {"decimal": "comma"}, "decimal='comma'"),
        (CLEAN, {"header": 0}, "header=0"),
    ],
)
def test_faults_are_named(read, data, options, message):
    with pytest.raises(ValueError, match=message):
        cells(read(data, **options))


def test_spaces_group_thousands_only_beside_decimal_commas(read):
    assert cells(read("a;b;t\nx;1,5;1 200")) == [["x", "1.5", "1200"]]
    assert cells(read("a;b;t\nx;1;1 200")) == [["x", "1", "1 200"]]


def test_a_row_of_totals_is_not_an_actor(read):
    with pytest.warns(ReadingWarning, match=r"totals \(c.csv, line 4"):
        table = read("id;age\nBP;1,5\nEni;2\nTotal;3,5")
    assert cells(table, ["id", "age"]) == [["BP", "1.5"], ["Eni", "2"]]
    assert len(read("id,age\nBP,1\nEni,2\nTotal,9").frame) == 3


def test_a_grid_keeps_every_row(read):
    grid = read("Wave 1\n\n;007;b\n007;0;1,0\nb;;0\n", read_grid)
    assert grid.frame.to_numpy().tolist() == [
        ["Wave 1", "", ""],
        ["", "007", "b"],
        ["007", "0", "1,0"],
        ["b", "", "0"],
    ]
    assert grid.place(2) == "c.csv, line 4"
