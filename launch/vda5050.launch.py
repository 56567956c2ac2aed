"""Starts the planner's nodes and vda5050_bridge. Takes planner.launch.py's arguments too."""

from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, IncludeLaunchDescription, OpaqueFunction, Shutdown
from launch.conditions import IfCondition
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch.substitutions import LaunchConfiguration, PathJoinSubstitution
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue
from launch_ros.substitutions import FindPackageShare

PACKAGE = "mapf_local_ros"
ARGUMENTS = {
    "host": (str, "The MQTT broker's name or address."),
    "port": (int, "Its port."),
    "ca_file": (str, "Who signs its certificate. This turns TLS on."),
    "username": (str, "For the broker."),
    "password_file": (str, "A file whose first line is the password."),
    "topic_prefix": (str, "The interface name and major version, such as uagv/v2."),
    "map_ids": (str, "The vehicles' mapId, or LEVEL=mapId,... for each level."),
}


def bridge(context: LaunchContext) -> list[Node]:
    # An argument that is left empty must not overrule the parameter file.
    given = {
        name: ParameterValue(LaunchConfiguration(name), value_type=kind)
        for name, (kind, _) in {**ARGUMENTS, "use_sim_time": (bool, "")}.items()
        if LaunchConfiguration(name).perform(context)
    }
    node = Node(
        package=PACKAGE,
        executable="vda5050_bridge",
        name="vda5050_bridge",
        namespace=LaunchConfiguration("namespace"),
        parameters=[LaunchConfiguration("params_file"), given],
        output="screen",
        respawn=IfCondition(LaunchConfiguration("respawn")).evaluate(context),
        respawn_delay=1.0,
        on_exit=lambda event, _: [Shutdown()] if event.returncode == 2 else [],  # bad input
    )
    return [node]


def generate_launch_description() -> LaunchDescription:
    planner = PathJoinSubstitution([FindPackageShare(PACKAGE), "launch", "planner.launch.py"])
    declarations = [
        DeclareLaunchArgument(name, default_value="", description=about)
        for name, (_, about) in ARGUMENTS.items()
    ]
    include = IncludeLaunchDescription(PythonLaunchDescriptionSource(planner))
    return LaunchDescription([*declarations, include, OpaqueFunction(function=bridge)])
