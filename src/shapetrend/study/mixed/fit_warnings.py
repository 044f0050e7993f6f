"""What a user should know of a fit of the mixed-effects model."""

import numpy as np

from shapetrend.arrays import Array
from shapetrend.data.checks.findings import examples
from shapetrend.data.tables.time_column import time_text
from shapetrend.mixed.cohort import OUTLIER_BELOW
from shapetrend.mixed.flat import FlatFit
from shapetrend.mixed.model import Trajectories
from shapetrend.mixed.splines import MOST_KNOTS, distinct
from shapetrend.study.mixed.design import TrajectoryDesign
from shapetrend.study.mixed.effects import Effects
from shapetrend.words import counted, quoted_list

_WIDE_SWING = 0.5  # of the largest distance between the mean shapes at the visits
_SHARED_RESIDUAL = 0.15  # the mean cosine between the residuals of visits that follow each other
_OWN_LINES = {
    0: "Too few subjects were seen twice to tell their differences from noise, so both count as noise.",
    1: "Too few subjects were seen three times to tell their slopes from noise, so each has only a level of its own.",
}
_SINGULAR = (
    "The trajectories' fit is singular: some combination of level and slope varies no more between subjects than noise "
    "explains. The curves and tests hold; only that variance is estimated as zero."
)
_UNSETTLED = "The trajectories did not converge, so their estimates are rough. Look for outliers, or use fewer 'knots'."


def of_the_fit(fit: Trajectories, effects: Effects) -> list[str]:
    mixed, used = fit.flat.mixed, fit.flat.terms.used
    warnings = []
    if not fit.converged:
        warnings.append(_UNSETTLED)
    if mixed.singular:
        warnings.append(_SINGULAR)
    if len(mixed.ratio) < 2 and np.ptp(effects.times):
        warnings.append(_OWN_LINES[len(mixed.ratio)])
    if lost := [name for name, term in effects.terms.items() if not used[term.columns, 0].all()]:
        warnings.append(
            f"Some of the effect of {quoted_list(lost)} cannot be told from time, and is left to the common curve."
        )
    return warnings


def of_outliers(design: TrajectoryDesign, fit: FlatFit, model: str) -> list[str]:
    weights, data = fit.cohort.visit_weights, design.data
    worst = np.argsort(weights, kind="stable")[: np.count_nonzero(weights < OUTLIER_BELOW)]
    if not len(worst):
        return []
    shown = [
        f"subject '{design.names[row]}' at time {time_text(data['time'].values[row], data.attrs['time_kind'])}"
        for row in worst[:5]
    ]
    return [
        f"Weighted down in {model}, {counted(len(worst), 'gross outlier')}: {examples(shown, len(worst))}. "
        "Check them, or set 'trajectories.robust: false' to use them in full."
    ]


def of_missed_turns(fit: FlatFit) -> list[str]:
    """Where the knots cannot follow the mean, other subjects that were seen at nearly one time share a residual."""
    cohort = fit.cohort
    if len(distinct(cohort.times)) <= max(MOST_KNOTS, len(fit.terms.knots)):
        return []
    order = np.lexsort((cohort.subjects.keys, cohort.times))
    noise = fit.noise()
    noise /= np.linalg.norm(noise, axis=1, keepdims=True) + 1e-300
    others = np.diff(cohort.subjects.of_visit[order]) != 0
    cosines = np.array([noise[a] @ noise[b] for a, b in zip(order[:-1][others], order[1:][others], strict=True)])
    if not len(cosines) or cosines.mean() < max(_SHARED_RESIDUAL, 4 * cosines.std() / np.sqrt(len(cosines))):
        return []
    return [
        "Subjects seen at the same time deviate alike from the curve: each session has its own error, or the mean "
        f"turns faster than {len(fit.terms.knots)} knots can follow. Groups seen on different days may differ by that "
        "alone. Raise 'trajectories.knots'."
    ]


def of_swings(design: TrajectoryDesign, fit: FlatFit) -> list[str]:
    """Where the common curve strays far from the line between two visit times, nothing but smoothness leads it."""
    times, shares = distinct(design.times), np.linspace(0, 1, 21)[1:-1]
    columns = fit.cohort.covariates.mean(axis=0)
    coefficients = np.transpose(np.linalg.qr(fit.coefficients.T, mode="r"))  # the same lengths in fewer coordinates

    def curve(at: Array) -> Array:
        return fit.terms.rows(at, np.tile(columns, (len(at), 1))) @ coefficients

    seen, warnings = curve(times), []
    extent = np.linalg.norm(seen - seen[np.linalg.norm(seen - seen[0], axis=1).argmax()], axis=1).max()
    for gap in np.sort(np.argsort(np.diff(times))[-2:]):
        chord = np.outer(1 - shares, seen[gap]) + np.outer(shares, seen[gap + 1])
        swing = np.linalg.norm(curve(times[gap] + shares * (times[gap + 1] - times[gap])) - chord, axis=1).max()
        if swing > _WIDE_SWING * extent + 0.5 * np.sqrt(fit.mixed.noise) + 1e-9:
            start, end = map(design.timeline.label, design.timeline.from_unit(times[gap : gap + 2]))
            warnings.append(
                f"Nobody was seen between the times {start} and {end}, where the curve swings wide. Do not rely on it "
                "there. With visits so uneven, 'time.scale: log' or 'time.scale: visit' suits better."
            )
    return warnings
