"""Simulated vehicles in the test's own process, so that their radio and clock can be disturbed."""

import time
from collections import Counter

from rosgraph_msgs.msg import Clock

from mapf_local_ros import Scenario, ScenarioAgv, Status, msg, route_topic
from mapf_local_ros.nodes.common.conversions.basics import time_to_msg
from mapf_local_ros.nodes.common.conversions.vehicles import route_from_msg, state_to_msg
from mapf_local_ros.nodes.common.conversions.work import status_from_msg
from mapf_local_ros.nodes.common.runtime import EVENTS, HISTORY, LATEST
from mapf_local_ros.sim.floor import Floor
from support.running import drawn

# Two rings that share a lane, with a dead end.
PLANT = drawn("ABCDE F.G.H IJKLM ..N..", "A-B-C-D-E-H-M-L-K-J-I-F-A C-G-K-N")
TRIPS = {"A": "MBL", "E": "IDJ", "I": "EKA", "M": "ANH"}
FOOTPRINT = 1.0


class Shopfloor:
    """Each goal is sent until it is answered, and not again until all have been driven to."""

    def __init__(self, probe, speed=9.0, publish_clock=False):
        self.probe = probe
        agvs = [ScenarioAgv(start.lower(), start, max_speed=speed) for start in TRIPS]
        self.floor = Floor(PLANT, Scenario(agvs, footprint=FOOTPRINT, delay=0.5))
        self.clock_offset = 1000.0
        self.radio = lambda message, deliver: deliver(message)
        self.routes, self.statuses, self.unanswered, self.goals = [], [], {}, {}
        self._ticked = time.monotonic()
        self._clock = publish_clock and probe.node.create_publisher(Clock, "/clock", 1)
        self._orders = probe.node.create_publisher(msg.Goals, "goals", EVENTS)
        self._link = None
        self.switch_on()
        probe.node.create_subscription(msg.GoalStatus, "goal_status", self._on_status, HISTORY)
        probe.node.create_timer(0.03, self._tick)
        probe.node.create_timer(0.3, self._send_goals)

    def switch_on(self):
        node = self.probe.node
        topics = map(route_topic, self.floor.vehicles)
        self._link = (
            node.create_publisher(msg.FleetState, "fleet_state", EVENTS),
            [node.create_subscription(msg.Route, each, self._on_route, LATEST) for each in topics],
        )

    def switch_off(self):
        """The vehicles stand where they are, and forget their routes."""
        (publisher, subscriptions), self._link = self._link, None
        self.probe.node.destroy_publisher(publisher)
        for subscription in subscriptions:
            self.probe.node.destroy_subscription(subscription)
        for vehicle in self.floor.vehicles.values():
            vehicle.restart()

    def send(self, agv, node, dwell=0.0):
        name = f"{agv}{len(self.goals)}"
        goal = msg.Goal(goal_id=name, agv_id=agv, node=node, dwell=float(dwell))
        self.goals[name] = self.unanswered[name] = goal
        return name

    def start_work(self):
        self.probe.until(lambda: len({route.agv for route in self.routes}) == len(TRIPS))
        for start, nodes in TRIPS.items():
            for node in nodes:
                self.send(start.lower(), node)
        self.probe.until(lambda: not self.unanswered)
        return self.drive(3)

    def lanes_driven(self):
        return sum(len(vehicle.visits) - 1 for vehicle in self.floor.vehicles.values())

    def drive(self, lanes):
        """Until so many more have been driven, and an AGV is between two nodes."""
        wanted, vehicles = self.lanes_driven() + lanes, self.floor.vehicles.values()
        self.probe.until(lambda: self.lanes_driven() >= wanted and any(v.share for v in vehicles))
        return self

    def idle(self, seconds):
        end = time.monotonic() + seconds
        self.probe.until(lambda: time.monotonic() > end)

    def endings(self):
        return Counter(news.goal.id for news in self.statuses if news.status is Status.REACHED)

    def finish(self):
        """Nothing touched, and each goal was reached, in its order."""
        self.probe.until(lambda: self.has_been_everywhere() and self.floor.is_still)
        self.idle(0.5)
        # An ending may go unheard at a kill or in a flood. Asking earlier would hide a lost goal.
        self.probe.until(lambda: self.endings().keys() >= self.goals.keys(), self._ask_for_endings)
        assert not self.floor.watch.contacts

    def _ask_for_endings(self):
        self.unanswered = {name: self.goals[name] for name in self.goals - self.endings().keys()}

    def has_been_everywhere(self):
        ways = {agv: (each.node for each in it.visits) for agv, it in self.floor.vehicles.items()}
        return all(goal.node in ways[goal.agv_id] for goal in self.goals.values())

    def _send_goals(self):
        if self.unanswered:
            self._orders.publish(msg.Goals(goals=[*self.unanswered.values()]))

    def _on_status(self, message):
        if message.goal.goal_id in self.goals:
            self.statuses.append(status_from_msg(message))
            if message.code == message.ACCEPTED:
                self.unanswered.pop(message.goal.goal_id, None)

    def _on_route(self, message):
        self.routes.append(route := route_from_msg(message))
        self.radio(route, self.floor.deliver)

    def _tick(self):
        before, self._ticked = self._ticked, time.monotonic()
        self.floor.run_until(self.floor.time + min(0.1, self._ticked - before))
        stamp = time_to_msg(self.floor.time + self.clock_offset)
        if self._clock:
            self._clock.publish(Clock(clock=stamp))
        for state in self.floor.states() if self._link else ():
            message = msg.FleetState(agvs=[state_to_msg(state)])
            message.header.stamp = stamp
            self.radio(message, self._link[0].publish)
