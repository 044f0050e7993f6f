"""Snakemake's command line, with the executor of `pipeline.executor` as its default. For runs on this machine."""

import gc
import sys
import threading

from shapetrend.pipeline.workers import REPORTS_NEED, SOME_JOBS_NEED, WORKERS


def main() -> None:
    try:
        WORKERS.keep_ready(1, *SOME_JOBS_NEED, *(REPORTS_NEED if "report=True" in sys.argv else ()))
        gc.disable()  # imports make no garbage, and looking for it takes a fifth of their time
        from snakemake import cli
        from snakemake_interface_executor_plugins.registry import ExecutorPluginRegistry

        from shapetrend.pipeline import executor

        WORKERS.keep_ready(2)  # and this one while Snakemake reads the rules
        gc.freeze()
        gc.enable()
        ExecutorPluginRegistry().register_plugin("snakemake_executor_plugin_shapetrend", executor)
        cli.main(["--executor", "shapetrend", *sys.argv[1:]])
    finally:
        WORKERS.close()
        for thread in threading.enumerate():
            if isinstance(thread, threading.Timer):  # the scheduler's last reminder would delay the end by a second
                thread.cancel()


if __name__ == "__main__":
    main()
