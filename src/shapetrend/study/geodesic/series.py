"""Which rows of the data belong to which subject, and when they lie on the trends' interval."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from shapetrend.arrays import Array, Flags, Indices
from shapetrend.errors import InputError
from shapetrend.settings.time import TimeSettings
from shapetrend.study.timeline import Timeline

BLOCK = 2**21  # numbers in memory at a time


@dataclass(frozen=True)
class Series:
    """The subjects of a dataset, and the observations of those that have two or more visits."""

    first_rows: Indices
    """The first row of every subject in the dataset."""
    visits: Indices
    """The distinct times of every subject."""
    rows: Indices
    """The dataset's rows that are fitted, subject after subject."""
    starts: Indices
    """Where each fitted subject begins in `rows`, and where the last ends."""
    times: Array
    """The unit time of each of `rows`."""
    timeline: Timeline

    @classmethod
    def of(cls, data: xr.Dataset, time_settings: TimeSettings) -> "Series":
        names, times = data["subject"].values, data["time"].values
        _, first, number = np.unique(names, return_index=True, return_inverse=True)
        number = np.argsort(np.argsort(first))[number]  # subjects count in the order in which they appear
        visits = np.bincount(np.unique(np.stack([number, times]), axis=1)[0].astype(int))
        rows = np.lexsort((times, number))
        rows = rows[visits[number[rows]] > 1]
        if not len(rows):
            raise InputError(
                f"{data.attrs.get('source', 'The data')}: no subject was seen at two different times, so there is no "
                "trend to fit. Check the subject and time columns ('data.columns')."
            )
        timeline = Timeline.of(time_settings, names[rows], times[rows], data.attrs["time_kind"] == "date")
        starts = np.concatenate([[0], np.cumsum(np.bincount(number)[visits > 1])])
        return cls(np.sort(first), visits, rows, starts, timeline.unit_times(names[rows], times[rows]), timeline)

    @property
    def fitted(self) -> Indices:
        """The first row of each fitted subject."""
        return self.rows[self.starts[:-1]]

    def without(self, subjects: Flags) -> "Series":
        """The series of the other fitted subjects, on the same clock."""
        counts = np.diff(self.starts)
        kept = np.repeat(~subjects, counts)
        starts = np.concatenate([[0], np.cumsum(counts[~subjects])])
        return replace(self, rows=self.rows[kept], starts=starts, times=self.times[kept])

    def blocks(self, point_size: int, budget: int = BLOCK) -> Iterator[tuple[Indices, slice]]:
        """Runs of whole subjects of about `budget` numbers: the subjects' numbers, and their part of `rows`."""
        block = self.starts[:-1] * point_size // budget
        for subjects in np.split(np.arange(len(block)), np.flatnonzero(np.diff(block)) + 1):
            yield subjects, slice(self.starts[subjects[0]], self.starts[subjects[-1] + 1])
