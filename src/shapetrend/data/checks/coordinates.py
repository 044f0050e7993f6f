"""From raw coordinates to pre-shapes, a chunk at a time, naming every observation that cannot be used."""

import math
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from shapetrend.arrays import Array, Flags, Indices, blocks, norm
from shapetrend.data.assembly.observations import Observations
from shapetrend.data.checks.findings import EXAMPLES, Findings, examples
from shapetrend.data.checks.schedule import Schedule
from shapetrend.data.checks.sketches import sketch
from shapetrend.data.formats.specimens import check_shape
from shapetrend.errors import InputError
from shapetrend.geometry import SPACES
from shapetrend.words import counted, quoted_list

Store = Any  # (observation, landmark, axis) that can be sliced: an array, or a variable of a NetCDF file
Allocate = Callable[[tuple[int, ...]], Store]
_SCRATCH_IN_MEMORY = 2**24  # bytes
_COLLINEAR = 1e-10  # the share of a shape's variance that lies off its best line


@dataclass(frozen=True)
class Screened:
    """The pre-shapes, their places among the observations and the landmarks, and what projection removed.

    missing (observation, landmark): the points that are to be estimated, and lie at the centroid until then.
    sketches (observation, number): a few numbers that stand for each shape as it was given.
    """

    points: Store
    observations: Indices
    landmarks: Indices
    size: Array
    centroid: Array
    missing: Flags
    sketches: Array


class Screening:
    """Reads and projects the `landmarks` of every observation, and notes what is wrong with them."""

    def __init__(
        self,
        data: Observations,
        schedule: Schedule,
        landmarks: Indices,
        on_sphere: bool,
        findings: Findings,
        names: list[str] | None = None,
    ) -> None:
        """A landmark -1 is one of the `names` that the data lack."""
        self._data, self._schedule, self._landmarks = data, schedule, landmarks
        self._on_sphere, self._findings = on_sphere, findings
        self._landmark_names = np.array(names or [data.landmarks[place] for place in landmarks], object)
        self._new = names is not None
        self._order = data.in_order(schedule)
        self._shape = (len(landmarks), data.shape[1])
        self._unusable = np.zeros(len(self._order), bool)  # unreadable or incomplete, and reported as that
        self._absent = np.zeros(len(landmarks), bool)

    def run(self, missing: str, most: float, allocate: Allocate, scratch_folder: str | None) -> Screened:
        """Fill a store from `allocate`. If a problem is noted, some of its points may be zero."""
        self._check_dimensions(len(self._landmarks))
        if not len(self._order):
            self._findings.check()
        rows = len(self._order) if missing == "estimate" else 0
        self._to_estimate = np.zeros((rows, len(self._landmarks)), bool)
        chunks = self._read_chunks(missing)
        if missing in ("error", "estimate"):
            screened = self._store(chunks, np.ones_like(self._unusable), self._landmarks, allocate)
            self._refuse_too_many_missing(most)
            return screened
        # What is dropped is known only after the last observation, so the raw points wait in a scratch file.
        with tempfile.SpooledTemporaryFile(_SCRATCH_IN_MEMORY, dir=scratch_folder) as scratch:
            for chunk in chunks:
                scratch.write(chunk.data)
            scratch.seek(0)
            kept, columns = ~self._unusable, ~self._absent | (missing != "drop_landmark")
            if not kept.any() or columns.sum() < min(3, len(columns)):
                raise InputError(
                    f"{self._data.source}: too little is left after 'data.missing: {missing}'. "
                    "Try the other way of dropping, or complete the data."
                )

            def replay(block: slice) -> Array:
                raw = np.frombuffer(scratch.read(8 * math.prod(self._shape) * len(kept[block])))
                return raw.reshape(-1, *self._shape)[kept[block]].compress(columns, axis=1)

            return self._store(map(replay, self._blocks()), kept, self._landmarks[columns], allocate)

    def _check_dimensions(self, landmarks: int) -> None:
        source, axes = self._data.source, self._data.shape[1]
        has = f"{source} has {counted(landmarks, 'point')} of {counted(axes, 'coordinate')} an observation"
        if self._on_sphere and (landmarks, axes) != (1, 3):
            raise InputError(f"{has}. The sphere needs one, as x, y, z or lat, lon. For shapes, set 'space: kendall'.")
        if not self._on_sphere and (landmarks < 3 or axes not in (2, 3)):
            raise InputError(f"{has}. A shape needs three or more in 2D or 3D. For directions, set 'space: sphere'.")

    def _blocks(self) -> Iterator[slice]:
        return blocks(len(self._order), math.prod(self._shape))

    def _read_chunks(self, missing: str) -> Iterator[Array]:
        """The raw points in order. The missing ones are reported after the last chunk."""
        gaps: list[str] = []
        count = 0
        for block in self._blocks():
            raw = np.array([self._read(place) for place in range(block.start, block.stop)])
            for place in block.start + np.flatnonzero(~np.isfinite(raw).all(axis=(1, 2))):
                lacking = ~np.isfinite(raw[place - block.start]).all(axis=1)
                self._absent |= lacking
                self._unusable[place] = lacking.all() if missing == "estimate" else missing != "drop_landmark"
                if missing == "estimate":
                    self._to_estimate[place] = lacking
                    own = raw[place - block.start]
                    own[lacking] = 0 if lacking.all() else own[~lacking].mean(axis=0)
                count += 1
                if count <= EXAMPLES:
                    names = self._names(lacking)
                    gaps.append(f"{self._schedule.describe(self._order[place])} lacks {names}")
            yield raw
        if count:
            self._report_missing(missing, count, gaps)

    def _read(self, place: int) -> Array:
        data, observation = self._data, self._order[place]
        try:
            points = data.points(observation)
            if points.shape != data.shape:
                check_shape(f"{data.source}: {self._schedule.describe(observation)}", points, data.shape)
        except InputError as error:
            self._findings.problems += error.problems
            self._unusable[place] = True
            return np.zeros(self._shape)
        points = points.take(self._landmarks, axis=0)
        points[self._landmarks < 0] = np.nan
        return points

    def _store(self, chunks: Iterator[Array], kept: Flags, landmarks: Indices, allocate: Allocate) -> Screened:
        observations = self._order[kept]
        points = allocate((len(observations), len(landmarks), self._shape[1]))
        parts, done = [], 0
        for raw in filter(len, chunks):
            projected, *removed = self._project(raw)
            points[done : done + len(raw)] = projected
            parts.append((*removed, sketch(projected)))
            done += len(raw)
        size, centroid, collinear, sketches = map(np.concatenate, zip(*parts, strict=True))
        self._report_degenerate(observations, (size == 0) & ~self._unusable[kept], collinear)
        return Screened(points, observations, landmarks, size, centroid, self._to_estimate, sketches)

    def _names(self, landmarks: Flags) -> str:
        if self._on_sphere:
            return "a coordinate"
        return f"landmark {quoted_list(self._landmark_names[landmarks], 8)}"

    def _report_missing(self, missing: str, count: int, gaps: list[str]) -> None:
        which = f"{counted(count, 'observation')} with missing landmarks"
        if missing == "error":
            self._findings.problems.append(
                f"{self._data.source} has {which}: {examples(gaps, count)}. Complete them, or set "
                "'data.missing: estimate', 'data.missing: drop_observation' or 'data.missing: drop_landmark', "
                f"which would drop {self._absent.sum():,} of {counted(self._data.shape[0], 'landmark')}."
            )
        elif missing == "estimate":
            points = counted(int(self._to_estimate.sum()), "missing landmark")
            self._findings.warnings.append(
                f"Estimated {points} in {counted(count, 'observation')}: {examples(gaps, count)}."
            )
        elif missing == "drop_observation":
            self._findings.warnings.append(f"Dropped {which}: {examples(gaps, count)}.")
        else:
            self._findings.warnings.append(f"Dropped {self._names(self._absent)} from all observations, for {which}.")

    def _refuse_too_many_missing(self, most: float) -> None:
        missing, (landmarks, axes) = self._to_estimate, self._shape
        limit = min(int(most * landmarks + 1e-9), max(landmarks - axes - 1, 0))  # the rest must span the space
        if (sparse := missing.sum(axis=1) > limit).any():
            self._findings.problems.append(
                f"{self._data.source}: too much is missing to estimate, more than {limit} of {landmarks} landmarks, in "
                f"{self._schedule.listing(self._order[sparse])}. Complete them, list them in 'data.exclude', or "
                "raise 'data.max_missing'."
            )
        if not self._new and (rare := missing.sum(axis=0) > most * len(missing)).any():
            self._findings.problems.append(
                f"{self._data.source}: too much is missing to estimate: {self._names(rare)} is absent from more than "
                f"{most:.0%} of the observations. List it in 'data.exclude.landmarks', or raise 'data.max_missing'."
            )

    def _project(self, raw: Array) -> tuple[Array, Array, Array, Flags]:
        """The points, sizes, centroids and collinearity of a chunk. A point of no usable size stays zero."""
        count, landmarks, axes = raw.shape
        centroid = np.zeros((count, axes))
        with np.errstate(over="ignore", invalid="ignore"):
            if not self._on_sphere:
                # Measured from the first landmark, coincident points are exactly zero. Flat rows are quicker.
                first = raw[:, 0]
                centred = raw.reshape(count, -1) - np.tile(first, landmarks)
                offset = np.full(landmarks, 1 / landmarks) @ centred.reshape(raw.shape)
                centred -= np.tile(offset, landmarks)
                raw, centroid = centred.reshape(raw.shape), first + offset
            size = norm(raw)
        sound = np.isfinite(size) & (size > 1e-150)
        if sound.all():
            points = SPACES["sphere"].retract(raw)
        else:
            points = np.zeros(raw.shape)
            points[sound] = SPACES["sphere"].retract(raw[sound])
        collinear = np.zeros(count, bool)
        if not self._on_sphere and axes == 3:
            collinear = sound & (np.linalg.eigvalsh(points.mT @ points)[:, 1] < _COLLINEAR)
        return points, np.where(sound, size, 0), centroid, collinear

    def _report_degenerate(self, observations: Indices, sizeless: Flags, collinear: Flags) -> None:
        causes = {
            "of size zero (all points in one place) or of a size beyond computing": sizeless,
            "with collinear landmarks, a singular point of 3D shape space where no trend is defined": collinear,
        }
        self._findings.problems += [
            f"{self._data.source} has {counted(int(flags.sum()), 'observation')} {cause}: "
            f"{self._schedule.listing(observations[flags])}. Correct the points, or leave them out with 'data.exclude'."
            for cause, flags in causes.items()
            if flags.any()
        ]
