"""Which AGV holds which place. Safety rests on this class alone, whatever a plan asks for."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, pairwise
from typing import NamedTuple

from mapf_local_ros.model.geometry import Geometry, Place
from mapf_local_ros.model.layout import Ends, Layout

ANYWHERE: Place = ""
"""Claimed for an AGV whose place is not known at all. No node has this id."""


class Conflict(NamedTuple):
    """Another AGV, and the place of its own by which it is in the way."""

    agv: str
    place: Place


class Allocations:
    """An AGV holds its base, which is the way that it may drive, and its claims.

    A base grows only by grant(), which may refuse. start() and claim() record where an AGV is or
    may be. That cannot be refused, so the caller must halt the AGVs that it overlaps.
    """

    def __init__(self, geometry: Geometry) -> None:
        self.geometry = geometry
        self._bases: dict[str, tuple[str, ...]] = {}
        self._claims: dict[str, frozenset[Place]] = {}
        self._holders: dict[Place, list[str]] = {}  # an AGV twice, if by base and by claim

    def base(self, agv: str) -> tuple[str, ...]:
        """Its nodes, from the one last reached."""
        return self._bases.get(agv, ())

    def claims(self, agv: str) -> frozenset[Place]:
        return self._claims.get(agv, frozenset())

    def held(self, agv: str) -> frozenset[Place]:
        return self.claims(agv).union(places_along(self.base(agv)))

    def holders(self, place: Place) -> Sequence[str]:
        return self._holders.get(place, ())

    def grant(self, agv: str, target: str) -> Conflict | None:
        """Extends the base by one lane, or returns why not."""
        base = self._bases[agv]
        if not (refusal := self.refusal(agv, (base[-1], target))):
            self._hold(agv, [(base[-1], target), target])
            self._bases[agv] = *base, target
        return refusal

    def refusal(self, agv: str, lane: Ends) -> Conflict | None:
        """What grant() would say to this lane."""
        if lane[1] in self.base(agv):  # a pose could not tell which of the two visits is meant
            return Conflict(agv, lane[1])
        lost = (Conflict(other, ANYWHERE) for other in self.holders(ANYWHERE) if other != agv)
        return next(chain(lost, self.upon(agv, lane[0]), self.along(agv, lane)), None)

    def advance(self, agv: str) -> None:
        """The AGV has reached its next node, which frees the lane and the node behind."""
        base = self._bases[agv]
        self._free(agv, [(base[0], base[1]), base[0]])
        self._bases[agv] = base[1:]

    def take_back(self, agv: str) -> None:
        """Frees the last lane of the base. Only on the vehicle's word that it will not drive it."""
        base = self._bases[agv]
        self._free(agv, [(base[-2], base[-1]), base[-1]])
        self._bases[agv] = base[:-1]

    def start(self, agv: str, way: Sequence[str]) -> None:
        """Replaces the base: by the node that the AGV was found on, or by a stored base."""
        self._free(agv, places_along(self._bases.pop(agv, ())))
        if way:
            self._bases[agv] = tuple(way)
            self._hold(agv, places_along(way))

    def claim(self, agv: str, places: frozenset[Place]) -> None:
        """Replaces its claims: the places that it may be on, though they are not its base."""
        self._free(agv, self._claims.pop(agv, ()))
        if places:
            self._claims[agv] = places
            self._hold(agv, places)

    def along(self, agv: str, lane: Ends) -> Iterator[Conflict]:
        """The others that it could touch after it has set off along this lane."""
        for place in (lane, *self.geometry.needs(*lane)):
            for other in self._holders.get(place, ()):
                if other != agv and not self._draws_away(lane, other):
                    yield Conflict(other, place)

    def upon(self, agv: str, node: str) -> Iterator[Conflict]:
        """The others that may be on this very node, and are not merely released to it."""
        for other in self.holders(node):
            if other != agv and (node in self.claims(other) or self._bases[other][0] == node):
                yield Conflict(other, node)

    def around(self, agv: str, places: Iterable[Place]) -> Iterator[Conflict]:
        """The others that hold one of these places, or one too near them."""
        for own in places:
            for place in (own, *self.geometry.near.get(own, ())):
                for other in self._holders.get(place, ()):
                    if other != agv:
                        yield Conflict(other, place)

    def lanes_barred_by(self, agv: str, plant: Layout) -> frozenset[Ends]:
        """Those for which along() names this AGV."""

        def lanes_to(place: Place) -> list[Ends]:
            if not isinstance(place, str):
                return [place]
            sources = plant.predecessors[plant.index[place]] if place in plant.index else ()
            return [(plant.name(source), place) for source in sources]

        return frozenset(
            lane
            for own in self.held(agv)
            for place in (own, *self.geometry.near.get(own, ()))
            for lane in lanes_to(place)
            if lane in plant.lane_between and not self._draws_away(lane, agv)
        )

    def _draws_away(self, lane: Ends, other: str) -> bool:
        """An AGV that is already too near another may widen the gap."""
        return lane[0] in self.geometry.near and self.geometry.recedes(lane, self.held(other))

    def _hold(self, agv: str, places: Iterable[Place]) -> None:
        for place in places:
            self._holders.setdefault(place, []).append(agv)

    def _free(self, agv: str, places: Iterable[Place]) -> None:
        for place in places:
            self._holders[place].remove(agv)
            if not self._holders[place]:
                del self._holders[place]


def places_along(way: Sequence[str]) -> list[Place]:
    return [*way, *pairwise(way)]
