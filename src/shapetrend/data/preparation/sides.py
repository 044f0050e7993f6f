"""Apply the setting `mirrored` to the mirror images among the shapes."""

from pathlib import Path

import numpy as np

from shapetrend.arrays import Flags
from shapetrend.data.checks.findings import Findings
from shapetrend.data.checks.mirrors import find_mirrored
from shapetrend.data.checks.schedule import Schedule
from shapetrend.data.preparation.poses import SHAPES
from shapetrend.data.preparation.preshapes import PreShapes

_REMEDY = "Set 'data.mirrored: flip' to reflect them, or 'data.mirrored: keep' to use them as they are."
_OR_BACKWARDS = "A curve that was traced from its other end looks so too, and 'data.retrace: true' reverses it."


def reflect_left_ones(
    shapes: PreShapes, is_left: Flags, schedule: Schedule, source: Path | str, findings: Findings
) -> Flags:
    """Reflect by the column of sides. Where the shapes plainly contradict it, say so. Gives what was reflected."""
    sound = shapes.size > 0
    if findings.problems or not sound.any():
        return np.zeros_like(is_left)
    if not find_mirrored(SHAPES, shapes.points, sound, shapes.subjects, shapes.ages).plain.any():
        shapes.reflect(is_left)
        if find_mirrored(SHAPES, shapes.points, sound, shapes.subjects, shapes.ages).plain.any():
            shapes.reflect(is_left)
            findings.warnings.append("The left and the right objects lie on one side already, so none was reflected.")
            return np.zeros_like(is_left)
        return is_left
    shapes.reflect(is_left)
    if (wrong := find_mirrored(SHAPES, shapes.points, sound, shapes.subjects, shapes.ages).plain).any():
        findings.problems.append(
            f"{source}: the shape is that of the other side in {schedule.rows(wrong)}. Correct the side there."
        )
    return is_left


def treat_sides(
    shapes: PreShapes, schedule: Schedule, source: Path | str, choice: str, lone_curve: bool, findings: Findings
) -> tuple[Flags, bool]:
    """Which observations were flipped, and whether it took their relief to tell."""
    sound = shapes.size > 0
    none = np.zeros_like(sound)
    if not sound.any():
        return none, False
    sides = find_mirrored(SHAPES, shapes.points, sound, shapes.subjects, shapes.ages)
    flags = sides.plain | sides.by_relief
    if sides.doubtful and choice == "flip":
        findings.warnings.append(
            "'data.mirrored: flip' reflected nothing: the shapes are too thin, for how much they vary, to tell their "
            "sides. If left and right are mixed, negate the x coordinates of one side."
        )
    if not flags.any():
        return none, False
    found = f"{flags.sum()} of {sound.sum()} observations are mirror images of the others"
    if choice == "flip":
        findings.warnings.append(f"{found} and were flipped.")
        shapes.reflect(flags)
        return flags, bool(sides.by_relief.any())
    if choice == "keep":
        findings.warnings.append(f"{found} and were kept so.")
    elif sides.plain.any():
        remedy = f"{_REMEDY} {_OR_BACKWARDS}" if lone_curve else _REMEDY
        findings.problems.append(
            f"{source}: {found}, as when left and right sides are mixed: "
            f"{schedule.listing(np.flatnonzero(flags))}. {remedy}"
        )
    else:  # thin shapes may truly bend either way, so this is no reason to stop
        findings.warnings.append(
            f"{found} in their slight relief, as when left and right sides are mixed: {schedule.rows(flags)}. {_REMEDY}"
        )
    return none, False
