"""Find the table in a file. Formats are known by their content, never by the file's extension."""

import bz2
import gzip
import lzma
import re
import tarfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from io import BytesIO
from pathlib import Path, PurePosixPath
from typing import IO, Any
from zipfile import BadZipFile, ZipFile

from dmlsm.network.labels import listing, quote
from dmlsm.readers.files.workbook import check_extent, sheet_names

FREE_BYTES = 2**27  # Any file may expand to this size,
MAX_RATIO = 100  # and beyond it by this factor. Contact logs compress about tenfold.
MAX_DEPTH = 3

_SIGNATURES = {
    "gzip": rb"\x1f\x8b",
    "bzip2": rb"BZh[1-9](1AY&SY|\x17rE8P)",
    "xz": rb"\xfd7zXZ\x00",
    "tar": rb"(?s).{257}ustar(\x0000|  \x00)",
    "zip": rb"PK(\x03\x04|\x05\x06)",
    "xls": rb"\xd0\xcf\x11\xe0",
    "parquet": rb"PAR1[\x00-\x08\x0e-\x1f]",
    "stata": rb"<stata_dta>|[f-s][\x01\x02]\x01",
    "spss": rb"\$FL[23]",
}
_STREAMS: dict[str, Callable[[BytesIO], Any]] = {
    "gzip": gzip.open,
    "bzip2": bz2.open,
    "xz": lzma.open,
}
_ARCHIVES = ("zip", "tar")
_JUNK = re.compile(
    r"(^|/)(__MACOSX/|\.[^./]|~\$|Thumbs\.db$|desktop\.ini$|(read_?me|licen[cs]e)(\.[\w-]+)?$)"
    r"|(/|\.(pdf|docx?|rtf|md|html?|png|jpe?g|r|py))$",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Content:
    """The bytes of one table, or of the workbook that holds it."""

    name: str
    data: bytes
    kind: str  # "text", "workbook", "parquet", "stata" or "spss"
    limit: int  # the bytes that it may expand to
    sheet: str = ""


def unpack(file: Path, table: str | int | None) -> Content:
    """The chosen table of a file, or its only one."""
    name, data, limit = file.name, file.read_bytes(), _limit(file)
    for _ in range(MAX_DEPTH + 1):
        with _readable(name):
            kind = _kind(data, name)
            if kind in _STREAMS:
                data = _decompress(data, kind, name, limit)
            elif kind in _ARCHIVES:
                member, table = _choose_member(_members(data, kind), table, name)
                name, data = f"{name}/{member}", _read_member(data, kind, member, name, limit)
            elif kind in ("xls", "xlsx"):
                sheet = _choose(_sheets(data, kind, name, limit), table, name)
                return Content(f"{name}, sheet {quote(sheet)}", data, "workbook", limit, sheet)
            else:
                _choose([file.name], table, name)
                return Content(name, data, kind, limit)
    raise ValueError(f"{name} is packed more than {MAX_DEPTH} times over; unpack it first")


def table_names(file: Path) -> list[str]:
    """The members of a zip or a tar, the sheets of a workbook, or else the file's own name."""
    data, limit, found = file.read_bytes(), _limit(file), [file.name]
    with _readable(file.name):
        for _ in range(MAX_DEPTH + 1):
            kind = _kind(data, file.name)
            if kind in ("xls", "xlsx"):
                return _sheets(data, kind, file.name, limit)
            if kind in _STREAMS:
                data = _decompress(data, kind, file.name, limit)
            elif kind in _ARCHIVES and len(found := _members(data, kind)) == 1:
                data = _read_member(data, kind, found[0], file.name, limit)
            else:
                break
    return found


def check_expansion(size: int, limit: int, name: str) -> None:
    """Refuse a file that unpacks to more than its limit."""
    if size > limit:
        raise ValueError(
            f"{name} expands beyond the limit of {FREE_BYTES >> 20} MiB or {MAX_RATIO} times the "
            "file's size, whichever is more; if you trust it, unpack it or save it as plain CSV"
        )


def _limit(file: Path) -> int:
    return max(FREE_BYTES, MAX_RATIO * file.stat().st_size)


@contextmanager
def _readable(name: str) -> Iterator[None]:
    try:
        yield
    except (BadZipFile, tarfile.TarError, OSError, EOFError, zlib.error, lzma.LZMAError) as error:
        raise ValueError(f"{name} is damaged or cut short ({error}); get a fresh copy") from None
    except RuntimeError as error:  # zipfile's word for a password or an unknown compression
        raise ValueError(f"{name} cannot be unpacked ({error}); unpack it first") from None
    except (ValueError, OverflowError, IndexError) as error:  # from a false offset, size or name
        if name in str(error):
            raise
        raise ValueError(f"{name} is damaged ({error}); get a fresh copy") from None


def _kind(data: bytes, name: str) -> str:
    kind = next((kind for kind, start in _SIGNATURES.items() if re.match(start, data)), "text")
    inside = set(ZipFile(BytesIO(data)).namelist()) if kind == "zip" else set()
    if "xl/workbook.xml" in inside:
        return "xlsx"
    if inside & {"[Content_Types].xml", "META-INF/manifest.xml"}:
        raise ValueError(f"{name} is an office file of another format; save it as .xlsx or CSV")
    return kind


def _decompress(data: bytes, kind: str, name: str, limit: int) -> bytes:
    packed, unpacked = BytesIO(data), BytesIO()
    with _STREAMS[kind](packed) as stream:
        while block := stream.read(2**22):
            # Judging by the part read so far refuses a large file as quickly as a small one.
            allowed = min(limit, max(FREE_BYTES, MAX_RATIO * packed.tell()))
            check_expansion(unpacked.tell() + len(block), allowed, name)
            unpacked.write(block)
    return unpacked.getvalue()


def _read_member(data: bytes, kind: str, member: str, name: str, limit: int) -> bytes:
    if kind == "tar":
        with tarfile.open(fileobj=BytesIO(data), mode="r:") as tar:
            entry = _tar_files(tar)[member]
            check_expansion(entry.size, limit, name)  # a sparse member is larger than its bytes
            return _read_blocks(tar.extractfile(entry) or BytesIO())
    with ZipFile(BytesIO(data)) as archive:
        check_expansion(archive.getinfo(member).file_size, limit, name)
        with archive.open(member) as stream:
            return _read_blocks(stream)


def _read_blocks(stream: IO[bytes]) -> bytes:
    """Read in blocks, zipfile stops at the size that a member declares, even if that is false."""
    unpacked = BytesIO()
    while block := stream.read(2**22):
        unpacked.write(block)
    return unpacked.getvalue()


def _members(data: bytes, kind: str) -> list[str]:
    if kind == "zip":
        names = ZipFile(BytesIO(data)).namelist()
    else:
        with tarfile.open(fileobj=BytesIO(data), mode="r:") as tar:
            names = sorted(_tar_files(tar), key=_natural_order)
    return [member for member in names if not _JUNK.search(member)]


def _tar_files(tar: tarfile.TarFile) -> dict[str, tarfile.TarInfo]:
    """The regular files. Links are not followed."""
    files, reached = {}, -1
    for entry in tar:
        if entry.size < 0 or entry.offset <= reached:  # tarfile would go round for ever
            raise tarfile.ReadError("a member has a false size")
        reached = entry.offset
        if entry.isfile():
            files[entry.name.removeprefix("./")] = entry
    # tarfile takes a damaged or absent header for the end, and so would lose the later members.
    tar.fileobj.seek(tar.offset)
    if tar.fileobj.read(tarfile.BLOCKSIZE) != bytes(tarfile.BLOCKSIZE):
        raise tarfile.ReadError("its end is missing")
    return files


def _natural_order(name: str) -> str:
    """tar keeps the order of the disk, which means nothing, so day2 is put before day10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), name.casefold())


def _sheets(data: bytes, kind: str, name: str, limit: int) -> list[str]:
    if kind == "xlsx":
        with ZipFile(BytesIO(data)) as archive:
            check_expansion(sum(info.file_size for info in archive.infolist()), limit, name)
            for member in archive.namelist():
                with archive.open(member) as stream:
                    check_extent(_read_blocks(stream), name)
    return sheet_names(data, name)


def _choose_member(
    members: Sequence[str], table: str | int | None, name: str
) -> tuple[str, str | int | None]:
    """A member, and what is left of `table` to choose within it: "book.xlsx/wave 1"."""
    # KONECT packs its edge list, out.NAME, with a description, meta.NAME, and tables of traits.
    lists = [member for member in members if re.search(r"(^|/)out\.", member)]
    is_konect = len(lists) == 1 and re.sub(r"(^|/)out\.", r"\1meta.", lists[0]) in members
    if table is None and is_konect:
        return lists[0], None
    for member in members:
        if str(table).startswith(f"{member}/"):
            return member, str(table).removeprefix(f"{member}/")
    if len(members) == 1 and not (isinstance(table, str) and _named(members, table)):
        return members[0], table
    return _choose(members, table, name), None


def _named(names: Sequence[str], table: str | int) -> list[str]:
    text = str(table).strip().casefold()
    paths = {name: PurePosixPath(name.strip().casefold()) for name in names}
    loose = [name for name, path in paths.items() if text in (str(path), path.name, path.stem)]
    return [name for name in names if name == str(table)] or loose


def _choose(names: Sequence[str], table: str | int | None, name: str) -> str:
    """A table by name or, failing that, by position from 0."""
    if not names:
        raise ValueError(f"{name} holds no table; check that it is the right file")
    if table is None:
        if len(names) == 1:
            return names[0]
        raise ValueError(
            f"{name} holds {len(names)} tables: {listing(names)}; choose one with table="
        )
    if not isinstance(table, str) and 0 <= table < len(names):
        return names[table]
    if len(matches := _named(names, table)) == 1:
        return matches[0]
    if not matches and str(table).isdecimal() and int(table) < len(names):
        return names[int(table)]
    raise ValueError(
        f"table={quote(table)} does not pick one table of {name}; choose among {listing(names)}"
    )
