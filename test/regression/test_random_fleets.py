"""Whatever the layout, goals, delays and events: no contact, and what can be served is served."""

import random
from collections import deque
from dataclasses import replace

import pytest

from support.bodies import cramped_fleet
from support.chaos import ChaoticPlant
from support.geometry import FOOTPRINT, assert_zones_kept, fleet_that_fits, tight_layout
from support.problems import strong_layout
from support.random_fleets import BUSY_SECONDS, Judged, random_agvs, random_events
from support.running import Plant, on_a_circle


def horizon(seed):
    """A quarter of the fleets are planned as large ones are."""
    return {"rolling_fleet": 1} if seed % 4 == 3 else {}


def random_plant(seed, for_good=False, crowded=False):
    rng = random.Random(seed)
    layout = strong_layout(rng, rng.randint(5, 12))
    count = len(layout.nodes) - 2 if crowded else rng.randint(2, min(5, len(layout.nodes) - 2))
    agvs = random_agvs(rng, [*layout.index], count)
    events = random_events(rng, layout, agvs, for_good)
    delay = rng.choice([0, 0.3, 3])
    plant = Judged(layout, agvs, events, delay=delay, blocked_timeout=300, **horizon(seed))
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
    plant = Judged(layout, agvs, events, delay=rng.choice([0, 1]), footprint=0.5, **horizon(seed))
    plant.finish().check_goals_by_visits()


@pytest.mark.parametrize("seed", range(60))
def test_the_planner_may_be_killed_at_any_moment(seed):
    ChaoticPlant(seed, typed=seed % 3 == 0, **horizon(seed)).finish()


@pytest.mark.parametrize("seed", [*range(10), 1338])
def test_bodies_on_a_cramped_floor_serve_all_that_an_exhaustive_search_can(seed):
    assert Plant(*cramped_fleet(random.Random(seed))).finish().all_reached()


@pytest.mark.parametrize("seed", range(40))
def test_no_contact_among_close_nodes_passing_lanes_and_zones(seed):
    rng = random.Random(seed)
    layout = tight_layout(rng, rng.randint(8, 14))
    starts = [agv.start for agv in fleet_that_fits(rng, layout, 3)]
    agvs = random_agvs(rng, [*layout.index], len(starts))
    agvs = [replace(agv, start=start) for agv, start in zip(agvs, starts, strict=True)]
    events = random_events(rng, layout, agvs, for_good=False)
    plant = Judged(
        layout, agvs, events, delay=rng.choice([0, 3]), footprint=FOOTPRINT, **horizon(seed)
    )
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
