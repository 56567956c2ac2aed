"""Serves `set_lanes` and `remove_agv`."""

from collections.abc import Callable
from typing import TypeVar

from mapf_local_ros.fleet.coordinator import Coordinator
from mapf_local_ros.model.errors import InputError
from mapf_local_ros.nodes.common.runtime import Runtime
from mapf_local_ros.nodes.planner_parts.clock import SmoothClock
from mapf_local_ros.srv import RemoveAgv, SetLanes

Answer = TypeVar("Answer", SetLanes.Response, RemoveAgv.Response)


class FleetServices:
    def __init__(
        self,
        runtime: Runtime,
        clock: SmoothClock,
        coordinator: Coordinator,
        on_closures: Callable[[], None],
    ) -> None:
        self._on_closures = on_closures
        self._log = runtime.log
        self._clock = clock
        self._coordinator = coordinator
        runtime.node.create_service(SetLanes, "set_lanes", self._set_lanes)
        runtime.node.create_service(RemoveAgv, "remove_agv", self._remove_agv)

    def _set_lanes(self, request: SetLanes.Request, answer: SetLanes.Response) -> SetLanes.Response:
        changes = [((lane.source, lane.target), lane.closed) for lane in request.lanes]
        try:
            self._coordinator.set_lanes(changes)
        except InputError as error:
            answer.code = answer.UNKNOWN_LANE if self._coordinator.site else answer.NO_LAYOUT
            answer.message = str(error)
            return answer
        self._on_closures()  # before the answer, after which the caller may ask improve_plan
        closed = sum(closed for _, closed in changes)
        return self._stored(answer, f"closed {closed} lanes and opened {len(changes) - closed}")

    def _remove_agv(
        self, request: RemoveAgv.Request, answer: RemoveAgv.Response
    ) -> RemoveAgv.Response:
        try:
            self._coordinator.remove_agv(request.agv_id, self._clock.now())
        except InputError as error:
            answer.code, answer.message = answer.UNKNOWN_AGV, str(error)
            return answer
        return self._stored(answer, f"AGV {request.agv_id!r} has left")

    def _stored(self, answer: Answer, news: str) -> Answer:
        self._log.info(news)
        self._coordinator.save()
        if fault := self._coordinator.store_fault:
            answer.code = answer.NOT_STORED
            answer.message = f"done, but a restart would undo it: {fault}"
        return answer
