"""A real Dask scheduler and two workers, each a process that listens on loopback only."""

import json
import subprocess
import sys
import time

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
START_TIMEOUT_S = 120


def until(condition):
    deadline = time.monotonic() + START_TIMEOUT_S
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


class Cluster:
    """Its processes end when the `ExitStack` closes."""

    def __init__(self, folder, stack):
        from distributed import Client

        self.folder, self.stack = folder, stack
        file = folder / "scheduler.json"
        self.scheduler = self._start("scheduler", "--port", "0", "--scheduler-file", file)
        until(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        self.address = json.loads(file.read_text())["address"]
        flags = ["--no-nanny", "--nthreads", "1", "--local-directory", folder]
        self.workers = [self._start("worker", self.address, *flags) for _ in range(2)]
        self.client = stack.enter_context(Client(self.address, set_as_default=False))
        self.client.wait_for_workers(2, timeout=START_TIMEOUT_S)

    def _start(self, role, *flags):
        command = [sys.executable, "-m", f"distributed.cli.dask_{role}", *flags, *LOOPBACK]
        process = subprocess.Popen(command, cwd=self.folder, stderr=subprocess.DEVNULL)
        self.stack.callback(process.wait)
        self.stack.callback(process.kill)
        return process
