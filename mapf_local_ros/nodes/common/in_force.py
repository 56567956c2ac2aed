"""Keeps copies of the files that a node started with, for as long as its plant runs."""

import fcntl
import hashlib
import os
import shutil
from collections.abc import Iterable, Sequence
from pathlib import Path
from urllib.parse import quote


class FilesInForce:
    """The copies of one command line.

    Each node holds a lock on its plant's folder until it ends, however it ends. One that finds no
    lock there is the first of a new plant, and empties the folder.
    """

    def __init__(self, name: str, arguments: Sequence[str]) -> None:
        self.has_run = False
        """Whether this command has run in this plant before, and has ended since."""
        self._folder: Path | None = None
        self._trouble: OSError | None = None
        try:
            self._join(_plant_folder(arguments), _digest(name, str(Path.cwd()), *arguments))
        except OSError as error:  # which is no reason not to start
            self._trouble = error

    def _join(self, plant: Path, command: str) -> None:
        plant_lock = _open(plant)
        if _lock_alone(plant_lock):
            for folder in plant.iterdir():
                shutil.rmtree(folder)
        fcntl.flock(plant_lock, fcntl.LOCK_SH)
        if _lock_alone(_open(plant / command)):  # or it is a second copy, and no restart
            self._folder = plant / command
            self.has_run = (self._folder / "started").exists()

    def copy_of(self, file: str) -> str:
        """The file itself, if there is no copy."""
        copy = self._folder and self._folder / _digest(file)
        return str(copy) if copy and copy.exists() else file

    def keep(self, files: Iterable[str]) -> None:
        """For a node that has started with these. Raises OSError."""
        if self._trouble:
            raise self._trouble
        if folder := self._folder:
            for file in files:
                if Path(file).is_file():  # a pipe can be read only once
                    shutil.copyfile(file, folder / "draft").replace(folder / _digest(file))
            (folder / "started").touch()
            self.has_run = True


def _plant_folder(arguments: Sequence[str]) -> Path:
    """ROS cannot be asked for the namespace, as it does not start on a bad parameter file."""
    namespaces = (each.partition("__ns:=")[2] for each in arguments)
    plant = (os.environ.get("ROS_DOMAIN_ID") or "0") + next(filter(None, namespaces), "/")
    home = os.path.expanduser(os.environ.get("ROS_HOME") or "~/.ros")  # noqa: PTH111 (never raises)
    return Path(home, "mapf_local_ros", "in-force", quote(plant, safe=""))


def _open(folder: Path) -> int:
    """It stays open, and so locked, until the process ends."""
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    return os.open(folder, os.O_RDONLY)


def _lock_alone(descriptor: int) -> bool:
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True


def _digest(*texts: str) -> str:
    return hashlib.sha256(repr(texts).encode()).hexdigest()[:32]
