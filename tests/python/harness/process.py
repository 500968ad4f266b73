"""Child processes, free ports and waiting."""

import contextlib
import os
import signal
import socket
import subprocess
import time
from pathlib import Path

REPO = Path(__file__).resolve().parents[3]
BINARY = Path(os.environ.get("GAUGEWAY_BIN", REPO / "target/debug/gaugeway"))
TOOLS = Path(os.environ.get("GAUGEWAY_TOOLS", REPO / "target/tools"))
# Reached only by a test that fails, so it can be generous.
PATIENCE = 60
PORT_BLOCK = 20


def tool(name):
    path = TOOLS / "bin" / name
    assert path.exists(), f"{name} is missing: run tests/fetch-tools"
    return path


def own_ports():
    """Ports that no other test process is given, in this run or another.

    A block of them is claimed by binding an abstract socket, which the kernel frees at our exit.
    They lie below the ephemeral range, so no outgoing connection takes one while a server restarts.
    """
    with contextlib.ExitStack() as claims:
        for first in range(20000, 30000, PORT_BLOCK):
            claim = socket.socket(socket.AF_UNIX)
            try:
                claim.bind(f"\0gaugeway-test-ports-{first}")
            except OSError:
                claim.close()
                continue
            claims.enter_context(claim)
            yield from range(first, first + PORT_BLOCK)


OWN_PORTS = own_ports()


def free_port():
    for port in OWN_PORTS:
        with socket.socket() as probe, contextlib.suppress(OSError):
            probe.bind(("127.0.0.1", port))
            return port
    raise AssertionError("every port for tests is taken")


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def wait_for(condition, what="", timeout=PATIENCE):
    """Returns the first truthy result of `condition`."""
    deadline, pause = time.monotonic() + timeout, 0.01
    while True:
        is_last, cpu = time.monotonic() > deadline, time.thread_time()
        if result := condition():
            return result
        assert not is_last, f"gave up waiting for {what or condition}"
        # A long wait or a costly condition is looked at less often, to leave the CPU to others.
        time.sleep(min(pause + 10 * (time.thread_time() - cpu), 1))
        pause = min(1.5 * pause, 0.2)


def of_each_thread(child, name):
    """The text of that file in /proc, by thread id."""
    texts = {}
    for path in Path(f"/proc/{child.pid}/task").glob(f"*/{name}"):
        with contextlib.suppress(OSError):
            texts[path.parent.name] = path.read_text()
    return texts


def is_writing_its_log(child):
    """The agent queues its lines for a thread named `log`, which sleeps when none is left."""
    states = of_each_thread(child, "stat").values()
    return any("(log) R" in state or "(log) D" in state for state in states)


@contextlib.contextmanager
def frozen(child):
    """No thread of `child` runs within this block."""

    def is_stopped():
        return all("State:\tT" in text for text in of_each_thread(child, "status").values())

    child.send_signal(signal.SIGSTOP)
    try:
        wait_for(is_stopped, "every thread to stop")
        yield
    finally:
        child.send_signal(signal.SIGCONT)


def gaugeway(*args, status=0, stdin="", env=None, timeout=2 * PATIENCE):
    """Runs one command to its end, and checks its exit status unless that is None."""
    done = subprocess.run(
        [BINARY, *map(str, args)],
        input=stdin,
        capture_output=True,
        text=True,
        env={**os.environ, **(env or {})},
        timeout=timeout,
        check=False,
    )
    assert status in (None, done.returncode), f"{done.returncode}\n{done.stdout}\n{done.stderr}"
    return done


class Process:
    """A child whose output goes to a file. It can be stopped and started again."""

    def __init__(self, command, log, env=None):
        self.command = [str(word) for word in command]
        self.log_path = log
        self.env = {**os.environ, **(env or {})}
        self.child = None

    def start(self):
        with open(self.log_path, "ab") as log:
            self.log_start = log.tell()
            self.child = subprocess.Popen(
                self.command, stdin=subprocess.DEVNULL, stdout=log, stderr=log, env=self.env
            )
        return self

    @property
    def log(self):
        """Since the last start, with the lines that were still queued."""
        wait_for(lambda: not is_writing_its_log(self.child), "the log to be written")
        return self.log_path.read_bytes()[self.log_start :].decode(errors="replace")

    def until(self, condition, what="", timeout=PATIENCE):
        """Like wait_for, but fails at once if the process has ended."""

        def check():
            result = condition()
            assert result or self.child.poll() is None, f"{self.command[0]} ended:\n{self.log}"
            return result

        return wait_for(check, what, timeout)

    def logs(self, text):
        self.until(lambda: text in self.log, f"{text!r} in the log")

    def signal(self, number):
        self.child.send_signal(number)

    def stop(self):
        """SIGTERM. Returns the exit status."""
        self.child.terminate()
        return self.child.wait(PATIENCE)

    def stop_within(self, seconds):
        """Like stop, with a time limit. Time spent queueing for a CPU does not count."""

        def queued():
            texts = of_each_thread(self.child, "schedstat")
            return {thread: int(text.split()[1]) / 1e9 for thread, text in texts.items()}

        before, latest = queued(), {}
        self.child.terminate()
        began = time.monotonic()
        while True:
            spent = time.monotonic() - began
            latest |= queued()
            spent -= max((latest[thread] - before.get(thread, 0) for thread in latest), default=0)
            if self.child.poll() is not None:
                break
            assert spent < seconds, f"still running {spent:.1f} s after SIGTERM"
            time.sleep(0.05)
        return self.child.returncode

    def kill(self):
        if self.child:
            self.child.kill()
            self.child.wait()
