"""Run the workflow for `shapetrend run`: Snakemake's own talk goes to a log, and errors come out short."""

import contextlib
import json
import os
import re
import shutil
import signal
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TextIO

from shapetrend import config
from shapetrend.bundle import ROOT
from shapetrend.errors import ShapetrendError
from shapetrend.pipeline.caches import cache_variables
from shapetrend.pipeline.failures import explain, take_errors
from shapetrend.pipeline.lock import hold
from shapetrend.pipeline.logs import hide_folders
from shapetrend.pipeline.relay import relayed
from shapetrend.pipeline.stopping import LOCAL_JOBS, Terminated
from shapetrend.settings.top_level import Config


def launch(path: Path | None, out: Path | None, cores: str | None, report: bool, extra: Sequence[str]) -> int:
    """Build a config, or the paper. With `extra` arguments, Snakemake speaks for itself."""
    settings = config.load(path or config.PAPER)
    shown = out or Path(settings.out)
    folder, report = shown.resolve(), report and settings.report
    lock, log = hold(folder), folder / "logs" / "snakemake.log"
    try:
        log.parent.mkdir(exist_ok=True)
        take_errors(log.parent)  # of an earlier run
        shutil.rmtree(folder / ".snakemake" / "scripts", ignore_errors=True)  # a killed job's holds whole paths
        with log.open("w", encoding="utf-8") as stream:
            command = _command(path, folder, cores, report, extra)
            status = _wait_for(command, _environment(folder, extra), None if extra else stream, lock)
    except KeyboardInterrupt:
        take_errors(log.parent)  # of the jobs that were stopped
        raise
    finally:
        for one in filter(Path.is_file, (log, *folder.glob(".snakemake/log/*.log"))):
            hide_folders(one, results=folder, config=(path or config.PAPER).absolute().parent)
        os.close(lock)
    if status:
        raise ShapetrendError(explain(status, log, spoke=bool(extra)))
    if not extra:
        _say_where(settings, shown, report)
    return status


def _wait_for(command: list[str], environment: dict[str, str], log: TextIO | None, lock: int) -> int:
    """Run Snakemake to its end. It holds the lock too, and is stopped with this process."""

    def terminated(*_: object) -> None:
        raise Terminated

    with contextlib.ExitStack() as stack:
        stack.callback(signal.signal, signal.SIGTERM, signal.signal(signal.SIGTERM, terminated))
        stdout = stack.enter_context(relayed(1))
        stderr = log or stack.enter_context(relayed(2))
        inherited = [lock] if os.name == "posix" else []
        snakemake = subprocess.Popen(command, stdout=stdout, stderr=stderr, env=environment, pass_fds=inherited)
        try:
            return snakemake.wait()
        except KeyboardInterrupt:
            signal.signal(signal.SIGTERM, signal.SIG_IGN)  # `timeout` sends it twice
            # Ctrl-C reaches Snakemake as well, but a signal that was sent to this process alone does not.
            if sys.platform != "win32":
                snakemake.send_signal(signal.SIGUSR1)
            snakemake.wait()
            raise


def _names_executor(extra: Sequence[str]) -> bool:
    return any(word.partition("=")[0] in ("--profile", "--executor", "-e") for word in extra)


def _elsewhere(extra: Sequence[str]) -> bool:
    """Whether the user chooses the executor, which may be a cluster's."""
    return _names_executor(extra) or bool(os.environ.get("SNAKEMAKE_PROFILE"))


def _environment(folder: Path, extra: Sequence[str]) -> dict[str, str]:
    # The results are sure to be writable, and a cluster's nodes see them.
    environment = os.environ | cache_variables(folder / ".snakemake" / "cache")
    if _elsewhere(extra):  # a submit script may import from beside itself; `engine` guards the jobs
        return environment
    return environment | {"PYTHONSAFEPATH": "1", LOCAL_JOBS: "1"}


def _command(path: Path | None, folder: Path, cores: str | None, report: bool, extra: Sequence[str]) -> list[str]:
    # Working in the results folder keeps Snakemake's records with them, and its path out of the rules. The
    # checkout's own results are the exception, so that a plain `snakemake` there sees the same records.
    directory, out = (ROOT, "results") if folder == ROOT / "results" else (folder, ".")
    extra = [part for word in extra for part in re.sub("^(-C$|--config=)", "--config\0", word).split("\0") if part]
    overrides = [f"out={out}", f"report={report}"]
    if "--config" in extra:  # a second --config would replace the first
        extra[extra.index("--config") + 1 : extra.index("--config") + 1] = overrides
    else:
        extra += ["--config", *overrides]
    snakefile = ROOT / "workflow" / "Snakefile"
    return [
        # Without -P, a user's random.py or shapetrend.py in the working folder would be imported.
        *(sys.executable, "-P", "-m", "shapetrend.pipeline.engine"),
        *(str(os.getpid()), "elsewhere" if _elsewhere(extra) else "here"),
        *("--snakefile", str(snakefile), "--directory", str(directory)),
        *(["--configfile", str(path.absolute())] if path else []),
        *("--workflow-profile", str(ROOT / "profiles" / "default")),
        # On a cluster, this machine's cores must not cap the jobs.
        *(["--cores", cores or "all"] if cores or not _names_executor(extra) else []),
        *extra,
    ]


def _say_where(settings: Config, folder: Path, report: bool) -> None:
    for name in settings.studies:
        for warning in json.loads((folder / name / "summary.json").read_text(encoding="utf-8"))["warnings"]:
            print(f"warning: study '{name}': {warning}", file=sys.stderr)
        page, summary = (folder / name / file for file in ("report.html", "summary.json"))
        if not report and page.exists() and page.stat().st_mtime < summary.stat().st_mtime:
            print(f"warning: {page} and its figures are from an earlier run.", file=sys.stderr)
    print(f"Up to date: {folder / 'index.html' if report else folder}")
