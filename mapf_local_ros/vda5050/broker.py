"""The connection to the MQTT broker, which is made again whenever it breaks."""

import codecs
import secrets
import ssl
import sys
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple, NoReturn

from paho.mqtt import client as mqtt

from mapf_local_ros.model.errors import InputError

UNTRIED = "has not answered yet"
KEEPALIVE_SECONDS = 5
RECONNECT_SECONDS = (1, 4)
MOST_WAITING = 10_000  # messages; beyond, the oldest are dropped
LONGEST_PASSWORD = 65_535  # bytes, in MQTT


@dataclass(frozen=True, kw_only=True)
class BrokerSettings:
    """Secrets are in files, so that no parameter and no log holds one."""

    host: str = "localhost"
    port: int = 0
    tls: bool = False
    ca_file: str = ""
    cert_file: str = ""
    key_file: str = ""
    username: str = ""
    password_file: str = ""

    @property
    def uses_tls(self) -> bool:
        return bool(self.tls or self.ca_file or self.cert_file or self.key_file)


class Message(NamedTuple):
    topic: str
    payload: bytes
    retained: bool


class Broker:
    def __init__(self, settings: BrokerSettings, subscriptions: Sequence[tuple[str, int]]) -> None:
        """Raises InputError. Connects in the background."""
        if "@" in settings.host or "/" in settings.host:  # not quoted, as a URL may hold a password
            raise InputError("host must be a name or an address, and not a URL")
        port = settings.port or (8883 if settings.uses_tls else 1883)
        self.address = f"{settings.host}:{port}"
        self.trouble = UNTRIED
        self._subscriptions = list(subscriptions)
        self._inbox: deque[Message | None] = deque(maxlen=MOST_WAITING)

        # Ubuntu 24.04 has paho-mqtt 1, which knows only one kind of callbacks.
        version = getattr(mqtt, "CallbackAPIVersion", None)
        api: dict[str, Any] = {"callback_api_version": version.VERSION2} if version else {}
        client = self._client = mqtt.Client(client_id=f"mapf{secrets.token_hex(8)}", **api)
        if settings.uses_tls:
            client.tls_set_context(_tls_context(settings))
        if settings.password_file and not settings.username:
            raise InputError("password_file needs a username")
        if settings.username:
            password = read_password(settings.password_file) if settings.password_file else None
            client.username_pw_set(settings.username, password)
        client.on_connect, client.on_connect_fail = self._on_connect, self._on_connect_fail
        client.on_disconnect, client.on_message = self._on_disconnect, self._on_message
        client.reconnect_delay_set(*RECONNECT_SECONDS)
        client.connect_async(settings.host, port, KEEPALIVE_SECONDS)
        client.loop_start()

    def take(self) -> Iterator[Message | None]:
        """What has arrived, with None where the connection broke."""
        return (self._inbox.popleft() for _ in range(len(self._inbox)))

    def publish(self, topic: str, payload: bytes) -> None:
        """At most once, as the standard asks: an order must not turn up minutes later."""
        if not self.trouble:
            self._client.publish(topic, payload)

    def close(self) -> None:
        self._client.disconnect()
        self._client.loop_stop()

    def _on_connect(self, client: mqtt.Client, _: Any, __: Any, reason: Any, *___: Any) -> None:
        if reason == 0:
            client.subscribe(self._subscriptions)
            self.trouble = ""
        else:
            why = mqtt.connack_string(reason) if isinstance(reason, int) else reason
            self.trouble = f"refused the connection: {why}"

    def _on_connect_fail(self, *_: Any) -> None:
        self.trouble = f"cannot be reached: {sys.exc_info()[1]}"  # paho does not pass the cause

    def _on_disconnect(self, *_: Any) -> None:
        if not self.trouble.startswith("refused"):
            self.trouble = "has ended the connection, or does not answer"
        self._inbox.append(None)

    def _on_message(self, _: Any, __: Any, message: mqtt.MQTTMessage) -> None:
        self._inbox.append(Message(message.topic, bytes(message.payload), bool(message.retain)))


def read_password(file: str) -> str:
    """The file's first line. No error shows any of it."""
    try:
        with Path(file).open("rb") as stream:
            data = stream.read(LONGEST_PASSWORD)
        wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        text = data.decode("utf-16" if wide else "utf-8-sig")
    except OSError as error:
        # Not named, as the parameter may hold the password itself by mistake.
        raise InputError(f"password_file cannot be read: {error.strerror}") from None
    except UnicodeDecodeError:
        raise InputError(f"{file}: save the password as UTF-8") from None
    password = text.replace("\r", "\n").partition("\n")[0]
    if not password or "\0" in password:
        raise InputError(f"{file}: the first line must be the password, as UTF-8")
    return password


def _tls_context(settings: BrokerSettings) -> ssl.SSLContext:
    def no_passphrase() -> NoReturn:
        raise InputError(f"{settings.key_file}: a key with a passphrase cannot be used")

    if settings.key_file and not settings.cert_file:
        raise InputError("key_file needs a cert_file")
    try:
        context = ssl.create_default_context(cafile=settings.ca_file or None)
    except OSError as error:
        raise InputError(f"{settings.ca_file}: is no readable certificate: {error}") from error
    try:
        if settings.cert_file:
            context.load_cert_chain(settings.cert_file, settings.key_file or None, no_passphrase)
    except OSError as error:
        raise InputError(f"{settings.cert_file}: cannot be used with its key: {error}") from error
    return context
