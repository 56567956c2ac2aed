"""Starts, spins and stops a node."""

import logging
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any

import rclpy
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.clock import Clock, ClockType
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.publisher import Publisher
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy, qos_profile_sensor_data
from rclpy.signals import SignalHandlerOptions
from rclpy.subscription import Subscription
from rclpy.timer import Timer
from std_msgs.msg import Header

from mapf_local_ros.model.errors import InputError
from mapf_local_ros.nodes.common.distributions import (
    PublisherEventCallbacks,
    SubscriptionEventCallbacks,
)


def _latched(depth: int) -> QoSProfile:
    return QoSProfile(
        depth=depth,
        reliability=ReliabilityPolicy.RELIABLE,
        durability=DurabilityPolicy.TRANSIENT_LOCAL,
    )


LATEST = _latched(1)
HISTORY = _latched(1000)
EVENTS = QoSProfile(depth=1000)
# Best effort matches any publisher, and a state is soon replaced by the next.
STATES = QoSProfile(depth=1000, reliability=qos_profile_sensor_data.reliability)

POLL_SECONDS = 0.1  # how soon a stop is noticed


class _Polled(ReentrantCallbackGroup):  # type: ignore[misc]
    """Keeps subscriptions from waking the executor."""

    def can_execute(self, entity: object) -> bool:
        return False


def _take(subscription: Subscription, most: int) -> Iterator[Any]:
    kind, raw = subscription.msg_type, subscription.raw
    with subscription.handle:
        for _ in range(most):
            if not (taken := subscription.handle.take_message(kind, raw)):
                return
            yield taken[0]


class Runtime:
    """A node, and its process's wish to stop."""

    def __init__(self, node: Node, arguments: Sequence[str], stopping: threading.Event) -> None:
        self.node = node
        self.arguments = arguments
        self.log = node.get_logger()
        self.stopping = stopping
        self.input_file: Callable[[str], str] = str
        """Where to read a file that a restart must not fail on. Not for secrets: it is copied."""
        self.exit_status = 0
        self.cleanups = ExitStack()
        self._steady_clock = Clock(clock_type=ClockType.STEADY_TIME)
        self._executor = SingleThreadedExecutor(context=node.context)
        self._executor.add_node(node)

    def now(self) -> float:
        """ROS time in seconds, which is simulated time under use_sim_time."""
        return float(self.node.get_clock().now().nanoseconds) / 1e9

    def header(self, frame_id: str = "") -> Header:
        return Header(stamp=self.node.get_clock().now().to_msg(), frame_id=frame_id)

    def every(self, seconds: float, callback: Callable[[], None]) -> Timer:
        """A timer on the steady clock, so that it runs while simulated time stands still."""
        return self.node.create_timer(seconds, callback, clock=self._steady_clock)

    def one_of_many_publishers(self, kind: type, topic: str) -> Publisher:
        """Without rclpy's handler of QoS events, which costs time at every spin."""
        plain = PublisherEventCallbacks(use_default_callbacks=False)
        return self.node.create_publisher(kind, topic, LATEST, event_callbacks=plain)

    def one_of_many_subscriptions(
        self, kind: type, topic: str, callback: Callable[[Any], None]
    ) -> Subscription:
        plain = SubscriptionEventCallbacks(use_default_callbacks=False)
        return self.node.create_subscription(kind, topic, callback, LATEST, event_callbacks=plain)

    def subscribe_in_batches(
        self, kind: type, topic: str, qos: QoSProfile, callback: Callable[[list[Any]], None]
    ) -> None:
        """Hands over all that has piled up. A spin for each message would be slow to catch up."""

        def take(first: object) -> None:
            callback([first, *_take(subscription, qos.depth - 1)])

        subscription = self.node.create_subscription(kind, topic, take, qos)

    def mailbox(self, kind: type, topic: str, qos: QoSProfile) -> Callable[[], Iterator[bytes]]:
        """The result gives all that has piled up. For a topic too busy to wake the node for."""
        plain = SubscriptionEventCallbacks(use_default_callbacks=False)
        subscription = self.node.create_subscription(
            kind,
            topic,
            lambda _: None,
            qos,
            callback_group=_Polled(),
            event_callbacks=plain,
            raw=True,
        )
        return lambda: _take(subscription, qos.depth)

    def finish(self, exit_status: int) -> None:
        self.exit_status = exit_status
        self.stopping.set()

    def spin(self) -> int:
        while not self.stopping.is_set():
            self._executor.spin_once(timeout_sec=POLL_SECONDS)
        return self.exit_status


class _RosLog(logging.Handler):
    """For the warnings of file readers."""

    def __init__(self, node: Node) -> None:
        super().__init__()
        self._log = node.get_logger()

    def emit(self, record: logging.LogRecord) -> None:
        self._log.warning(record.getMessage())


def with_parameter_files(arguments: Sequence[str], replace: Callable[[str], str]) -> list[str]:
    """ROS arguments with each parameter file replaced, or left out if it is replaced by ""."""
    changed: list[str] = []
    words = iter(arguments)
    for word in words:
        if word != "--params-file" or not (file := next(words, "")):
            changed.append(word)
        elif file := replace(file):
            changed += word, file
    return changed


@contextmanager
def open_node(name: str, arguments: Sequence[str], stopping: threading.Event) -> Iterator[Runtime]:
    """The caller sets `stopping` on a signal. rclpy's own handler would raise in callbacks."""
    with ExitStack() as stack:
        try:
            rclpy.init(args=[name, *arguments], signal_handler_options=SignalHandlerOptions.NO)
            stack.callback(rclpy.try_shutdown)
            node = rclpy.create_node(name)
        except Exception as error:  # rclpy's errors for bad arguments share no narrower base
            raise InputError(f"{name} cannot start: {' '.join(str(error).split())}") from error
        stack.callback(node.destroy_node)
        runtime = Runtime(node, arguments, stopping)
        logger, handler = logging.getLogger("mapf_local_ros"), _RosLog(node)
        logger.addHandler(handler)
        stack.callback(logger.removeHandler, handler)
        stack.enter_context(runtime.cleanups)
        stack.callback(stopping.set)
        yield runtime
