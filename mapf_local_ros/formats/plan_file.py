"""Our plan file."""

from typing import Any

from mapf_local_ros.api import Solution
from mapf_local_ros.formats import solver_plans
from mapf_local_ros.formats.document import document_text, open_document, save_document
from mapf_local_ros.formats.files import FileName, read_text
from mapf_local_ros.model.plan import Plan
from mapf_local_ros.model.schedule import Schedule

# These follow from the paths or tell of a past search, so reading passes over them.
OUTPUT_KEYS = (
    "makespan",
    "sum_of_costs",
    "lower_bound",
    "initial_makespan",
    "stopped_by",
    "duration",
    "schedule",
)


def load_plan(file: FileName) -> Plan:
    """Reads our format, LaCAM's or MAPF-LNS2's, told apart by content."""
    text = read_text(file)
    if solver_plans.is_lacam(text):
        return solver_plans.parse_lacam(text, file)
    if solver_plans.is_lns2(text):
        return solver_plans.parse_lns2(text, file)
    with open_document(file, text) as top:
        top.record(("paths",), ("format", *OUTPUT_KEYS))
        paths = top["paths"].entries()
        return Plan({agv: [node.text() for node in path.items()] for agv, path in paths.items()})


def save_plan(file: FileName, plan: Plan) -> None:
    save_document(file, _content(plan))


def plan_text(plan: Plan) -> str:
    return document_text(_content(plan))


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
    }
    return {**figures, **search, **paths, "schedule": schedule_content(plan.schedule, 3)}


def schedule_content(schedule: Schedule, digits: int) -> dict[str, Any]:
    return {
        agv: [
            {
                "node": visit.node,
                "arrive": round(visit.arrive, digits),
                "depart": visit.depart and round(visit.depart, digits),
            }
            for visit in visits
        ]
        for agv, visits in schedule.items()
    }
