"""Typed access to a parsed file, with errors that name the file, the line and the place."""

import difflib
import math
import re
import unicodedata
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from mapf_local_ros.formats.syntax import xml_tree as xml_syntax
from mapf_local_ros.formats.syntax import yaml_json as syntax
from mapf_local_ros.formats.syntax.emitter import json_parts, yaml_parts
from mapf_local_ros.formats.syntax.ron import Ron, is_ron
from mapf_local_ros.formats.syntax.text import FileName, write_parts
from mapf_local_ros.model.errors import InputError, ItemError, KeyPath, spell_place
from mapf_local_ros.model.limits import too_many

FORMAT = 1
MAX_ANGLE = 1_000_000
NUMBER = re.compile(r"[+-]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]+)?")
TRUTH = dict.fromkeys(("true", "yes", "on", "1"), True) | dict.fromkeys(
    ("false", "no", "off", "0"), False
)


@dataclass(frozen=True, slots=True)
class Field:
    """A value and its place. A key that is absent reads as a field whose value is None."""

    value: object
    place: KeyPath = ()

    def error(self, cause: str) -> ItemError:
        return ItemError(self.place, cause)

    def __getitem__(self, key: str) -> "Field":
        return Field(self.mapping().get(key), (*self.place, key))

    def record(self, required: Collection[str], optional: Collection[str] = ()) -> "Field":
        """Checks the keys of a mapping, so that a misspelt one is never passed over."""
        mapping, known = self.mapping(), [*required, *optional]
        for key in mapping:
            if key not in known:
                raise self[key].error(f"unknown key; {_advice(key, known)}")
        for key in required:
            if mapping.get(key) is None:
                raise self.error(f"{key!r} is missing")
        return self

    def entries(self) -> dict[str, "Field"]:
        entries = {_checked(self, key): self[key] for key in self.mapping()}
        if len(entries) < len(self.mapping()):
            raise self.error("two keys differ only in how their accents are composed")
        return entries

    def items(self) -> list["Field"]:
        if not isinstance(self.value, list):
            raise self._expected("a list")
        return [Field(item, (*self.place, number)) for number, item in enumerate(self.value)]

    def at_most(self, count: int) -> list["Field"]:
        if isinstance(self.value, list) and len(self.value) > count:
            raise self.error(too_many(count, "items"))
        return self.items()

    def row(self, least: int, most: int) -> list["Field"]:
        """A short list whose items each have a meaning of their own."""
        if not least <= len(items := self.items()) <= most:
            wanted = least if least == most else f"{least} or {most}"
            advice = "; write decimals with a point" if len(items) > most else ""
            raise self.error(f"expected {wanted} items, found {len(items)}{advice}")
        return items

    def or_empty(self) -> "Field":
        """For a mapping that may be left out. Some writers put [] for an empty one."""
        return Field({}, self.place) if self.value in (None, []) else self

    def or_empty_list(self, most: int | None = None) -> list["Field"]:
        if self.value in (None, {}):
            return []
        return self.items() if most is None else self.at_most(most)

    def whole(self, default: int | None = None) -> int:
        if not float(number := self.number(default)).is_integer():
            raise self._expected("a whole number")
        return int(number)

    def text(self, default: str | None = None) -> str:
        if self.value is None and default is not None:
            return default
        if not isinstance(self.value, str):
            raise self._expected("a name")
        return _checked(self, self.value)

    def number(self, default: float | None = None) -> float:
        if self.value is None and default is not None:
            return default
        text = self.value.strip() if isinstance(self.value, str) else ""
        if not NUMBER.fullmatch(text) or not math.isfinite(float(text)):
            comma = "," in text and NUMBER.fullmatch(text.replace(",", "."))
            raise self._expected("a number with a decimal point" if comma else "a finite number")
        return float(text)

    def angle(self) -> float:
        """In any unit. Rounding leaves a huge one with no direction."""
        if abs(angle := self.number()) > MAX_ANGLE:
            raise self._expected(f"an angle of at most {MAX_ANGLE:,}")
        return angle

    def flag(self) -> bool:
        word = str(False if self.value is None else self.value).strip().lower()
        if word not in TRUTH:
            raise self._expected("true or false")
        return TRUTH[word]

    def mapping(self) -> dict[str, object]:
        if not isinstance(self.value, dict):
            raise self._expected("keys with values")
        return self.value

    def _expected(self, kind: str) -> ItemError:
        kinds = {dict: "keys with values", list: "a list", type(None): "nothing"}
        found = kinds.get(type(self.value)) or f"{self.value!r:.60}"
        return self.error(f"expected {kind}, found {found}")


@contextmanager
def open_any(file: FileName, text: str) -> Iterator[Field]:
    """Yields the top of YAML, JSON, XML or RON. An ItemError raised inside gains file and line."""
    content, line_of = _parse(text, str(file))
    top = Field(content)
    try:
        if top.value is None:
            raise top.error("the file is empty")
        yield top
    except ItemError as error:
        line = line_of(error.place)
        parts = f"{file}:{line}" if line else str(file), spell_place(error.place), error.cause
        raise InputError(": ".join(filter(None, parts))) from None


@contextmanager
def open_document(file: FileName, text: str) -> Iterator[Field]:
    """For a file in one of our formats."""
    with open_any(file, text) as top:
        check_format(top)
        yield top


def check_format(top: Field) -> None:
    if top["format"].number(FORMAT) != FORMAT:
        raise top["format"].error(f"this version reads format {FORMAT}, not {top['format'].value}")


def given(**values: object) -> dict[str, Any]:
    """Leaves out what is empty, 0 or false, for keys that read as that when absent."""
    return {key: value for key, value in values.items() if value}


def document_text(content: dict[str, Any], as_json: bool = False) -> str:
    return "".join(_parts(content, as_json))


def save_document(file: FileName, content: dict[str, Any]) -> None:
    """JSON if the name ends in .json, or else YAML."""
    write_parts(file, _parts(content, Path(file).suffix.lower() == ".json"))


def _parts(content: dict[str, Any], as_json: bool) -> Iterator[str]:
    return (json_parts if as_json else yaml_parts)({"format": FORMAT, **content})


def _parse(text: str, file: str) -> tuple[object, Callable[[KeyPath], int | None]]:
    if xml_syntax.is_xml(text):
        content, lines = xml_syntax.parse(text, file)
        return content, partial(xml_syntax.line_of, lines)
    if is_ron(text):
        return (ron := Ron(text, file)).content, ron.line_of
    return syntax.parse(text, file), partial(syntax.line_of, text)


def _checked(field: Field, text: str) -> str:
    # ROS strings end at a NUL, and a lone surrogate cannot be written as UTF-8.
    if not text.isprintable() and re.search("[\x00\ud800-\udfff]", text):
        raise field.error(f"{text!r} holds a character that is not text")
    return unicodedata.normalize("NFC", text)  # an escape may hide an accent from read_text()


def _advice(key: str, known: list[str]) -> str:
    if key.isdigit():
        return "write decimals with a point, and put an id with a comma in quotes"
    if close := difflib.get_close_matches(key.lower(), known, n=1):
        return f"did you mean {close[0]!r}?"
    return "the keys here are " + ", ".join(known)
