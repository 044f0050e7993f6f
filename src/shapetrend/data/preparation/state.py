"""What the steps of preparation work on: a study, or new visits beside a prepared study."""

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from shapetrend.arrays import Array, Flags, Indices
from shapetrend.data.checks.findings import Findings
from shapetrend.data.checks.schedule import Schedule
from shapetrend.data.preparation.estimation import Estimator
from shapetrend.data.preparation.learnt import Learnt
from shapetrend.data.preparation.preshapes import PreShapes
from shapetrend.data.preparation.sliding import Semilandmarks
from shapetrend.geometry import SPACES, Manifold
from shapetrend.settings.data import DataSettings


@dataclass
class StudyInPreparation:
    """The steps change the `shapes`, add to the `findings`, and fill in the fields from `learnt` on."""

    shapes: PreShapes
    schedule: Schedule
    landmarks: list[str]
    semilandmarks: Semilandmarks
    sketches: Array
    """A few numbers for each observation, by which copies are found."""
    source: Path | str
    space: str
    settings: DataSettings
    findings: Findings
    partners: Indices | None = None
    """Each landmark's counterpart, once the settings or `FindPairs` have given the pairs."""
    is_left: Flags | None = None
    """For each observation, if a column names its side."""
    mirror_images: Flags | None = None
    """The observations to reflect, where registration has settled their sides."""
    learnt: Learnt = field(default_factory=Learnt)
    labels: dict[str, np.ndarray] = field(default_factory=dict)
    """The dataset's variables that have a value for each observation."""
    variables: dict[str, tuple] = field(default_factory=dict)
    counts: dict[str, Any] = field(default_factory=dict)
    """Attributes that say how much each step did, for the methods section."""
    order: Indices | slice = field(default_factory=lambda: slice(None))
    """The place that each observation had before the steps."""

    @property
    def manifold(self) -> Manifold:
        """Of the pre-shapes. Forms get their sizes back after the steps."""
        return SPACES["kendall" if self.space == "form" else self.space]


@dataclass
class VisitsInPreparation:
    """The steps change the `shapes`, as they changed those of the `study`."""

    shapes: PreShapes
    study: PreShapes
    learnt: Learnt
    measured: Indices
    """For each landmark, the study's visits in which it was not estimated."""
    size_as_time: bool
    reflected: Flags
    """The visits that lie on the study's side only while they are prepared."""
    order: Indices | slice = field(default_factory=lambda: slice(None))

    @cached_property
    def reference(self) -> Array:
        return self.study.reference()

    @cached_property
    def estimator(self) -> Estimator:
        return self.study.estimator(self.learnt.systematic_gaps)
