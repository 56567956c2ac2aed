"""`mapf-local simulate`: a scenario in virtual time, with no ROS."""

import signal
import sys
from argparse import Namespace
from dataclasses import replace

from mapf_local_ros.cli.inputs import add_layout_flags, open_layout
from mapf_local_ros.cli.search import (
    AddCommand,
    add_search_flags,
    cancel_on_interrupt,
    search_options,
)
from mapf_local_ros.formats.files.run_file import save_run
from mapf_local_ros.formats.files.scenario_file import load_scenario
from mapf_local_ros.model.goals import Status
from mapf_local_ros.sim.simulation import DEFAULT_PLANNING_TIME, DEFAULT_SEARCH, simulate
from mapf_local_ros.traffic.settings import TrafficSettings


def add_command(add: AddCommand) -> None:
    command = add("simulate", help="run a scenario in virtual time")
    command.add_argument("layout", metavar="LAYOUT")
    command.add_argument("--scenario", metavar="FILE", required=True)
    command.add_argument("-o", "--output", metavar="RUN", help="a .json or YAML file")
    command.add_argument("--footprint", type=float, metavar="M", help="default: the scenario's")
    for flag, default, about in (
        ("--planning-time", DEFAULT_PLANNING_TIME, "simulated seconds that each plan takes"),
        ("--blocked-timeout", TrafficSettings.blocked_timeout, "until a cut-off goal fails"),
    ):
        about += f" (default: {default})"
        command.add_argument(flag, type=float, default=default, metavar="S", help=about)
    add_layout_flags(command)
    add_search_flags(command, DEFAULT_SEARCH)
    command.set_defaults(run=_run)


def _run(flags: Namespace) -> int:
    options = search_options(flags)
    layout = open_layout(flags.layout, flags)
    scenario = load_scenario(flags.scenario, layout)
    if flags.footprint is not None:
        scenario = replace(scenario, footprint=flags.footprint)
    with cancel_on_interrupt() as cancel:
        run = simulate(
            layout,
            scenario,
            options,
            planning_time=flags.planning_time,
            blocked_timeout=flags.blocked_timeout,
            cancel=cancel,
        )
        if flags.output:
            save_run(flags.output, run)
    for outcome in run.goals:
        goal, status, message = outcome.goal, outcome.status, outcome.message
        if status is not Status.REACHED:
            why = f": {message}" if message else ""
            print(f"goal {goal.id!r} to {goal.node!r} {status.value}{why}", file=sys.stderr)
    for contact in run.contacts:
        print(f"contact: {contact}", file=sys.stderr)
    print(run.summary)
    return 128 + signal.SIGINT if cancel.is_set() else int(not run.succeeded)
