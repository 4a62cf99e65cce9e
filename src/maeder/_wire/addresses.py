"""Where things listen, and the names that may stand in a subject."""

import ipaddress
import re

from maeder._model.errors import InputError

DEFAULT_HUB = "default"
DEFAULT_SERVER = "127.0.0.1:50051"
DEFAULT_NATS = "nats://127.0.0.1:4222"
DEFAULT_PAGE = "127.0.0.1:8470"
DEFAULT_METRICS = {
    "gateway": "127.0.0.1:9471",
    "builder": "127.0.0.1:9472",
    "planner": "127.0.0.1:9473",
    "gtfs": "127.0.0.1:9474",
}

_HUB_NAME = re.compile(r"[A-Za-z0-9_-]{1,64}")


def is_hub_name(name: str) -> bool:
    return _HUB_NAME.fullmatch(name) is not None


def hub_name(name: str) -> str:
    """A hub's name becomes one token of a subject, so it may hold no dot, space or wildcard."""
    if name and not is_hub_name(name):
        raise InputError(f"a hub's name has 1 to 64 letters, digits, hyphens or underscores, unlike {name[:80]!r}")
    return name or DEFAULT_HUB


def split_address(address: str) -> tuple[str, int]:
    host, _, port = address.rpartition(":")
    if not host or not (port.isascii() and port.isdigit()) or int(port) > 65535:
        raise InputError(f"{address!r} is not an address; write HOST:PORT")
    return host.strip("[]"), int(port)


def join_address(host: str, port: int) -> str:
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"


def is_loopback(address: str) -> bool:
    host, _ = split_address(address)
    try:
        return host == "localhost" or ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False
