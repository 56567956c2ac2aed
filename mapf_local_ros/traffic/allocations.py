"""Which AGV holds what of the floor. Safety rests on this class alone, whatever a plan asks."""

from collections.abc import Collection, Iterator, Sequence
from itertools import pairwise
from operator import attrgetter

from mapf_local_ros.model.geometry import Place
from mapf_local_ros.model.motion import Move, Stretch
from mapf_local_ros.model.occupancy import Conflict, Occupancy

ANYWHERE: Place = ""
"""Claimed for an AGV whose place is not known at all. No node has this id."""
METRES = attrgetter("metres")


class Allocations:
    """An AGV holds its base, which is the way that it may drive, and its claims.

    A base grows only by grant(), which may refuse. start() and claim() record where an AGV is or
    may be. That cannot be refused, so the caller must halt the AGVs that it overlaps.
    """

    def __init__(self) -> None:
        self._bases: dict[str, tuple[Stretch, ...]] = {}
        self._claims: dict[str, dict[Place, Stretch]] = {}
        self._held = Occupancy()

    def base(self, agv: str) -> tuple[Stretch, ...]:
        """From where it is to where its release ends. With no release, its stance."""
        return self._bases.get(agv, ())

    def claims(self, agv: str) -> Collection[Place]:
        return self._claims.get(agv, {}).keys()

    def held(self, agv: str) -> tuple[Stretch, ...]:
        return *self.base(agv), *self._claims.get(agv, {}).values()

    def holders(self, node: Place) -> list[str]:
        """Of the node, or of a part of a lane to or from it."""
        return [agv for agv, _ in self._held.at.get(node, ())]

    def grant(self, agv: str, move: Move, metres: float) -> Conflict | None:
        """Extends the base to so far along its last move, or the next one. Or returns why not."""
        *rest, last = self._bases[agv]
        goes_on = last.move is move
        if not goes_on and (last.move.end is not move.start or last.last < last.move.way.metres):
            raise ValueError(f"{move} does not begin where the base of AGV {agv!r} ends")
        more = Stretch(move, last.last if goes_on else 0.0, metres)
        if refusal := self.refusal(agv, more):
            return refusal
        if goes_on or last.move is move.start:
            self.start(agv, [*rest, Stretch(move, last.first if goes_on else 0.0, metres)])
        else:
            self.start(agv, [*rest, last, more])
        return None

    def refusal(self, agv: str, stretch: Stretch) -> Conflict | None:
        """What grant() would say to this stretch: the conflict that comes first along it."""
        move, base = stretch.move, self._bases[agv]
        is_new = move is not base[-1].move
        if is_new and move.source != move.target and move.target in nodes_along(base):
            return Conflict(agv, move.target)  # a pose could not tell which visit is meant
        conflicts = self.along(agv, stretch)
        if is_new:
            conflicts[:0] = self.upon(agv, move.source)
        if ANYWHERE in self._held.at:
            conflicts[:0] = (Conflict(each, ANYWHERE) for each in self.holders(ANYWHERE) if each != agv)
        return min(conflicts, key=METRES) if conflicts else None

    def advance(self, agv: str, moves: int, metres: float) -> float:
        """The AGV has made so many more moves and so much of the next, which frees all behind.

        Returns how much of that next move it no longer holds.
        """
        if moves:
            base = self._bases[agv]
            self.start(agv, base[moves:] or [base[-1].move.end.whole])
        move, first, last = old = (base := self._bases[agv])[0]
        if metres > first:
            new = Stretch(move, first := metres if metres < last else last, last)
            self._held.shorten(agv, old, new)
            self._bases[agv] = new, *base[1:]
        return first

    def take_back(self, agv: str) -> None:
        """Frees the last move of the base. Only on the vehicle's word that it will not make it."""
        *rest, last = self._bases[agv]
        self.start(agv, rest or [last.move.start.whole])

    def start(self, agv: str, base: Sequence[Stretch]) -> None:
        """Replaces the base: by where the AGV was found, or by a stored base."""
        self._exchange(agv, self._bases.pop(agv, ()), base)
        if base:
            self._bases[agv] = tuple(base)

    def claim(self, agv: str, covers: dict[Place, Stretch]) -> None:
        """Replaces its claims: the places that it may be on, though they are not its base."""
        self._exchange(agv, {*self._claims.pop(agv, {}).values()}, dict.fromkeys(covers.values()))
        if covers:
            self._claims[agv] = covers

    def along(self, agv: str, stretch: Stretch) -> list[Conflict]:
        """The others that it could touch by driving this stretch."""
        return self._held.in_the_way(agv, stretch)

    def upon(self, agv: str, node: str) -> Iterator[Conflict]:
        """The others that may be on this very node, and are not merely released to it."""
        for other, held in self._held.at.get(node, ()):
            if other == agv:
                continue
            is_there = held.move.source == node and not held.first and held in self.base(other)[:1]
            if is_there or node in self.claims(other):
                yield Conflict(other, node, 0.0, held)

    def around(self, agv: str, stretch: Stretch) -> list[Conflict]:
        """The others that hold any of the floor that this stretch takes."""
        return self._held.touching(agv, stretch)

    def _exchange(self, agv: str, old: Collection[Stretch], new: Collection[Stretch]) -> None:
        for stretch in old:
            if stretch not in new:
                self._held.remove(agv, stretch)
        for stretch in new:
            if stretch not in old:
                self._held.add(agv, stretch)


def nodes_along(base: Sequence[Stretch]) -> list[str]:
    """From the one last reached, to the end of the last move. A mere turn repeats its node."""
    ends = [move.target for move, _, _ in base if move is not move.start]
    return [base[0].move.source, *ends] if base else []


def places_along(way: Sequence[str]) -> list[Place]:
    return [*way, *(lane for lane in pairwise(way) if lane[0] != lane[1])]
