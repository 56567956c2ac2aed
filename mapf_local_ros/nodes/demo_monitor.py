"""Prints what the demo's nodes publish."""

import mapf_local_ros.msg as msg
from mapf_local_ros.model.plan import Plan
from mapf_local_ros.model.solution import summarise
from mapf_local_ros.nodes.common.conversions import plan_from_msg
from mapf_local_ros.nodes.common.runtime import HISTORY, LATEST, Runtime


class DemoMonitor:
    def __init__(self, runtime: Runtime, goals: int) -> None:
        self._goals = goals
        self._arrived: set[str] = set()
        self.first: Plan | None = None
        self.improved: Plan | None = None
        self._plans = runtime.node.create_subscription(
            msg.FleetPlan, "fleet_plan", self._on_plan, LATEST
        )
        runtime.node.create_subscription(msg.GoalStatus, "goal_status", self._on_status, HISTORY)

    @property
    def hears_planner(self) -> bool:
        return bool(self._plans.get_publisher_count())

    @property
    def has_shown_all(self) -> bool:
        return len(self._arrived) == self._goals and (self.improved is not None or not self._goals)

    def _on_plan(self, plan: msg.FleetPlan) -> None:
        if self.improved:
            return  # later ones only answer delays
        self.improved = plan_from_msg(plan.paths)
        self.first = plan_from_msg(plan.initial_paths) if plan.initial_paths else None
        figures = plan.initial_makespan, plan.makespan, plan.lower_bound, plan.stopped_by
        print(summarise(*figures, (plan.initial_duration, plan.duration)), flush=True)

    def _on_status(self, news: msg.GoalStatus) -> None:
        goal = news.goal
        if news.status == news.REACHED and goal.goal_id not in self._arrived:
            self._arrived.add(goal.goal_id)
            count = f"{len(self._arrived):>{len(str(self._goals))}}/{self._goals}"
            print(f"[{count}] {goal.agv_id} reached {goal.node}", flush=True)
