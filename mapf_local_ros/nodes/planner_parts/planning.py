"""Answers the coordinator's requests: a first plan from `initial_plan`, then the search."""

import threading
import time
import traceback
from collections.abc import Callable
from dataclasses import dataclass, field

from rclpy.task import Future

import mapf_local_ros.msg as msg
from mapf_local_ros.fleet.coordinator import Coordinator
from mapf_local_ros.model.errors import InfeasibleError, InvalidPlanError, MapfError, UndecidedError
from mapf_local_ros.model.layout import Layout
from mapf_local_ros.model.plan import Plan
from mapf_local_ros.model.verifier import verify
from mapf_local_ros.nodes.common.background import Background
from mapf_local_ros.nodes.common.conversions.layouts import layout_to_msg
from mapf_local_ros.nodes.common.conversions.plans import (
    agv_to_msg,
    plan_from_msg,
    plan_to_msg,
    solution_fields,
)
from mapf_local_ros.nodes.common.runtime import Runtime
from mapf_local_ros.nodes.planner_parts.clock import SmoothClock, time_slice
from mapf_local_ros.nodes.planner_parts.settings import Settings
from mapf_local_ros.srv import InitialPlan
from mapf_local_ros.traffic.replanning import as_solution, revise
from mapf_local_ros.traffic.requests import PlanRequest, Purpose

ANSWER_SHARE = 0.8  # of the timeout, that the server is asked to answer within


@dataclass
class _Attempt:
    """A request on its way: prepared, sent to the first planner, and then searched on."""

    request: PlanRequest
    preparation: Future
    call: Future | None = None
    search: Future | None = None
    refusal: MapfError | None = None
    began: float = 0.0
    cancel: threading.Event = field(default_factory=threading.Event)


class Planning:
    """poll() never blocks, and drives one attempt at a time."""

    def __init__(
        self,
        runtime: Runtime,
        clock: SmoothClock,
        coordinator: Coordinator,
        settings: Settings,
        on_plan: Callable[[msg.FleetPlan], None],
    ) -> None:
        self._clock = clock
        self._log = runtime.log
        self._coordinator = coordinator
        self._options = settings.search
        self._timeout = settings.initial_plan_timeout
        self._retry_delay = settings.retry_delay
        self._on_plan = on_plan
        self._client = runtime.node.create_client(InitialPlan, "initial_plan")
        self._background = Background(runtime)
        self.standing_back = self._background.standing_back
        self._attempt: _Attempt | None = None
        self._last_layout: tuple[Layout, msg.Layout] | None = None
        self._not_before = 0.0
        runtime.cleanups.callback(self._abandon)

    def poll(self) -> None:
        if self._attempt and self._attempt.request is self._coordinator.request:
            self._continue_or_postpone(self._attempt)
        if self._attempt and self._attempt.request is not self._coordinator.request:
            self._abandon()  # the next attempt waits a poll, so that releases get a turn between
        elif not self._attempt and time.monotonic() >= self._not_before:
            self._begin()

    def _begin(self) -> None:
        request = self._coordinator.request_plan(self._clock.now(), time_slice())
        if request:
            preparation = self._background.run(lambda: self._call_for(request))
            self._attempt = _Attempt(request, preparation)

    def _call_for(self, request: PlanRequest) -> InitialPlan.Request | None:
        """On the search's thread, as this takes long on a large layout."""
        if not (problem := request.problem):
            return None
        seconds = self._timeout * ANSWER_SHARE
        if request.purpose is not Purpose.LAST_RESORT:  # which follows if this is too short
            seconds = min(seconds, self._options.time_limit)
        return InitialPlan.Request(
            layout=self._layout_message(problem.layout),
            agvs=[*map(agv_to_msg, problem.agvs)],
            time_limit=seconds,
            footprint=problem.rules.footprint,
        )

    def _ask(self, attempt: _Attempt, call: InitialPlan.Request | None) -> None:
        if not call:
            self._search(attempt, None)
        elif self._client.service_is_ready():
            attempt.call, attempt.began = self._client.call_async(call), time.monotonic()
        else:
            self._postpone(attempt.request, "waiting for the initial_plan service")

    def _layout_message(self, layout: Layout) -> msg.Layout:
        if not self._last_layout or self._last_layout[0] is not layout:
            self._last_layout = layout, layout_to_msg(layout)
        return self._last_layout[1]

    def _continue_or_postpone(self, attempt: _Attempt) -> None:
        try:
            self._continue(attempt)
        except InvalidPlanError as error:
            self._postpone(attempt.request, f"initial_plan returned an invalid plan: {error}")
        except Exception as error:  # the fleet must keep getting its releases
            self._log.error(traceback.format_exc())
            self._postpone(attempt.request, f"the search failed: {error!r}")

    def _continue(self, attempt: _Attempt) -> None:
        if attempt.search:
            if attempt.search.done():
                self._conclude(attempt, attempt.search)
        elif not attempt.call:
            if attempt.preparation.done():
                self._ask(attempt, attempt.preparation.result().result())
        elif attempt.call.done():
            self._take_first_plan(attempt, attempt.call.result())
        elif time.monotonic() > attempt.began + self._timeout:
            self._postpone(attempt.request, f"initial_plan gave no answer in {self._timeout:g} s")
        elif not self._client.service_is_ready():
            self._postpone(attempt.request, "the initial_plan service went away")

    def _take_first_plan(self, attempt: _Attempt, response: InitialPlan.Response) -> None:
        refusals = {response.INFEASIBLE: InfeasibleError, response.UNDECIDED: UndecidedError}
        if response.code == response.SUCCESS:
            self._search(attempt, response.paths)
        elif response.code in refusals:
            self._log.info(f"initial_plan has no plan: {response.message}")
            attempt.refusal = refusals[response.code](response.message or "no plan was found")
            self._search(attempt, None)
        else:
            cause = f"initial_plan failed with code {response.code}: {response.message}"
            self._postpone(attempt.request, cause)

    def _search(self, attempt: _Attempt, paths: list[msg.AgvPath] | None) -> None:
        request, options = attempt.request, self._options

        def work() -> object:
            budget, first = options.budget(attempt.cancel), None
            if request.problem and paths is not None:
                first = verify(request.problem, plan_from_msg(paths))
            revision = revise(request, first, options, budget)
            solution = as_solution(request, first, revision)
            message = msg.FleetPlan(**solution_fields(solution))
            message.duration = revision.duration
            message.initial_duration = solution.initial_duration or 0.0
            message.initial_paths = plan_to_msg(Plan(solution.initial_paths or {}))
            return revision, message

        attempt.search = self._background.run(work)

    def _conclude(self, attempt: _Attempt, search: Future) -> None:
        (revision, message), now = search.result().result(), self._clock.now()
        if self._coordinator.accept(
            attempt.request, revision.graph, now, attempt.refusal, revision.gain
        ):
            self._on_plan(message)

    def _postpone(self, request: PlanRequest, cause: str) -> None:
        self._log.warning(cause, throttle_duration_sec=5.0)
        self._coordinator.postpone(request, cause)
        self._not_before = time.monotonic() + self._retry_delay

    def _abandon(self) -> None:
        if attempt := self._attempt:
            attempt.cancel.set()
            if attempt.call and not attempt.call.done():
                self._client.remove_pending_request(attempt.call)
        self._attempt = None
