"""Serves `set_lanes` and `remove_agv`."""

from mapf_local_ros.execution.coordinator import Coordinator
from mapf_local_ros.model.errors import InputError
from mapf_local_ros.nodes.runtime import Runtime
from mapf_local_ros.srv import RemoveAgv, SetLanes


class FleetServices:
    def __init__(self, runtime: Runtime, coordinator: Coordinator) -> None:
        self._runtime = runtime
        self._coordinator = coordinator
        runtime.node.create_service(SetLanes, "set_lanes", self._set_lanes)
        runtime.node.create_service(RemoveAgv, "remove_agv", self._remove_agv)

    def _set_lanes(self, request: SetLanes.Request, answer: SetLanes.Response) -> SetLanes.Response:
        changes = [((lane.source, lane.target), lane.closed) for lane in request.lanes]
        try:
            self._coordinator.set_lanes(changes)
        except InputError as error:
            answer.code = answer.UNKNOWN_LANE if self._coordinator.layout else answer.NO_LAYOUT
            answer.message = str(error)
        else:
            closed = sum(closed for _, closed in changes)
            self._runtime.log.info(f"closed {closed} lanes and opened {len(changes) - closed}")
        return answer

    def _remove_agv(
        self, request: RemoveAgv.Request, answer: RemoveAgv.Response
    ) -> RemoveAgv.Response:
        try:
            self._coordinator.remove_agv(request.agv_id, self._runtime.now())
        except InputError as error:
            answer.code, answer.message = answer.UNKNOWN_AGV, str(error)
        else:
            self._runtime.log.info(f"AGV {request.agv_id!r} has left")
        return answer
