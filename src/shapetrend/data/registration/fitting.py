"""Fit the template to one scan: find the pose, deform, and project."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from shapetrend.arrays import Array, Flags
from shapetrend.data.registration.cuts import beside_template, without_caps
from shapetrend.data.registration.deformation import FACING, TRIAL, Deformation
from shapetrend.data.registration.pairing import Target
from shapetrend.data.registration.pose import Pose, PoseSearch, settle
from shapetrend.data.registration.projection import Placed, place
from shapetrend.data.registration.scan import Scan
from shapetrend.data.registration.surface import Cloud
from shapetrend.data.registration.template import Template

RIVALS, RIVAL_MISFIT = 4, 1.25  # so many poses, within this factor of the best, are judged again after deforming
OPEN = 0.3  # a surface whose mean normal is longer is so open that its outside is a guess
TRIAL_POINTS, COARSE_POINTS = 3000, 12_000
SETTLING = 1200, 5  # points and steps
TRIAL_FACING = 0.1
CLEARLY = 1.25  # a mirror image fits clearly better if its cost is so many times lower
AMBIGUOUS = 1.1  # poses within this factor of the best are told apart by how the file lies


class Trial(NamedTuple):
    cost: float
    pose: Pose
    outward: int


@dataclass(frozen=True)
class Match:
    """A scan after its `pose`, which may reflect it, and the `weights` of the deformation onto it."""

    pose: Pose
    scan: Target
    weights: Array
    cost: float
    """How unlike the template the scan is, in radii."""
    other_side: float
    """The cost of the scan's mirror image."""
    other_pose: float
    """The cost of the next best pose."""
    is_cut: bool = False


class Fitter:
    """Works on the template at the centre zero and the radius one, to which `frame` takes it."""

    def __init__(self, template: Template) -> None:
        self.frame = Pose.normalising(template.nodes)
        self._template = own = template.moved(self.frame.linear, self.frame.shift)
        self._search, self._deformation = PoseSearch(own.nodes), Deformation(own.nodes)
        self._at_vertices = self._deformation.basis_at(own.vertices.points)
        self._at_landmarks = self._deformation.basis_at(own.landmarks.all_points())

    def match(self, scan: Scan, reflect: bool = False, may_change_side: bool = True) -> Match:
        """The scan is reflected if asked, or if it `may_change_side` and then fits clearly better."""
        found, cuts = self._match(scan.cloud, reflect, may_change_side), scan.cuts
        if cuts and (cuts := beside_template(cuts, found.pose.inverse.apply(self.deformed_nodes(found)))) != scan.cuts:
            found = self._match(without_caps(scan.whole, cuts), reflect, may_change_side)
        return replace(found, is_cut=bool(cuts))

    def _match(self, scan: Cloud, reflect: bool, may_change_side: bool) -> Match:
        trials, mirrored = self._trials(scan, reflect), self._trials(scan, not reflect)
        if may_change_side and trials[0].cost > CLEARLY * mirrored[0].cost:
            trials, mirrored = mirrored, trials
        cost, nodes = trials[0].cost, self._template.nodes
        best = max((one for one in trials if one.cost <= AMBIGUOUS * cost), key=lambda one: np.trace(one.pose.linear))
        scan = replace(scan, normals=best.outward * scan.normals)
        coarse = scan.thinned(COARSE_POINTS)
        pose = best.pose.then(settle(nodes.thinned(SETTLING[0]), best.pose.apply(coarse), SETTLING[1], TRIAL_FACING))
        target = Target(pose.apply(scan), FACING)
        weights = self._deformation.fit(Target(pose.apply(coarse), FACING), target)
        return Match(pose, target, weights, cost, mirrored[0].cost, trials[1].cost if trials[1:] else np.inf)

    def deformed_nodes(self, match: Match) -> Cloud:
        return self._deformation.moved_nodes(match.weights)

    def vertices(self, match: Match) -> Placed:
        vertices = self._template.vertices
        return place(replace(vertices, points=vertices.points + self._at_vertices @ match.weights), match.scan)

    def landmarks(self, match: Match) -> tuple[Array, Flags]:
        """Their places, and which the scan lacks."""
        return self._template.landmarks.transfer(self._at_landmarks @ match.weights, match.scan)

    def _trials(self, scan: Cloud, reflect: bool) -> list[Trial]:
        """The likeliest poses, the best first. Where shapes differ, the best rigid fit may not be the right one."""
        start, found = Pose.normalising(scan, reflect), []
        scan = scan.thinned(TRIAL_POINTS)
        for outward in (1, -1) if np.linalg.norm(scan.normals.mean(axis=0)) > OPEN else (1,):
            signed = start.apply(replace(scan, normals=outward * scan.normals))
            found += [Trial(misfit, start.then(pose), outward) for misfit, pose in self._search.candidates(signed)]
        found.sort(key=lambda one: one.cost)
        trials = []
        for _, pose, outward in (one for one in found[:RIVALS] if one.cost <= RIVAL_MISFIT * found[0].cost):
            posed = Target(pose.apply(replace(scan, normals=outward * scan.normals)), TRIAL_FACING)
            trials.append(Trial(self._deformation.cost(posed, TRIAL), pose, outward))
        return sorted(trials, key=lambda one: one.cost)
