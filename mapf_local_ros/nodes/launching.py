"""What the launch files share."""

from launch import LaunchContext
from launch.actions import Shutdown
from launch.conditions import IfCondition
from launch.events.process import ProcessExited
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

PACKAGE = "mapf_local_ros"


def is_given(context: LaunchContext, argument: str) -> bool:
    return bool(LaunchConfiguration(argument).perform(context))


def end_on_bad_input(event: ProcessExited, _: LaunchContext) -> list[Shutdown]:
    """For a first start, or a second planner. A node that restarts outlasts bad input by itself."""
    return [Shutdown(reason=f"{event.process_name} cannot run")] if event.returncode == 2 else []


def node(context: LaunchContext, name: str, **arguments: tuple[str, type]) -> Node:
    """Each keyword is a parameter, with the launch argument that sets it and its type."""
    # An argument that is left empty must not overrule the parameter file.
    given = {
        parameter: ParameterValue(LaunchConfiguration(argument), value_type=kind)
        for parameter, (argument, kind) in arguments.items()
        if is_given(context, argument)
    }
    use_sim_time = ParameterValue(LaunchConfiguration("use_sim_time"), value_type=bool)
    return Node(
        package=PACKAGE,
        executable=name,
        name=name,
        namespace=LaunchConfiguration("namespace"),
        parameters=[LaunchConfiguration("params_file"), {"use_sim_time": use_sim_time, **given}],
        output="screen",
        respawn=IfCondition(LaunchConfiguration("respawn")).evaluate(context),
        respawn_delay=1.0,
        on_exit=None if name == "visualizer" else end_on_bad_input,
    )
