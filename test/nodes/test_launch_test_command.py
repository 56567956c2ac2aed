"""`launch_test FILE` runs a launch test as pytest does."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest

from support.ros import PATIENCE


@pytest.mark.skipif(not shutil.which("launch_test"), reason="launch_test is not in the wheels")
def test_a_launch_test_passes_and_keeps_out_of_the_users_ros_home(tmp_path):
    home = str(tmp_path / "ros")
    done = subprocess.run(
        ["launch_test", Path(__file__).with_name("test_planner_launch.py")],
        cwd=tmp_path,
        env=os.environ | {"ROS_HOME": home, "ROS_LOG_DIR": home},
        capture_output=True,
        text=True,
        timeout=5 * PATIENCE,
        check=False,
    )
    assert (done.returncode, "Ran 3 tests" in done.stderr) == (0, True), done.stdout + done.stderr
    assert list(tmp_path.iterdir()) == []
