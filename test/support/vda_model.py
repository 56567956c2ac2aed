"""A strict model of a VDA 5050 2.1 vehicle, and a plant of them in virtual time."""

import json
import math
import random
from contextlib import suppress
from itertools import combinations, pairwise

from mapf_local_ros import Goal, InfeasibleError, UndecidedError
from mapf_local_ros.fleet.coordinator import Coordinator
from mapf_local_ros.planning.initial.driver import first_plan
from mapf_local_ros.traffic.replanning import revise
from mapf_local_ros.traffic.settings import TrafficSettings
from mapf_local_ros.vda5050.master import MasterControl
from mapf_local_ros.vda5050.topics import Topics
from mapf_local_ros.vda5050.vehicle import VehicleSettings
from support.disk import Disk
from support.running import QUICK

TICK = 0.1
FOOTPRINT = 0.8


def spot(node):
    return node["nodePosition"]["x"], node["nodePosition"]["y"]


class ModelAgv:
    """Accepts and rejects orders as in figure 8 of the standard."""

    def __init__(self, serial, node, position, speed=1.0):
        self.serial, self.position, self.speed = serial, position, speed
        self.order_id, self.update_id, self.last, self.nodes = "", 0, (node, 0), []
        self.mode, self.paused, self.driving, self.errors = "AUTOMATIC", False, False, []
        self.map_id, self.localised, self.refuses, self.online = "hall", True, False, True
        self.rejections, self.actions, self.visited = [], [], [node]
        self.header_id, self.has_news, self.cancelled = 0, True, False
        self.cancels_on_node, self.short_by = False, 0.0

    def message(self, **fields):
        self.header_id += 1
        header = {"headerId": self.header_id, "timestamp": "2026-01-01T00:00:00.00Z"}
        sender = {"version": "2.1.0", "manufacturer": "acme", "serialNumber": self.serial}
        return header | sender | fields

    def state(self):
        pose = {"theta": 0.0, "mapId": self.map_id, "positionInitialized": self.localised}
        keys = "nodeId", "sequenceId", "released"
        return self.message(
            orderId=self.order_id,
            orderUpdateId=self.update_id,
            lastNodeId=self.last[0],
            lastNodeSequenceId=self.last[1],
            nodeStates=[{key: node[key] for key in keys} for node in self.nodes],
            edgeStates=[],
            actionStates=[],
            driving=self.driving,
            paused=self.paused,
            operatingMode=self.mode,
            agvPosition=dict(zip("xy", self.position, strict=True)) | pose,
            errors=list(self.errors),
            batteryState={"batteryCharge": 80, "charging": False},
            safetyState={"eStop": "NONE", "fieldViolation": False},
        )

    def set_mode(self, mode):
        self.mode, self.nodes, self.cancelled, self.has_news = mode, [], True, True

    def take_order(self, order):
        nodes, self.has_news = order["nodes"], True
        assert [node["released"] for node in nodes] == sorted(n["released"] for n in nodes)[::-1]
        assert nodes[0]["released"]
        for (start, end), edge in zip(pairwise(nodes), order["edges"], strict=True):
            assert start["sequenceId"] + 1 == edge["sequenceId"] == end["sequenceId"] - 1
            assert (edge["startNodeId"], edge["endNodeId"]) == (start["nodeId"], end["nodeId"])
            assert edge["released"] == end["released"]
        first = nodes[0]["nodeId"], nodes[0]["sequenceId"]
        base = [node for node in self.nodes if node["released"]]
        base_end = (base[-1]["nodeId"], base[-1]["sequenceId"]) if base else self.last
        if self.refuses or self.mode != "AUTOMATIC":
            return self._reject("orderError")
        if order["orderId"] != self.order_id:
            reach = nodes[0]["nodePosition"].get("allowedDeviationXY", 0.01)
            near = math.dist(spot(nodes[0]), self.position) <= reach
            if self.nodes or not (near if self.localised else first[0] == self.last[0]):
                return self._reject("noRouteError")
            if (first[1], order["orderUpdateId"]) != (0, 0):
                return self._reject("orderError")
            self.last, self.cancelled = first, False
        elif order["orderUpdateId"] == self.update_id:
            return None
        elif order["orderUpdateId"] < self.update_id or self.cancelled or first != base_end:
            return self._reject("orderUpdateError")
        self.order_id, self.update_id = order["orderId"], order["orderUpdateId"]
        self.nodes = base + nodes[1:]
        self.errors = [error for error in self.errors if error["errorLevel"] == "FATAL"]
        return None

    def take_action(self, kind):
        self.actions.append(kind)
        self.has_news = True
        self.paused = {"startPause": True, "stopPause": False}.get(kind, self.paused)
        if kind == "cancelOrder":
            on_lane = self.cancels_on_node and self.nodes and self.nodes[0]["released"]
            self.nodes, self.cancelled = self.nodes[:1] if on_lane else [], True

    def drive(self):
        stopped = self.paused or any(error["errorLevel"] == "FATAL" for error in self.errors)
        driving = bool(self.nodes and self.nodes[0]["released"] and not stopped)
        self.has_news |= driving != self.driving
        self.driving = driving
        if driving:
            end, step = spot(self.nodes[0]), self.speed * TICK
            if (left := math.dist(end, self.position)) <= max(step, self.short_by):
                node, self.has_news = self.nodes.pop(0), True
                self.position = self.position if self.short_by else end
                self.last = node["nodeId"], node["sequenceId"]
                self.visited.append(node["nodeId"])
            else:
                pairs = zip(self.position, end, strict=True)
                self.position = tuple(at + (to - at) * step / left for at, to in pairs)

    def _reject(self, kind):
        self.rejections.append(kind)
        self.errors = [*self.errors[-3:], {"errorType": kind, "errorLevel": "WARNING"}]


class ModelPlant:
    """The coordinator and the bridge, with a radio that loses and delays messages."""

    def __init__(self, layout, starts, loss=0.0, seed=0):
        self.layout, self.loss, self.random = layout, loss, random.Random(seed)
        self.agvs = {
            node.lower(): ModelAgv(node.lower(), node, layout.position(node)) for node in starts
        }
        self.time, self.sent, self.goals, self.statuses = 0.0, [], [], {}
        self._air, self._routes, self._planners = [], {}, 0
        self._disk = Disk()
        self.restart_planner()
        self.restart_bridge()

    def restart_bridge(self):
        self.master = MasterControl(Topics("uagv/v2"), VehicleSettings())
        self.master.set_layout(self.layout)
        for agv in self.agvs.values():
            self.tell(agv, "connection", agv.message(connectionState="ONLINE"))

    def restart_planner(self):
        self._routes, self._planners = {}, self._planners + 1
        settings = TrafficSettings(footprint=FOOTPRINT)
        self.coordinator = Coordinator(f"p{self._planners}", settings, self._disk.open())
        self.coordinator.set_layout(self.layout)

    def send(self, agv, nodes):
        for node in nodes:
            self.goals.append(Goal(f"{agv}{len(self.goals)}", agv, node))
            self.coordinator.add_goal(self.goals[-1])

    def tell(self, agv, subject, message, retained=False):
        topic = f"uagv/v2/acme/{agv.serial}/{subject}"
        self.master.receive(topic, json.dumps(message).encode(), retained, self.time)

    def orders(self, serial):
        return [body for name, subject, body in self.sent if (name, subject) == (serial, "order")]

    def run(self, seconds):
        for _ in range(round(seconds / TICK)):
            self._tick()
        return self

    def until(self, condition, seconds=600):
        deadline = self.time + seconds
        while not condition():
            assert self.time < deadline, (self.statuses, self.coordinator.troubles)
            self._tick()

    def finish(self):
        self.run(TICK)
        self.until(lambda: all(news.status.is_final for news in self.statuses.values()))
        assert {news.status.value for news in self.statuses.values()} == {"reached"}, self.statuses

    def _radio(self, agv, deliver, *arguments):
        if agv.online and self.random.random() >= self.loss:
            late = self.random.uniform(0, 1.5) if self.random.random() < self.loss else 0
            self._air.append((self.time + late, deliver, arguments))

    def _tick(self):
        now = self.time = self.time + TICK
        for agv in self.agvs.values():
            agv.drive()
            if agv.has_news or round(now / TICK) % 300 == 0:
                self._radio(agv, self.tell, agv, "state", agv.state())
            agv.has_news = False
        for one, other in combinations(self.agvs.values(), 2):
            assert math.dist(one.position, other.position) >= FOOTPRINT, (one.serial, other.serial)
        due = [each for each in self._air if each[0] <= now]
        self._air = [each for each in self._air if each[0] > now]
        for _, deliver, arguments in due:
            deliver(*arguments)
        for route in self._routes.values():  # as a latched topic would
            self.master.set_route(route)
        for topic, payload in self.master.commands(now):
            (serial, subject), body = topic.split("/")[-2:], json.loads(payload)
            self.sent.append((serial, subject, body))
            agv = self.agvs[serial]
            if subject == "order":
                self._radio(agv, agv.take_order, body)
            else:
                self._radio(agv, agv.take_action, body["actions"][0]["actionType"])
        self._plan(now)

    def _plan(self, now):
        coordinator = self.coordinator
        for state in self.master.states(now):
            coordinator.report(state, now)
        if request := coordinator.request_plan(now):
            first = None
            with suppress(InfeasibleError, UndecidedError):
                first = request.problem and first_plan(request.problem, "auto", QUICK.budget(), 0)
            coordinator.accept(request, revise(request, first, QUICK, QUICK.budget()).graph, now)
        self._routes |= {route.agv: route for route in coordinator.update(now)}
        self.statuses |= {news.goal.id: news for news in coordinator.take_statuses()}
