"""From raw coordinates to pre-shapes, a chunk at a time, naming every observation that cannot be used."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import IO, Any

import numpy as np

from shapetrend.arrays import Array, Flags, Indices, blocks, norm
from shapetrend.data.design import Design
from shapetrend.data.findings import Findings, counted, examples
from shapetrend.data.observations import Observations
from shapetrend.data.specimens import check_shape
from shapetrend.errors import InputError, some
from shapetrend.geometry import SPACES

Store = Any  # (observation, landmark, axis) that can be sliced: an array, or a variable of a NetCDF file
_COLLINEAR = 1e-10  # the share of a shape's variance that lies off its best line
_EXAMPLES = 5


@dataclass(frozen=True)
class Screened:
    """The pre-shapes, their places among the observations and the landmarks, and what projection removed."""

    points: Store
    observations: Indices
    landmarks: Indices
    size: Array
    centroid: Array


class Screening:
    """Which landmarks stay is known only after the last observation, so raw points wait in a scratch file."""

    def __init__(self, data: Observations, design: Design, space: str, findings: Findings) -> None:
        self._data, self._design, self._space, self._findings = data, design, space, findings

    def run(
        self, landmarks: Indices, missing: str, scratch: IO[bytes], allocate: Callable[[tuple[int, ...]], Store]
    ) -> Screened:
        """Project `landmarks` of every sound observation into a store from `allocate`."""
        self._check_dimensions(len(landmarks))
        read, incomplete, absent = self._read_all(landmarks, missing, scratch)
        kept = np.ones_like(incomplete) if missing == "drop_landmark" else ~incomplete
        columns = np.flatnonzero(~absent) if missing == "drop_landmark" else np.arange(len(landmarks))
        if not kept.any() or len(columns) < min(3, len(landmarks)):
            self._findings.check()
            raise InputError(
                f"{self._data.source}: too little is left after 'data.missing: {missing}'. "
                "Try the other way of dropping, or complete the data."
            )
        shape = (len(landmarks), self._data.shape[1])
        points = allocate((int(kept.sum()), len(columns), shape[1]))
        scratch.seek(0)
        parts, done = [], 0
        for block in blocks(len(read), math.prod(shape)):
            raw = np.frombuffer(scratch.read(8 * math.prod(shape) * (block.stop - block.start))).reshape(-1, *shape)
            if incomplete.any():
                raw = raw[kept[block]][:, columns]
            if len(raw):
                points[done : done + len(raw)], *removed = self._project(raw)
                parts.append(removed)
                done += len(raw)
        size, centroid, collinear = map(np.concatenate, zip(*parts, strict=True))
        self._report_degenerate(read[kept], size, collinear)
        return Screened(points, read[kept], landmarks[columns], size, centroid)

    def listing(self, observations: Indices) -> str:
        """The first few observations, for a message."""
        return examples([self._design.describe(one) for one in observations[:_EXAMPLES]], len(observations))

    def _check_dimensions(self, landmarks: int) -> None:
        source, axes = self._data.source, self._data.shape[1]
        has = f"{source} has {counted(landmarks, 'point')} of {counted(axes, 'coordinate')} an observation"
        if self._space == "sphere" and (landmarks, axes) != (1, 3):
            raise InputError(f"{has}. The sphere needs one, as x, y, z or lat, lon. For shapes, set 'space: kendall'.")
        if self._space != "sphere" and (landmarks < 3 or axes not in (2, 3)):
            raise InputError(f"{has}. A shape needs three or more in 2D or 3D. For directions, set 'space: sphere'.")

    def _read_all(self, landmarks: Indices, missing: str, scratch: IO[bytes]) -> tuple[Indices, Flags, Flags]:
        """The observations that were read, which of them are incomplete, and which landmarks they lack."""
        data = self._data
        everything = np.array_equal(landmarks, np.arange(data.shape[0]))
        read, incomplete = [], []
        gaps: list[str] = []
        absent = np.zeros(len(landmarks), bool)
        for observation in data.in_order(self._design):
            try:
                points = data.points(observation)
                if points.shape != data.shape:
                    check_shape(f"{data.source}: {self._design.describe(observation)}", points, data.shape)
            except InputError as error:
                self._findings.problems += error.problems
                continue
            points = np.ascontiguousarray(points if everything else points[landmarks], dtype=float)
            scratch.write(points.data)
            read.append(observation)
            incomplete.append(not np.isfinite(points).all())
            if incomplete[-1]:
                lacking = ~np.isfinite(points).all(axis=1)
                absent |= lacking
                if len(gaps) < _EXAMPLES:
                    gaps.append(f"{self._design.describe(observation)} lacks {self._names(landmarks[lacking])}")
        if gaps:
            self._report_missing(missing, sum(incomplete), gaps, landmarks[absent])
        return np.array(read, np.intp), np.array(incomplete, bool), absent

    def _names(self, landmarks: Indices) -> str:
        if self._space == "sphere":
            return "a coordinate"
        return f"landmark {some([self._data.landmarks[place] for place in landmarks], 8)}"

    def _report_missing(self, missing: str, count: int, gaps: list[str], absent: Indices) -> None:
        which = f"{counted(count, 'observation')} with missing landmarks"
        if missing == "error":
            self._findings.problems.append(
                f"{self._data.source} has {which}: {examples(gaps, count)}. Complete them, or set "
                "'data.missing: drop_observation' or 'data.missing: drop_landmark', which would drop "
                f"{len(absent):,} of {counted(self._data.shape[0], 'landmark')}."
            )
        elif missing == "drop_observation":
            self._findings.warnings.append(f"Dropped {which}: {examples(gaps, count)}.")
        else:
            self._findings.warnings.append(f"Dropped {self._names(absent)} from all observations, for {which}.")

    def _project(self, raw: Array) -> tuple[Array, Array, Array, Flags]:
        """The points, sizes, centroids and collinearity of a chunk. A point of no usable size stays zero."""
        count, landmarks, axes = raw.shape
        centroid = np.zeros((count, axes))
        with np.errstate(over="ignore", invalid="ignore"):
            if self._space != "sphere":
                # Measured from the first landmark, coincident points are exactly zero. Flat rows are quicker.
                first = raw[:, 0]
                centred = raw.reshape(count, -1) - np.tile(first, landmarks)
                offset = np.full(landmarks, 1 / landmarks) @ centred.reshape(raw.shape)
                centred -= np.tile(offset, landmarks)
                raw, centroid = centred.reshape(raw.shape), first + offset
            size = norm(raw)
        sound = np.isfinite(size) & (size > 1e-150)
        if sound.all():
            points = SPACES[self._space].retract(raw)
        else:
            points = np.zeros(raw.shape)
            points[sound] = SPACES[self._space].retract(raw[sound])
        collinear = np.zeros(count, bool)
        if self._space != "sphere" and axes == 3:
            collinear = sound & (np.linalg.eigvalsh(points.mT @ points)[:, 1] < _COLLINEAR)
        return points, np.where(sound, size, 0), centroid, collinear

    def _report_degenerate(self, observations: Indices, size: Array, collinear: Flags) -> None:
        causes = {
            "of size zero (all points in one place) or of a size beyond computing": size == 0,
            "with collinear landmarks, a singular point of 3D shape space where no trend is defined": collinear,
        }
        self._findings.problems += [
            f"{self._data.source} has {counted(flags.sum(), 'observation')} {cause}: "
            f"{self.listing(observations[flags])}. Correct or remove {'them' if flags.sum() > 1 else 'it'}."
            for cause, flags in causes.items()
            if flags.any()
        ]
