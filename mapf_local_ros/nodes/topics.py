"""Maps AGV ids, which may be any text, to topic names, which may not."""

import hashlib
import re

LONGEST_NAME = 100  # leaves room for a namespace within ROS's limit on a topic's length


def route_topic(agv_id: str) -> str:
    """The relative topic of an AGV's route. Two ids never get the same one."""
    return f"{_folder(agv_id)}/route"


def path_topic(agv_id: str) -> str:
    """Likewise, of the released part of that route as a nav_msgs/Path."""
    return f"{_folder(agv_id)}/path"


def _folder(agv_id: str) -> str:
    if re.fullmatch(r"[A-Za-z](_?[A-Za-z0-9])*", agv_id) and len(agv_id) <= LONGEST_NAME:
        return f"agvs/{agv_id}"
    encoded = agv_id.encode(errors="surrogatepass")
    escaped = re.sub(rb"[^A-Za-z0-9]", lambda byte: b"_%02x" % ord(byte[0]), encoded).decode()
    if len(escaped) <= LONGEST_NAME:
        return f"agvs/escaped/id{escaped}"
    return f"agvs/hashed/id{hashlib.sha256(encoded).hexdigest()}"
