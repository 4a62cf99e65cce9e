"""Runs the demonstration."""

from maeder._broker.connection import BrokerSettings
from maeder._cli import options
from maeder._cli.broker_probe import require_reachable
from maeder._cli.demo import run_demo
from maeder._service.options import broker_options


@options.command("demo")
@broker_options(default=None)
def demo(broker: BrokerSettings | None) -> None:
    """Start the broker and the services, run a morning of delays through them, and stop."""
    require_reachable(broker)
    run_demo(broker)
