"""A worker's process: `serving serve|fork MODULES`. It imports the modules, and then runs one script after another.

Requests and replies are pickled, and the first request names further modules. With `fork` it runs no script itself, but
forks a worker for each pair of pipes that it is sent. A worker ends with its requests or with its parent.
"""

import contextlib
import gc
import importlib
import io
import os
import pickle
import runpy
import socket
import sys
import tempfile
import threading
import traceback
import warnings
from collections.abc import Iterable
from typing import Any, BinaryIO

from shapetrend.pipeline.stopping import cause_of_end, end_with_parent


def main() -> None:
    task, *modules = sys.argv[1:]
    end_with_parent()
    replies = os.dup(1)
    os.dup2(2, 1)
    sys.stdout = sys.stderr
    _import(modules)
    if task == "fork":
        _fork_on_request(socket.socket(fileno=0))
    else:
        _serve(sys.stdin.buffer, replies)


def _import(modules: Iterable[str]) -> None:
    gc.disable()  # imports make no garbage, and looking for it takes a fifth of their time
    for module in modules:
        with contextlib.suppress(Exception):  # the job that needs it will tell
            importlib.import_module(module)


def _fork_on_request(orders: socket.socket) -> None:
    warnings.filterwarnings("ignore", ".* is multi-threaded, use of fork")  # these threads only wait
    while pipes := socket.recv_fds(orders, 1, 2)[1]:
        requests, replies = pipes
        if worker := os.fork():
            os.close(requests)
            threading.Thread(target=_tell_of_end, args=(worker, replies), daemon=True).start()
        else:
            try:
                _serve(os.fdopen(requests, "rb"), replies)
            finally:
                os._exit(0)


def _tell_of_end(worker: int, replies: int) -> None:
    """Only a process's parent learns how it ended."""
    status = os.waitstatus_to_exitcode(os.waitpid(worker, 0)[1])
    with contextlib.suppress(BrokenPipeError):
        os.write(replies, pickle.dumps(cause_of_end(status)))
    os.close(replies)


def _serve(requests: BinaryIO, replies: int) -> None:
    _import(pickle.load(requests))
    while True:
        gc.freeze()  # so that the next collection passes over all that is here to stay
        gc.enable()
        failure = _run(*pickle.load(requests))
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
        main()
