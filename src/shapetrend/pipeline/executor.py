"""A Snakemake executor plugin: the local executor, but with the workflow's scripts in long-lived workers."""

from collections.abc import Callable
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from snakemake.exceptions import WorkflowError
from snakemake.executors import local

from shapetrend.pipeline.logs import ERROR_SUFFIX
from shapetrend.pipeline.workers import WORKERS

common_settings = local.common_settings
_ARGUMENTS = ("input", "output", "params", "wildcards", "threads", "resources", "log")  # as they follow the rule


class Executor(local.Executor):
    def cached_or_run(self, job: Any, run_func: Callable, *arguments: Any) -> None:
        """Leave a job to Snakemake if it needs an environment, a folder or a process of its own."""
        apart = self.workflow.deployment_settings.deployment_method or self.workflow.execution_settings.debug
        if job.is_script and not (apart or job.is_shadow or job.benchmark):
            run_func = _in_a_worker
        super().cached_or_run(job, run_func, *arguments)


def _in_a_worker(rule: Any, *arguments: Any) -> None:
    snakemake = SimpleNamespace(rule=rule.name, **dict(zip(_ARGUMENTS, arguments, strict=False)))
    if failure := WORKERS.run(str(Path(str(rule.basedir), rule.script).resolve()), snakemake):
        error = Path(snakemake.log[0]).with_suffix(ERROR_SUFFIX)
        if not error.exists():  # the job could not tell of its own end
            study = snakemake.wildcards.get("study")
            step = f"study '{study}', step '{rule.name}'" if study else f"step '{rule.name}'"
            error.write_text(f"{step}: {failure.strip().splitlines()[-1]}", encoding="utf-8")
        raise WorkflowError(failure)
