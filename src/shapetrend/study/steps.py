"""Which of a study's optional steps its settings ask for."""

from pathlib import Path

from shapetrend.schema import Settings

_TABLES = {"tests": ("tests.csv", "parts.csv"), "covariates": ("covariates.csv",), "prediction": ("predictions.csv",)}


def optional_steps(study: Settings) -> list[str]:
    """Their names, which are also those of their NetCDF files."""
    return [name for name, on in _switches(study).items() if on]


def remove_outdated(folder: Path, study: Settings) -> None:
    """Delete what an earlier run left of the steps that are now off, lest it pass for a result of this one."""
    for name, on in _switches(study).items():
        for file in () if on else (f"{name}.nc", *_TABLES.get(name, ())):
            (folder / file).unlink(missing_ok=True)


def _switches(study: Settings) -> dict[str, object]:
    return {
        "bands": study["bands"],
        "tests": study["test"],
        "maps": study["test"] and study["test"]["map"] and study["space"] != "sphere",
        "covariates": "covariates" in study,
        "prediction": "prediction" in study,
        "sensitivity": any(study["sensitivity"].values()),
    }
