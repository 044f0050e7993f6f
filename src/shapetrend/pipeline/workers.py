"""Processes that run one workflow script after another, so that a run does not import its libraries for each job.

On Linux all are forked from one parent, which made the imports. Elsewhere forking is unsafe, and each makes its own.
"""

import contextlib
import os
import pickle
import select
import socket
import subprocess
import sys
import threading
from dataclasses import dataclass
from typing import IO, Any

from shapetrend.pipeline.stopping import cause_of_end, killed

# As Snakemake sets them for a job of one thread.
ONE_THREAD = {f"{name}_NUM_THREADS": "1" for name in ("OMP", "GOTO", "OPENBLAS", "MKL", "NUMEXPR")} | {
    "VECLIB_MAXIMUM_THREADS": "1"
}
JOBS_NEED = (
    "snakemake.iocontainers",
    "netCDF4",
    "scipy.spatial",
    "tqdm",
    "shapetrend.pipeline.job",
    "shapetrend.study.tables",
    "shapetrend.study.mixed.rechecks",
    "shapetrend.study.geodesic.comparisons",
)
REPORTS_NEED = (
    "shapetrend.pipeline.notebook",
    "shapetrend.report.study",
    "matplotlib.backends.backend_pdf",
    "matplotlib.backends.backend_svg",
    "fontTools.subset",
)


@dataclass(eq=False)
class _Worker:
    requests: IO[bytes]
    replies: IO[bytes]
    process: subprocess.Popen | None = None
    """None if it was forked."""

    def has_ended(self) -> bool:
        """Of an idle one. The parent of a forked worker tells of its end in a reply."""
        return self.process.poll() is not None if self.process else bool(select.select([self.replies], [], [], 0)[0])

    def end(self) -> None:
        if self.process:
            self.process.kill()
            self.process.wait()
        for pipe in (self.requests, self.replies):
            with contextlib.suppress(OSError):
                pipe.close()


class Workers:
    """As many workers as there have been jobs at once."""

    def __init__(self, forks: bool = sys.platform == "linux") -> None:
        self._forks = forks
        self._parent: tuple[subprocess.Popen, socket.socket] | None = None
        self._all: list[_Worker] = []
        self._idle: list[_Worker] = []
        self._lock = threading.Lock()

    def keep_ready(self, count: int, *modules: str) -> None:
        """Start workers ahead of their jobs, until there are `count`. The new ones import `modules` too."""
        with self._lock:
            while len(self._all) < count:
                self._idle.insert(0, self._start(*modules))

    def run(self, script: str, snakemake: Any) -> str | None:
        """Run a script with that `snakemake` object in the working folder. Gives the cause if it fails."""
        with self._lock:
            self._idle = [worker for worker in self._idle if not worker.has_ended()]
            worker = self._idle.pop() if self._idle else self._start()
        try:
            pickle.dump((os.getcwd(), script, snakemake), worker.requests)  # noqa: PTH109
            worker.requests.flush()
            failure = pickle.load(worker.replies)
        except (EOFError, OSError):
            failure = cause_of_end(worker.process.wait()) if worker.process else killed("its process")
        with self._lock:
            if failure is None:
                # The newest is the first choice, since it may have made a report's imports.
                self._idle = [one for one in self._all if one is worker or one in self._idle]
            else:
                worker.end()
        return failure

    def close(self) -> None:
        with self._lock:
            self._end_parent()  # first, as busy workers end with it
            for worker in self._all:
                worker.end()
            self._all, self._idle = [], []

    def _start(self, *modules: str) -> _Worker:
        if self._forks:
            worker = self._fork()
        else:
            process = _process("serve", subprocess.PIPE, subprocess.PIPE)
            assert process.stdin and process.stdout
            worker = _Worker(process.stdin, process.stdout, process)
        self._all.append(worker)
        pickle.dump(modules, worker.requests)
        worker.requests.flush()
        return worker

    def _fork(self) -> _Worker:
        """This does not wait for the parent's imports."""
        if self._parent is None or self._parent[0].poll() is not None:
            self._end_parent()
            orders, its_end = socket.socketpair()
            with its_end:
                self._parent = _process("fork", its_end.fileno(), subprocess.DEVNULL), orders
        (its_requests, requests), (replies, its_replies) = os.pipe(), os.pipe()
        socket.send_fds(self._parent[1], [b"."], [its_requests, its_replies])
        os.close(its_requests)
        os.close(its_replies)
        return _Worker(os.fdopen(requests, "wb"), os.fdopen(replies, "rb"))

    def _end_parent(self) -> None:
        if self._parent:
            (process, orders), self._parent = self._parent, None
            process.kill()
            process.wait()
            orders.close()


def _process(task: str, stdin: int, stdout: int) -> subprocess.Popen:
    command = [sys.executable, "-P", "-m", "shapetrend.pipeline.serving", task, *JOBS_NEED]
    # Its standard output may carry the replies, so it gets ours as its standard error.
    return subprocess.Popen(command, stdin=stdin, stdout=stdout, stderr=1, env=os.environ | ONE_THREAD)


WORKERS = Workers()
