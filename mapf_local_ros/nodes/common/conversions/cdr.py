"""Writes and reads little-endian CDR, which is how DDS carries a message."""

import struct
from typing import Any

PREFIX = b"\0\1\0\0"  # names the encoding; alignment counts from its end


class Numbers(struct.Struct):
    """Fields that follow each other. None may be larger than the first, which aligns them all."""

    def __init__(self, codes: str) -> None:
        super().__init__(f"<{codes}")
        self.alignment = struct.calcsize(f"<{codes[0]}")


COUNT = Numbers("I")


class Writer:
    def __init__(self) -> None:
        self._data = bytearray()

    def numbers(self, form: Numbers, *values: float) -> None:
        self._data += b"\0" * (-len(self._data) % form.alignment) + form.pack(*values)

    def text(self, text: str) -> None:
        encoded = text.encode() + b"\0"
        self._data += b"\0" * (-len(self._data) % 4) + COUNT.pack(len(encoded)) + encoded

    def message(self) -> bytes:
        return PREFIX + self._data


class Reader:
    """Raises struct.error for a message that ends too soon, or has another encoding."""

    def __init__(self, message: bytes) -> None:
        if message[:2] != PREFIX[:2]:
            raise struct.error("another encoding")
        self._data, self._at = message[len(PREFIX) :], 0

    def numbers(self, form: Numbers) -> tuple[Any, ...]:
        start = self._at + -self._at % form.alignment
        self._at = start + form.size
        return form.unpack_from(self._data, start)

    def items(self) -> range:
        """Of the list that follows."""
        return range(self.numbers(COUNT)[0])

    def text(self) -> str:
        """As rclpy reads it. A length that is too great fails at the next field."""
        start = self._at + -self._at % 4 + 4
        end = self._at = start + COUNT.unpack_from(self._data, start - 4)[0]
        return self._data[start:end].partition(b"\0")[0].decode("utf-8", "replace")
