"""The frame of every workflow script: a log, and errors without a traceback. Snakemake limits BLAS's threads."""

import contextlib
import functools
import os
import sys
import time
import traceback
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from shapetrend.arrays import prime_allocator
from shapetrend.errors import NotApplicableError, ShapetrendError
from shapetrend.pipeline.logs import ERROR_SUFFIX, hide_folders
from shapetrend.pipeline.stopping import LOCAL_JOBS, end_with_parent, killed
from shapetrend.settings.base import Settings, anchored
from shapetrend.settings.study import StudySettings

if TYPE_CHECKING:
    import xarray as xr

Block = TypeVar("Block", bound=Settings)


class Job:
    """A rule's params, as `Plan.params` makes them, and the chunk that it works on."""

    def __init__(self, snakemake: Any) -> None:
        self.params, self.seed = snakemake.params, snakemake.params.seed
        self.chunk, self.chunks = int(snakemake.wildcards.get("chunk", 0)), self.params.get("chunks", 1)

    @functools.cached_property
    def study(self) -> StudySettings:
        """The study's settings that the rule names. Using another is an error."""
        return self.settings(StudySettings).only(*self.params.uses)

    def settings(self, block: type[Block]) -> Block:
        return block.of(self.params.settings).relocated(lambda _, path, pattern: anchored(path, Path.cwd(), pattern))

    @property
    def stored_settings(self) -> dict[str, Any]:
        return self.study.stored() if self.params.uses else self.params.settings

    def load(self, path: str) -> "xr.Dataset":
        """An earlier step's result. If that step was skipped, so is this one."""
        from shapetrend.data import store
        from shapetrend.study.results import unless_skipped

        return unless_skipped(store.load(path))

    def skip(self, outputs: Iterable[str], reason: str) -> None:
        """Leave the reason in place of each output that the step has not written."""
        import pandas as pd
        import xarray as xr

        from shapetrend.data.safe_output import write_csv

        for path in (path for path in outputs if not Path(path).exists()):
            if path.endswith(".nc"):
                self.save(xr.Dataset(attrs={"skipped": reason}), path)
            else:
                write_csv(pd.DataFrame({"skipped": [reason]}), path)

    def save(self, dataset: "xr.Dataset", path: str) -> None:
        """Store a result with the settings and the seed that made it."""
        from shapetrend.data import store

        store.save(dataset, path, self.stored_settings, self.seed)


@contextlib.contextmanager
def running(snakemake: Any) -> Iterator[Job]:
    """Run a script's body.

    An error is also left beside the log, where `shapetrend run` finds it on whichever machine the job ran.
    """
    log = Path(snakemake.log[0])
    study, chunk = (snakemake.wildcards.get(key) for key in ("study", "chunk"))
    name = f"{study + ': ' if study else ''}{snakemake.rule.replace('_', ' ')}{', chunk ' + chunk if chunk else ''}"
    started = time.perf_counter()
    prime_allocator()
    if os.environ.get(LOCAL_JOBS):
        end_with_parent()
    with contextlib.ExitStack() as stack:
        stack.callback(hide_folders, log)
        stream = stack.enter_context(log.open("w", encoding="utf-8"))
        try:
            with contextlib.redirect_stderr(stream):
                job = Job(snakemake)
                try:
                    yield job
                except NotApplicableError as reason:
                    job.skip(snakemake.output, str(reason))
                    name += " (skipped)"
        except Exception as error:
            traceback.print_exc(file=stream)
            cause = _cause(error, log)
            message = f"study '{study}': {cause}" if study else cause
            log.with_suffix(ERROR_SUFFIX).write_text(message, encoding="utf-8")
            sys.exit(f"error: {message}")
        line = f"{time.perf_counter() - started:6.1f} s  {name}"
        print(line, file=stream)
    print(line, flush=True)


def _cause(error: Exception, log: Path) -> str:
    if isinstance(error, BrokenExecutor):
        return killed("a helper process")
    if isinstance(error, MemoryError):
        return f"{str(error) or 'out of memory'}. Fewer --cores need less memory."
    if isinstance(error, ShapetrendError | OSError):
        return str(error)
    return f"unexpected {error!r}. Please report it with {log.absolute()}."


@contextlib.contextmanager
def progress(total: int, label: str, row: int = 0) -> Iterator[Callable[[int], object]]:
    """A progress bar on the terminal if there is one, or else in the log. Gives the function that advances it."""
    from tqdm import tqdm

    live = sys.stdout.isatty()
    place = {"file": sys.stdout, "position": row, "leave": False} if live else {"mininterval": 10}
    with tqdm(total=total, desc=label, **place) as bar:
        yield bar.update
