import click

from maeder._broker.connection import BrokerSettings
from maeder._service.command_line import run_command
from maeder._service.options import broker_options, process_options
from maeder._service.process import ProcessSettings, run_service, yield_to_gateways
from maeder_interval_builder.builder import serve


@click.command(epilog="\b\nExample:\n  maeder-builder --nats nats://127.0.0.1:4222")
@broker_options()
@process_options("builder")
def builder(broker: BrokerSettings, process: ProcessSettings) -> None:
    """Follow every hub's ledger and publish the SIPP graph of each version."""
    yield_to_gateways()
    run_service(process, broker, serve)


def main() -> None:
    run_command(builder)


if __name__ == "__main__":
    main()
