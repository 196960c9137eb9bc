"""Damaged files give a table, or a ValueError that names the file. DMLSM_FUZZ sets the rounds."""

import bz2
import gzip
import io
import lzma
import os
import random
import tarfile
import zipfile

import pandas as pd
import pytest

from dmlsm.readers.files.containers import table_names
from dmlsm.readers.tables.table import FileOptions, read_grid, read_table

TEXT = 'a,b,t\nAnn,"Bo, Jr",1\n# wave 2\nZoë,Bo,2\n#Ann,Cy,3\n'
PIECES = [b"", b"\n", b"\r", b"\t", b" ", b",", b";", b'"', b"#", b"%", b"\0", b"\xff", b"\xc2\xa0"]


def seeds():
    data = TEXT.encode()
    zipped, tarred, stata = io.BytesIO(), io.BytesIO(), io.BytesIO()
    with zipfile.ZipFile(zipped, "w") as archive:
        archive.writestr(zipfile.ZipInfo("x.csv"), data, zipfile.ZIP_DEFLATED)
    with tarfile.open(fileobj=tarred, mode="w") as archive:
        entry = tarfile.TarInfo("x.csv")
        entry.size = len(data)
        archive.addfile(entry, io.BytesIO(data))
    frame = pd.DataFrame({"a": pd.Categorical(["x", "y"]), "t": [1, 2]})
    frame.to_stata(stata, time_stamp=pd.Timestamp("2020"))
    return {
        "csv": data,
        "spaces": b"% sym\n#a b t\n1 2\t3\n2 3\t4\n",
        "bare": b"1;2;1,5\n2;3;2\nTotal;;3,5\n",
        "utf-16": TEXT.encode("utf-16"),
        "gzip": gzip.compress(data, mtime=0),
        "bzip2": bz2.compress(data),
        "xz": lzma.compress(data, preset=0),
        "zip": zipped.getvalue(),
        "tar": tarred.getvalue()[:1536],
        "stata": stata.getvalue(),
    }


def damaged(data, rng):
    data = bytearray(data)
    for _ in range(rng.randint(1, 4)):
        at = rng.randrange(len(data) + 1)
        piece = rng.choice([rng.choice(PIECES), rng.randbytes(1), data[rng.randint(0, at) : at]])
        data[at : at + rng.choice([0, 1, len(piece), len(piece), len(piece), 30])] = piece
    return bytes(data)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(("kind", "seed"), seeds().items(), ids=list(seeds()))
def test_only_a_located_value_error_comes_out(tmp_path, kind, seed):
    rng, path = random.Random(kind), tmp_path / "odd"
    readers = [
        lambda: read_table(path, FileOptions()).name,
        lambda: read_table(path, FileOptions(), wanted="abt").name,
        lambda: read_grid(path, FileOptions()).name,
        lambda: f"odd holds {table_names(path)}",
    ]
    for _ in range(int(os.environ.get("DMLSM_FUZZ", "20"))):
        path.write_bytes(data := damaged(seed, rng))
        try:
            outcome = rng.choice(readers)()
        except ValueError as error:
            outcome = str(error)
        assert outcome.startswith("odd"), data
