"""Time on an axis and in words. Figures place things at unit times, so that they follow the study's time scale."""

from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, MaxNLocator

from shapetrend.arrays import Array
from shapetrend.data.units import split_time_unit
from shapetrend.study.timeline import Timeline

_SCALES = {"linear": "", "log": ", log scale", "visit": ", by visit"}


@dataclass(frozen=True)
class Clock:
    timeline: Timeline
    column: str = ""
    """The header that was read as time, if it is known."""
    unit: str = ""
    """Of the times, in the plural, if it is known."""

    @property
    def name(self) -> str:
        if self.timeline.dates or self.timeline.window is None:
            return self.timeline.meaning
        quantity = self.timeline.meaning if self.timeline.from_first_visit else self._quantity
        return quantity[0].upper() + quantity[1:] + (f" ({self.unit})" if self.unit else "")

    def rounded(self, elapsed: Array, places: int = 200) -> Array:
        """Elapsed times with no more digits than tell that many places on the axis apart."""
        start, end = self.timeline.from_unit(np.array([0.0, 1.0]))
        span = (
            np.abs(elapsed) * np.log(end / start)
            if self.timeline.scale == "log" and self.timeline.window
            else end - start
        )
        if self.timeline.scale == "visit" and self.timeline.window:
            span = np.diff(self.timeline.visits).min() * len(self.timeline.visits)
        step = 10.0 ** np.floor(np.log10(span / places))
        return np.round(np.round(elapsed / step) * step, 12)

    def label(self, elapsed: float) -> str:
        """An elapsed time, rounded for a reader."""
        if self.timeline.meaning == "Date":
            return self.timeline.label(elapsed)[: 10 if np.ptp(self.timeline.window or (0, 0)) > 10 else 16]
        return self.timeline.label(elapsed if len(f"{elapsed:.10g}") <= 5 else float(self.rounded(np.array(elapsed))))

    def at(self, elapsed: float) -> str:
        """Words to follow "at". A time that is not round already is an estimate, and gets few digits."""
        if len(f"{elapsed:.10g}") > 5 and not self.timeline.dates:
            elapsed = float(self.rounded(np.array(elapsed), 20))
        return self._phrase(self.label(elapsed))

    def between(self, start: float, end: float) -> str:
        """Words to follow "from"."""
        return self._phrase(f"{self.label(start)} to {self.label(end)}")

    def mark(self, ax: Axes, ticks: int = 6) -> None:
        """Label an x axis of unit times."""
        places = self._ticks(ticks)
        ax.set_xticks(self.timeline.to_unit(places), [self.label(place) for place in places])
        ax.set_xlabel(self.name + _SCALES[self.timeline.scale])

    @property
    def _quantity(self) -> str:
        return split_time_unit(self.column)[0] or "time"

    def _phrase(self, times: str) -> str:
        if self.timeline.window is None:
            return f"share {times} of a series"
        if self.timeline.meaning == "Date":
            return times
        after = " after the first visit" if self.timeline.from_first_visit else ""
        # A header of one word, such as age or stage, reads well before a number.
        word = self._quantity.lower()
        noun = word if not after and (word == "log size" or (word.isalpha() and len(word) > 2)) else "time"
        if (unit := "days" if self.timeline.dates else self.unit) and (noun, unit) != ("age", "years"):
            noun = unit.removesuffix("s")
        return f"{noun} {times}{after}"

    def _ticks(self, most: int) -> Array:
        timeline = self.timeline
        start, end = timeline.window or (0, 1)
        if timeline.meaning == "Date":
            return timeline.ticks()[:: 1 if most > 4 else 2]
        if timeline.window and timeline.scale == "visit":
            places = np.array(timeline.visits[:: 1 + len(timeline.visits) // (most + 3)])
        elif timeline.window and timeline.scale == "log" and end > 8 * start:
            places = np.asarray(
                LogLocator(subs=(1, 2, 5) if end < 30 * start else (1, 3) if end < 300 * start else (1,)).tick_values(
                    start, end
                )
            )
        else:
            places = np.asarray(MaxNLocator(most, steps=[1, 2, 5, 10]).tick_values(start, end))
        return np.round(places[(start - 1e-9 <= places) & (places <= end + 1e-9)], 12)
