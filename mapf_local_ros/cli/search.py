"""What the commands that search have in common."""

import signal
import threading
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import fields
from typing import Any

from mapf_local_ros.formats.syntax.text import check_writable
from mapf_local_ros.planning.improve.options import DISTANCES, IMPROVERS, OBJECTIVES, SearchOptions

AddCommand = Callable[..., ArgumentParser]


def add_search_flags(command: ArgumentParser, defaults: SearchOptions) -> None:
    group = command.add_argument_group("search")

    def add(flag: str, about: str, **keywords: Any) -> None:
        default = getattr(defaults, flag.replace("-", "_"))
        about += "" if default is None else f" (default: {default})"
        group.add_argument(f"--{flag}", default=default, help=about, **keywords)

    add(
        "improve", "anytime uses every method; paper is the paper's search alone", choices=IMPROVERS
    )
    add("objective", "what to shorten: steps, or with time seconds", choices=OBJECTIVES)
    add("time-limit", "seconds; Ctrl-C also ends the search early", type=float, metavar="S")
    add("work-limit", "a limit that repeats exactly, in about seconds", type=float, metavar="W")
    add("radius", "how far a pass may stray from its reference plan", type=int, metavar="R")
    add("distance", "how straying is measured", choices=DISTANCES)
    add("passes", "for paper: at most N exact passes at the full radius", type=int, metavar="N")
    add("memory-limit", "megabytes for the states of a search", type=float, metavar="MB")
    add("threads", "for anytime", type=int, metavar="N")
    add("seed", "for random choices", type=int, metavar="N")


def search_options(flags: Namespace) -> SearchOptions:
    if flags.output:
        check_writable(flags.output)
    return SearchOptions(**{each.name: getattr(flags, each.name) for each in fields(SearchOptions)})


@contextmanager
def cancel_on_interrupt() -> Iterator[threading.Event]:
    """Ctrl-C ends the search, and keeps the best plan so far."""
    cancel = threading.Event()
    before = signal.signal(signal.SIGINT, lambda *_: cancel.set())
    try:
        yield cancel
    finally:
        signal.signal(signal.SIGINT, before)
