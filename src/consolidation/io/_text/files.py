"""The one place where bytes come in and go out: size limit, encodings and atomic writing."""

from __future__ import annotations

import codecs
import contextlib
import errno
import os
import re
import secrets
import shutil
from collections.abc import Iterable
from importlib.resources.abc import Traversable
from typing import IO, Any, TypeAlias

from ..._base.checks import InputError

Path: TypeAlias = str | os.PathLike[str]
Source: TypeAlias = Path | Traversable | IO[Any]

#: The largest file (bytes) that is read, and the most that a workbook may inflate to. A log of a
#: million rows takes 30 to 100 MB.
MAX_BYTES = 500_000_000
# Very short lines would otherwise fit a hundred million rows into that size.
MAX_LINES = 20_000_000

_MARKS = {  # UTF-32's little-endian mark begins with UTF-16's
    "utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),
    "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
}
XLSX, _XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"  # the first bytes of a workbook
_FOREIGN = {
    XLSX: "a workbook, but a text file is needed here",
    _XLS: "an old .xls workbook, or one with a password; save it as .xlsx or CSV",
    b"%PDF-": "a PDF document; export the readings as CSV or .xlsx",
    b"\x1f\x8b": "compressed with gzip; unpack it, or pass gzip.open(path)",
}
_ESCAPED_TO_CP1252 = {
    chr(0xDC00 + byte): bytes([byte]).decode("cp1252", "replace") for byte in range(0x80, 0x100)
}
# Western words seldom have three accented letters in a row; Cyrillic, Greek and CJK words do.
_OTHER_SCRIPT = re.compile("[\udc80-\udcff][\udc80-\udcff]{2}")


def name_of(source: Source) -> str:
    """What to call the file in a message."""
    name = source if isinstance(source, str | os.PathLike) else getattr(source, "name", None)
    return os.path.basename(name) if isinstance(name, str | os.PathLike) else "the file"


def check_size(size: int, what: str) -> None:
    """Refuse more than `MAX_BYTES`."""
    if size > MAX_BYTES:
        raise InputError(
            f"{what} {size / 1e6:,.0f} MB, beyond the size limit of {MAX_BYTES / 1e6:g} MB; "
            "split the record or thin it out"
        )


def check_lines(text: str, name: str) -> None:
    """Refuse more than `MAX_LINES`."""
    if text.count("\n") > MAX_LINES:
        raise InputError(f"{name} is beyond the size limit of {MAX_LINES:,} lines")


def load(source: Source) -> bytes | str:
    """The whole content of a path or of an open file."""
    name = name_of(source)
    if isinstance(source, str | os.PathLike):
        with open(source, "rb") as file:
            check_size(os.fstat(file.fileno()).st_size, f"{name} holds")
            return load(file)
    if isinstance(source, Traversable):  # a package's file, which may be inside an archive
        with source.open("rb") as member:
            return load(member)
    if not hasattr(source, "read"):
        raise InputError(f"path must be a path or an open file, got {type(source).__name__}")
    pieces, size = [], 0
    try:
        while piece := source.read(2**24):  # a stream does not tell its length
            pieces.append(piece)
            size += len(piece)
            check_size(size, f"{name} holds at least")
    except UnicodeError as error:
        raise InputError(f"{name}: {error}; pass its path, or open it in binary mode") from None
    if not pieces:
        raise InputError(f"{name} is empty")
    return pieces[0][:0].join(pieces)


def decode(content: bytes | str, name: str, encoding: str | None) -> tuple[str, list[str]]:
    """Text with "\\n" for every line end, and any warning about its letters."""
    text, reasons = (content, []) if isinstance(content, str) else _decode(content, name, encoding)
    text = text.rstrip("\x00\x1a")  # loggers pad their files, and DOS marked the end
    if "\x00" in text:
        line = text.count("\n", 0, text.index("\x00")) + 1
        raise InputError(
            f"{name} has a zero byte in line {line}, so it is damaged, or neither text nor an "
            ".xlsx workbook; if it is text in a wide encoding, pass encoding="
        )
    text = text.replace("\ufeff", "")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    check_lines(text, name)
    return text, reasons


def _decode(data: bytes, name: str, encoding: str | None) -> tuple[str, list[str]]:
    for signature, kind in _FOREIGN.items():
        if data.startswith(signature):
            raise InputError(f"{name} is {kind}")
    encoding = encoding or _wide_encoding(data)
    try:
        return data.decode(encoding or "utf-8"), []
    except (LookupError, TypeError):
        raise InputError(f"encoding = {encoding!r} is not a known text encoding") from None
    except UnicodeError as error:
        if encoding:
            reason = f"{name} is not {encoding} ({error}); pass another encoding="
            raise InputError(reason) from None
    # Byte by byte, because a UTF-8 file that was edited on Windows can hold both encodings.
    text = data.decode("utf-8", "surrogateescape")
    reason = f"{name} was read as cp1252, which may garble its text; if it does, pass encoding="
    reasons = [reason] if _OTHER_SCRIPT.search(text) else []
    for escaped, letter in _ESCAPED_TO_CP1252.items():  # several times faster than translate
        text = text.replace(escaped, letter)
    return text, reasons


def _wide_encoding(data: bytes) -> str | None:
    for encoding, marks in _MARKS.items():
        if data.startswith(marks):
            return encoding
    even, odd = data[0:200:2], data[1:200:2]  # without a mark, every other byte of UTF-16 is 0
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > len(high) / 2 and 0 not in low:
            return encoding
    return None


def is_occupied(path: Path) -> bool:
    """Whether `path` holds anything. A path that must not be written to is refused."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"the first argument must be the path, got {type(path).__name__}")
    if not os.path.exists(path):
        return False
    if not os.path.isfile(path):
        raise InputError(f"path = {os.fspath(path)!r} is not a regular file")
    if not os.access(path, os.W_OK):  # renaming would ignore the protection
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), os.fspath(path))
    with open(path, "rb") as file:
        start = file.read(len(XLSX))
    if start in (XLSX, _XLS):
        raise InputError(f"{name_of(path)} is a workbook, and is not replaced; choose another path")
    return bool(start)


def write_whole(path: Path, pieces: Iterable[str], encoding: str) -> None:
    """Write beside `path` and then rename, so that a failure leaves an existing file as it was."""
    is_occupied(path)
    target = os.path.realpath(path)  # through a link, not over it
    draft = os.path.join(os.path.dirname(target), f".{secrets.token_hex(8)}.tmp")
    try:
        with open(draft, "x", encoding=encoding, newline="") as file:
            if os.path.exists(target):
                shutil.copymode(target, draft)
            file.writelines(pieces)
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, target)
    except BaseException as error:
        with contextlib.suppress(OSError):
            os.remove(draft)
        if isinstance(error, OSError) and error.filename == draft:
            raise OSError(error.errno, error.strerror, os.fspath(path)) from None
        raise
