"""Real processes on loopback."""

import os
import socket
import subprocess
import time
from contextlib import contextmanager

START_SECONDS = 60


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


@contextmanager
def running(words, port, **variables):
    """From when it listens on the port."""
    with subprocess.Popen(list(map(str, words)), env=os.environ | variables) as process:
        try:
            deadline = time.monotonic() + START_SECONDS
            while not _is_open(port):
                assert process.poll() is None and time.monotonic() < deadline, f"{words} did not start"
                time.sleep(0.05)
            yield
        finally:
            process.terminate()


def _is_open(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0
