"""Sends a scenario's goals or orders until they have ended."""

import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, Generic

from mapf_local_ros.model.goals import GoalCode
from mapf_local_ros.nodes.common.channels import Channel, Item, News
from mapf_local_ros.nodes.common.runtime import EVENTS, HISTORY, Runtime

CANCELS_A_MESSAGE = 100
RESEND_SECONDS = 0.5
ASK_AGAIN_SECONDS = 5.0  # for answered ones, in case a status or the planner was lost
ASK_AGAIN_RATE = 50  # a second at most, on average
MOST_ITEMS = 200  # for each RESEND_SECONDS, which is less than the planner takes in


class Repeater(Generic[Item, News]):
    """Repeats are harmless, and reach a planner that starts late."""

    def __init__(
        self,
        runtime: Runtime,
        channel: Channel[Item, News],
        prefix: str,
        open_items: Mapping[str, Item],
        note: Callable[[News], None],
    ) -> None:
        """`prefix` keeps the ids apart from those of an earlier run. `note` gets them without."""
        self.cancelled: set[str] = set()
        self._log = runtime.log
        self._channel: Channel[Item, News] = channel
        self._prefix = prefix
        self._open: Mapping[str, Item] = open_items
        self._note: Callable[[News], None] = note
        self._answered: set[str] = set()
        self._sent: set[str] = set()  # since the last resending
        self._asked_at = time.monotonic()
        node = runtime.node
        self._publisher = node.create_publisher(channel.kind, channel.topic, EVENTS)
        node.create_subscription(channel.status_kind, channel.status_topic, self._hear, HISTORY)
        runtime.every(RESEND_SECONDS, self._resend)

    def _resend(self) -> None:
        pause = max(ASK_AGAIN_SECONDS, len(self._open) / ASK_AGAIN_RATE)
        if time.monotonic() > self._asked_at + pause:
            self._asked_at = time.monotonic()
            self._answered.clear()
        self._answered.intersection_update(self._open)
        self._sent.clear()
        self.send()

    def send(self) -> None:
        channel, prefix = self._channel, self._prefix
        self.cancelled = {name for name in self.cancelled if name in self._open}
        due = [name for name in self._open if name not in self._answered and name not in self._sent]
        names = due[: MOST_ITEMS - len(self._sent)]
        self._sent.update(names)
        items = [replace(self._open[name], id=prefix + name) for name in names]
        for start in range(0, len(items), channel.batch):
            self._publisher.publish(channel.message(items[start : start + channel.batch]))
        if cancel := [prefix + name for name in self.cancelled]:
            self._publisher.publish(channel.message((), cancel[:CANCELS_A_MESSAGE]))

    def _hear(self, message: Any) -> None:
        noun, news = self._channel.noun, self._channel.status_from_msg(message)
        sent_as = self._channel.subject(news).id
        name = sent_as.removeprefix(self._prefix)
        if name != sent_as and name in self._open and news.code is not GoalCode.BUSY:
            self._answered.add(name)
            own: dict[str, Any] = {noun: self._open[name]}
            self._note(replace(news, **own))
            if message.status == message.FAILED:
                self._log.error(f"{noun} {name!r} failed: {news.message}")
