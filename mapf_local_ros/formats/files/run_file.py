"""Our run file."""

import math
from collections.abc import Iterable
from dataclasses import asdict
from functools import partial
from typing import Any, TypeVar

from mapf_local_ros.formats.files.layout_file import read_parameters
from mapf_local_ros.formats.files.plan_file import visits_content
from mapf_local_ros.formats.files.scenario_file import (
    event_record,
    order_record,
    read_event,
    read_stop,
)
from mapf_local_ros.formats.syntax.document import Field, given, open_document, save_document
from mapf_local_ros.formats.syntax.emitter import Lazy
from mapf_local_ros.formats.syntax.text import FileName, read_text
from mapf_local_ros.model.goals import Goal, Status
from mapf_local_ros.model.layout import Layout
from mapf_local_ros.model.limits import MAX_AGVS, MAX_METRES, MAX_RUN_BYTES, too_many
from mapf_local_ros.model.orders import Order, OrderState
from mapf_local_ros.model.run import Contact, DoorOpening, OrderOutcome, Outcome, Run, ServedStop
from mapf_local_ros.model.schedule import TimedVisit

DIGITS = 6  # enough to tell a departure from a closure just after it
LARGEST = 1e12  # seconds or metres, so that sums of them stay finite
OPTIONAL_KEYS = ("format", "footprint", "contacts", "nearest", "goals", "events", "tracks")

AnyStatus = TypeVar("AnyStatus", Status, OrderState)


def load_run(file: FileName, layout: Layout) -> Run:
    with open_document(file, read_text(file, most_bytes=MAX_RUN_BYTES)) as top:
        return run_in(top, layout)


def is_run(top: Field) -> bool:
    return not top.mapping().keys().isdisjoint(("visits", "tracks"))


def run_in(top: Field, layout: Layout) -> Run:
    if "paths" in top.mapping() and not is_run(top):
        raise top.error("this is a plan, not a run")
    top.record(
        ("duration", "visits"), (*OPTIONAL_KEYS, "headings", "types", "orders", "doors", "charges")
    )
    if len(top["visits"].mapping()) > MAX_AGVS:
        raise top["visits"].error(too_many(MAX_AGVS, "AGVs"))
    duration, goals = _amount(top["duration"]), top["goals"].or_empty_list()
    outcomes = [_outcome(goal, number, duration) for number, goal in enumerate(goals, 1)]
    sent: dict[str, float] = {}
    for field, outcome in zip(goals, outcomes, strict=True):
        if outcome.goal.id in sent:
            raise field.error(f"the id {outcome.goal.id!r} is used twice")
        sent[outcome.goal.id] = _amount(field["sent"], 0.0)
    orders: dict[str, OrderOutcome] = {}
    for field in top["orders"].or_empty_list():
        order = _order_outcome(field, duration)
        if orders.setdefault(order.order.id, order) is not order:
            raise field.error(f"the id {order.order.id!r} is used twice")
    for event in (events := top["events"].or_empty_list()):
        for key in "at", "for":
            _amount(event[key], 0.0)
    run = Run(
        duration,
        {agv: _visits(field) for agv, field in top["visits"].entries().items()},
        {agv: _track(field) for agv, field in top["tracks"].or_empty().entries().items()},
        outcomes,
        [*map(_contact, top["contacts"].or_empty_list())],
        _amount(top["nearest"], math.inf),
        _amount(top["footprint"], 0.0),
        sent,
        [*map(read_event, events)],
        {
            agv: _series(field, -LARGEST, LARGEST)
            for agv, field in top["headings"].or_empty().entries().items()
        },
        {agv: field.text() for agv, field in top["types"].or_empty().entries().items()},
        tuple(orders.values()),
        {
            door: [*map(_opening, field.or_empty_list())]
            for door, field in top["doors"].or_empty().entries().items()
        },
        {agv: _series(field, 0, 1) for agv, field in top["charges"].or_empty().entries().items()},
    )
    run.check(layout)
    return run


def save_run(file: FileName, run: Run) -> None:
    save_document(file, _content(run))


def _amount(field: Field, default: float | None = None, least: float = 0.0) -> float:
    value = field.number(default)
    if field.value is not None and not least <= value <= LARGEST:
        why = " (times must not go back)" if value < least and least else ""
        raise field.error(f"must be from {least:g} to {LARGEST:g}{why}, not {value:g}")
    return value


def _visits(field: Field) -> list[TimedVisit]:
    visits: list[TimedVisit] = []
    items, time = field.items(), 0.0
    for item in items:
        item.record(("node", "arrive"), ("depart",))
        time = _amount(item["arrive"], least=time)
        visits.append(TimedVisit(item["node"].text(), time))
        if item["depart"].value is not None:
            time = visits[-1].depart = _amount(item["depart"], least=time)
        elif item is not items[-1]:
            raise item.error("'depart' is missing, and only the last visit has none")
    return visits


def _track(field: Field) -> list[tuple[float, float, float]]:
    track, time = [], 0.0
    for item in field.items():
        t, x, y = item.row(3, 3)
        time = _amount(t, least=time)
        track.append((time, x.number(), y.number()))
        if max(map(abs, track[-1][1:])) > MAX_METRES:
            raise item.error(f"lies beyond {MAX_METRES:g} m")
    return track


def _series(field: Field, least: float, most: float) -> list[tuple[float, float]]:
    points, time = [], 0.0
    for item in field.items():
        t, value = item.row(2, 2)
        time = _amount(t, least=time)
        points.append((time, value.number()))
        if not least <= points[-1][1] <= most:
            raise value.error(f"must be from {least:g} to {most:g}, not {points[-1][1]:g}")
    return points


def _outcome(field: Field, number: int, duration: float) -> Outcome:
    optional = "id", "dwell", "replace", "priority", "action", "parameters", "message"
    field.record(("agv", "node", "status"), (*optional, "sent", "time"))
    status = _status(field["status"], Status)
    goal = Goal(
        field["id"].text(f"#{number}"),
        field["agv"].text(),
        field["node"].text(),
        _amount(field["dwell"], 0.0),
        field["replace"].flag(),
        field["priority"].whole(0),
        field["action"].text(""),
        read_parameters(field["parameters"]),
    )
    return Outcome(goal, status, field["message"].text(""), _amount(field["time"], duration))


def _status(field: Field, kind: type[AnyStatus]) -> AnyStatus:
    statuses = [status.value for status in kind]
    if (status := field.text().strip().lower()) not in statuses:
        raise field.error(f"must be one of {', '.join(statuses)}, not {status!r}")
    return kind(status)


def _order_outcome(field: Field, duration: float) -> OrderOutcome:
    field.record(("id", "status"), ("agv", "stops", "message", "sent", "time", "order"))
    asked = field["order"].or_empty().record((), ("stops", "priority", "types", "agv"))
    order = Order(
        field["id"].text(),
        [*map(read_stop, asked["stops"].or_empty_list())],
        asked["priority"].whole(0),
        [name.text() for name in asked["types"].or_empty_list()],
        asked["agv"].text(""),
    )
    stops = []
    for stop in field["stops"].or_empty_list():
        begin = _amount(stop.record(("node", "begin", "end"))["begin"])
        end = _amount(stop["end"], least=begin)
        stops.append(ServedStop(stop["node"].text(), begin, end))
    return OrderOutcome(
        order,
        _status(field["status"], OrderState),
        field["message"].text(""),
        _amount(field["time"], duration),
        _amount(field["sent"], 0.0),
        field["agv"].text(""),
        stops,
    )


def _opening(field: Field) -> DoorOpening:
    asked = _amount(field.record(("asked",), ("open", "closed"))["asked"])
    opened = None if field["open"].value is None else _amount(field["open"], least=asked)
    if field["closed"].value is None:
        return DoorOpening(asked, opened)
    return DoorOpening(asked, opened, _amount(field["closed"], least=opened or asked))


def _rounded(record: ServedStop | DoorOpening) -> dict[str, Any]:
    fields = asdict(record).items()
    return {key: round(each, DIGITS) if isinstance(each, float) else each for key, each in fields}


def _order_content(each: OrderOutcome) -> dict[str, Any]:
    asked = order_record(each.order)
    return {
        "id": asked.pop("id"),
        "agv": each.agv,
        "status": each.status.value,
        "message": each.message,
        "sent": round(each.sent, DIGITS),
        "time": round(each.time, DIGITS),
        "stops": [*map(_rounded, each.stops)],
        "order": asked,
    }


def _contact(field: Field) -> Contact:
    field.record(("time", "agvs", "node"), ("distance",))
    first, second = field["agvs"].row(2, 2)
    distance = None if field["distance"].value is None else _amount(field["distance"])
    agvs = first.text(), second.text()
    return Contact(_amount(field["time"]), agvs, field["node"].text(), distance)


def _track_content(track: Iterable[tuple[float, float, float]]) -> list[list[float]]:
    return [[round(time, DIGITS), round(x, 4), round(y, 4)] for time, x, y in track]


def _series_content(points: Iterable[tuple[float, float]]) -> list[list[float]]:
    return [[round(time, DIGITS), round(value, DIGITS)] for time, value in points]


def _content(run: Run) -> dict[str, Any]:
    headings, charges = Lazy(run.headings, _series_content), Lazy(run.charges, _series_content)
    doors = {door: [*map(_rounded, openings)] for door, openings in run.doors.items()}
    return {
        "duration": round(run.duration, DIGITS),
        "footprint": run.footprint,
        "contacts": [
            {
                "time": round(contact.time, DIGITS),
                "agvs": list(contact.agvs),
                "node": contact.node,
                "distance": contact.distance and round(contact.distance, 3),
            }
            for contact in run.contacts
        ],
        "nearest": round(run.nearest, 3) if run.nearest < math.inf else None,
        "goals": [
            {
                "id": each.goal.id,
                "agv": each.goal.agv,
                "node": each.goal.node,
                "dwell": each.goal.dwell,
                "replace": each.goal.replace,
                **given(priority=each.goal.priority, action=each.goal.action),
                **given(parameters=dict(each.goal.parameters)),
                "sent": round(run.sent.get(each.goal.id, 0.0), DIGITS),
                "status": each.status.value,
                "message": each.message,
                "time": round(each.time, DIGITS),
            }
            for each in run.goals
        ],
        "events": [*map(event_record, run.events)],
        "visits": Lazy(run.visits, partial(visits_content, digits=DIGITS)),
        "tracks": Lazy(run.tracks, _track_content),
        **given(types=dict(run.types), headings=headings, charges=charges),
        **given(orders=[*map(_order_content, run.orders)], doors=doors),
    }
