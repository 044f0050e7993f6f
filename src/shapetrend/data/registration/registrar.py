"""Register scans to one template, and keep each fit, so that no scan is registered twice."""

import hashlib
from functools import cached_property
from pathlib import Path

from shapetrend.data.registration.fit import Fit
from shapetrend.data.registration.fitting import Fitter
from shapetrend.data.registration.scan import read_scan
from shapetrend.data.registration.template import Template
from shapetrend.errors import InputError
from shapetrend.settings.registration import RegistrationSettings


class Registrar:
    """A fit's file in `folder` is named by all that it depends on: the scan's bytes, the settings and the `code`."""

    def __init__(self, template: Template, settings: RegistrationSettings, folder: Path, code: str = "") -> None:
        self.template, self.settings = template, settings
        self.folder = folder / hashlib.sha256(f"{template.digest}{code}".encode()).hexdigest()[:16]
        self.registered = 0
        """The scans whose fit was not there yet."""

    @cached_property
    def _fitter(self) -> Fitter:
        return Fitter(self.template)

    def fit(self, path: Path, reflect: bool, may_change_side: bool = True) -> Path:
        """The file of the scan's `Fit`."""
        try:
            with path.open("rb") as stream:
                digest = hashlib.file_digest(stream, "sha256")
        except OSError as error:
            raise InputError(f"{path} cannot be read ({error.strerror}). Check its name and permissions.") from None
        digest.update(ascii((self.settings.label, self.settings.cuts, bool(reflect), may_change_side)).encode())
        file = self.folder / f"{digest.hexdigest()[:32]}.npz"
        if not file.is_file():
            scan = read_scan(path, self.settings)
            self.folder.mkdir(parents=True, exist_ok=True)
            Fit.of(scan, self._fitter, self._fitter.match(scan, bool(reflect), may_change_side)).save(file)
            self.registered += 1
        return file
