"""`shapetrend register`: raw scans to corresponding meshes and landmarks, with no study around them."""

import tempfile
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from shapetrend.arrays import Flags
from shapetrend.data.assembly.archives import data_files
from shapetrend.data.checks.findings import Findings, shortened
from shapetrend.data.formats.meshes import write_mesh
from shapetrend.data.formats.registry import is_scan, specimen_name
from shapetrend.data.registration.cohort import Registration
from shapetrend.data.registration.fit import Fit
from shapetrend.data.registration.mean_template import SAMPLE
from shapetrend.data.registration.progress import counting
from shapetrend.data.registration.registrar import Registrar
from shapetrend.data.registration.scan_list import ScanList
from shapetrend.data.registration.study_scans import template_for
from shapetrend.data.registration.template_files import save_template
from shapetrend.data.registration.verdicts import Grade
from shapetrend.data.safe_output import write_csv
from shapetrend.data.units import conversion
from shapetrend.errors import InputError
from shapetrend.settings.registration import RegistrationSettings
from shapetrend.words import quoted_list

_OTHER_UNIT = 7  # times the usual size
_OUTPUTS = ("meshes", "fits.csv", "landmarks.csv", "template.nc", "template.ply")


def register_files(files: Sequence[Path], settings: RegistrationSettings, out: Path) -> Findings:
    """Write the results of all scans that can be fitted. The others are the problems of the findings."""
    scans, findings = _scans_in(files), Findings()
    _refuse_overwriting([*scans.paths, *(Path(name) for name in (settings.template, settings.landmarks) if name)], out)
    with counting(min(len(scans), SAMPLE), "template") as advance:
        template = template_for(lambda: scans, settings, findings, advance)
    out.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        with counting(len(scans), "scans") as advance:
            found = Registration.of(scans, Registrar(template, settings, Path(scratch)), False, advance)
        used = ~found.graded(Grade.FAILED)
        findings.problems += found.unread.values()
        if not used.all():
            findings.problems.append(f"{found.failures()} Nothing was written for such scans but a row in fits.csv.")
        findings.warnings += found.warnings() + _name_other_units(found, used)
        names = np.array([specimen_name(path) for path in scans.paths], object)
        table = found.table().set_axis(found.places).reindex(range(len(scans))).assign(file=scans.names)
        for number, cause in found.unread.items():
            table.loc[number, ["fit", "remark"]] = str(Grade.FAILED), scans.with_name(number, cause)
        table.insert(0, "specimen", names)
        write_csv(table, out / "fits.csv")
        _write_shapes(found, used, names[found.places], out, findings)
    return Findings(shortened(findings.problems), findings.warnings)


def _scans_in(files: Sequence[Path]) -> ScanList:
    """A folder stands for its scans, and a pattern for its matches: not every shell expands one."""
    paths: list[Path] = []
    for file in files:
        if file.is_dir():
            found = list(filter(is_scan, data_files(file, scans=True)))
        else:
            found = [file] if file.is_file() else sorted(file.parent.glob(file.name))
        if not found:
            raise InputError(f"There is no mesh or mask at {file}. Check the path.")
        paths += found
    paths = list({path.resolve(): path for path in paths}.values())
    counts = Counter(specimen_name(path).casefold() for path in paths)
    if twice := [path for path in paths if counts[specimen_name(path).casefold()] > 1]:
        raise InputError(
            f"{quoted_list(twice)} share a name, and so would their results. Rename them, or list them in a study."
        )
    return ScanList.of(paths)


def _refuse_overwriting(inputs: list[Path], out: Path) -> None:
    if taken := [name for name in _OUTPUTS if (out / name).exists()]:
        earlier = (out / "fits.csv").is_file() and (out / "template.nc").is_file()
        if not earlier or any(
            path.resolve().is_relative_to((out / name).resolve()) for path in inputs for name in taken
        ):
            raise InputError(f"{out} already holds {quoted_list(taken)}. Name another folder; nothing was changed.")


def _write_shapes(found: Registration, used: Flags, names: np.ndarray, out: Path, findings: Findings) -> None:
    save_template(found.template, out / "template.nc")
    # An earlier run's results would pass for this one's.
    for stale in [out / "landmarks.csv", *(out / "meshes").glob("*.ply")]:
        stale.unlink(missing_ok=True)
    if not used.any():
        return
    if found.template.landmarks.names:
        _write_landmarks(found, used, names, out / "landmarks.csv", findings)
    with findings.collecting():  # the landmarks need no common part
        _write_meshes(found, used, names, out / "meshes", findings)


def _write_meshes(found: Registration, used: Flags, names: np.ndarray, folder: Path, findings: Findings) -> None:
    kept = found.common_part(used, findings)[0]
    faces = found.template.with_vertices(kept).faces
    for number in np.flatnonzero(used):
        fit, own_faces = Fit.load(found.files[number]), faces[:, ::-1] if found.sides.mirrored[number] else faces
        path = folder / f"{names[number]}.ply"
        write_mesh(path, fit.vertices[kept], own_faces, unit=fit.quality.unit, frame=fit.quality.frame)


def _write_landmarks(found: Registration, used: Flags, names: np.ndarray, path: Path, findings: Findings) -> None:
    table = pd.concat(
        pd.DataFrame(
            {"specimen": names[number], "landmark": found.template.landmarks.names}
            | dict(zip("xyz", Fit.load(found.files[number]).landmarks.T, strict=True))
        )
        for number in np.flatnonzero(used)
    )
    write_csv(table, path)
    if len(lacking := table[table["x"].isna()]):
        findings.warnings.append(
            f"Landmark {quoted_list(lacking['landmark'].unique())} lies on a part that is not in "
            f"{quoted_list(lacking['specimen'].unique())}, and was left empty there."
        )


def _name_other_units(found: Registration, used: Flags) -> list[str]:
    """Another object is named already, and its size says nothing of units."""
    if not used.any():
        return []
    sizes = np.array([one.radius * conversion(one.unit, "mm") for one in found.qualities])
    factors = sizes / np.sort(sizes[used])[used.sum() // 2]
    if not (odd := used & (np.maximum(factors, 1 / factors) > _OTHER_UNIT)).any():
        return []
    factor = float(factors[odd][0])
    rounded = float(f"{max(factor, 1 / factor):.2g}")
    return [
        f"The size of {found.scans.quoted(odd)} is about {rounded:,.0f} times "
        f"{'larger' if factor > 1 else 'smaller'} than that of the others. If the units differ, convert them."
    ]
