"""Lines behind servers with bad habits, and commands and agents that are hard to talk to."""

import contextlib
import os
import socket
import subprocess

import pytest

from .line import wrong
from .process import BINARY, PATIENCE, Process, wait_for
from .product import Agent

RTU_TCP, MODBUS_TCP = ("--rtu-tcp", "127.0.0.1:0"), ("--modbus-tcp", "127.0.0.1:0")
SERVERS = {"rtu+tcp": RTU_TCP, "tcp": MODBUS_TCP}
# Each leaves the reply whole, so it can strike every exchange.
LINE_FAULTS = [
    "double",
    "double=5ms",
    "noise-before=00",
    "noise-after=000000",
    "split=3:16ms",
    "foreign",
    "broadcast",
    "echo=joined",
    "echo=apart",
]
# Each costs a request its reply. The late one is after the timeout and within the guard.
LOSSES = ["flip", "lose", "wrong-unit", "late=900ms"]
LOSS_TIMING = {"timeout": "600ms", "guard": "2s"}
# Gives a test the `faults` for `wrong_under`, and the simulator's `flags`.
under_each_line_fault = pytest.mark.parametrize(
    ("faults", "flags"),
    [
        (LINE_FAULTS, []),
        (LINE_FAULTS, ["--bytewise"]),
        pytest.param(LOSSES, [], marks=pytest.mark.slow),
    ],
    ids=["whole", "bytewise", "losses"],
)


def bus(simulator, *devices, **settings):
    """An entry under `buses` that leaves every other setting to the product's default."""
    return {"name": "line1", "port": simulator.port, "devices": list(devices), **settings}


def register_profile(registers):
    """Register N is the point `rN`."""
    return {"points": [{"name": f"r{number}", "register": number} for number in registers]}


def register_defaults(registers):
    """What that profile shows for the simulator's `generic` at address 1."""
    return {f"r{number}": str(1000 + number) for number in registers}


def reads(simulator):
    """The start and count of each Modbus RTU request."""
    frames = map(bytes.fromhex, simulator.requests())
    return [(int.from_bytes(frame[2:4]), int.from_bytes(frame[4:6])) for frame in frames]


def written(simulator):
    """The register and value of each function 06 request, in RTU or Modbus TCP."""
    start = 7 if simulator.port.startswith("tcp:") else 1
    pdus = (bytes.fromhex(request)[start:] for request in simulator.requests())
    return [(int.from_bytes(pdu[1:3]), int.from_bytes(pdu[3:5])) for pdu in pdus if pdu[0] == 6]


def device_status(agent, name="d1"):
    devices = (device for line in agent.status()["buses"] for device in line["devices"])
    return next(device for device in devices if device["name"] == name)


def reload_with_a_new_label(agent):
    first = agent.config["buses"][0]["devices"][0]
    first["labels"] = {"area": "south" if first.get("labels") == {"area": "north"} else "north"}
    agent.reload()


def let_pass(simulator, seconds):
    """Waits by the simulator's clock, so that its timers have run."""
    goal = simulator.stats()["elapsed_us"] + seconds * 1e6
    wait_for(lambda: simulator.stats()["elapsed_us"] > goal, f"{seconds} s to pass")


def wrong_under(faults, simulator, plant, right, names=("d1",)):
    """The wrong numbers that devices give while each fault in turn strikes and polls recover."""
    for name in names:
        plant.collect(1, name, equal_to=right)
    for fault in faults:
        before = simulator.stats()["faults"]
        simulator.do(f"fault {fault},once" if fault in LOSSES else f"fault {fault}")
        wait_for(lambda before=before: simulator.stats()["faults"] > before, f"{fault} to strike")
        for name in names:
            plant.collect(3, name, equal_to=right)
        simulator.do("clear")
    return [pair for name in names for pair in wrong(plant.values(name), right)]


def ask_once(simulator, request):
    """Sends bytes over a connection of its own. The reply is empty if the server hangs up."""
    host, port = simulator.port.partition("://")[2].split(":")
    with (
        contextlib.suppress(ConnectionError),
        socket.create_connection((host, int(port)), PATIENCE) as connection,
    ):
        connection.sendall(request)
        return connection.recv(256)
    return b""


class Dialogue(Process):
    """A command that waits at its question until it is answered."""

    def __init__(self, folder, *args):
        super().__init__([BINARY, *args], folder / "log")

    def start(self):
        self.log_start = 0
        with open(self.log_path, "wb") as log:
            self.child = subprocess.Popen(
                self.command, stdin=subprocess.PIPE, stdout=log, stderr=log
            )
        self.logs("[y/N]")
        return self

    def answer(self, text):
        """Returns the exit status."""
        self.child.communicate(f"{text}\n".encode(), PATIENCE)
        return self.child.returncode


class PipedAgent(Agent):
    """Runs with --trace. Its standard error is a pipe, which is read only by a look at `log`."""

    def __init__(self, folder, config):
        self.pipe_path = folder / "stderr"
        os.mkfifo(self.pipe_path)
        self.reader = os.open(self.pipe_path, os.O_RDONLY | os.O_NONBLOCK)
        self.received = b""
        program = ("sh", "-c", 'exec "$@" 2>"$0"', self.pipe_path, BINARY, "run")
        super().__init__(folder, config, args=["--trace"], program=program)

    @property
    def log(self):
        if self.reader is not None:
            with contextlib.suppress(BlockingIOError):
                self.received += os.read(self.reader, 1 << 20)
        return self.received.decode(errors="replace")

    def fill_pipe(self):
        """The agent's next write to standard error blocks, until the next look at `log`."""
        with open(os.open(self.pipe_path, os.O_WRONLY | os.O_NONBLOCK), "wb", 0) as pipe:
            while pipe.write(b"\n"):
                pass

    def kill(self):
        super().kill()
        if self.reader is not None:
            os.close(self.reader)
            self.reader = None
