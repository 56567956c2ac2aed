"""MQTT topics, built so that no name can change their meaning."""

import re
from typing import NamedTuple

from mapf_local_ros.model.errors import InputError

LEVEL = re.compile(r"[^/+#$\x00-\x1f\x7f-\x9f]{1,200}")


class Name(NamedTuple):
    manufacturer: str
    serial: str

    def __str__(self) -> str:
        return f"{self.manufacturer}/{self.serial}"


class Topics:
    def __init__(self, prefix: str, manufacturer: str = "") -> None:
        """`prefix` is the interface name and the major version. Raises InputError."""
        for level in prefix.split("/"):
            check_level("each part of topic_prefix", level)
        self._prefix = prefix
        self._manufacturer = check_level("manufacturer", manufacturer) if manufacturer else "+"

    def filter(self, subject: str) -> str:
        return f"{self._prefix}/{self._manufacturer}/+/{subject}"

    def join(self, name: Name, subject: str) -> str:
        return f"{self._prefix}/{_checked(name)}/{subject}"

    def split(self, topic: str) -> tuple[Name, str]:
        levels = topic.removeprefix(f"{self._prefix}/").split("/")
        if len(levels) != 3:
            raise InputError(f"the topic is not {self._prefix}/MANUFACTURER/SERIAL/SUBJECT")
        return _checked(Name(*levels[:2])), levels[2]


def check_level(what: str, text: str) -> str:
    if not LEVEL.fullmatch(text):
        raise InputError(
            f"{what} must be 1 to 200 characters, without / + # $ or control codes: {text!r:.80}"
        )
    return text


def _checked(name: Name) -> Name:
    check_level("a manufacturer", name.manufacturer)
    check_level("a serial number", name.serial)
    return name
