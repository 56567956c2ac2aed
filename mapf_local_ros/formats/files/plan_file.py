"""Our plan file."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from mapf_local_ros.formats.files.fleet_file import agvs_in, fleet_content
from mapf_local_ros.formats.importers import solver_plans
from mapf_local_ros.formats.syntax.document import (
    Field,
    document_text,
    open_document,
    save_document,
)
from mapf_local_ros.formats.syntax.text import FileName, read_text
from mapf_local_ros.model.errors import ItemError
from mapf_local_ros.model.layout import Layout
from mapf_local_ros.model.limits import MAX_METRES
from mapf_local_ros.model.plan import Plan
from mapf_local_ros.model.problem import Agv
from mapf_local_ros.model.rules import Rules
from mapf_local_ros.model.schedule import TimedVisit
from mapf_local_ros.model.solution import Solution

# These follow from the paths or tell of a past search, so load_plan() passes over them.
OUTPUT_KEYS = (
    "makespan",
    "sum_of_costs",
    "lower_bound",
    "initial_makespan",
    "stopped_by",
    "duration",
    "footprint",
    "allow_rotation",
    "agvs",
    "schedule",
    "initial_paths",
)


@dataclass(frozen=True)
class PlanRecord(Plan):
    """A plan with what its file tells of the problem and the search, for showing it."""

    initial_paths: Mapping[str, Sequence[str]] | None = None
    initial_makespan: int | None = None
    agvs: Sequence[Agv] | None = None
    rules: Rules = field(default_factory=Rules)


def load_plan(file: FileName) -> Plan:
    """Reads our format, LaCAM's or MAPF-LNS2's, told apart by content."""
    text = read_text(file)
    if plan := other_solvers_plan(text, file):
        return plan
    with open_document(file, text) as top:
        return Plan(_paths(_checked(top)["paths"]))


def other_solvers_plan(text: str, file: FileName) -> Plan | None:
    if solver_plans.is_lacam(text):
        return solver_plans.parse_lacam(text, file)
    return solver_plans.parse_lns2(text, file) if solver_plans.is_lns2(text) else None


def record_in(top: Field, layout: Layout) -> PlanRecord:
    """Its paths may break the rules, but must lie on the layout."""
    paths = _paths(_checked(top)["paths"])
    check_drawable(paths, layout)
    first = _paths(top["initial_paths"].or_empty())
    check_drawable(first, layout, "initial_paths")
    steps = None if top["initial_makespan"].value is None else top["initial_makespan"].whole()
    agvs = agvs_in(Field({"agvs": top["agvs"].value}), layout)
    if not 0 <= (footprint := top["footprint"].number(0.0)) <= MAX_METRES:
        raise top["footprint"].error(f"must be from 0 to {MAX_METRES:g} m, not {footprint:g}")
    rules = Rules(top["allow_rotation"].flag(), footprint)
    return PlanRecord(paths, first or None, steps, agvs, rules)


def check_drawable(paths: Mapping[str, Sequence[str]], layout: Layout, key: str = "paths") -> None:
    for agv, path in paths.items():
        if not path:
            raise ItemError((key, agv), "the path is empty")
        for step, node in enumerate(path):
            if node not in layout.index:
                raise ItemError((key, agv, step), f"the layout has no node {node!r}")


def save_plan(file: FileName, plan: Plan) -> None:
    save_document(file, _content(plan))


def plan_text(plan: Plan) -> str:
    return document_text(_content(plan))


def _checked(top: Field) -> Field:
    return top.record(("paths",), ("format", *OUTPUT_KEYS))


def _paths(paths: Field) -> dict[str, list[str]]:
    return {agv: [node.text() for node in path.items()] for agv, path in paths.entries().items()}


def _content(plan: Plan) -> dict[str, Any]:
    figures = {"makespan": plan.makespan, "sum_of_costs": plan.sum_of_costs}
    paths = {"paths": {agv: list(path) for agv, path in plan.paths.items()}}
    if not isinstance(plan, Solution):
        return {**figures, **paths}
    search = {
        "lower_bound": plan.lower_bound,
        "initial_makespan": plan.initial_makespan,
        "stopped_by": str(plan.stopped_by),
        "duration": round(plan.duration, 3),
        "footprint": plan.problem.rules.footprint,
        "allow_rotation": plan.problem.rules.allow_rotation,
    }
    details: dict[str, Any] = {
        "agvs": fleet_content(plan.problem.agvs),
        "schedule": {agv: visits_content(visits, 3) for agv, visits in plan.schedule.items()},
    }
    if plan.initial_paths:
        details["initial_paths"] = {agv: list(path) for agv, path in plan.initial_paths.items()}
    return {**figures, **search, **paths, **details}


def visits_content(visits: Iterable[TimedVisit], digits: int) -> list[dict[str, Any]]:
    return [
        {
            "node": visit.node,
            "arrive": round(visit.arrive, digits),
            "depart": visit.depart and round(visit.depart, digits),
        }
        for visit in visits
    ]
