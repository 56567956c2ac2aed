"""Answers the coordinator's requests: a first plan from `initial_plan`, then the search."""

import threading
import time
import traceback
from collections.abc import Callable
from dataclasses import dataclass, field

from rclpy.task import Future

from mapf_local_ros import api
from mapf_local_ros.execution.coordinator import Coordinator, PlanRequest
from mapf_local_ros.improve.options import SearchOptions
from mapf_local_ros.model.errors import InvalidPlanError
from mapf_local_ros.nodes.background import Background
from mapf_local_ros.nodes.conversions import agv_to_msg, layout_to_msg, plan_from_msg
from mapf_local_ros.nodes.runtime import Runtime
from mapf_local_ros.srv import InitialPlan

ANSWER_SHARE = 0.8  # of the timeout, that the server is asked to answer within


@dataclass
class _Attempt:
    request: PlanRequest
    call: Future
    began: float
    search: Future | None = None
    cancel: threading.Event = field(default_factory=threading.Event)


class Planning:
    """poll() never blocks, and drives one attempt at a time."""

    def __init__(
        self,
        runtime: Runtime,
        coordinator: Coordinator,
        options: SearchOptions,
        timeout: float,
        retry_delay: float,
        on_plan: Callable[[api.Solution], None],
    ) -> None:
        self._log = runtime.log
        self._coordinator = coordinator
        self._options = options
        self._timeout = timeout
        self._retry_delay = retry_delay
        self._on_plan = on_plan
        self._client = runtime.node.create_client(InitialPlan, "initial_plan")
        self._background = Background(runtime)
        self._attempt: _Attempt | None = None
        self._not_before = 0.0
        runtime.cleanups.callback(self._abandon)

    def poll(self) -> None:
        if self._attempt and self._attempt.request is self._coordinator.request:
            self._continue(self._attempt)
        if self._attempt and self._attempt.request is not self._coordinator.request:
            self._abandon()
        if not self._attempt and time.monotonic() >= self._not_before:
            self._begin()

    def _begin(self) -> None:
        request = self._coordinator.request_plan()
        if request is None:
            return
        if not self._client.service_is_ready():
            self._postpone(request, "waiting for the initial_plan service")
            return
        call = self._client.call_async(
            InitialPlan.Request(
                layout=layout_to_msg(request.problem.layout),
                agvs=[agv_to_msg(agv) for agv in request.problem.agvs],
                time_limit=self._timeout * ANSWER_SHARE,
            )
        )
        self._attempt = _Attempt(request, call, time.monotonic())

    def _continue(self, attempt: _Attempt) -> None:
        if attempt.search:
            if attempt.search.done():
                self._conclude(attempt.request, attempt.search.result().result)
        elif attempt.call.done():
            self._take_first_plan(attempt, attempt.call.result())
        elif time.monotonic() > attempt.began + self._timeout:
            self._postpone(attempt.request, f"initial_plan gave no answer in {self._timeout:g} s")
        elif not self._client.service_is_ready():
            self._postpone(attempt.request, "the initial_plan service went away")

    def _take_first_plan(self, attempt: _Attempt, response: InitialPlan.Response) -> None:
        problem = attempt.request.problem
        if response.code == response.SUCCESS:
            attempt.search = self._background.run(
                lambda: api.improve(
                    problem.layout,
                    plan_from_msg(response.paths),
                    self._options,
                    agvs=problem.agvs,
                    cancel=attempt.cancel,
                )
            )
        elif response.code in (response.INFEASIBLE, response.UNDECIDED):
            self._log.warning(f"initial_plan has no plan: {response.message}")
            self._coordinator.refuse(attempt.request, response.message or "no plan was found")
        else:
            cause = f"initial_plan failed with code {response.code}: {response.message}"
            self._postpone(attempt.request, cause)

    def _conclude(self, request: PlanRequest, outcome: Callable[[], api.Solution]) -> None:
        try:
            solution = outcome()
        except InvalidPlanError as error:
            self._postpone(request, f"initial_plan returned an invalid plan: {error}")
        except Exception as error:  # the fleet must keep getting its releases
            self._log.error(traceback.format_exc())
            self._postpone(request, f"the search failed: {error!r}")
        else:
            if self._coordinator.accept(request, solution):
                self._on_plan(solution)

    def _postpone(self, request: PlanRequest, cause: str) -> None:
        self._log.warning(cause, throttle_duration_sec=5.0)
        self._coordinator.postpone(request, cause)
        # Releases paused for the attempt, so the old plan gets at least as long.
        now = time.monotonic()
        paused = now - self._attempt.began if self._attempt else 0
        self._not_before = now + max(self._retry_delay, paused)

    def _abandon(self) -> None:
        if attempt := self._attempt:
            attempt.cancel.set()
            if not attempt.call.done():
                self._client.remove_pending_request(attempt.call)
        self._attempt = None
