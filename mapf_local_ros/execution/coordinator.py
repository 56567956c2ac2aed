"""Takes events and the time, and returns routes and planning requests. No I/O, clock or thread."""

from dataclasses import dataclass

from mapf_local_ros.execution.goals import Goal, GoalBook, GoalStatus, Status
from mapf_local_ros.execution.routes import AgvState, Route
from mapf_local_ros.execution.traffic import Traffic, TrafficSettings
from mapf_local_ros.model.layout import UNREACHABLE, Layout
from mapf_local_ros.model.moves import moves_of
from mapf_local_ros.model.plan import Plan
from mapf_local_ros.model.problem import Agv, Problem
from mapf_local_ros.model.verifier import verify


@dataclass(frozen=True, eq=False)
class PlanRequest:
    """A problem that starts where the releases end. They stay there until it is answered."""

    problem: Problem
    new_goals: tuple[Goal, ...]


class Coordinator:
    def __init__(self, name: str, settings: TrafficSettings | None = None) -> None:
        """`name` begins every route id, and must differ from that of any earlier coordinator."""
        self.layout: Layout | None = None
        self.request: PlanRequest | None = None
        self._name = name
        self._settings = settings or TrafficSettings()
        self._traffic: Traffic | None = None
        self._layouts_used = 0
        self._goals = GoalBook()
        self._suspects: set[Goal] = set()  # failed together, so now tried one by one
        self._early_states: dict[str, AgvState] = {}  # from before the first layout
        self._releases_due = False

    @property
    def doubts(self) -> dict[str, str]:
        """The AGVs whose place is unclear, and why. They halt all releases."""
        return dict(self._traffic.doubts) if self._traffic else {}

    def set_layout(self, layout: Layout) -> None:
        """A different layout takes effect once the AGVs have driven what is released."""
        if layout != self.layout:
            self.layout = layout
            self.request = None

    def report(self, state: AgvState, now: float) -> None:
        if not self._traffic:
            self._early_states[state.agv] = state
        elif self._traffic.report(state, now):
            self._void_plan()

    def add_goal(self, goal: Goal) -> None:
        self._goals.add(goal)

    def update(self, now: float) -> list[Route]:
        """Call after events. Returns the routes to send."""
        if self.layout and not self._active_traffic():
            self._change_layout(self.layout, now)
        if not (traffic := self._traffic):
            return []
        traffic.forget_strangers(now)
        for goal in self._goals.current(Status.ACTIVE):
            # A plan on its way may still move the AGV, and counts on bringing it back.
            if traffic.has_arrived(goal.agv) and not self.request and not traffic.doubts:
                self._goals.mark(goal, Status.REACHED)
        if self._active_traffic() and not self.request:
            traffic.release(now)
        self._releases_due = False
        return traffic.take_routes(now)

    def take_statuses(self) -> list[GoalStatus]:
        return self._goals.take_news()

    def request_plan(self) -> PlanRequest | None:
        """A new request if goals are waiting. Answer it with accept(), refuse() or postpone()."""
        traffic = self._active_traffic()
        if not traffic or traffic.doubts or self.request or self._releases_due:
            return None
        active = list(self._goals.current(Status.ACTIVE))
        new = self._admit(traffic, active)
        if not new:
            return None
        targets = {goal.agv: goal.node for goal in active + new}
        agvs = (
            Agv(agv, traffic.layout.name(end), targets.get(agv), traffic.speeds[agv])
            for agv, end in traffic.order.release_ends().items()
        )
        self.request = PlanRequest(Problem(traffic.layout, agvs), tuple(new))
        return self.request

    def accept(self, request: PlanRequest, plan: Plan) -> bool:
        """False if events have overtaken the request. Raises InvalidPlanError."""
        if request is not self.request or not self._traffic:
            return False
        self._traffic.follow(moves_of(request.problem, verify(request.problem, plan)))
        self._end_request(request, Status.ACTIVE, "")
        return True

    def refuse(self, request: PlanRequest, cause: str) -> None:
        """No plan can be had. The goal at fault fails, and the old plan goes on."""
        if request is not self.request:
            return
        if len(request.new_goals) == 1:
            self._end_request(request, Status.FAILED, cause)
        else:
            self._end_request(request, Status.QUEUED, cause)
            self._suspects.update(request.new_goals)

    def postpone(self, request: PlanRequest, cause: str) -> None:
        """Planning broke down. The goals wait for another try, and the old plan goes on."""
        if request is self.request:
            self._end_request(request, Status.QUEUED, cause)

    def _end_request(self, request: PlanRequest, status: Status, message: str) -> None:
        self.request = None
        self._releases_due = True  # or a stream of goals would keep the fleet standing
        self._suspects.difference_update(request.new_goals)
        for goal in request.new_goals:
            self._goals.mark(goal, status, message)

    def _active_traffic(self) -> Traffic | None:
        """None while there is no layout, or a new one is waiting."""
        return self._traffic if self._traffic and self._traffic.layout is self.layout else None

    def _change_layout(self, layout: Layout, now: float) -> None:
        old = self._traffic
        if old and not old.at_rest:
            return
        self._layouts_used += 1
        self._traffic = Traffic(layout, f"{self._name}-{self._layouts_used}", self._settings)
        self._void_plan()
        if old:
            self._traffic.take_over(old, now)
        for state in self._early_states.values():
            self._traffic.report(state, now)
        self._early_states.clear()

    def _void_plan(self) -> None:
        self.request = None
        for goal in self._goals.current(Status.ACTIVE):
            self._goals.mark(goal, Status.QUEUED, "to be planned again")

    def _admit(self, traffic: Traffic, active: list[Goal]) -> list[Goal]:
        """The waiting goals that the next plan can take. Fails those that no plan ever could."""
        layout, ends = traffic.layout, traffic.order.release_ends()
        claimed = {goal.node: goal.agv for goal in active}
        admitted = []
        for goal in self._goals.current(Status.QUEUED):
            if goal.node not in layout.index:
                self._goals.mark(goal, Status.FAILED, f"the layout has no node {goal.node!r}")
            elif goal.agv not in ends:
                self._goals.mark(goal, Status.QUEUED, f"AGV {goal.agv!r} has not reported yet")
            elif not _leads(layout, ends[goal.agv], layout.index[goal.node]):
                cause = f"no open lanes lead from {layout.name(ends[goal.agv])!r} to {goal.node!r}"
                self._goals.mark(goal, Status.FAILED, cause)
            elif (first := claimed.setdefault(goal.node, goal.agv)) != goal.agv:
                self._goals.mark(goal, Status.QUEUED, f"AGV {first!r} goes there first")
            else:
                admitted.append(goal)
        return [goal for goal in admitted if goal in self._suspects][:1] or admitted


def _leads(layout: Layout, source: int, target: int) -> bool:
    component = layout.component
    return component[source] == component[target] or layout.steps_to(target)[source] < UNREACHABLE
