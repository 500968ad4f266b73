"""A broker that, like AWS IoT, silently discards the messages above its rate."""

import contextlib
import socket
import threading
import time

PUBLISH = 3


def packets(stream):
    """Each MQTT packet as its type and all its bytes."""
    while header := stream.read(2):
        while header[-1] & 0x80:
            header += stream.read(1)
        length = sum((digit & 0x7F) << 7 * place for place, digit in enumerate(header[1:]))
        yield header[0] >> 4, header + stream.read(length)


class RationedBroker:
    """Stands before a real broker, and passes on 100 messages in any second.

    With `must_discard`, its first second lasts until it has discarded one, however slow the client.
    """

    def __init__(self, _folder, broker, must_discard=False):
        self.target, self.must_discard, self.discarded = broker.port, must_discard, 0
        self.listener = socket.create_server(("127.0.0.1", 0))
        self.url = f"mqtt://127.0.0.1:{self.listener.getsockname()[1]}"
        threading.Thread(target=self.accept, daemon=True).start()

    def accept(self):
        with contextlib.suppress(OSError):
            while True:
                client = self.listener.accept()[0]
                broker = socket.create_connection(("127.0.0.1", self.target))
                for work in (self.ration, self.answer):
                    threading.Thread(target=work, args=[client, broker], daemon=True).start()

    def ration(self, client, broker):
        # A bucket of tokens, so that a pause of this thread is not held against the client.
        tokens, last = 100, time.monotonic()
        with contextlib.suppress(OSError), broker:
            for kind, data in packets(client.makefile("rb")):
                now = time.monotonic()
                elapsed = 0 if self.must_discard and not self.discarded else now - last
                tokens, last = min(100, tokens + 100 * elapsed), now
                if kind == PUBLISH and tokens < 1:
                    self.discarded += 1
                else:
                    tokens -= kind == PUBLISH
                    broker.sendall(data)

    def answer(self, client, broker):
        with contextlib.suppress(OSError):
            while data := broker.recv(65536):
                client.sendall(data)

    def kill(self):
        self.listener.close()
