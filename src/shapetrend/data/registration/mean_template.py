"""A template that favours no group or visit: a typical scan, moved to the mean of a sample of all."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.spatial.distance import cdist, pdist

from shapetrend.arrays import Array, Flags
from shapetrend.data.checks.findings import shortened
from shapetrend.data.registration.fit import Fit
from shapetrend.data.registration.fitting import Fitter
from shapetrend.data.registration.projection import Placed, place
from shapetrend.data.registration.scan import Scan, read_scan
from shapetrend.data.registration.scan_list import ScanList
from shapetrend.data.registration.sides import Sides
from shapetrend.data.registration.surface import Cloud, Surface, search_tree, unit_vectors
from shapetrend.data.registration.template import Template
from shapetrend.data.registration.verdicts import have_not_failed, usual_cost
from shapetrend.errors import InputError
from shapetrend.settings.registration import RegistrationSettings

SAMPLE = 12
OFTEN_ABSENT = 0.25  # a part that such a share of the scans lacks does not drive the fit of any
_NO_SURFACE = Surface(np.empty((0, 3)), np.empty((0, 3), np.intp))


def mean_template(scans: ScanList, settings: RegistrationSettings, advance: Callable[[int], object]) -> Template:
    """The `scans` are a sample. Any that cannot be read is passed over here, and named when it is registered."""
    read: dict[int, Scan] = {}
    problems: list[str] = []
    for number, path in enumerate(scans.paths):
        try:
            read[number] = replace(read_scan(path, settings), surface=_NO_SURFACE)  # which may be large
        except InputError as error:
            problems += error.problems
    if not read:
        raise InputError(*shortened(problems))
    scans, sample = scans[np.array(list(read))], list(read.values())
    typical = _most_typical(sample)
    start = Template.of(read_scan(scans.paths[typical], settings), scans.names[typical], settings.points)
    start = start.mirrored() if scans.to_reflect[typical] else start
    fitter, matches = Fitter(start), []
    for scan, reflect in zip(sample, scans.to_reflect.tolist(), strict=True):
        matches.append(fitter.match(scan, reflect))
        advance(1)
    qualities = [Fit.of(scan, fitter, match).quality for scan, match in zip(sample, matches, strict=True)]
    sound = have_not_failed(qualities, usual_cost(qualities))
    sound[typical] = True
    sides = Sides.of(qualities, sound, scans.to_reflect, keep=False, vote=True)
    matches = [
        match if match.pose.reflects == reflect else fitter.match(scan, reflect, may_change_side=False)
        for scan, match, reflect, counts in zip(sample, matches, sides.reflected.tolist(), sound, strict=True)
        if counts
    ]
    start = start.moved(fitter.frame.linear, fitter.frame.shift)
    nodes = [place(fitter.deformed_nodes(match), match.scan) for match in matches]
    mean = replace(
        start,
        nodes=_trimmed(_mean(start.nodes, nodes), np.mean([one.absent for one in nodes], axis=0) >= OFTEN_ABSENT),
        vertices=_mean(start.vertices, [fitter.vertices(match) for match in matches]),
        averaged=len(matches),
    )
    mean = mean.moved(fitter.frame.inverse.linear, fitter.frame.inverse.shift)
    return mean.mirrored() if sides.other_template else mean


def evenly(count: int) -> np.ndarray:
    """The places of a sample among so many scans."""
    size = min(count, SAMPLE)
    return ((np.arange(size) + 0.5) * count / size).astype(int)


def _most_typical(sample: list[Scan]) -> int:
    """By the distances between a scan's own points, which no pose or side changes. It has the usual number of cuts."""
    levels = np.linspace(0.02, 0.98, 25)
    clouds = (scan.cloud.thinned(1000) for scan in sample)
    profiles = np.array([np.quantile(pdist(cloud.points), levels) / cloud.radius for cloud in clouds])
    cuts = np.array([len(scan.cuts) for scan in sample])
    usual = np.sort(cuts)[len(cuts) // 2]
    return int(np.argmin(np.where(cuts == usual, cdist(profiles, profiles).sum(axis=1), np.inf)))


def _mean(start: Cloud, placed: list[Placed]) -> Cloud:
    points: Array = np.mean([one.cloud.points for one in placed], axis=0)
    return replace(start, points=points, normals=unit_vectors(np.mean([one.cloud.normals for one in placed], axis=0)))


def _trimmed(nodes: Cloud, dropped: Flags) -> Cloud:
    if not dropped.any() or dropped.mean() > 0.5:
        return nodes
    kept = nodes[~dropped]
    distances = search_tree(nodes.points[dropped]).query(kept.points)[0]
    return replace(kept, inset=np.minimum(kept.inset, distances - distances.min() / 2))
