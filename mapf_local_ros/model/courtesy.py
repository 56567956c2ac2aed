"""Lets a search's thread stand back while the node's is busy, as the two share the interpreter."""

import threading
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import TypeVar

Item = TypeVar("Item")
SLICE = 20  # items, which take well under a millisecond

_thread = threading.local()


def stand_back_by(wait: Callable[[], object]) -> None:
    """From now on, for the thread that calls this."""
    _thread.wait = wait


def courteously(items: Iterable[Item]) -> Iterable[Item]:
    """For a long loop that may run on a search's thread."""
    wait = getattr(_thread, "wait", None)
    return _with_pauses(iter(items), wait) if wait else items


def _with_pauses(items: Iterator[Item], wait: Callable[[], object]) -> Iterator[Item]:
    for item in items:  # taking an item may be the work, so none is taken ahead
        wait()
        yield item
        yield from islice(items, SLICE - 1)
