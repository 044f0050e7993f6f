"""The frame of every workflow script: a log, and errors without a traceback. Snakemake limits BLAS's threads."""

import contextlib
import sys
import time
import traceback
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from tqdm import tqdm

from shapetrend.errors import ShapetrendError

ERROR_SUFFIX = ".error"


@contextlib.contextmanager
def job(snakemake: Any) -> Iterator[Any]:
    """Run a script's body, and give it the rule's params.

    An error is also left beside the log, where `shapetrend run` finds it on whichever machine the job ran.
    """
    log = Path(snakemake.log[0])
    study, chunk = (snakemake.wildcards.get(key) for key in ("study", "chunk"))
    name = f"{study + ': ' if study else ''}{snakemake.rule.replace('_', ' ')}{', chunk ' + chunk if chunk else ''}"
    started = time.perf_counter()
    with log.open("w", encoding="utf-8") as stream:
        try:
            with contextlib.redirect_stderr(stream):
                yield snakemake.params
        except Exception as error:
            traceback.print_exc(file=stream)
            known = isinstance(error, ShapetrendError | OSError | MemoryError)
            cause = str(error) if known else f"unexpected {error!r}. Please report it with {log.absolute()}."
            message = f"study '{study}': {cause}" if study else cause
            log.with_suffix(ERROR_SUFFIX).write_text(message, encoding="utf-8")
            sys.exit(f"error: {message}")
        line = f"{time.perf_counter() - started:6.1f} s  {name}"
        print(line, file=stream)
    print(line, flush=True)


@contextlib.contextmanager
def progress(total: int, label: str, row: int = 0) -> Iterator[Callable[[int], object]]:
    """A progress bar on the terminal if there is one, or else in the log. Gives the function that advances it."""
    live = sys.stdout.isatty()
    place = {"file": sys.stdout, "position": row, "leave": False} if live else {"mininterval": 10}
    with tqdm(total=total, desc=label, **place) as bar:
        yield bar.update
