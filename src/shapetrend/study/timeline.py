"""Map a study's times to the unit interval of its trends: first the origin, then the scale, then the window."""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from datetime import UTC, datetime, timedelta

import numpy as np
import pandas as pd

from shapetrend.arrays import Array
from shapetrend.errors import InputError
from shapetrend.settings.time import TimeSettings
from shapetrend.words import quoted_list

EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


@dataclass(frozen=True)
class Timeline:
    """A study's clock. "Elapsed" times are counted from the origin, in the data's unit or, for dates, in days."""

    dates: bool
    from_first_visit: bool
    scale: str
    visits: Sequence[float]
    """The distinct elapsed times under `scale: visit`, and otherwise the first and the last."""
    window: Sequence[float] | None
    """The elapsed times that become 0 and 1, or None where each subject has its own."""

    @classmethod
    def of(cls, settings: TimeSettings, subjects: np.ndarray, times: Array, dates: bool) -> "Timeline":
        """The clock that the `time` settings give for the observations' subjects and times."""
        origin = settings.origin
        clock = cls(dates, origin == "first_visit" or (origin == "auto" and dates), settings.scale, (), None)
        distinct = np.unique(_rounded(elapsed := clock.elapsed(subjects, times)))
        span = (float(elapsed.min()), float(elapsed.max()))
        clock = replace(clock, visits=distinct.tolist() if clock.scale == "visit" else span)
        if np.ptp(times) == 0:
            return replace(clock, scale="linear", visits=span, window=span)
        if clock.scale == "log" and span[0] <= 0:
            why = "Counted from the first visit, times start at 0. " if clock.from_first_visit else ""
            names = pd.unique(subjects[elapsed <= 0])
            raise InputError(
                f"'time.scale: log' needs positive times, and those of {quoted_list(names)} "
                f"are not. {why}Give ages with 'time.origin: as_given', or use 'time.scale: linear'."
            )
        if isinstance(settings.window, str):
            return replace(clock, window=span if settings.window == "study" else None)
        start, end = clock.parse(settings.window, "time.window").tolist()
        if not start < end:
            raise InputError(f"'time.window' is {list(settings.window)}. Its start must lie before its end.")
        return replace(clock, window=(start, end))

    @classmethod
    def from_json(cls, text: str) -> "Timeline":
        return cls(**json.loads(text))

    def to_json(self) -> str:
        return json.dumps(asdict(self))

    @property
    def one_time(self) -> bool:
        """Whether all visits are at one time. On the unit interval, that is 0."""
        return self.window is not None and self.window[0] == self.window[1]

    def elapsed(self, subjects: np.ndarray, times: Array) -> Array:
        """Observations' times, counted from the origin."""
        return times - _by_subject(subjects, times, "min") if self.from_first_visit else times

    def unit_times(self, subjects: np.ndarray, times: Array) -> Array:
        """Observations' times on the trends' interval."""
        elapsed = self.elapsed(subjects, times)
        if self.window is not None:
            return self.to_unit(elapsed)
        scaled = self._scaled(elapsed)
        first, last = (_by_subject(subjects, scaled, end) for end in ("min", "max"))
        return (scaled - first) / (last - first)

    def to_unit(self, elapsed: Array) -> Array:
        """Elapsed times on the trends' interval. Where each subject has its own window, they are on it already."""
        if self.window is None:
            return elapsed
        start, end = self._scaled(np.array(self.window))
        return (self._scaled(elapsed) - start) / ((end - start) or 1)

    def from_unit(self, times: Array) -> Array:
        """The inverse of `to_unit`."""
        if self.window is None:
            return times
        start, end = self._scaled(np.array(self.window))
        scaled = start + times * (end - start)
        if self.scale == "visit":
            return _rounded(np.interp(scaled, np.arange(len(self.visits)), self.visits))
        return _rounded(np.exp(scaled) if self.scale == "log" else scaled)

    def parse(self, values: Sequence[object], key: str) -> Array:
        """Elapsed times that a user gave under `key`: numbers, or ISO dates where the clock is the calendar."""
        times = np.array([parse_time(value, key, self.dates and not self.from_first_visit) for value in values])
        if self.scale == "log" and times.min() <= 0:
            raise InputError(f"'{key}' holds {times.min():g}, and 'time.scale: log' needs positive times. Raise it.")
        if self.scale == "visit" and not self.visits[0] <= times.min() <= times.max() <= self.visits[-1]:
            first, last = map(self.label, (self.visits[0], self.visits[-1]))
            raise InputError(
                f"'{key}' lies outside the visits, where 'time.scale: visit' has no rank. Use {first} to {last}."
            )
        return times

    def parse_near(self, values: Sequence[object], key: str) -> Array:
        """Like `parse`, for times on the fitted trends. Far outside the window, a time is taken for a slip."""
        if self.window is None:
            shares = np.array([parse_time(value, key, dates=False) for value in values])
            if shares.min() < 0 or shares.max() > 1:
                raise InputError(f"Under 'time.window: subject', '{key}' holds shares of a series. Use 0 to 1.")
            return shares
        times = self.parse(values, key)
        if len(far := times[np.abs(self.to_unit(times) - 0.5) > 1.5 + 1e-9]):
            raise InputError(
                f"'{key}' holds {self.label(far[0])}, more than a window's length outside the window "
                f"({' to '.join(map(self.label, self.window))}). Correct it, or widen 'time.window'."
            )
        return times

    def label(self, elapsed: float) -> str:
        """An elapsed time as a user would write it."""
        if self.dates and not self.from_first_visit and self.window is not None:
            return format_date(elapsed)
        return f"{elapsed:.10g}"

    def ticks(self) -> Array:
        """The ends of the window and a round time near its middle, to label an axis."""
        start, middle, end = self.from_unit(np.array([0, 0.5, 1]))
        if self.one_time:
            return np.array([start])
        if self.scale == "visit" and self.window:
            middle = min(self.visits, key=lambda visit: abs(visit - middle))
        else:
            middle = round(middle, 1 - int(np.floor(np.log10(end - start))))
        return np.unique([start, middle, end])

    @property
    def meaning(self) -> str:
        """What elapsed times are, for an axis label."""
        if self.window is None:
            return "Share of a subject's series"
        if self.from_first_visit:
            return f"{'Days' if self.dates else 'Time'} since the first visit"
        return "Date" if self.dates else "Time"

    def _scaled(self, elapsed: Array) -> Array:
        if self.scale == "visit":
            return np.interp(_rounded(elapsed), self.visits, np.arange(len(self.visits)))
        return np.log(elapsed) if self.scale == "log" else elapsed


def parse_time(value: object, key: str, dates: bool) -> float:
    """A finite number or, with `dates`, an ISO date in days since 1970."""
    text = str(value).strip()
    try:
        if dates:
            moment = datetime.fromisoformat(text)
            return (moment.replace(tzinfo=moment.tzinfo or UTC) - EPOCH) / timedelta(days=1)
        if np.isfinite(float(text)):
            return float(text)
    except ValueError:
        pass
    raise InputError(f"'{key}' holds '{text}'. Write {'a date as 2024-01-31' if dates else 'a number'}.")


def format_date(days: float) -> str:
    """Days since 1970 as an ISO date, with the time of day if there is one."""
    moment = EPOCH + timedelta(seconds=round(days * 86400))
    return moment.replace(tzinfo=None).isoformat().removesuffix("T00:00:00")


def _by_subject(subjects: np.ndarray, values: Array, statistic: str) -> Array:
    return pd.Series(values).groupby(subjects).transform(statistic).to_numpy()


def _rounded(times: Array) -> Array:
    """Differences of times carry rounding, which must not make one visit two."""
    return np.round(times, 9)
