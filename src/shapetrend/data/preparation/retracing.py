"""Give each curve one direction in all observations, and each closed outline one start."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from shapetrend.arrays import Array, Flags, Indices
from shapetrend.data.checks.findings import Findings
from shapetrend.data.checks.mirrors import mirror
from shapetrend.data.checks.schedule import Schedule
from shapetrend.data.preparation.poses import best_turn, standardised
from shapetrend.data.preparation.preshapes import PreShapes
from shapetrend.data.preparation.sliding import Semilandmarks
from shapetrend.data.preparation.tracing import BACKWARDS, BACKWARDS_BETWEEN_ENDS, CLEARLY, FORWARDS, ROUNDING, Tracing
from shapetrend.settings.data import DataSettings
from shapetrend.words import counted, quoted_list

_ROUNDS = 3  # of renumbering and averaging; the mean is sharp after two
_MOST_FIXED = 64  # landmarks beside a curve, which settle the pose as well as thousands would
_MANY = 0.25  # with this share clearly misnumbered, the unclear ones cannot be trusted either
# Renumbering shrinks the median distance of nearly symmetric shapes by itself: by 1.6, if they vary in asymmetry alone.
_FAR_TIGHTER = 3
_UNUSUAL = 1.5  # times the median distance: honest starts vary a little, and a lone one must lie well beyond that
_STANDARD_ERRORS = 3  # two groups' means lie one standard error apart by chance


def retrace_curves(
    shapes: PreShapes, semilandmarks: Semilandmarks, schedule: Schedule, settings: DataSettings, findings: Findings
) -> tuple[list[Tracing], dict[str, int]]:
    """Renumber the curves that need it. Gives how each is traced, and how many observations were changed."""
    groups = schedule.visits["group"].to_numpy()
    backwards = np.zeros(len(groups), bool)
    restarted = np.zeros(len(groups), bool)
    tracings = []
    for number, given in enumerate(_tracings(semilandmarks, settings), start=1):
        rows, sample = shapes.tracing_sample()
        tracing, reference = _learn(given, sample, groups[rows], shapes.subjects[rows])
        if settings.retrace == "auto" and given.stands_alone and BACKWARDS in given.directions:
            doubtful = shapes.tracing_changes(tracing, reference)[:, 0] == BACKWARDS
            if doubtful.any():
                findings.warnings.append(
                    f"Curve {number} would fit the others better from its other end, in {_which(doubtful, schedule)}. "
                    "With no landmark beside it, that may be a real difference, so it was left. Set 'data.retrace: "
                    "true' if it was traced backwards, and 'data.retrace: false' if not."
                )
            given = replace(given, directions=[one for one in given.directions if one != BACKWARDS])
            tracing, reference = _learn(given, sample, groups[rows], shapes.subjects[rows])
        tracings.append(tracing)
        turned, moved = (shapes.retrace(tracing, reference) != 0).T
        backwards |= turned
        restarted |= moved
        if turned.any():
            findings.warnings.append(
                f"Curve {number} seems traced backwards, and has been reversed, in {_which(turned, schedule)}. "
                "'data.retrace: false' leaves it as given."
            )
        if moved.any():
            warning = f"The start of outline {number} was moved, to fit the others, in {_which(moved, schedule)}."
            if not (settings.slide or tracing.even):
                warning += " Starts may still differ by half a step, which 'data.slide: true' removes."
            findings.warnings.append(warning)
    if not tracings:
        return [], {}
    if shapes.missing.any() and (backwards | restarted).any():
        shapes.fill_roughly(shapes.reference())
    return tracings, {"reversed_curves": int(backwards.sum()), "restarted_outlines": int(restarted.sum())}


def _which(flags: Flags, schedule: Schedule) -> str:
    groups = schedule.visits["group"]
    affected = sorted(set(groups[flags]))
    where = f" of group {quoted_list(affected)}" if len(affected) < groups.nunique() else ""
    return f"{counted(int(flags.sum()), 'observation')}{where}: {schedule.rows(flags)}"


def _tracings(semilandmarks: Semilandmarks, settings: DataSettings) -> Iterator[Tracing]:
    """Each curve is judged beside the landmarks that are on no curve or on one that has had its turn.

    If there are none, the middles of the other open curves serve, which a backward trace hardly moves.
    """
    slides = semilandmarks.on_curve
    uses = np.bincount(np.concatenate([np.zeros(0, np.intp), *map(np.unique, semilandmarks.curves)]), None, len(slides))
    settled = uses != 1
    for curve in semilandmarks.curves:
        closed = bool(curve[0] == curve[-1] and slides[curve].all())
        path = curve[:-1] if closed else curve
        directions = [FORWARDS]
        if (uses[path[1:-1]] == 1).all():  # a landmark where two curves cross must keep its number
            if closed or (path[0] != path[-1] and (uses[path] == 1).all()):
                directions.append(BACKWARDS)
            if not closed:
                directions.append(BACKWARDS_BETWEEN_ENDS)
        fixed = np.setdiff1d(np.flatnonzero(settled), path)
        if not len(fixed):
            fixed = np.setdiff1d([one[len(one) // 2] for one in semilandmarks.curves if one[0] != one[-1]], path)
        fixed = fixed[:: len(fixed) // _MOST_FIXED + 1]
        even = bool(settings.resample)
        yield Tracing(path.tolist(), fixed.tolist(), directions, closed, even, settings.mirrored != "error")
        settled[path] = True


def _learn(tracing: Tracing, sample: Array, groups: np.ndarray, subjects: Indices) -> tuple[Tracing, Array]:
    """Whether the numbering is arbitrary, and the mean shape in the numbering that most of the sample have."""
    unbound = replace(tracing, arbitrary=True, mixed_sides=True)
    closest = unbound.search(_refined(unbound, sample, sample[0]), sample)[2]
    tracing = replace(tracing, scatter=float(np.median(closest)))
    reference = _refined(tracing, sample, _mean(tracing, sample, sample[0]))
    _, given, best = tracing.search(reference, sample)
    free = replace(tracing, arbitrary=True)
    changes, _, freed = free.search(_refined(free, sample, sample[0]), sample)
    if (
        np.mean(tracing.is_clearly_better(best, given)) > _MANY
        or np.median(given) > _FAR_TIGHTER * np.median(freed) + ROUNDING
        or _groups_disagree(tracing, sample, groups, subjects)
    ):
        kinds = np.unique(np.rint(changes) % len(tracing.path), axis=0, return_inverse=True)[1]
        alike = sample[kinds == kinds[np.bincount(kinds)[kinds].argmax()]]
        tracing = free
        reference = _refined(free, sample, _mean(free, alike, alike[0]))
    else:
        tracing = replace(tracing, scatter=_UNUSUAL * float(np.median(given)))
    if BACKWARDS_BETWEEN_ENDS in tracing.directions and _runs_against_its_ends(reference[tracing.path]):
        reference = tracing.applied(reference[None], np.array([[BACKWARDS_BETWEEN_ENDS, 0]]))[0]
    return tracing, reference


def _groups_disagree(tracing: Tracing, sample: Array, groups: np.ndarray, subjects: Indices) -> bool:
    """Whether renumbering removes most of a difference between groups: means show a shift that single shapes hide."""
    members = [groups == group for group in np.unique(groups)]
    counts = np.array([len(np.unique(subjects[rows])) for rows in members])
    means = np.array([_mean(tracing, sample[rows], sample[rows][0]) for rows in members])
    _, given, best = tracing.search(means[counts.argmax()], means)
    within = [tracing.search(mean, sample[rows])[1] for mean, rows in zip(means, members, strict=True)]
    errors = np.median(np.concatenate(within)) * np.sqrt(1 / counts + 1 / counts.max())
    return bool(np.any((given > CLEARLY * best + ROUNDING) & (given > _STANDARD_ERRORS * errors)))


def _runs_against_its_ends(curve: Array) -> bool:
    ends = curve[[0, -1]]
    given = np.linalg.norm(curve[[1, -2]] - ends, axis=1).sum()
    turned = np.linalg.norm(curve[[-2, 1]] - ends, axis=1).sum()
    return bool(given > CLEARLY * turned)


def _refined(tracing: Tracing, sample: Array, reference: Array) -> Array:
    for _ in range(_ROUNDS):
        reference = _mean(tracing, tracing.applied(sample, tracing.changes(reference, sample)), reference)
    return reference


def _mean(tracing: Tracing, shapes: Array, start: Array) -> Array:
    """The mean (k, m) of the curve and the fixed landmarks, on the side of most shapes. Other landmarks are zero."""
    parts = tracing.part(shapes)
    mean = np.zeros_like(start)
    turns = best_turn(tracing.part(start), parts, reflect=True)
    mean[tracing.path + tracing.fixed] = standardised((parts @ turns).mean(axis=0))[0]
    if np.mean(np.linalg.det(turns) < 0) > 0.5:
        return mirror(mean)
    return mean
