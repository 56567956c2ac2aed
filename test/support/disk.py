"""A real store for a coordinator in virtual time."""

import shutil
import tempfile
import weakref
from pathlib import Path

from mapf_local_ros.store.database import Store


class Disk:
    def __init__(self):
        self.file = Path(tempfile.mkdtemp(prefix="mapf-local-store-"), "planner.sqlite")
        self.store = None
        weakref.finalize(self, shutil.rmtree, self.file.parent)

    def open(self):
        """As a planner that starts does."""
        if self.store:
            self.store.close()
        self.store = Store(self.file)
        self.store._database.execute("PRAGMA synchronous = OFF")  # the machine itself stays on
        return self.store
