"""Curves that a file holds beside its landmarks. Their points follow the landmarks, in the file's order."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from shapetrend.arrays import Array
from shapetrend.data.checks.findings import Findings
from shapetrend.data.formats.specimens import Specimens, Trace
from shapetrend.data.preparation.curves import resample
from shapetrend.errors import InputError
from shapetrend.settings.data import DataSettings
from shapetrend.words import counted

Curves = Sequence[tuple[Array, bool]]  # the points of each, and whether it is closed
_CURVE_LABEL = re.compile(r"C([0-9]{3})-[0-9]{3}|C\.([0-9]+)\.[0-9]+")  # of IDAV Landmark, and of Checkpoint


def append_curves(
    path: Path | str, specimens: Specimens, curves: Sequence[Curves], settings: DataSettings, findings: Findings
) -> None:
    """Add each specimen's curves to its points, if the settings use them or there are no landmarks."""
    if not any(curves):
        return
    if not (settings.curves or settings.resample or settings.slide) and any(map(len, specimens.points)):
        findings.warnings.append("The curve points were left out. 'data.curves: true' makes them landmarks.")
        return
    curves = [_resampled(path, own, settings) for own in curves]
    traces = [tuple(Trace(len(points), closed) for points, closed in own) for own in curves]
    usual = max(dict.fromkeys(traces), key=traces.count)
    excluded = set(map(str, settings.exclude.specimens or ()))
    for place, (name, own) in enumerate(zip(specimens.names, traces, strict=True)):
        if excluded.isdisjoint([name, *(naming[place] for naming in specimens.namings)]):
            check_traces(f"{path}: specimen '{name}'", own, usual)
    if (
        len({points.shape[1] for own in curves for points, _ in own} | {p.shape[1] for p in specimens.points if len(p)})
        > 1
    ):
        raise InputError(f"{path} mixes points in 2D and in 3D. Correct it.")
    specimens.points = [
        np.concatenate([*([fixed] if len(fixed) else []), *(points for points, _ in own)])
        for fixed, own in zip(specimens.points, curves, strict=True)
    ]
    specimens.curves = usual
    if specimens.landmarks:
        specimens.landmarks = [*specimens.landmarks, *_point_names(usual)]


def mark_labelled_curves(path: Path, specimen: Specimens, settings: DataSettings) -> None:
    """Find the curves of one specimen from labels such as C001-007. They stay among its other points."""
    labels = specimen.landmarks or []
    members: dict[str, list[int]] = {}
    for place, label in enumerate(labels):
        if match := _CURVE_LABEL.fullmatch(label):
            members.setdefault(match[1] or match[2], []).append(place)
    if not members:
        return
    points = specimen.points[0]
    curves = _resampled(path, [(points[places], False) for places in members.values()], settings)
    on_curves = [place for places in members.values() for place in places]
    first = on_curves[0]
    after = sorted(set(range(first, len(labels))).difference(on_curves))
    specimen.points = [np.concatenate([points[:first], *(curve for curve, _ in curves), points[after]])]
    specimen.curves = tuple(Trace(len(curve), closed) for curve, closed in curves)
    specimen.after_curves = len(after)
    names = _point_names(specimen.curves) if settings.resample else [labels[place] for place in on_curves]
    specimen.landmarks = [*labels[:first], *names, *(labels[place] for place in after)]


def _point_names(traces: Sequence[Trace]) -> list[str]:
    return [f"curve {n}.{place + 1}" for n, trace in enumerate(traces, start=1) for place in range(trace.points)]


def resample_whole(path: Path | str, specimens: Specimens, settings: DataSettings, findings: Findings) -> None:
    """Under `resample`, a specimen without curves is one curve. Empty rows at its end only pad it."""
    if not settings.resample or specimens.curves:
        return
    if len(specimens.faces) or settings.sliders or isinstance(settings.curves, tuple):
        raise InputError(
            f"{path}: 'data.resample' needs curves that the file marks, or specimens that are one curve. Remove it."
        )
    if len({label.rstrip("0123456789") for label in specimens.landmarks or ()}) > 1:
        findings.warnings.append(
            "'data.resample' joined all points of a specimen into one curve, though their labels do more than count "
            "them. If they are landmarks or several curves, remove it."
        )
    ends = [np.flatnonzero(np.isfinite(points).all(axis=1)).max(initial=0) + 1 for points in specimens.points]
    curves = [[(points[:end], False)] for points, end in zip(specimens.points, ends, strict=True)]
    specimens.points, specimens.landmarks = [points[:0] for points in specimens.points], None
    specimens.edges = specimens.edges[:0]
    append_curves(path, specimens, curves, settings, findings)


def check_traces(place: object, own: Sequence[Trace], usual: Sequence[Trace]) -> None:
    has, others = ([trace.points for trace in traces] for traces in (own, usual))
    if has != others:
        remedy = "Correct it, or list it in 'data.exclude.specimens'"
        if len(has) == len(others):
            remedy = "'data.resample' gives them one length"
        raise InputError(f"{place} has curves of {has} points where the others have {others}. {remedy}.")


def _resampled(path: Path | str, curves: Curves, settings: DataSettings) -> Curves:
    if settings.curves in ("open", "closed"):
        curves = [(points, settings.curves == "closed") for points, _ in curves]
    if not (counts := settings.resample):
        return curves
    if len(counts) not in (1, len(curves)):
        raise InputError(
            f"{path} has {counted(len(curves), 'curve')} in a specimen, and 'data.resample' has {len(counts)} numbers. "
            "Give one, or one for each."
        )
    return [(resample(points, counts[n % len(counts)], closed), closed) for n, (points, closed) in enumerate(curves)]
