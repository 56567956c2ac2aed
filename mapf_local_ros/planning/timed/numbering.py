"""Problems in seconds as the compiled searches take them, with a number for each move."""

from itertools import count, repeat
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from mapf_local_ros import _native
from mapf_local_ros.model.courtesy import courteously
from mapf_local_ros.model.motion import Body, Move, Stance, Stretch
from mapf_local_ros.model.roadmap import Roadmap
from mapf_local_ros.model.stances import StanceGraph
from mapf_local_ros.model.timed import Itinerary, TimedPlan, TimedProblem, opens_at

FIRST, START, END, USABLE, HAS_GATE, COLUMNS = 5, 12, 13, 14, 16, 20  # of a move's row
URGENCY = 20.0  # times that of the next lower priority, for as many as URGENT_RANKS
URGENT_RANKS = 4

_ROWS: WeakKeyDictionary[StanceGraph, NDArray[np.float64]] = WeakKeyDictionary()


class Numbering:
    """The stances of all bodies come first, then their moves.

    An AGV that has begun a move gets a stance of its own there, with the rest as its only exit.
    """

    def __init__(self, problem: TimedProblem) -> None:
        roadmap, barriers = problem.roadmap, problem.barriers
        self._barriers = barriers
        self._moves: list[Move] = []
        self._rows: list[NDArray[np.float64]] = [np.empty((0, COLUMNS))]
        self._numbers: dict[Move, int] = {}
        self._begun: dict[Stretch, tuple[int, int]] = {}  # as a stance, and the rest as a move
        self._odd: dict[tuple[Body, str], list[Stance]] = {}  # which no table has, by node
        starts = [each.start for each in problem.itineraries.values()]
        begun = [start for start in starts if start.move is not start.move.start]
        self.graphs = [*map(roadmap.graph, dict.fromkeys(start.move.body for start in starts))]
        outside = [
            graph.explore(
                (start.move.end for start in starts if start.move.body == graph.body),
                graph.table.numbers,
            )
            for graph in self.graphs
        ]

        firsts = [self._add_table(graph, None) for graph in self.graphs]
        self.common_stances = len(self._moves)
        """So many have the same numbers in each numbering of the same graphs."""
        for stance in (each for stances, _ in outside for each in stances):
            self._odd.setdefault((stance.body, stance.source), []).append(stance)
            self._numbers[stance] = self._add(stance.whole, len(self._moves), len(self._moves))
        spots = [self._add(spot, len(self._moves), len(self._moves)) for spot in begun]
        stances, numbers = len(self._moves), self._numbers
        for graph, first in zip(self.graphs, firsts, strict=True):
            self._add_table(graph, first)
        for move in (move for _, moves in outside for move in moves):
            ends = numbers[move.start], numbers[move.end]
            numbers[move] = self._add(move.whole, *ends, barriers.allows(move))
        for spot, number in zip(begun, spots, strict=True):
            is_free = not barriers.blockers(spot.rest)
            self._begun[spot] = (
                number,
                self._add(spot.rest, number, numbers[spot.move.end], is_free),
            )
            self._rows[-1][0, FIRST] = (
                spot.first
            )  # as any move, it clashes with all that its stance does
        for _, move, _ in problem.earlier:
            if move not in numbers:
                numbers[move] = self._add(move.whole, 0, 0, False)

        rows, self._rows = np.concatenate(self._rows), []
        self._gated = np.flatnonzero(rows[:, HAS_GATE]).tolist()
        ways = [move.way.native for move in courteously(self._moves)]
        self.native = _native.Roadmap(len(roadmap.numbers), stances, ways, rows)

    def fits(self, problem: TimedProblem) -> bool:
        """Whether it has all that another problem needs."""
        starts = (each.start for each in problem.itineraries.values())
        return (
            problem.barriers.is_like(self._barriers)
            and all(self._start(start) is not None for start in starts)
            and all(move in self._numbers for _, move, _ in problem.earlier)
        )

    def problem(self, problem: TimedProblem, distances: _native.Distances) -> _native.TimedProblem:
        agvs = dict(zip(problem.itineraries, count()))
        stops = (stop for each in problem.itineraries.values() for stop in each.stops)
        ranks = {each: rank for rank, each in enumerate(sorted({stop.priority for stop in stops}))}
        step = URGENCY ** min(1.0, URGENT_RANKS / max(1, len(ranks) - 1))
        urgencies = {priority: step**rank - 1 for priority, rank in ranks.items()}
        roadmap, openings = problem.roadmap, problem.openings
        return _native.TimedProblem(
            self.native,
            distances,
            [
                self._itinerary(each, urgencies)
                for each in courteously(problem.itineraries.values())
            ],
            [(agvs[agv], self._numbers[move], time) for agv, move, time in problem.earlier],
            {number: opens_at(openings, roadmap, self._moves[number]) for number in self._gated},
            problem.lifelong,
        )

    def write(self, problem: TimedProblem, plan: TimedPlan) -> "_native.TimedPlan":
        """A move that it does not know gets the number -1."""
        agvs = dict(zip(problem.itineraries, count()))
        moves = [*map(self._numbers.get, plan.moves, repeat(-1))]
        for agv, each in problem.itineraries.items() if self._begun else ():
            if each.start in self._begun and agv in plan.agvs:
                moves[plan.agvs.index(agv)] = self._begun[each.start][1]
        served = [plan.served.get(agv, ()) for agv in agvs]
        return [*map(agvs.__getitem__, plan.agvs)], moves, served

    def read(self, problem: TimedProblem, plan: "_native.TimedPlan") -> TimedPlan:
        (agvs, moves, served), names = plan, [*problem.itineraries]
        return TimedPlan(
            tuple(map(names.__getitem__, agvs)),
            tuple(map(self._moves.__getitem__, moves)),
            dict(zip(names, served, strict=True)),
        )

    def _start(self, spot: Stretch) -> int | None:
        if spot.move is spot.move.start:
            return self._numbers.get(spot.move)
        return self._begun[spot][0] if spot in self._begun else None

    def _add_table(self, graph: StanceGraph, first_stance: int | None) -> int:
        """Its stances, or else its moves. Returns the number of the first."""
        table, first = graph.table, len(self._moves)
        rows = _table_rows(self._barriers.roadmap, graph)
        if first_stance is None:
            items, rows = table.stances, rows[: len(table.stances)].copy()
        else:
            items, rows = table.moves, rows[len(table.stances) :].copy()
            rows[[table.numbers[move] for move in self._barriers.barred(graph)], USABLE] = 0
        rows[:, [START, END]] += first if first_stance is None else first_stance
        self._numbers.update(zip(courteously(items), count(first)))
        self._moves += items
        self._rows.append(rows)
        return first

    def _add(self, stretch: Stretch, start: int, end: int, usable: bool = True) -> int:
        self._moves.append(stretch.move)
        self._rows.append(np.array([_row(self._barriers.roadmap, stretch, start, end, usable)]))
        return len(self._moves) - 1

    def _itinerary(self, it: Itinerary, urgencies: dict[int, float]) -> "_native.Itinerary":
        roadmap, stops = self._barriers.roadmap, []
        graph = roadmap.graph(it.start.move.body)
        for nodes, dwell, priority in it.stops:
            stances = [each for node in nodes for each in graph.table.stances_on.get(node, ())]
            if self._odd:
                stances += (
                    each for node in nodes for each in self._odd.get((graph.body, node), ())
                )
            numbers = [self._numbers[each] for each in stances if graph.serves(each, nodes)]
            stops.append((numbers, dwell, urgencies[priority]))
        behind = roadmap.numbers.get(it.came_by.source, -1) if it.came_by else -1
        backward = bool(it.came_by and it.came_by.backward)
        times = it.ready, max(it.ready, it.still)
        duties = it.stays, it.due, it.must_leave, it.range, it.endurance, it.stalled
        return self._start(it.start) or 0, stops, it.drive, *times, behind, backward, *duties


def _table_rows(roadmap: Roadmap, graph: StanceGraph) -> NDArray[np.float64]:
    if graph in _ROWS:
        return _ROWS[graph]
    table, numbers = graph.table, graph.table.numbers
    rows = [
        _row(roadmap, move.whole, numbers[move.start], numbers[move.end], True)
        for move in courteously((*table.stances, *table.moves))
    ]
    return _ROWS.setdefault(graph, np.array(rows, float).reshape(-1, COLUMNS))


def _row(
    roadmap: Roadmap, stretch: Stretch, start: int, end: int, usable: bool
) -> tuple[float, ...]:
    move, first, last = stretch
    is_whole = last - first == move.way.metres
    length = move.length if is_whole else move.length * (last - first) / move.way.metres
    turning = move.turning if is_whole else 0.0
    nuisance = roadmap.nuisance(stretch) if move is move.start else 0
    can_turn = move is move.start and roadmap.graph(move.body).can_turn(move.source)
    driving = length, move.way.speed_limit, turning
    gates = move.way.ride, is_whole and bool(move.way.doors or move.way.cabins)
    links = nuisance, can_turn, start, end, usable
    return *move.sweep[1:], first, last, *driving, *links, *gates, *_amenities(roadmap, move)


def _amenities(roadmap: Roadmap, move: Move) -> tuple[float, float, bool]:
    """The lift that a stance is in, the seconds of its ride up to there, and if it can charge."""
    plant, node = roadmap.plant, move.source
    if lift := plant.lift_at.get(node):
        return roadmap.numbers[lift.nodes[0]], lift.ride * lift.nodes.index(node), False
    return -1, 0.0, node in plant.index and plant.nodes[plant.index[node]].charger
