"""Bring text in any encoding to UTF-8, with one kind of line end."""

import codecs
import re

from dmlsm.network.notices import warn

# UTF-32 comes first, because its little-endian mark starts like that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_SAMPLE = 2**16
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19]")
# Other scripts make runs of high bytes, and UTF-8 makes a lead byte and a continuation.
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{3}|[\xc2-\xdf][\x80-\xbf]|[\x81\x8d\x8f\x90\x9d]")


def as_utf8(data: bytes, encoding: str | None, name: str) -> bytes:
    """The text as UTF-8 without a byte-order mark. A mark outranks `encoding`."""
    marked = next((codec for mark, codec in _MARKS.items() if data.startswith(mark)), None)
    codec = marked or _known(encoding) or _wide_codec(data[:_SAMPLE])
    sample = data[:_SAMPLE]
    if codec is None and len(_CONTROL.findall(sample)) > 2 + len(sample) / 20:
        raise ValueError(
            f"{name} is not text, Excel, Parquet, Stata, SPSS or an archive of these; "
            "save it as CSV"
        )
    if codec not in (None, "utf-8") or not data.isascii():
        data = _decode(data, codec, name).encode()
    data = data.replace(codecs.BOM_UTF8, b"").replace(b"\0", b"").removesuffix(b"\x1a")
    if b"\r" in data:
        data = (
            re.sub(rb"\r(?<!\r\r)\r++\n", b"\n", data).replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        )
    return data


def rough_start(data: bytes) -> str:
    """The first lines, decoded well enough to tell what kind of file this is."""
    sample = data[:_SAMPLE]
    marked = next((codec for mark, codec in _MARKS.items() if sample.startswith(mark)), None)
    return sample.decode(marked or _wide_codec(sample) or "utf-8", "replace").lstrip("\ufeff")


def _known(encoding: str | None) -> str | None:
    if encoding is None:
        return None
    try:
        "a".encode(encoding)
    except LookupError:
        raise ValueError(
            f"encoding={encoding!r} is unknown; use a name such as 'utf-8', 'cp1252' or 'shift_jis'"
        ) from None
    return codecs.lookup(encoding).name


def _wide_codec(sample: bytes) -> str | None:
    """UTF-16 without a mark shows as a zero in every other byte."""
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if max(even, odd) > len(sample) / 4 and min(even, odd) < len(sample) / 40:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _decode(data: bytes, codec: str | None, name: str) -> str:
    try:
        return data.decode(codec or "utf-8")
    except UnicodeDecodeError as error:
        start = error.start
    line = 1 + len(re.findall(r"\r\n?|\n", data[:start].decode(codec or "utf-8", "replace")))
    problem = f"{name}, line {line}: byte 0x{data[start]:02x} is not {(codec or 'utf-8').upper()}"
    if codec or not data[:start].isascii():
        raise ValueError(f"{problem}; retype that character, or name the right encoding=")
    if _NOT_WESTERN.search(data):
        raise ValueError(
            f"{problem}; save the file as UTF-8, or name its encoding=, such as 'cp1250' (Central "
            "European), 'cp1251' (Cyrillic), 'cp1252' (Western), 'gbk', 'shift_jis' or 'cp949'"
        )
    # A wrong code page misspells a label but keeps different labels apart, so a warning will do.
    seen = data[max(start - 12, 0) : start + 12].decode("cp1252").splitlines()
    example = next(piece for piece in seen if not piece.isascii())
    warn(
        f"{problem}, so the file was read as Western European (cp1252), as in {example!r}; "
        "if that is misspelt, name the right encoding="
    )
    return data.decode("cp1252")
