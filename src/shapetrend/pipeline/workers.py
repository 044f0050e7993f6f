"""Processes that run one workflow script after another, so that a run imports its libraries once a core.

A worker reads pickled requests from its standard input and ends with that or with its parent.
"""

import contextlib
import gc
import importlib
import io
import os
import pickle
import runpy
import subprocess
import sys
import tempfile
import threading
import traceback
from typing import Any

from shapetrend.pipeline.stopping import end_with_parent, killed

# As Snakemake sets them for a job of one thread.
ONE_THREAD = {f"{name}_NUM_THREADS": "1" for name in ("OMP", "GOTO", "OPENBLAS", "MKL", "NUMEXPR")} | {
    "VECLIB_MAXIMUM_THREADS": "1"
}
MOST_JOBS_NEED = ("snakemake.iocontainers", "netCDF4", "shapetrend.pipeline.job", "shapetrend.study.tables")
SOME_JOBS_NEED = ("scipy.spatial", "shapetrend.data.dataset", "shapetrend.study.mixed.comparisons")
REPORTS_NEED = ("shapetrend.pipeline.notebook", "shapetrend.report.study")


class Workers:
    """As many workers as there have been jobs at once."""

    def __init__(self) -> None:
        self._all: list[subprocess.Popen] = []
        self._idle: list[subprocess.Popen] = []
        self._lock = threading.Lock()

    def keep_ready(self, count: int, *modules: str) -> None:
        """Start workers until there are `count`, so that they have imported these modules too when a job comes."""
        with self._lock:
            while len(self._all) < count:
                self._idle.insert(0, self._start(*modules))

    def run(self, script: str, snakemake: Any) -> str | None:
        """Run a script with that `snakemake` object in the working folder. Gives the cause if it fails."""
        with self._lock:
            self._idle = [worker for worker in self._idle if worker.poll() is None]
            worker = self._idle.pop() if self._idle else self._start()  # the oldest has imported most
        assert worker.stdin and worker.stdout
        try:
            pickle.dump((os.getcwd(), script, snakemake), worker.stdin)  # noqa: PTH109
            worker.stdin.flush()
            failure = pickle.load(worker.stdout)
        except (EOFError, OSError):
            failure = _cause_of_end(worker.wait())
        with self._lock:
            if failure is None:
                self._idle = [one for one in reversed(self._all) if one is worker or one in self._idle]
            else:
                self._end(worker)
        return failure

    def close(self) -> None:
        with self._lock:
            for worker in list(self._all):
                self._end(worker)
            self._idle.clear()

    def _start(self, *modules: str) -> subprocess.Popen:
        # Its standard output carries the replies, so it gets ours as its standard error.
        command, pipe = [sys.executable, "-P", "-m", "shapetrend.pipeline.workers", *modules], subprocess.PIPE
        self._all.append(subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=1, env=os.environ | ONE_THREAD))
        return self._all[-1]

    def _end(self, worker: subprocess.Popen) -> None:
        if worker in self._all:
            self._all.remove(worker)
            with contextlib.suppress(OSError), worker:  # closes the pipes, and waits
                worker.kill()


WORKERS = Workers()


def _cause_of_end(status: int) -> str:
    if status < 0:
        return killed(f"its process (signal {-status})")
    return f"its process ended with status {status}. The same command resumes the run."


def serve() -> None:
    end_with_parent()
    replies = os.dup(1)
    os.dup2(2, 1)
    sys.stdout = sys.stderr
    if sys.platform != "win32":  # a forked helper must not hold the pipe open past this process's death
        os.register_at_fork(after_in_child=lambda: os.dup2(0, replies))
    gc.disable()  # imports make no garbage, and looking for it takes a fifth of their time
    for module in (*MOST_JOBS_NEED, *sys.argv[1:]):
        importlib.import_module(module)
    while True:
        gc.freeze()  # so that the next collection passes over all that is here to stay
        gc.enable()
        failure = _run(*pickle.load(sys.stdin.buffer))
        gc.collect()  # closes the files that the script opened lazily
        os.write(replies, pickle.dumps(failure and failure[-8000:]))


def _run(folder: str, script: str, snakemake: Any) -> str | None:
    os.chdir(folder)
    tempfile.tempdir = snakemake.resources.get("tmpdir")
    try:
        with contextlib.redirect_stderr(io.StringIO()):  # a job's own go to its log
            runpy.run_path(script, {"snakemake": snakemake}, "__main__")
    except SystemExit as stop:
        return str(stop.code) if stop.code else None
    except Exception:
        return traceback.format_exc()
    return None


if __name__ == "__main__":
    with contextlib.suppress(EOFError, BrokenPipeError, KeyboardInterrupt):
        serve()
