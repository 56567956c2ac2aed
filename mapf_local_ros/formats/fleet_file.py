"""Our fleet file. A layout file that has `agvs` is one too."""

from collections.abc import Iterable

from mapf_local_ros.formats import movingai
from mapf_local_ros.formats.document import Field, open_document, save_document
from mapf_local_ros.formats.files import FileName, read_text
from mapf_local_ros.model.errors import InputError
from mapf_local_ros.model.layout import Layout
from mapf_local_ros.model.problem import DEFAULT_SPEED, Agv, check_fleet


def load_fleet(file: FileName, layout: Layout, count: int | None = None) -> list[Agv]:
    """Reads our format or a MovingAI scenario. `count` keeps only the first so many AGVs."""
    if count is not None and count < 1:
        raise InputError(f"the number of AGVs must be 1 or more, not {count}")
    text = read_text(file)
    if movingai.is_map(text):
        raise InputError(f"{file}: a map has no AGVs; give a scenario or a fleet file")
    if movingai.is_scenario(text):
        agvs = movingai.parse_scenario(text, file, layout, count)
    else:
        agvs = _parse(text, file, layout)[:count]
    if count and len(agvs) < count:
        raise InputError(f"{file}: has {len(agvs)} AGVs, not the {count} asked for")
    return agvs


def _parse(text: str, file: FileName, layout: Layout) -> list[Agv]:
    with open_document(file, text) as top:
        top.record((), ("format", "agvs", "nodes", "lanes"))
        if top["agvs"].value is None:
            raise top.error("there are no 'agvs' in this file; add them, or give a fleet file")
        agvs = [_agv(field) for field in top["agvs"].items()]
        check_fleet(layout, agvs)
        return agvs


def save_fleet(file: FileName, agvs: Iterable[Agv]) -> None:
    entries = [
        {"id": agv.id, "start": agv.start}
        | ({} if agv.goal is None else {"goal": agv.goal})
        | ({} if agv.max_speed == DEFAULT_SPEED else {"max_speed": float(agv.max_speed)})
        for agv in agvs
    ]
    save_document(file, {"agvs": entries})


def _agv(field: Field) -> Agv:
    field.record(("id", "start"), ("goal", "max_speed"))
    return Agv(
        field["id"].text(),
        field["start"].text(),
        field["goal"].text("") or None,
        field["max_speed"].number(DEFAULT_SPEED),
    )
