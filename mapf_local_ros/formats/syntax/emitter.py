"""Writes documents. PyYAML's own writer takes ten seconds and 500 MB on a large schedule."""

import json
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import yaml

PLAIN = re.compile(r"(?!(?i:y|n|yes|no|on|off|true|false|null)$)[A-Za-z][A-Za-z0-9_]*")
BARE_NUMBERS = re.compile(r"[][0-9., -]*")
LONGEST_SIMPLE_KEY = 1000  # YAML marks a longer key with a question mark


@dataclass(frozen=True)
class Lazy:
    """A mapping at the top of a document, whose values are converted only as they are written."""

    source: Mapping[str, Any]
    convert: Callable[[Any], object]

    def __len__(self) -> int:
        return len(self.source)

    def items(self) -> Iterator[tuple[str, object]]:
        return ((key, self.convert(value)) for key, value in self.source.items())


def json_parts(document: dict[str, Any]) -> Iterator[str]:
    yield from _json_mapping(document)
    yield "\n"


def yaml_parts(document: dict[str, Any]) -> Iterator[str]:
    """Mappings of mappings, lists and scalars. Each item of a list of records gets a line."""
    return _lines(document, "")


def to_yaml(document: dict[str, Any]) -> str:
    return "".join(yaml_parts(document))


def _json_mapping(mapping: dict[str, Any] | Lazy) -> Iterator[str]:
    yield "{"
    for number, (key, value) in enumerate(mapping.items()):
        yield f"{', ' if number else ''}{json.dumps(key, ensure_ascii=False)}: "
        if isinstance(value, Lazy):
            yield from _json_mapping(value)
        else:
            yield json.dumps(value, ensure_ascii=False)
    yield "}"


def _lines(mapping: dict[str, Any] | Lazy, indent: str) -> Iterator[str]:
    for name, value in mapping.items():
        key = indent + _text(name)
        if len(key) > LONGEST_SIMPLE_KEY:
            key = f"{indent}? {_text(name)}\n{indent}"
        if value and isinstance(value, dict | Lazy):
            yield f"{key}:\n"
            yield from _lines(value, indent + "  ")
        elif value and isinstance(value, list) and isinstance(value[0], dict):
            yield f"{key}:\n"
            yield from (f"{indent}  - {_flow(item)}\n" for item in value)
        else:
            yield f"{key}: {_flow(value)}\n"


def _flow(value: object) -> str:
    if isinstance(value, str):
        return _text(value)
    if isinstance(value, float):
        return text if "." in (text := repr(value)) else text.replace("e", ".0e")
    if isinstance(value, (dict, Lazy)):
        return "{" + ", ".join([f"{_key(key)}: {_flow(item)}" for key, item in value.items()]) + "}"
    if isinstance(value, list):
        # Rows of numbers, such as a track, are spelt as in Python unless one has an exponent.
        if value and isinstance(value[0], list) and BARE_NUMBERS.fullmatch(text := repr(value)):
            return text
        return "[" + ", ".join(map(_flow, value)) + "]"
    return json.dumps(value)


@lru_cache(maxsize=1 << 8)
def _key(key: str) -> str:
    if key == "y":  # a coordinate, which no reader in use takes for "yes"
        return key
    return _text(key) if len(_text(key)) < LONGEST_SIMPLE_KEY else f"? {_text(key)}"


@lru_cache(maxsize=1 << 16)
def _text(text: str) -> str:
    if PLAIN.fullmatch(text):
        return text
    if text.isprintable():
        return json.dumps(text, ensure_ascii=False)
    return yaml.safe_dump(text, default_style='"', width=1 << 30).strip()
