"""A TCP relay on loopback, to put between a service and its broker and then misbehave."""

import socket
import threading
from contextlib import suppress


class Relay:
    def __init__(self, url):
        host, port = url.removeprefix("nats://").split(":")
        self._target = host, int(port)
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.url = f"nats://127.0.0.1:{self._listener.getsockname()[1]}"
        self.to_broker = self.from_broker = lambda data: data
        """Each may change, hold back or swallow what passes."""
        threading.Thread(target=self._accept, daemon=True).start()

    def close(self):
        self._listener.close()

    def _accept(self):
        with suppress(OSError):
            while True:
                client, broker = self._listener.accept()[0], socket.create_connection(self._target)
                for source, sink, direction in ((client, broker, "to_broker"), (broker, client, "from_broker")):
                    threading.Thread(target=self._pump, args=(source, sink, direction), daemon=True).start()

    def _pump(self, source, sink, direction):
        with suppress(OSError), source:
            while data := source.recv(2**20):
                sink.sendall(getattr(self, direction)(data))
        with suppress(OSError):
            sink.shutdown(socket.SHUT_RDWR)
