import os
import secrets
import tempfile

from hypothesis import settings

WORKER = int(os.environ.get("PYTEST_XDIST_WORKER", "gw0")[2:])

# Before any node starts: tests talk only on loopback, and in a domain of their own.
os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
os.environ["ROS_DOMAIN_ID"] = str(1 + 2 * secrets.randbelow(50) + WORKER % 2)
os.environ.pop("ROS_STATIC_PEERS", None)
os.environ.pop("ROS_DISCOVERY_SERVER", None)
LOGS = tempfile.TemporaryDirectory(prefix="mapf-local-logs-")
os.environ["ROS_HOME"] = os.environ["ROS_LOG_DIR"] = LOGS.name

settings.register_profile("repeatable", derandomize=True, deadline=None, database=None)
settings.load_profile("repeatable")


def pytest_unconfigure():
    LOGS.cleanup()
