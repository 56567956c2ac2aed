"""Serves `improve_plan`."""

import traceback
from collections.abc import Callable
from dataclasses import replace
from typing import TypeAlias

from rclpy.callback_groups import ReentrantCallbackGroup

import mapf_local_ros.msg as msg
from mapf_local_ros import api
from mapf_local_ros.execution.settings import TrafficSettings
from mapf_local_ros.improve.options import SearchOptions
from mapf_local_ros.model.errors import InputError, InvalidPlanError, ItemError
from mapf_local_ros.model.layout import Layout
from mapf_local_ros.model.rules import Rules
from mapf_local_ros.model.verifier import implied_problem
from mapf_local_ros.nodes.background import Background
from mapf_local_ros.nodes.conversions import layout_from_msg, plan_from_msg, solution_fields
from mapf_local_ros.nodes.runtime import Runtime
from mapf_local_ros.srv import ImprovePlan

Response: TypeAlias = ImprovePlan.Response

MAX_REQUESTS = 8  # running and waiting


class ImproveService:
    def __init__(
        self,
        runtime: Runtime,
        defaults: SearchOptions,
        max_time_limit: float,
        traffic: TrafficSettings,
        own_layout: Callable[[], Layout | None],
    ) -> None:
        self._runtime = runtime
        self._defaults = defaults
        self._max_time_limit = max_time_limit
        self._traffic = traffic
        self._own_layout = own_layout
        self._background = Background(runtime)
        # In the default group, a callback that is waiting would hold up all the others.
        runtime.node.create_service(
            ImprovePlan, "improve_plan", self._serve, callback_group=ReentrantCallbackGroup()
        )

    async def _serve(self, request: ImprovePlan.Request, _: Response) -> Response:
        if len(self._background) >= MAX_REQUESTS:
            return Response(code=Response.BUSY, message=f"{MAX_REQUESTS} requests are under way")
        own_layout = self._own_layout()
        job = await self._background.run(lambda: self._answer(request, own_layout))
        try:
            return job.result()
        except Exception as error:  # one request must not take the planner down
            self._runtime.log.error(traceback.format_exc())
            return Response(code=Response.INTERNAL_ERROR, message=repr(error))

    def _answer(self, request: ImprovePlan.Request, layout: Layout | None) -> Response:
        try:
            options = self._options(request.options)
        except InputError as error:
            return Response(code=Response.INVALID_OPTIONS, message=f"options: {error}")
        try:
            if request.layout.nodes or request.layout.lanes:
                layout = layout_from_msg(request.layout)
        except InputError as error:
            return Response(code=Response.INVALID_LAYOUT, message=f"layout.{error}")
        if layout is None:
            cause = "the request has no layout, and the planner has not received one"
            return Response(code=Response.NO_LAYOUT, message=cause)
        footprint = request.options.footprint or self._traffic.footprint
        try:
            plan = plan_from_msg(request.paths)
            agvs = implied_problem(layout, plan, Rules(footprint=footprint), request.no_goal).agvs
            solution = api.improve(
                layout,
                plan,
                options,
                agvs=[replace(agv, max_speed=self._traffic.default_speed) for agv in agvs],
                allow_rotation=request.options.allow_rotation,
                footprint=footprint,
                cancel=self._runtime.stopping,
            )
        except InvalidPlanError as error:
            return Response(code=Response.INVALID_PLAN, message=str(error))
        except InputError as error:
            code = (
                Response.INVALID_PLAN if isinstance(error, ItemError) else Response.INVALID_OPTIONS
            )
            return Response(code=code, message=str(error))
        return Response(
            code=Response.SUCCESS,
            message=solution.summary,
            duration=solution.duration,
            **solution_fields(solution),
        )

    def _options(self, asked: msg.SearchOptions) -> SearchOptions:
        if asked.time_limit > self._max_time_limit:
            raise InputError(f"time_limit must be at most {self._max_time_limit}")
        names = ("improve", "objective", "time_limit", "radius", "distance", "passes")
        given = {name: value for name in names if (value := getattr(asked, name))}
        if asked.radius == msg.SearchOptions.RADIUS_ZERO:
            given["radius"] = 0
        if asked.improve == "paper":  # whoever asks for it by name wants nothing else done
            given.setdefault("objective", "makespan")
        return replace(self._defaults, **given)
