"""The baseline: a gRPC call that makes one durable JetStream append, and does nothing else."""

import asyncio
import sys

import grpc

from maeder._broker.connection import Broker, BrokerSettings

METHOD = "/bare.Bare/Append"


async def serve(nats_url: str) -> None:
    broker = Broker(BrokerSettings(nats_url))
    await broker.connect("bare")
    await broker.jetstream.add_stream(name="BARE", subjects=["bare"])

    async def append(request: bytes, _: object) -> bytes:
        await broker.jetstream.publish("bare", request)
        return request

    server = grpc.aio.server()
    handlers: dict[str, grpc.RpcMethodHandler[bytes, bytes]] = {"Append": grpc.unary_unary_rpc_method_handler(append)}
    server.add_generic_rpc_handlers([grpc.method_handlers_generic_handler("bare.Bare", handlers)])
    port = server.add_insecure_port("127.0.0.1:0")
    await server.start()
    print(port, flush=True)
    await asyncio.to_thread(sys.stdin.read)  # until the benchmark goes
    await server.stop(None)
    await broker.close()


if __name__ == "__main__":
    asyncio.run(serve(sys.argv[1]))
