"""A report's figures: each is drawn once, and several at a time where the job has the cores."""

import multiprocessing
import os
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from matplotlib.figure import Figure

from shapetrend.report import blocks
from shapetrend.report.blocks import Html

_waiting: list[Callable[[], Html]] = []  # forked workers inherit these, so that no data is copied


@dataclass(frozen=True)
class PendingFigure:
    """A figure that is yet to be drawn, as `figures/NAME.png` and `.pdf`."""

    name: str
    draw: Callable[[], Figure]
    caption: str


def rendered(parts: Sequence[Html | PendingFigure], folder: Path) -> Html:
    """The parts as HTML, with their figures saved in `folder`. SHAPETREND_THREADS says how many to draw at once."""

    def task(figure: PendingFigure) -> Callable[[], Html]:
        return lambda: blocks.figure(figure.draw(), folder / figure.name, figure.caption)

    _waiting[:] = [task(part) for part in parts if isinstance(part, PendingFigure)]
    workers = min(int(os.environ.get("SHAPETREND_THREADS", 1)), len(_waiting))
    if workers > 1 and sys.platform == "linux":  # elsewhere forking is unsafe, and a fresh process too slow
        with ProcessPoolExecutor(workers, multiprocessing.get_context("fork")) as pool:
            figures = iter(list(pool.map(_render, range(len(_waiting)))))
    else:
        figures = iter([draw() for draw in _waiting])
    _waiting.clear()
    return blocks.join(next(figures) if isinstance(part, PendingFigure) else part for part in parts)


def _render(index: int) -> Html:
    return _waiting[index]()
