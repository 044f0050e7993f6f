"""What the rules `scan_template`, `register` and `preshapes` do with raw scans."""

import shutil
from pathlib import Path

import numpy as np

from shapetrend.data.assembly.observations import Observations, open_observations
from shapetrend.data.checks.findings import Findings
from shapetrend.data.registration.mean_template import SAMPLE
from shapetrend.data.registration.observations import Earlier
from shapetrend.data.registration.registrar import Registrar
from shapetrend.data.registration.scan_list import ScanList
from shapetrend.data.registration.study_scans import StudyScans, template_for
from shapetrend.data.registration.template_files import load_template, save_template
from shapetrend.data.sources.acquisition import as_acquired
from shapetrend.errors import InputError
from shapetrend.pipeline import fingerprints
from shapetrend.pipeline.job import progress
from shapetrend.settings.base import enabled
from shapetrend.settings.data import DataSettings


class Registering:
    """For the study whose template lies at `path`. Its fits lie beside that, and outlast the rules' reruns."""

    def __init__(self, data: DataSettings, path: Path) -> None:
        self._data, self._path = as_acquired(data, path.parents[1] / "data")[0], path
        self._options, self._findings = enabled(data.register), Findings()
        self._fits, self._code = path.parent / "fits", fingerprints.code("register")
        self._listed: Observations | None = None  # it keeps an unpacked archive in being

    def write_template(self, label: str) -> None:
        with progress(SAMPLE, label) as advance:
            template = template_for(self._scans, self._options, self._findings, advance)
        save_template(template, self._path, self._findings.warnings if self._options.template else [])
        own = Registrar(template, self._options, self._fits, self._code).folder
        for stale in set(self._fits.glob("*")) - {own}:
            shutil.rmtree(stale, ignore_errors=True)

    def register(self, chunk: int, chunks: int, label: str) -> str:
        """Says what was done. A scan that cannot be read is left to `preshapes`, which names all such at once."""
        scans = self._scans()
        scans = scans[np.arange(chunk, len(scans), chunks)]
        registrar = Registrar(load_template(self._path)[0], self._options, self._fits, self._code)
        lines = []
        with progress(len(scans), label, row=chunk) as advance:
            for path, name, reflect in zip(scans.paths, scans.names, scans.to_reflect, strict=True):
                before = registrar.registered
                try:
                    registrar.fit(path, reflect)
                    lines.append(f"{'registered' if registrar.registered > before else 'unchanged'}: {name}\n")
                except InputError:
                    lines.append(f"unreadable: {name}\n")
                advance(1)
        return "".join(lines)

    def earlier(self) -> tuple[Earlier, list[str]]:
        """With the template's warnings."""
        template, warnings = load_template(self._path)
        return Earlier(template, self._fits, self._code), warnings

    def _scans(self) -> ScanList:
        with self._findings.collecting():
            self._listed = open_observations(Path(self._data.path or ""), self._data, "kendall", self._findings)
            scans = StudyScans.of(self._listed, self._data, self._findings).scans
        self._findings.check()
        return scans
