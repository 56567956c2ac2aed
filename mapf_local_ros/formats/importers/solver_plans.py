"""The plan files of LaCAM and of MAPF-LNS2, for MovingAI maps. The AGVs are numbered from 0."""

import re

from mapf_local_ros.formats.importers.grid import cell_id
from mapf_local_ros.formats.syntax.text import FileName
from mapf_local_ros.model.errors import InputError
from mapf_local_ros.model.plan import Plan

CELL = re.compile(r"\(\s*([0-9]+)\s*,\s*([0-9]+)\s*\)")


def is_lacam(text: str) -> bool:
    return bool(re.match(r"\s*(\w+=|0:\()", text))


def is_lns2(text: str) -> bool:
    return bool(re.match(r"\s*Agent [0-9]+:\s*\(", text))


def parse_lacam(text: str, file: FileName) -> Plan:
    """Lines of key=value, then a line for each step: `0:(x,y),(x,y),`."""
    steps: list[list[str]] = []
    for number, line in enumerate(map(str.strip, text.splitlines()), 1):
        if not line or (not steps and re.match(r"\w+=", line)):
            continue
        cells = _cells(line, f"{len(steps)}:", ",", f"{file}:{number}")
        if steps and len(cells) != len(steps[0]):
            raise InputError(f"{file}:{number}: {len(cells)} AGVs, but step 0 has {len(steps[0])}")
        steps.append([cell_id(x, y) for x, y in cells])
    if not steps:
        raise InputError(f"{file}: there are no steps: the solver failed, or wrote a short log")
    return Plan({str(agv): list(path) for agv, path in enumerate(zip(*steps, strict=True))})


def parse_lns2(text: str, file: FileName) -> Plan:
    """A line for each AGV, with row before column: `Agent 0:(y,x)->(y,x)->`."""
    paths: dict[str, list[str]] = {}
    for number, line in enumerate(map(str.strip, text.splitlines()), 1):
        if line:
            cells = _cells(line, f"Agent {len(paths)}:", "->", f"{file}:{number}")
            paths[str(len(paths))] = [cell_id(x, y) for y, x in cells]
    return Plan(paths)


def _cells(line: str, label: str, separator: str, where: str) -> list[tuple[str, str]]:
    if not line.startswith(label):
        raise InputError(f"{where}: expected a line that begins {label!r}, found {line!r:.40}")
    cells = CELL.findall(line)
    rest = CELL.sub("", line.removeprefix(label)).replace(separator, "").strip()
    if rest or not cells:
        raise InputError(f"{where}: expected cells such as (3,4), found {rest!r:.40}")
    return cells
