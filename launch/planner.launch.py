"""Starts layout_server, initial_planner and planner."""

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument
from launch.substitutions import LaunchConfiguration, PathJoinSubstitution
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue
from launch_ros.substitutions import FindPackageShare

PACKAGE = "mapf_local_ros"


def generate_launch_description() -> LaunchDescription:
    def node(name: str, **parameters: ParameterValue) -> Node:
        use_sim_time = ParameterValue(LaunchConfiguration("use_sim_time"), value_type=bool)
        return Node(
            package=PACKAGE,
            executable=name,
            name=name,
            namespace=LaunchConfiguration("namespace"),
            parameters=[
                LaunchConfiguration("params_file"),
                {"use_sim_time": use_sim_time, **parameters},
            ],
            output="screen",
        )

    share = FindPackageShare(PACKAGE)
    return LaunchDescription(
        [
            DeclareLaunchArgument(
                "layout",
                default_value=PathJoinSubstitution([share, "examples", "warehouse.yaml"]),
                description="The layout file.",
            ),
            DeclareLaunchArgument(
                "graph",
                default_value="-1",
                description="Which of an Open-RMF building's, if several.",
            ),
            DeclareLaunchArgument(
                "vehicle_type", default_value="", description="Which of a LIF file's, if several."
            ),
            DeclareLaunchArgument(
                "params_file",
                default_value=PathJoinSubstitution([share, "config", "params.yaml"]),
                description="The nodes' parameters.",
            ),
            DeclareLaunchArgument(
                "namespace", default_value="", description="One for each fleet, if several run."
            ),
            DeclareLaunchArgument(
                "use_sim_time", default_value="false", description="Take the time from /clock."
            ),
            DeclareLaunchArgument(
                "footprint",
                default_value="0.0",
                description="The least metres between the centres of AGVs.",
            ),
            node(
                "layout_server",
                layout_file=ParameterValue(LaunchConfiguration("layout"), value_type=str),
                graph=ParameterValue(LaunchConfiguration("graph"), value_type=int),
                vehicle_type=ParameterValue(LaunchConfiguration("vehicle_type"), value_type=str),
            ),
            node("initial_planner"),
            node(
                "planner",
                footprint=ParameterValue(LaunchConfiguration("footprint"), value_type=float),
            ),
        ]
    )
