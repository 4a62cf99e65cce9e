import click

from maeder._broker.connection import BrokerSettings
from maeder._service.command_line import run_command
from maeder._service.options import broker_options, process_options
from maeder._service.process import ProcessSettings, run_service, yield_to_gateways
from maeder_planner.service import serve


@click.command(epilog="\b\nExample:\n  maeder-planner --nats nats://127.0.0.1:4222")
@broker_options()
@process_options("planner")
def planner(broker: BrokerSettings, process: ProcessSettings) -> None:
    """Keep the start-time tables of every hub current. Several planners share the work."""
    yield_to_gateways()
    run_service(process, broker, serve)


def main() -> None:
    run_command(planner)


if __name__ == "__main__":
    main()
