"""Fetches the feed, from a URL or a file."""

import asyncio
import time
from dataclasses import dataclass, field
from email.utils import parsedate_to_datetime
from typing import Any
from urllib.parse import urljoin, urlsplit

import aiohttp
from google.protobuf.message import DecodeError
from google.transit import gtfs_realtime_pb2 as realtime

from maeder._formats.text import read_bytes
from maeder._model import limits
from maeder._model.clock import DAY
from maeder._model.errors import InputError, MaederError

_REDIRECTS, _MOST_REDIRECTS = (301, 302, 303, 307, 308), 10


class PollError(MaederError):
    def __init__(self, result: str, cause: str, retry_after: float = 0) -> None:
        super().__init__(cause)
        self.result, self.retry_after = result, retry_after


@dataclass(frozen=True, slots=True)
class Polling:
    feed: str = field(repr=False)
    headers: str = field(repr=False)
    hub: str
    every: float
    timeout: float
    stale_after: float
    once: bool

    def __post_init__(self) -> None:
        try:
            urlsplit(self.feed if self.is_url else "")
        except ValueError:  # its text may quote the URL, with its key
            raise InputError("the host in the feed's URL is malformed") from None

    @property
    def is_url(self) -> bool:
        return self.feed.lower().startswith(("http://", "https://"))

    @property
    def shown(self) -> str:
        """A feed's URL often has its key in it."""
        return str(urlsplit(self.feed).hostname) if self.is_url else self.feed

    def header_fields(self) -> dict[str, str]:
        lines = [line.partition(":") for line in self.headers.splitlines() if line.strip()]
        if not all(colon for _, colon, _ in lines):
            raise InputError("each feed header must be written as 'Name: value'")
        return {name.strip(): value.strip() for name, _, value in lines}


async def fetch(session: aiohttp.ClientSession, polling: Polling) -> Any:
    try:
        async with asyncio.timeout(polling.timeout if polling.is_url else None):
            body = await (
                _download(session, polling.feed) if polling.is_url else asyncio.to_thread(read_bytes, polling.feed)
            )
    except TimeoutError:
        raise PollError("timeout", f"no answer in {polling.timeout:g} s") from None
    except InputError as error:
        raise PollError("unreachable", str(error).partition(": ")[2]) from None
    except (aiohttp.ClientError, ValueError) as error:  # its text may quote the URL
        raise PollError("unreachable", type(error).__name__) from None
    try:
        feed = realtime.FeedMessage.FromString(body)
    except DecodeError:
        feed = None
    if feed is None or not feed.HasField("header"):
        form = {b"{": "JSON", b"[": "JSON", b"<": "XML or a web page"}.get(body.lstrip(b"\xef\xbb\xbf \r\n\t")[:1])
        hint = f", but {form}; ask for the feed's protobuf form" if form else ""
        raise PollError("bad_feed", f"it is not a GTFS-Realtime feed{hint}")
    if feed.entity and not any(entity.HasField("trip_update") or entity.is_deleted for entity in feed.entity):
        has_vehicles = any(entity.HasField("vehicle") for entity in feed.entity)
        kind = "vehicle positions" if has_vehicles else "alerts or other entities"
        raise PollError("bad_feed", f"it has {kind} and no trip updates; give the TripUpdates feed")
    return feed


async def _download(session: aiohttp.ClientSession, url: str) -> bytes:
    for _ in range(_MOST_REDIRECTS):
        async with session.get(url, allow_redirects=not session.headers) as response:
            if response.status in _REDIRECTS and "Location" in response.headers:
                target = urljoin(url, response.headers["Location"])
                if not _keeps_the_key_safe(url, target):
                    raise PollError(
                        "bad_status", "it redirects to another server, which must not get the feed's headers"
                    )
                url = target
                continue
            if response.status != 200:
                pause = _retry_after(response.headers.get("Retry-After", ""))
                raise PollError("bad_status", f"the server answered {response.status}", pause)
            body = bytearray()
            async for chunk in response.content.iter_any():
                body += chunk
                if len(body) > limits.LARGEST_FILE_BYTES:
                    raise PollError("bad_feed", f"it is larger than {limits.LARGEST_FILE_BYTES // 2**20} MiB")
            return bytes(body)
    raise PollError("bad_status", f"it redirects {_MOST_REDIRECTS} times or more")


def _retry_after(header: str) -> float:
    """It gives seconds or a date (RFC 9110)."""
    try:
        pause = int(header) if header.strip().isdecimal() else parsedate_to_datetime(header).timestamp() - time.time()
    except (ValueError, OverflowError):
        return 0
    return min(max(pause, 0), DAY)


def _keeps_the_key_safe(url: str, target: str) -> bool:
    """The same server, or the same host with HTTPS in place of HTTP."""
    old, new = urlsplit(url), urlsplit(target)
    usual = {"http": 80, "https": 443}
    was, becomes = ((parts.scheme, parts.port or usual.get(parts.scheme)) for parts in (old, new))
    return old.hostname == new.hostname and (was == becomes or (old.scheme, new.scheme) == ("http", "https"))
