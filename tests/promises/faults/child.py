"""The command in a forked process, which meets a fault at a chosen moment of its work.

A moment is a statement, a commit or a step on a file, counted from when the command first asks for the write lock or
opens its output. A seed so names the same moment on any machine. A short delay then lets the fault land inside the
step, where no hook reaches.
"""

import gc
import json
import os
import resource
import select
import signal
import sys
import threading
import traceback
from dataclasses import dataclass

from sqlalchemy import Engine, event

from api.cli import main

PATIENCE_SECONDS = 120
SIGNALS = {"kill": signal.SIGKILL, "ctrl-c": signal.SIGINT, "sigterm": signal.SIGTERM}
KINDS = (*SIGNALS, "disk", "drop")
FILE_EVENTS = ("open", "os.rename", "os.link", "os.remove")
MARK = "\0"


@dataclass(frozen=True)
class Fault:
    kind: str
    moment: int
    """With -1, before the command starts."""
    delay_seconds: float = 0
    room_bytes: int = 0
    """A full disk is played by RLIMIT_FSIZE: no file can be written past this size."""

    def strike(self, site):
        if self.kind == "disk":
            resource.setrlimit(resource.RLIMIT_FSIZE, (self.room_bytes, self.room_bytes))
        elif self.kind == "drop":
            site.drop_connections()
        else:
            os.kill(os.getpid(), SIGNALS[self.kind])


@dataclass(frozen=True)
class Ending:
    status: int
    """Negative for a signal."""
    said: str
    moments: list[str]
    """Each is "statement", "commit" or "file". A killed command tells none."""


class Child:
    def __init__(self, site, line, fault=None):
        self._reader, writer = os.pipe()
        self._pid = os.fork()
        if not self._pid:
            try:
                os.dup2(writer, 2)
                os._exit(_live(site, line, fault))
            except BaseException:
                os.write(2, traceback.format_exc().encode())
            finally:
                os._exit(os.EX_SOFTWARE)
        os.close(writer)

    def wait(self):
        """The pipe closes only when the command's workers have ended too."""
        heard = b""
        while (is_heard := select.select([self._reader], [], [], PATIENCE_SECONDS)[0]) and (
            more := os.read(self._reader, 65536)
        ):
            heard += more
        if not is_heard:
            os.kill(self._pid, signal.SIGKILL)
        os.close(self._reader)
        status = os.waitstatus_to_exitcode(os.waitpid(self._pid, 0)[1])
        assert is_heard, "The command hung, or left a worker behind."
        said, _, moments = heard.decode().partition(MARK)
        return Ending(status, said, json.loads(moments.partition(MARK)[0] or "[]"))


def _live(site, line, fault):
    gc.freeze()  # Collecting would copy every page of the parent's.
    sys.stdin, sys.stdout = open(os.devnull), open(os.devnull, "w")  # noqa: PTH123, SIM115
    sys.stderr = open(2, "w", closefd=False)  # noqa: SIM115
    sys.argv = ["kaitori", *site.words(line)]
    signal.signal(signal.SIGINT, signal.default_int_handler)
    moments, process = [], os.getpid()
    timer = fault and threading.Timer(fault.delay_seconds, fault.strike, [site])

    def reach(moment):
        moments.append(moment)
        if fault and fault.moment == len(moments) - 1 and os.getpid() == process:
            timer.start() if fault.delay_seconds else fault.strike(site)

    def on_statement(_connection, _cursor, statement, *_):
        if moments or "BEGIN IMMEDIATE" in statement or "advisory" in statement:
            reach("statement")

    def on_file(name, arguments):
        if name in FILE_EVENTS and str(arguments[0]).startswith(f"{site.folder}/") and ".part" in str(arguments[0]):
            reach("file")

    event.listen(Engine, "before_cursor_execute", on_statement)
    event.listen(Engine, "commit", lambda _: reach("commit"))
    sys.addaudithook(on_file)
    if fault and fault.moment < 0:
        fault.strike(site)
    try:
        try:
            main()
        finally:
            signal.signal(signal.SIGINT, signal.SIG_IGN)
            if timer:
                timer.cancel()
    except SystemExit as ended:
        sys.stderr.flush()
        os.write(2, f"{MARK}{json.dumps(moments)}{MARK}".encode())
        return ended.code
