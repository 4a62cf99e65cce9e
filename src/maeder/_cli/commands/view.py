"""Serves the live page."""

import json
from pathlib import Path

import click

from maeder._cli import options
from maeder._cli.output import say
from maeder._cli.remote import remote_options
from maeder._formats.whole_files import write_whole
from maeder._page.server import PageSettings, serve
from maeder._remote import Remote
from maeder._service.command_line import FILE, setting
from maeder._wire.addresses import DEFAULT_PAGE


@options.command("view --server 127.0.0.1:50051")
@setting("--page-listen", default=DEFAULT_PAGE, metavar="HOST:PORT", help="Port 0 is a free one.")
@setting("--page-cert", type=FILE, help="A certificate chain, to serve the page over TLS.")
@setting("--page-key", type=FILE, help="Its key.")
@remote_options
@click.option("--endpoints-file", type=click.Path(path_type=Path), hidden=True)
def view(
    page_listen: str, page_cert: Path | None, page_key: Path | None, remote: Remote, endpoints_file: Path | None
) -> None:
    """Serve the live page: occupancy, decisions as they come, and a slider to try a delay.

    Beyond loopback it needs TLS, and each visitor gives their own token.
    """

    def announce(url: str) -> None:
        say(f"The page is at {url}")
        if endpoints_file is not None:
            write_whole(endpoints_file, json.dumps({"url": url}).encode())

    serve(PageSettings(page_listen, page_cert, page_key, remote), announce)
