"""view(): gathers what the page shows, and writes it as one file."""

import json
from collections.abc import Iterable

from mapf_local_ros.formats.files.plan_file import (
    PlanRecord,
    check_drawable,
    other_solvers_plan,
    record_in,
)
from mapf_local_ros.formats.files.run_file import is_run, run_in
from mapf_local_ros.formats.syntax.document import open_document
from mapf_local_ros.formats.syntax.text import FileName, read_text, write_text
from mapf_local_ros.model.errors import InputError, ItemError
from mapf_local_ros.model.layout import Layout
from mapf_local_ros.model.limits import MAX_RUN_BYTES
from mapf_local_ros.model.plan import Plan
from mapf_local_ros.model.problem import Agv
from mapf_local_ros.model.rules import Rules
from mapf_local_ros.model.run import Run
from mapf_local_ros.model.solution import Solution
from mapf_local_ros.planning.checking import check
from mapf_local_ros.web.assembly import assembled, asset
from mapf_local_ros.web.floor_plan import FloorPlan
from mapf_local_ros.web.plans import judge, judge_under_way, plan_tab
from mapf_local_ros.web.problems import problems_of, remarks_on
from mapf_local_ros.web.runs import run_tab
from mapf_local_ros.web.words import Json, figure

SCRIPTS = (
    "data",
    "lines",
    "symbols",
    "camera",
    "floor",
    "doors",
    "fleet",
    "map",
    "timeline",
    "panels",
    "main",
)


def view(
    layout: Layout,
    shown: Plan | Run | FileName | None = None,
    output: FileName | None = None,
    *,
    first: Plan | FileName | None = None,
    improved: Plan | None = None,
    agvs: Iterable[Agv] | None = None,
    footprint: float | None = None,
    allow_rotation: bool = False,
    title: str = "AGV fleet",
) -> str:
    """Returns an HTML page that needs no other file, and writes it to `output` if given.

    A plan's first plan, fleet and rules default to what its Solution or file holds. `improved`
    is the plan that a run set out on. Raises InputError, but shows a plan that is not valid.
    """
    main = None if shown is None else _opened(shown, layout)
    run = main if isinstance(main, Run) else None
    plan = main if isinstance(main, PlanRecord) else None
    if improved and not run:
        raise InputError("an improved plan is shown beside a run; give a plan alone as `shown`")
    plan = _plan(improved, layout) if improved else plan
    if not plan and (first is not None or (agvs is not None and not run)):
        raise InputError("a first plan or a fleet can only be shown with a plan")
    if footprint is None:
        footprint = run.footprint if run else plan.rules.footprint if plan else 0.0
    report, floor = check(layout, footprint), FloorPlan(layout)
    problems = problems_of(layout, report)

    tabs = [run_tab(floor, run)] if run else []
    if plan:
        rules = Rules(allow_rotation or plan.rules.allow_rotation, footprint)
        fleet = plan.agvs if agvs is None else list(agvs)
        first = first or (Plan(plan.initial_paths) if plan.initial_paths else None)
        best, *before = (
            judge_under_way(layout, each, fleet, rules)
            if run and fleet
            else judge(layout, each, fleet, rules)
            for each in ([plan, _plan(first, layout)] if first else [plan])
        )
        tabs.append(plan_tab(floor, best, before[0] if before else None, plan.initial_makespan))
    content = {
        "title": title,
        "note": floor.note,
        "footprint": 0.0 if floor.unplaced else footprint,
        "floor": floor.content(),
        "problems": problems,
        "remarks": remarks_on(layout, report),
    }
    page = _assembled(content | {"tabs": tabs or [_layout_tab(layout, problems)]})
    if output is not None:
        write_text(output, page)
    return page


def _opened(shown: Plan | Run | FileName, layout: Layout) -> PlanRecord | Run:
    if isinstance(shown, Run):
        shown.check(layout)
        return shown
    if isinstance(shown, Plan):
        check_drawable(shown.paths, layout)
        if not isinstance(shown, Solution):
            return PlanRecord(shown.paths)
        first, problem = (shown.initial_paths, shown.initial_makespan), shown.problem
        return PlanRecord(shown.paths, *first, problem.agvs, problem.rules)
    text = read_text(shown, most_bytes=MAX_RUN_BYTES)
    if plan := other_solvers_plan(text, shown):
        try:
            return _opened(plan, layout)
        except ItemError as error:
            raise InputError(f"{shown}: {error}") from None
    with open_document(shown, text) as top:
        if not is_run(top) and "paths" not in top.mapping():
            raise top.error("this is neither a plan, which has 'paths', nor a run, with 'visits'")
        return run_in(top, layout) if is_run(top) else record_in(top, layout)


def _plan(source: Plan | FileName, layout: Layout) -> PlanRecord:
    if isinstance(plan := _opened(source, layout), Run):
        raise InputError(f"{source}: this is a run, not a plan")
    return plan


def _layout_tab(layout: Layout, problems: list[Json]) -> Json:
    lanes = {frozenset((lane.source, lane.target)) for lane in layout.lanes}
    found = sum(group["count"] for group in problems)
    figures = [
        figure(f"{len(layout.nodes):,}", "points where an AGV can stand"),
        figure(f"{len(lanes):,}", "lanes between them"),
        figure(f"{found:,}", f"layout problem{'s' * (found != 1)} found", found > 0),
    ]
    empty: Json = {key: [] for key in ("notes", "events", "closures")}
    scene = {"title": "", "duration": 0, "agvs": []}
    return {"name": "The layout", "inSteps": False, "figures": figures, "scenes": [scene], **empty}


def _assembled(content: Json) -> str:
    script = "\n".join(['"use strict";', *(asset(f"{name}.js") for name in SCRIPTS)])
    # With no "<" in it, no name can end the element that holds it.
    data = json.dumps(content, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
    return assembled("page.html", style=asset("page.css"), script=script, data=data)
