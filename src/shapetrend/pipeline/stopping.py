"""How the processes of a run end: none outlives the one that started it."""

import contextlib
import functools
import os
import signal
import sys
import threading
import time
from collections.abc import Callable

# Set for the jobs that run on the same machine as Snakemake. A cluster's jobs have parents that may leave at once.
LOCAL_JOBS = "SHAPETREND_LOCAL_JOBS"
_GRACE = 10  # seconds for Snakemake to remove half-written files and to cancel a cluster's jobs


class Terminated(KeyboardInterrupt):
    """The run was stopped by SIGTERM."""


def killed(process: str) -> str:
    """The message for a process that ended without a word."""
    return (
        f"{process} was killed, by a user or for lack of memory. "
        "The same command resumes the run, and fewer --cores need less memory."
    )


def cause_of_end(status: int) -> str:
    """The same for a job's process, from its exit status."""
    if status < 0:
        return killed(f"its process (signal {-status})")
    return f"its process ended with status {status}. The same command resumes the run."


@functools.cache  # once a process
def end_with_parent() -> None:
    """End this process, and any that it forks, soon after its parent, even in the middle of a job."""
    own = os.getpid()  # a fork learns its parent from this, since that may be dead before it can ask

    def watch(parent: int) -> None:
        nonlocal own
        own = os.getpid()
        _when_orphaned(parent, lambda: os._exit(1))

    if sys.platform != "win32":  # there a process keeps its dead parent's number
        watch(os.getppid())
        os.register_at_fork(after_in_child=lambda: watch(own))


def stop_on_request(launcher: int) -> None:
    """In Snakemake's process: stop as at Ctrl-C when the launcher sends SIGUSR1 or is gone.

    Snakemake's own answer to SIGTERM is to wait for the running jobs, which may take hours.
    """
    if sys.platform == "win32":
        return

    def stop(*_: object) -> None:
        signal.signal(signal.SIGUSR1, lambda *_: None)
        threading.Thread(target=_end_after_grace, daemon=True).start()
        _kill_descendants()
        raise KeyboardInterrupt

    def orphaned() -> None:
        for descriptor in (1, 2):  # the launcher may have been their reader
            os.dup2(os.open(os.devnull, os.O_WRONLY), descriptor)
        signal.pthread_kill(main_thread, signal.SIGUSR1)

    main_thread = threading.get_ident()
    signal.signal(signal.SIGUSR1, stop)
    _when_orphaned(launcher, orphaned)


def _when_orphaned(parent: int, action: Callable[[], object]) -> None:
    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        action()

    threading.Thread(target=watch, daemon=True).start()


def _end_after_grace() -> None:
    time.sleep(_GRACE)
    _kill_descendants()
    os._exit(1)


def _kill_descendants() -> None:
    import psutil

    for process in psutil.Process().children(recursive=True):
        with contextlib.suppress(psutil.Error):
            process.kill()
