"""Follows the recipes of CONTRIBUTING.md on a copy of the package."""

import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import mapf_local_ros
from support.problems import ROOT

PAGE = (ROOT / "CONTRIBUTING.md").read_text("utf-8")
BLOCKS = re.findall(r"^```(\w+)\n(?:# (\S+)\n)?(.*?)^```", PAGE, re.DOTALL | re.MULTILINE)


def patched(text, diff):
    for hunk in diff.split("@@\n"):
        lines = hunk.splitlines(keepends=True)
        old, new = ("".join(line[1:] for line in lines if line[0] != other) for other in ("+", "-"))
        assert text.count(f"\n{old}") == 1, hunk
        text = text.replace(f"\n{old}", f"\n{new}")
    return text


@pytest.fixture(scope="module")
def copy(tmp_path_factory):
    folder = tmp_path_factory.mktemp("copy")
    shutil.copytree(Path(mapf_local_ros.__file__).parent, folder / "mapf_local_ros")
    for language, name, code in BLOCKS:
        if language != "console":
            file = folder / name
            text = patched(file.read_text("utf-8"), code) if language == "diff" else code
            file.write_text(text, "utf-8")
    return folder


def run(folder, module, *arguments):
    """With -m, the copy in the working folder comes before the installed package."""
    command = [sys.executable, "-m", module, *arguments]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr


def test_the_new_format_is_read(copy):
    [session] = (code for language, _, code in BLOCKS if language == "console")
    command, output = session.removeprefix("$ mapf-local ").split("\n", 1)
    assert run(copy, "mapf_local_ros", *shlex.split(command)) == output
    assert mapf_local_ros.load_layout(copy / "layout.yaml").position("press") == (4, 0)


def test_the_new_method_passes_the_tests_of_every_method(copy):
    [selection] = re.findall(r'ARGS="(-k \'each_method.*?)"', PAGE)
    files = (ROOT / "test" / "planning" / f"test_{name}.py" for name in ("anytime", "footprints"))
    report = run(copy, "pytest", "-p", "no:cacheprovider", *files, *shlex.split(selection))
    assert " 4 passed" in report  # each file, for each objective
