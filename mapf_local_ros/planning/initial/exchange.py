"""Makes two neighbouring AGVs trade places, and leaves all others where they were.

The pair moves as a train until one of them stands on a junction with two free neighbours. The
search tells states apart only by the pair's nodes and the free nodes in each part that the pair
cuts off. Until it succeeds, at most two such parts have free nodes, so there are few states.
"""

from collections import deque
from collections.abc import Hashable, Iterator

from mapf_local_ros.model.moves import Move
from mapf_local_ros.model.problem import Problem
from mapf_local_ros.planning.initial.board import (
    Board,
    along_lanes,
    backwards,
    cheapest_path,
    either_way,
)

Pair = tuple[int, int]


class Exchanger:
    def __init__(self, problem: Problem) -> None:
        self._roads = either_way(problem.layout)
        self._lanes = along_lanes(problem.layout)
        self._allow_rotation = problem.rules.allow_rotation

    def exchange(self, board: Board, agvs: Pair) -> bool:
        """Plays the exchange on the board, against lanes where needed. False if it cannot be."""
        seen: set[Hashable] = set()
        queue = deque([Board(board.positions)])
        while queue:
            state = queue.popleft()
            first, second = (state.positions[agv] for agv in agvs)
            trains = (first, second), (second, first)
            ways = [moves for train in trains if (moves := self._trade_here(state, *train))]
            if ways:
                board.play(*min(ways, key=len))
                return True
            if (signature := self._signature(state, (first, second))) not in seen:
                seen.add(signature)
                for train in trains:
                    queue.extend(self._advances(state, *train))
                    queue.extend(self._rotation(state, *train))
        return False

    def _trade_here(self, state: Board, head: int, tail: int) -> list[Move] | None:
        exits = [node for node in self._roads[head] if node != tail]
        if len(exits) < 2:
            return None
        board = state.copy()
        free: list[int] = []
        for node in sorted(exits, key=state.occupant.__contains__):
            if len(free) < 2 and board.vacate(node, self._roads, (head, tail), free):
                free.append(node)
        if len(free) < 2:
            return None
        left, right = free
        trade = [
            (head, left),
            (tail, head),
            (head, right),
            (left, head),
            (head, tail),
            (right, head),
        ]
        return [*board.moves, *trade, *backwards(board.moves)]

    def _advances(self, state: Board, head: int, tail: int) -> Iterator[Board]:
        pair = head, tail
        for node in self._roads[head]:
            board = state.copy()
            if node == tail or not board.vacate(node, self._roads, pair):
                continue
            # Once the head is on `node`, no free node can cross it: choose their side first.
            for beyond in self._roads[node]:
                prepared = board.copy()
                if beyond == head or (
                    beyond != tail and prepared.vacate(beyond, self._roads, pair, (node,))
                ):
                    prepared.play((head, node), (tail, head))
                    yield prepared

    def _rotation(self, state: Board, head: int, tail: int) -> Iterator[Board]:
        if not self._allow_rotation or head not in self._lanes[tail]:
            return
        barred = {tail, *(node for node in range(len(self._lanes)) if node not in state.occupant)}
        way_back = cheapest_path(
            self._lanes, head, lambda node: node != head and tail in self._lanes[node], barred
        )
        if way_back:
            board = state.copy()
            board.play((tail, *way_back, tail))
            yield board

    def _signature(self, state: Board, pair: Pair) -> Hashable:
        reached = set(pair)
        free_nodes = []
        for origin in (*self._roads[pair[0]], *self._roads[pair[1]]):
            part = [] if origin in reached else [origin]
            reached.add(origin)
            for node in part:
                part += (fresh := [other for other in self._roads[node] if other not in reached])
                reached.update(fresh)
            free_nodes.append(sum(node not in state.occupant for node in part))
        return pair, tuple(free_nodes)
