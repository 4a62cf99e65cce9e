"""The flags that name a running hub."""

from maeder._cli.options import hub_option
from maeder._remote import Remote
from maeder._service.command_line import FILE, bundle, secret, setting
from maeder._wire.addresses import DEFAULT_SERVER

remote_options = bundle(
    "remote",
    lambda token_file, **fields: Remote(token=secret(token_file, "MAEDER_TOKEN"), **fields),
    setting("--server", default=DEFAULT_SERVER, metavar="HOST:PORT", help="The gateway."),
    hub_option,
    setting("--token-file", type=FILE, help="Or set MAEDER_TOKEN."),
    setting("--ca", type=FILE, help="The authority that signed the gateway's certificate."),
    setting("--cert", type=FILE, help="A client certificate."),
    setting("--key", type=FILE, help="Its key."),
    setting("--insecure", is_flag=True, help="Do without TLS beyond loopback."),
)
