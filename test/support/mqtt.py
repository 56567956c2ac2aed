"""A real Mosquitto on loopback, a listener on it, and vehicles that we did not write."""

import getpass
import json
import math
import os
import socket
import subprocess
import time
from functools import cache
from itertools import combinations

import jsonschema
from paho.mqtt import client as mqtt

from support.needs import lacking, program
from support.problems import ROOT, SHARED

MODULES = ROOT / ".build" / "virtual-agvs" / "node_modules"


@cache
def _validator(subject):
    schema = json.loads((SHARED / "data" / "vda5050" / "2.1.0" / f"{subject}.schema").read_text())
    return jsonschema.Draft202012Validator(schema, format_checker=jsonschema.FormatChecker())


def validate(subject, message):
    """Against the official schema."""
    _validator(subject).validate(message)


class Mosquitto:
    def __init__(self, folder, settings="allow_anonymous true"):
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            self.port = probe.getsockname()[1]
        self._command = [program("mosquitto"), "-c", folder / "mosquitto.conf"]
        self._command[2].write_text(
            f"user {getpass.getuser()}\nlistener {self.port} 127.0.0.1\n{settings}\n"
        )
        self.start()

    def start(self):
        self._process = subprocess.Popen(self._command, stderr=subprocess.DEVNULL)
        for _ in range(200):
            with socket.socket() as probe:
                if not probe.connect_ex(("127.0.0.1", self.port)):
                    return
            time.sleep(0.05)
        raise AssertionError("mosquitto did not start")

    def kill(self):
        self._process.kill()
        self._process.wait()


class Listener:
    """Keeps every message, as (serial, subject, payload)."""

    def __init__(self, port):
        self.heard = []
        self.subscribed = False
        version = getattr(mqtt, "CallbackAPIVersion", None)
        self.client = mqtt.Client(version.VERSION2) if version else mqtt.Client()
        self.client.on_connect = lambda client, *_: client.subscribe("#")
        self.client.on_subscribe = lambda *_: setattr(self, "subscribed", True)
        self.client.on_message = lambda _, __, message: self.heard.append(
            (*message.topic.split("/")[-2:], message.payload)
        )
        self.client.reconnect_delay_set(0.05, 0.05)
        self.client.connect("127.0.0.1", port)
        self.client.loop_start()

    def messages(self, subject, serial=None):
        return [
            json.loads(payload)
            for name, topic, payload in list(self.heard)
            if topic == subject and serial in (name, None)
        ]

    def close(self):
        self.client.disconnect()
        self.client.loop_stop()


class VirtualAgvs:
    def __init__(self, folder, port, layout, speeds):
        """`speeds` is by the node that an AGV starts on. Its serial number is AGV-<node>."""
        node = program("node")
        if not MODULES.is_dir():
            lacking("vda-5050-lib is not installed; `make test` does that where there is npm")
        agvs = [
            {"serial": f"AGV-{at}", "node": at, "speed": speed}
            | dict(zip("xy", layout.position(at), strict=True))
            for at, speed in speeds.items()
        ]
        script = ROOT / "test" / "vda5050" / "virtual_agvs.js"
        self._file = folder / "positions.jsonl"
        with self._file.open("w") as output:
            self._process = subprocess.Popen(
                [node, script, json.dumps({"port": port, "agvs": agvs})],
                stdin=subprocess.PIPE,
                stdout=output,
                text=True,
                env=os.environ | {"NODE_PATH": str(MODULES)},
            )

    def befall(self, serial, mishap, value):
        print(json.dumps([serial, mishap, value]), file=self._process.stdin, flush=True)

    def history(self):
        return [*map(json.loads, self._file.read_text().split("\n")[:-1])]

    def where(self, serial):
        return tuple(self.history()[-1][serial])

    def nearest(self):
        pairs = (pair for places in self.history() for pair in combinations(places.values(), 2))
        return min(math.dist(*pair) for pair in pairs)

    def close(self):
        self._process.kill()
        self._process.communicate()
