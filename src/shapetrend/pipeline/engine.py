"""Snakemake's process in `shapetrend run`: `engine LAUNCHER_PID here|elsewhere SNAKEMAKE_ARGUMENTS`."""

import contextlib
import gc
import sys
import threading

from shapetrend.pipeline.stopping import stop_on_request
from shapetrend.pipeline.workers import REPORTS_NEED, WORKERS

# Our executor rests on Snakemake's internals. Add a release here once the tests pass with it.
TESTED_RELEASES = ("9.27",)


def main() -> None:
    launcher, place, *arguments = sys.argv[1:]
    try:
        stop_on_request(int(launcher))
        if place == "here":  # the workers' imports are made while Snakemake makes its own
            WORKERS.keep_ready(1)
        gc.disable()  # imports make no garbage, and looking for it takes a fifth of their time
        from snakemake import __version__, cli

        if place == "here" and register_executor(__version__):
            WORKERS.keep_ready(2, *(REPORTS_NEED if "report=True" in arguments else ()))
            arguments = ["--executor", "shapetrend", *arguments]
        else:
            WORKERS.close()
        if place == "elsewhere" and sys.platform != "win32":
            arguments = _with_safe_jobs(arguments)
        gc.freeze()
        gc.enable()
        cli.main(arguments)
    except KeyboardInterrupt:
        sys.exit(1)
    finally:
        WORKERS.close()
        for thread in threading.enumerate():
            if isinstance(thread, threading.Timer):  # the scheduler's last reminder would delay the end by a second
                thread.cancel()


def register_executor(version: str) -> bool:
    """Offer `pipeline.executor` to that version of Snakemake. If this says no, the stock executor runs the jobs."""
    reason = f"shapetrend's was not tested with Snakemake {version}"
    if ".".join(version.split(".")[:2]) in TESTED_RELEASES:
        try:
            from snakemake_interface_executor_plugins.registry import ExecutorPluginRegistry

            from shapetrend.pipeline import executor

            ExecutorPluginRegistry().register_plugin("snakemake_executor_plugin_shapetrend", executor)
            return True
        except Exception as error:  # changed internals can fail in any way
            reason = f"shapetrend's did not load ({error!r})"
    print(f"Using Snakemake's own executor, which starts jobs more slowly: {reason}.", file=sys.stderr)
    return False


def _with_safe_jobs(arguments: list[str]) -> list[str]:
    """A cluster's job is `python -m snakemake` in the user's folder, which must not be searched for modules."""
    from snakemake import cli

    commands = ["export PYTHONSAFEPATH=1"]
    with contextlib.suppress(Exception):  # `cli.main` tells of bad arguments
        if users := cli.parse_args(arguments)[1].precommand:  # a profile may give one too
            commands.append(users)
    end = arguments.index("--") if "--" in arguments else len(arguments)
    return [*arguments[:end], "--precommand", " && ".join(commands), *arguments[end:]]


if __name__ == "__main__":
    main()
