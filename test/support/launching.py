"""What the launch_testing tests share. Importing it skips them where `launch` is missing."""

from pathlib import Path

import pytest

import support.isolation  # noqa: F401 (launch_test reads no conftest.py)

launch_testing = pytest.importorskip(
    "launch_testing", reason="launch_testing comes with a ROS 2 installation, not with the wheels"
)


def including(file, **arguments):
    """A test description that runs one of the installed launch files."""
    from ament_index_python.packages import get_package_share_directory
    from launch import LaunchDescription
    from launch.actions import IncludeLaunchDescription
    from launch_testing.actions import ReadyToTest

    path = Path(get_package_share_directory("mapf_local_ros"), "launch", file)
    include = IncludeLaunchDescription(str(path), launch_arguments=arguments.items())
    return LaunchDescription([include, ReadyToTest()])
