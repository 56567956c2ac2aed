"""Our run file."""

import math
from typing import Any

from mapf_local_ros.formats.document import save_document
from mapf_local_ros.formats.files import FileName
from mapf_local_ros.formats.plan_file import schedule_content
from mapf_local_ros.sim.run import Run

DIGITS = 6  # enough to tell a departure from a closure just after it


def save_run(file: FileName, run: Run) -> None:
    save_document(file, _content(run))


def _content(run: Run) -> dict[str, Any]:
    return {
        "duration": round(run.duration, DIGITS),
        "contacts": list(run.contacts),
        "nearest": round(run.nearest, 3) if run.nearest < math.inf else None,
        "goals": [
            {
                "id": goal.id,
                "agv": goal.agv,
                "node": goal.node,
                "status": status.value,
                "message": message,
                "time": round(time, DIGITS),
            }
            for goal, status, message, time in run.goals
        ],
        "visits": schedule_content(run.visits, DIGITS),
        "tracks": {
            agv: [[round(time, DIGITS), round(x, 4), round(y, 4)] for time, x, y in track]
            for agv, track in run.tracks.items()
        },
    }
