"""Takes `goals` in small helpings, so that no flood of them holds up the releases."""

import time
import uuid
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import replace

from rclpy.serialization import deserialize_message

import mapf_local_ros.msg as msg
from mapf_local_ros.model.goals import Goal, GoalCode, GoalStatus, Status
from mapf_local_ros.nodes.common.conversions import goal_from_msg
from mapf_local_ros.nodes.common.runtime import EVENTS, Runtime

MOST_BYTES = 2**17  # of one message
MOST_ITEMS = 1000  # goals and cancellations in one message
MOST_WAITING_BYTES = 2**20
PAUSE_SECONDS = 0.1  # between helpings, each of which is a write to the disk
RATE = 500  # goals a second
BURST = 300  # at once, so that one plan serves a fleet's first goals


class GoalInbox:
    def __init__(self, runtime: Runtime, refuse: Callable[[GoalStatus], None]) -> None:
        """`refuse` gets a status with an empty goal for each message that is dropped."""
        self._log = runtime.log
        self._refuse = refuse
        self._messages: deque[bytes] = deque()
        self._bytes = 0
        self._credit = self._taken_at = 0.0
        self._items: deque[Goal | str] = deque()
        # As bytes, since merely unpacking a huge message would take seconds.
        runtime.node.create_subscription(msg.Goals, "goals", self._receive, EVENTS, raw=True)

    def take(self) -> Iterator[Goal | str]:
        """Goals, and the ids of goals to cancel, in the order received."""
        if not (self._items or self._messages) or time.monotonic() < self._taken_at + PAUSE_SECONDS:
            return
        before, self._taken_at = self._taken_at, time.monotonic()
        self._credit = min(BURST, self._credit + RATE * (self._taken_at - before))
        while self._credit >= 1 and (self._items or self._messages):
            if self._items:
                self._credit -= 1
                yield self._items.popleft()
            else:
                self._unpack(self._messages.popleft())
                self._credit -= 0 if self._items else 1

    def _receive(self, data: bytes) -> None:
        if len(data) > MOST_BYTES:
            self._drop(GoalCode.TOO_LARGE, f"a message may have {MOST_BYTES:,} bytes at most")
        elif self._bytes + len(data) > MOST_WAITING_BYTES:
            self._drop(GoalCode.BUSY, "too many are waiting")
        else:
            self._messages.append(data)
            self._bytes += len(data)

    def _unpack(self, data: bytes) -> None:
        self._bytes -= len(data)
        try:
            message = deserialize_message(data, msg.Goals)
        except RuntimeError:
            self._drop(GoalCode.INVALID, "it cannot be read")
            return
        if len(message.goals) + len(message.cancel) > MOST_ITEMS:
            self._drop(GoalCode.TOO_LARGE, f"a message may name {MOST_ITEMS:,} goals at most")
            self._credit -= MOST_ITEMS  # for the time that unpacking it took
            return
        goals = map(goal_from_msg, message.goals)
        self._items += (goal if goal.id else replace(goal, id=uuid.uuid4().hex) for goal in goals)
        self._items += message.cancel

    def _drop(self, code: GoalCode, cause: str) -> None:
        text = f"dropped a message of goals: {cause}"
        self._log.warning(text, throttle_duration_sec=5.0)
        self._refuse(GoalStatus(Goal("", "", ""), Status.FAILED, text, code=code))
