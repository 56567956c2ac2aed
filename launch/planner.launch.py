"""Starts layout_server, initial_planner and planner, and on request pose_bridge and RViz."""

from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction, Shutdown
from launch.conditions import IfCondition
from launch.events.process import ProcessExited
from launch.substitutions import LaunchConfiguration, PathJoinSubstitution
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue
from launch_ros.substitutions import FindPackageShare

PACKAGE = "mapf_local_ros"


def end_on_bad_input(event: ProcessExited, _: LaunchContext) -> list[Shutdown]:
    """Starting again would not help."""
    return [Shutdown(reason=f"{event.process_name} cannot run")] if event.returncode == 2 else []


def nodes(context: LaunchContext) -> list[Node]:
    def is_given(argument: str) -> bool:
        return bool(LaunchConfiguration(argument).perform(context))

    def node(name: str, **arguments: tuple[str, type]) -> Node:
        # An argument that is left empty must not overrule the parameter file.
        given = {
            parameter: ParameterValue(LaunchConfiguration(argument), value_type=kind)
            for parameter, (argument, kind) in arguments.items()
            if is_given(argument)
        }
        use_sim_time = ParameterValue(LaunchConfiguration("use_sim_time"), value_type=bool)
        return Node(
            package=PACKAGE,
            executable=name,
            name=name,
            namespace=LaunchConfiguration("namespace"),
            parameters=[
                LaunchConfiguration("params_file"),
                {"use_sim_time": use_sim_time, **given},
            ],
            output="screen",
            respawn=IfCondition(LaunchConfiguration("respawn")).evaluate(context),
            respawn_delay=1.0,
            on_exit=None if name == "visualizer" else end_on_bad_input,
        )

    rviz = IfCondition(LaunchConfiguration("rviz")).evaluate(context)
    configuration = PathJoinSubstitution([FindPackageShare(PACKAGE), "config", "fleet.rviz"])
    optional = [node("pose_bridge", poses=("poses", str))] if is_given("poses") else []
    if rviz:
        window = Node(
            package="rviz2",
            executable="rviz2",
            namespace=LaunchConfiguration("namespace"),
            arguments=["--display-config", configuration],
        )
        optional += [node("visualizer"), window]
    return [
        node(
            "layout_server",
            layout_file=("layout", str),
            graph=("graph", int),
            vehicle_type=("vehicle_type", str),
        ),
        node("initial_planner"),
        node("planner", footprint=("footprint", float), store_file=("store_file", str)),
        *optional,
    ]


def generate_launch_description() -> LaunchDescription:
    share = FindPackageShare(PACKAGE)
    arguments = {
        "layout": (PathJoinSubstitution([share, "examples", "warehouse.yaml"]), "The layout file."),
        "graph": ("", "Which of an Open-RMF building's graphs, if it has several."),
        "vehicle_type": ("", "Which of a LIF file's vehicle types, if it has several."),
        "footprint": ("", "The least metres between the centres of AGVs."),
        "store_file": ("", "Where goals and closures outlast the planner, or none."),
        "respawn": ("true", "Start a node again if it dies."),
        "poses": ("", "AGV=TOPIC,... for vehicles that publish only odometry or a pose."),
        "rviz": ("false", "Show the fleet in RViz."),
        "params_file": (
            PathJoinSubstitution([share, "config", "params.yaml"]),
            "The nodes' parameters.",
        ),
        "namespace": ("", "One for each fleet, if several run."),
        "use_sim_time": ("false", "Take the time from /clock."),
    }
    declarations = [
        DeclareLaunchArgument(name, default_value=default, description=about)
        for name, (default, about) in arguments.items()
    ]
    return LaunchDescription([*declarations, OpaqueFunction(function=nodes)])
