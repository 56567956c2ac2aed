"""Programs that some tests need."""

import os
import shutil

import pytest


def lacking(reason):
    """Skips the test. In CI, which installs all that the tests need, it fails instead."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


def program(name):
    path = os.pathsep.join([os.environ.get("PATH", ""), "/usr/sbin"])
    return shutil.which(name, path=path) or lacking(f"{name} is not installed")
