"""A gateway's address, a hub's name and the credentials, as the commands and the live page pass them on."""

from dataclasses import dataclass, field

from maeder._client import Client
from maeder._formats.text import FilePath


@dataclass(frozen=True, slots=True)
class Remote:
    """How to reach a hub."""

    server: str
    hub: str
    token: str | None = field(repr=False)
    ca: FilePath | None
    cert: FilePath | None
    key: FilePath | None
    insecure: bool

    def client(self, timeout: float = 60) -> Client:
        files = {"ca": self.ca, "cert": self.cert, "key": self.key}
        return Client(self.server, self.hub, token=self.token, insecure=self.insecure, timeout=timeout, **files)
