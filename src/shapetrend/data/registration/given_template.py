"""The template and landmarks that a user names."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from shapetrend.arrays import Array
from shapetrend.data.assembly.observations import open_observations
from shapetrend.data.checks.findings import Findings
from shapetrend.data.formats.specimens import Specimens
from shapetrend.data.registration.landmarks import Landmarks
from shapetrend.data.registration.scan import read_scan
from shapetrend.data.registration.surface import Cloud, search_tree
from shapetrend.data.registration.template import Template
from shapetrend.data.registration.template_files import load_template
from shapetrend.errors import InputError
from shapetrend.settings.data import DataSettings
from shapetrend.settings.registration import RegistrationSettings
from shapetrend.words import quoted_list

FEWEST_OWN = 100  # vertices
NEAR, FAR = 0.05, 0.3  # radii: where most landmarks must lie, and where all must


def given_template(path: Path, settings: RegistrationSettings, findings: Findings) -> Template:
    if not path.is_file():
        raise InputError(f"There is no template {path}. Name a mesh or a mask, or leave the choice to shapetrend.")
    if path.suffix.lower() == ".nc":
        template = load_template(path)[0]
        surface = template.nodes
    else:
        scan = read_scan(path, settings)
        keeps_own = not scan.is_mask and FEWEST_OWN <= len(scan.surface.vertices) <= settings.points
        template, surface = Template.of(scan, path.name, settings.points, keeps_own), scan.cloud
        if scan.cuts:
            findings.warnings.append(
                f"A flat end of the template {path.name} was taken for a cut, and is left out of every scan. "
                "If it is part of the object, set 'register.cuts: false' (--no-cuts)."
            )
    if settings.landmarks:
        template = replace(template, landmarks=_landmarks(Path(settings.landmarks), template, surface, findings))
    return template


def _landmarks(path: Path, template: Template, surface: Cloud, findings: Findings) -> Landmarks:
    data = open_observations(path, DataSettings(), None, findings)
    findings.check()
    if len(data.faulty) != 1 or data.shape[1] != 3:
        raise InputError(f"{path} must hold one specimen in 3D: the landmarks of the template {template.origin}.")
    given = Specimens([data.points(0)], unit=data.usual.unit, frame=data.usual.frame)
    given.convert(path, template.unit, template.frame)
    names, points = np.array(data.landmarks), given.points[0]
    if (missing := ~np.isfinite(points).all(axis=1)).any():
        raise InputError(
            f"{path} lacks landmark {quoted_list(names[missing])}. Place it on the template, or delete it."
        )

    def distances(places: Array) -> Array:
        return search_tree(surface.points).query(places)[0] / surface.radius

    turned = points * [-1, -1, 1]
    if np.median(distances(turned)) < min(float(np.median(distances(points))) / 3, NEAR):
        points = turned
        findings.warnings.append(
            f"The landmarks in {path.name} lie on the template only with x and y negated, as between RAS and LPS. "
            "They were converted."
        )
    if np.median(distances(points)) > NEAR:
        raise InputError(
            f"The landmarks in {path} do not lie on the template {template.origin}. "
            "Give those that were placed on it, in its unit and pose."
        )
    if (far := distances(points) > FAR).any():
        raise InputError(f"{path}: landmark {quoted_list(names[far])} lies far off the template. Move or delete it.")
    return Landmarks.on(surface, tuple(names.tolist()), points)
