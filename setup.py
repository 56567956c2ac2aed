"""Lets pip build the same CMake project as colcon, against the ROS 2 wheels."""

import importlib.util
import os
import shutil
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

PACKAGE = "mapf_local_ros"
SOURCE = Path(__file__).resolve().parent


def ros_environment() -> dict[str, str]:
    """Points the build at the ROS wheels alone, which pip keeps outside sys.prefix."""
    adapter = importlib.util.find_spec("rosidl_adapter")
    if adapter is None or adapter.origin is None:
        raise SystemExit("the build requirements in pyproject.toml are not installed")
    site_packages = Path(adapter.origin).parents[1]
    prefix = site_packages.parents[2]
    libraries = [prefix / "lib", *site_packages.glob("ros_*.libs")]
    return os.environ | {
        "AMENT_PREFIX_PATH": str(prefix),
        "CMAKE_PREFIX_PATH": str(prefix),
        "LD_LIBRARY_PATH": os.pathsep.join(map(str, libraries)),
    }


class CMakeBuild(build_ext):
    def run(self) -> None:
        work = Path(self.build_temp).resolve()
        # pip's build environment moves at every run, so an earlier cache would mislead CMake.
        shutil.rmtree(work, ignore_errors=True)
        build, staged = work / "cmake", work / "staged"
        options = {
            "BUILD_TESTING": "OFF",
            "CMAKE_INSTALL_PREFIX": staged,
            "EXECUTABLE_INTERPRETER": "/usr/bin/env python3",
            "Python3_EXECUTABLE": sys.executable,
        }
        for arguments in (
            ["-S", SOURCE, "-B", build, *(f"-D{key}={value}" for key, value in options.items())],
            ["--build", build, "--parallel", str(os.cpu_count() or 1)],
            ["--install", build],
        ):
            subprocess.run(["cmake", *arguments], check=True, env=ros_environment())

        package = next(staged.glob(f"**/*-packages/{PACKAGE}"))
        target = Path(self.build_lib, PACKAGE)
        shutil.rmtree(target, ignore_errors=True)
        shutil.copytree(package, target, ignore=shutil.ignore_patterns("__pycache__", "*.c"))
        # ROS loads type support by name from the prefix's lib/, and finds launch files in share/.
        patterns = ("lib/*.so", f"lib/{PACKAGE}/*", "share/**/*")
        self.distribution.data_files[:] = [
            (str(file.parent.relative_to(staged)), [str(file)])
            for pattern in patterns
            for file in staged.glob(pattern)
            if file.is_file()
        ]


setup(
    version=ElementTree.parse(SOURCE / "package.xml").findtext("version"),
    packages=[],  # CMake installs the Python package too
    ext_modules=[Extension(f"{PACKAGE}._native", sources=[])],
    data_files=[(f"share/{PACKAGE}", ["package.xml"])],  # replaced once CMake has run
    cmdclass={"build_ext": CMakeBuild},
)
