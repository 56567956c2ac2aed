"""Reads text as people save it, and writes files whole or not at all."""

import codecs
import os
import secrets
import shutil
from pathlib import Path

from mapf_local_ros.model.errors import InputError

FileName = str | os.PathLike[str]

# UTF-32 comes first, because its little-endian mark begins like UTF-16's.
BYTE_ORDER_MARKS = {
    "utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),
    "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
}


def read_text(file: FileName) -> str:
    try:
        data = Path(file).read_bytes()
    except OSError as error:
        raise InputError(f"{file}: cannot be read: {error.strerror}") from error
    marked = (name for name, marks in BYTE_ORDER_MARKS.items() if data.startswith(marks))
    encoding = next(marked, "utf-8")
    try:
        return data.decode(encoding).removeprefix("\ufeff")
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, errors="replace").count("\n") + 1
        raise InputError(
            f"{file}:{line}: byte {data[error.start]:#04x} is not {encoding.upper()} text; "
            "save the file as UTF-8"
        ) from error


def check_writable(file: FileName) -> None:
    """Finds a mistyped output name before the work, not after it."""
    path = Path(file)
    if path.is_dir():
        raise InputError(f"{file}: cannot be written: it is a folder")
    if not path.parent.is_dir():
        raise InputError(f"{file}: cannot be written: there is no folder {path.parent}")


def write_text(file: FileName, text: str) -> None:
    path = Path(file)
    try:
        if path.exists() and not path.is_file():
            path.write_text(text, encoding="utf-8")  # a pipe or a device cannot be replaced
        else:
            _replace(Path(os.path.realpath(path)), text)
    except OSError as error:
        raise InputError(f"{file}: cannot be written: {error.strerror}") from error


def _replace(path: Path, text: str) -> None:
    draft = path.with_name(f".mapf-local-{secrets.token_hex(8)}")
    try:
        with draft.open("x", encoding="utf-8") as stream:
            stream.write(text)
            stream.flush()
            os.fsync(stream.fileno())
        if path.exists():
            shutil.copymode(path, draft)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
