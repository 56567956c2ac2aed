"""Reads text as people save it, and writes files whole or not at all."""

import codecs
import logging
import os
import re
import secrets
import shutil
import unicodedata
from collections.abc import Iterable
from functools import partial
from itertools import islice
from pathlib import Path

from mapf_local_ros.model.errors import InputError
from mapf_local_ros.model.limits import MAX_FILE_BYTES

FileName = str | os.PathLike[str]

NAME_THE_CODE_PAGE = ", or name its code page with convert --encoding"
# UTF-32 comes first, because its little-endian mark begins like UTF-16's.
BYTE_ORDER_MARKS = {
    "utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),
    "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
}
# Other scripts come out as runs of accents, and other Latin code pages as signs within words.
NOT_WESTERN = re.compile(
    r"\ufffd|[^\0-\x7f]{3}|(?<![A-Za-z])[^\0-\x7f]{2}(?![A-Za-z])|[A-Za-z][£¥¯³¹¼½¾¿×÷][A-Za-z]"  # noqa: RUF001
)


def read_text(
    file: FileName,
    encoding: str | None = None,
    other_remedy: str = NAME_THE_CODE_PAGE,
    most_bytes: int = MAX_FILE_BYTES,
) -> str:
    """Composes accents, since systems differ in that and a name must stay one name."""
    try:
        with Path(file).open("rb") as stream:
            data = b"".join(islice(iter(partial(stream.read, 2**20), b""), most_bytes // 2**20 + 1))
    except OSError as error:
        raise InputError(f"{file}: cannot be read: {error.strerror}") from error
    if len(data) > most_bytes:
        raise InputError(f"{file}: is larger than {most_bytes // 2**20} MB, which is the limit")
    encoding = encoding or _stated_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding or (western := _as_western(data)) is None:
            encoding = encoding or "utf-8"
            line = data[: error.start].decode(encoding, errors="replace").count("\n") + 1
            raise InputError(
                f"{file}:{line}: byte {data[error.start]:#04x} is not {encoding.upper()} "
                f"text; save the file as UTF-8{other_remedy}"
            ) from error
        text = western
        sample = re.findall(r"\w{0,12}[^\0-\x7f]\w{0,12}", text[max(0, error.start - 12) :][:25])[0]
        logging.getLogger("mapf_local_ros").warning(
            f"{file}: is not UTF-8, and was read as Windows-1252. If {sample!r} is wrong, save it "
            f"as UTF-8{other_remedy}"
        )
    except (LookupError, ValueError):
        raise InputError(f"{file}: the encoding {encoding!r} is not known") from None
    return unicodedata.normalize("NFC", text.removeprefix("\ufeff"))


def _stated_encoding(data: bytes) -> str | None:
    for name, marks in BYTE_ORDER_MARKS.items():
        if data.startswith(marks):
            return name
    if re.match(rb"[^\0]\0[^\0]\0|\0[^\0]\0[^\0]", data):  # all our formats begin with ASCII
        return "utf-16-le" if data[0] else "utf-16-be"
    declared = re.match(rb"""\s*<\?xml[^>]{0,99}encoding=["']([\w-]+)""", data)
    # An editor that saves in another encoding leaves the declaration as it was.
    if declared and not declared[1].lower().startswith(b"utf"):
        return None if _is_utf8(data) else declared[1].decode()
    return None


def _is_utf8(data: bytes) -> bool:
    return data.decode(errors="ignore").encode() == data


def _as_western(data: bytes) -> str | None:
    """None where it looks like another code page, or like UTF-8 with a damaged byte."""
    if not data.decode(errors="ignore").isascii():
        return None
    text = data.decode("cp1252", errors="replace")
    return None if NOT_WESTERN.search(text) else text


def check_writable(file: FileName) -> None:
    """Finds a mistyped output name before the work, not after it."""
    path = Path(file)
    if path.is_dir():
        raise InputError(f"{file}: cannot be written: it is a folder")
    if not path.parent.is_dir():
        raise InputError(f"{file}: cannot be written: there is no folder {path.parent}")


def write_text(file: FileName, text: str) -> None:
    write_parts(file, [text])


def write_parts(file: FileName, parts: Iterable[str]) -> None:
    """Of a text that need never be in memory as a whole."""
    path = Path(file)
    try:
        if path.exists() and not path.is_file():
            with path.open("w", encoding="utf-8") as stream:  # a pipe or device cannot be replaced
                stream.writelines(parts)
        else:
            _replace(Path(os.path.realpath(path)), parts)
    except OSError as error:
        raise InputError(f"{file}: cannot be written: {error.strerror}") from error


def _replace(path: Path, parts: Iterable[str]) -> None:
    draft = path.with_name(f".mapf-local-{secrets.token_hex(8)}")
    try:
        with draft.open("x", encoding="utf-8") as stream:
            stream.writelines(parts)
            stream.flush()
            os.fsync(stream.fileno())
        if path.exists():
            shutil.copymode(path, draft)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
