"""Subscriptions that several nodes make."""

from collections.abc import Callable, Iterable

import mapf_local_ros.msg as msg
from mapf_local_ros.model.errors import InputError
from mapf_local_ros.model.layout import Layout
from mapf_local_ros.model.routes import Route
from mapf_local_ros.nodes.common.conversions import layout_from_msg, route_from_msg
from mapf_local_ros.nodes.common.runtime import LATEST, Runtime
from mapf_local_ros.nodes.topics import route_topic


def subscribe_to_layout(runtime: Runtime, callback: Callable[[Layout, str], None]) -> None:
    """The callback gets each valid layout, and the name of its frame."""

    def take(message: msg.Layout) -> None:
        try:
            layout = layout_from_msg(message)
        except InputError as error:
            runtime.log.error(f"ignored a layout: {error}")
        else:
            callback(layout, message.header.frame_id)

    runtime.node.create_subscription(msg.Layout, "layout", take, LATEST)


class RouteSubscriptions:
    def __init__(self, runtime: Runtime, callback: Callable[[Route], None]) -> None:
        self._runtime = runtime
        self._callback = callback
        self._agvs: set[str] = set()

    def add(self, agvs: Iterable[str]) -> None:
        for agv in set(agvs) - self._agvs:
            self._agvs.add(agv)
            self._runtime.one_of_many_subscriptions(msg.Route, route_topic(agv), self._take)

    def _take(self, message: msg.Route) -> None:
        self._callback(route_from_msg(message))
