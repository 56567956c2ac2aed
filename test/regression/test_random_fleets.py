"""Whatever the layout, goals, delays and events: no contact, and what can be served is served."""

import random
from collections import deque
from dataclasses import replace

import pytest

from mapf_local_ros import Event, ScenarioAgv, ScenarioGoal, Status
from support.geometry import FOOTPRINT, assert_zones_kept, fleet_that_fits, tight_layout
from support.problems import strong_layout
from support.running import Plant, can_reach, on_a_circle

BUSY_SECONDS = 80


def random_agvs(rng, nodes, count, pose_only=0.0):
    def goal():
        at = rng.choice([0, rng.uniform(0, BUSY_SECONDS)])
        return ScenarioGoal(rng.choice(wanted), rng.choice([0, 0, 3]), at, "", rng.random() < 0.1)

    wanted = rng.sample(nodes, rng.randint(2, len(nodes)))
    return [
        ScenarioAgv(
            f"a{number}",
            start,
            [goal() for _ in range(rng.randint(0, 4))],
            max_speed=rng.choice([1, 2, 4]),
            acceleration=rng.choice([0, 0, 1]),
            turn_rate=rng.choice([0, 0, 2]),
            pose_only=rng.random() < pose_only,
        )
        for number, start in enumerate(rng.sample(nodes, count))
    ]


def random_events(rng, layout, agvs, for_good):
    events = []
    for _ in range(rng.randint(0, 6)):
        at, seconds = rng.uniform(0.5, BUSY_SECONDS), rng.choice([2, 15, 40])
        name, lane = rng.choice(agvs), rng.choice([*layout.lane_between])
        match rng.choice(["stall", "silence", "fail", "close", "cancel", "leave"]):
            case "stall" | "silence" as kind:
                events.append(Event(at, kind, name.id, seconds))
            case "fail":
                events.append(Event(at, "fail", name.id))
                events += [] if for_good else [Event(at + seconds, "recover", name.id)]
            case "close":
                events.append(Event(at, "close", lane))
                events += [] if for_good else [Event(at + seconds, "open", lane)]
            case "cancel" if name.goals:
                events.append(Event(at, "cancel", rng.choice([*name.timed_goals()])[1].id))
            case "leave" if for_good:
                events.append(Event(at, "leave", name.id))
    return events


class Judged(Plant):
    """Each goal that fails must be out of reach at that moment."""

    def exchange(self):
        open_goals = dict(self.floor.open_goals)
        super().exchange()
        for name, goal in open_goals.items():
            if name not in self.floor.open_goals and self.status(name) is Status.FAILED:
                assert not self.is_in_reach(goal), self.news(name)

    def is_in_reach(self, goal):
        if goal.agv not in self.vehicles or self.vehicles[goal.agv].failed:
            return False
        kept, nodes = set(), {}
        for name, vehicle in self.vehicles.items():
            route = self.routes[name]
            released = [waypoint.node for waypoint in route.waypoints[: route.released]]
            if vehicle.failed:
                kept.update(released)
            else:
                nodes[name] = released[-1]
        lanes = [lane for lane in self.coordinator.layout.lane_between if kept.isdisjoint(lane)]
        return can_reach(lanes, nodes.pop(goal.agv), nodes.values(), goal.node)

    def check_goals_by_visits(self):
        visits = self.floor.run().visits
        for name in self.history:
            if self.status(name) is Status.REACHED:
                goal, time = self.news(name).goal, self.ended_at(name)
                stays = [each for each in visits[goal.agv] if each.node == goal.node]
                assert any(
                    each.arrive - self.slack <= time - goal.dwell and time <= (each.depart or time)
                    for each in stays
                )

    slack = 1e-6


def random_plant(seed, for_good=False, crowded=False):
    rng = random.Random(seed)
    layout = strong_layout(rng, rng.randint(5, 12))
    count = len(layout.nodes) - 2 if crowded else rng.randint(2, min(5, len(layout.nodes) - 2))
    agvs = random_agvs(rng, [*layout.index], count)
    events = random_events(rng, layout, agvs, for_good)
    plant = Judged(layout, agvs, events, delay=rng.choice([0, 0.3, 3]), blocked_timeout=300)
    plant.planning_time = rng.choice([0, 0.5, 0.5, 4])
    return rng, plant


@pytest.mark.parametrize("seed", range(40))
@pytest.mark.parametrize("kind", ["passing", "for good", "crowded"])
def test_goals_are_served_unless_out_of_reach(kind, seed):
    _, plant = random_plant(seed, kind == "for good", kind == "crowded")
    plant.finish().check_goals_by_visits()


@pytest.mark.parametrize("seed", range(30))
def test_states_and_routes_may_be_lost_repeated_and_late(seed):
    rng, plant = random_plant(seed)
    floor = plant.floor
    states, deliver = floor.states, floor.deliver
    sent, on_the_way = deque(maxlen=4 * len(plant.vehicles)), deque(maxlen=6)
    plant.until(0)

    def some_states():
        sent.extend(states())
        return rng.choices(sent, k=rng.randint(0, len(plant.vehicles))) if sent else []

    def deliver_some(route):
        on_the_way.append(route)
        for each in rng.choices(on_the_way, k=rng.randint(0, 2)):
            deliver(each)

    floor.states, floor.deliver = some_states, deliver_some
    plant.finish().check_goals_by_visits()


@pytest.mark.parametrize("seed", range(30))
def test_vehicles_with_a_size_some_giving_only_poses_on_lanes_that_cross(seed):
    rng = random.Random(seed)
    layout = on_a_circle(rng, strong_layout(rng, rng.randint(6, 10)))
    agvs = random_agvs(rng, [*layout.index], rng.randint(2, 4), pose_only=0.5)
    events = random_events(rng, layout, agvs, for_good=False)
    plant = Judged(layout, agvs, events, delay=rng.choice([0, 1]), footprint=0.5)
    plant.slack = 2.0  # a pose arrives by the tolerance early
    plant.finish().check_goals_by_visits()


@pytest.mark.parametrize("seed", range(40))
def test_the_planner_may_be_restarted_at_any_time(seed):
    rng = random.Random(seed)
    layout = on_a_circle(rng, strong_layout(rng, rng.randint(6, 10)))
    agvs = random_agvs(rng, [*layout.index], rng.randint(2, 4), pose_only=0.3)
    events = random_events(rng, layout, agvs, for_good=False)
    plant = Judged(layout, agvs, events, delay=rng.choice([0, 1]), footprint=0.5)
    plant.slack = 2.0
    for time in sorted(rng.uniform(2, BUSY_SECONDS) for _ in range(4)):
        plant.until(time).restart()
    plant.finish().check_goals_by_visits()


@pytest.mark.parametrize("seed", range(40))
def test_no_contact_among_close_nodes_passing_lanes_and_zones(seed):
    rng = random.Random(seed)
    layout = tight_layout(rng, rng.randint(8, 14))
    starts = [agv.start for agv in fleet_that_fits(rng, layout, 3)]
    agvs = random_agvs(rng, [*layout.index], len(starts))
    agvs = [replace(agv, start=start) for agv, start in zip(agvs, starts, strict=True)]
    events = random_events(rng, layout, agvs, for_good=False)
    plant = Judged(layout, agvs, events, delay=rng.choice([0, 3]), footprint=FOOTPRINT)
    plant.is_in_reach = lambda _: False  # here that is NP-hard, and not promised
    plant.finish().check_goals_by_visits()
    assert_zones_kept(layout, plant.floor.run().visits)


@pytest.mark.parametrize("seed", range(30))
def test_agvs_may_be_carried_to_any_node_that_nobody_is_about_to_touch(seed):
    rng, plant = random_plant(seed)
    for time in sorted(rng.uniform(1, BUSY_SECONDS) for _ in range(3)):
        plant.until(max(time, plant.floor.time + 5))
        vehicles = plant.vehicles.values()
        # A vehicle that cannot be told at once, or cannot stop at once, needs all its releases.
        taken = {vehicle.node for vehicle in vehicles} | {vehicle.target for vehicle in vehicles}
        for each in vehicles:
            if each.agv.acceleration or each.silent_until > plant.floor.time - 2:
                taken.update(waypoint.node for waypoint in plant.routes[each.agv.id].waypoints[:9])
        heard = [each for each in vehicles if each.silent_until <= plant.floor.time]
        if (free := sorted(plant.layout.index.keys() - taken)) and heard:
            rng.choice(heard).place(rng.choice(free))
    plant.finish()
