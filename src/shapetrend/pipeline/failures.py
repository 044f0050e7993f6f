"""Why a run failed, in a few lines."""

import re
from pathlib import Path

from shapetrend.pipeline.logs import ERROR_SUFFIX
from shapetrend.pipeline.stopping import killed

# How Snakemake's own executor tells of a job that got a signal: directly, or through its shell.
_KILLED_JOB = re.compile(r"(?s)(?:died with <Signals|non-zero exit status (?:137|143)).*?Error in rule (\w+):")
_EXCEPTION = re.compile(r"(?m)^\w+(?:Error|Exception)\b(?: in [^\n]*)?:\s+(\S.*)")


def take_errors(logs: Path) -> list[str]:
    """The messages that failed jobs left. They hold whole paths, so they do not stay among the results."""
    errors = set()
    for file in list(logs.rglob(f"*{ERROR_SUFFIX}")):
        errors.add(file.read_text(encoding="utf-8"))
        file.unlink()
    return sorted(errors)


def explain(status: int, log: Path, spoke: bool) -> str:
    """The cause of Snakemake's exit `status`. If it `spoke` for itself, its words are not in `log`."""
    if errors := take_errors(log.parent):
        return "\n".join(errors)
    if status < 0:
        return killed("Snakemake's process")
    if spoke:
        return "Snakemake stopped. See above."
    text = log.read_text(encoding="utf-8", errors="replace")
    if job := _KILLED_JOB.search(text):
        return killed(f"the process of the step '{job[1]}'")
    if cause := _EXCEPTION.search(text):
        return f"Snakemake stopped: {cause[1][:300].rstrip('.:')}. See {log}."
    return f"Snakemake stopped. See {log}."
