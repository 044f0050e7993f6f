"""Calibrate the tests on raw scans whose two groups differ only in how they were scanned."""

import json
import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from shapetrend import api
from shapetrend.data.checks.findings import Findings
from shapetrend.data.dataset import read_study
from shapetrend.data.registration.observations import Earlier
from shapetrend.data.registration.scan_list import ScanList
from shapetrend.data.registration.study_scans import template_for
from shapetrend.inference.permutation import generator
from shapetrend.settings.calibration import CalibrationSettings
from shapetrend.settings.registration import RegistrationSettings
from shapetrend.simulation.pebbles import Pebble
from shapetrend.simulation.scanning import Scanner
from shapetrend.trials.clusters import Outcomes

_MESH, _MASK, _CUT = Scanner(), Scanner(spacing=(0.8, 0.8, 1.6)), Scanner(cut=0.1)
# Those that differ slightly lie just below the limits of a warning.
DESIGNS = {
    "alike": (_MESH, _MESH),
    "slightly_coarser_mesh": (_MESH, Scanner(vertices=4800)),
    "coarser_mesh": (_MESH, Scanner(vertices=1500)),
    "slightly_coarser_mask": (_MASK, Scanner(spacing=(0.88, 0.88, 1.76))),
    "coarser_mask": (_MASK, Scanner(spacing=(1.6, 1.6, 3.2))),
    "mesh_and_mask": (_MESH, _MASK),
    "slightly_shorter": (_CUT, Scanner(cut=0.115)),
    "shorter": (_CUT, Scanner(cut=0.25)),
    "whole_and_cut": (_MESH, _CUT),
}
POOL, GROUP, VISITS = 20, 8, 3
REGISTER = {"points": 1000}


def scan_level(settings: CalibrationSettings, seed: int, design: str) -> Outcomes:
    """Each subject of a pool is scanned in both ways and registered once. Cohorts are drawn from the pool."""
    rng = generator(seed, "scans", design)
    kind = Pebble.drawn(rng)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        files = [
            [
                [scanner.scan(pebble, folder / f"{number}_{way}_{visit}", rng) for visit in range(VISITS)]
                for way, scanner in enumerate(DESIGNS[design])
            ]
            for number, pebble in enumerate(kind.varied(rng) for _ in range(POOL))
        ]
        scans = ScanList.of(np.array(files).transpose(1, 2, 0).ravel().tolist())
        template = template_for(lambda: scans, RegistrationSettings.of(REGISTER), Findings(), lambda _: None)
        for cohort in range(settings.curves.power_cohorts):
            drawn = rng.permutation(POOL)[: 2 * GROUP]
            manifest = _manifest([files[subject][place % 2] for place, subject in enumerate(drawn)], folder)
            data = read_study({"path": manifest, "register": REGISTER}, earlier=Earlier(template, folder))
            tests = api.compare(api.trajectories(data), cohort, permutations=settings.permutations)
            rejected = bool(tests["p"].values[0, 0] <= settings.alpha)
            warned = bool(json.loads(data.attrs["scan_confounds"]))
            for event, hit in {"rejected": rejected, "warned": warned, "silent": rejected and not warned}.items():
                yield {"design": design, "event": event, "hit": hit}


def _manifest(subjects: Sequence[Sequence[Path]], folder: Path) -> Path:
    rows = [
        f"{file.name},s{number},{visit},{'ab'[number % 2]}\n"
        for number, files in enumerate(subjects)
        for visit, file in enumerate(files)
    ]
    (path := folder / "scans.csv").write_text("".join(["file,subject,time,group\n", *rows]), encoding="utf-8")
    return path
