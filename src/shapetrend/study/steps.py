"""Which of a study's optional steps its settings ask for."""

from pathlib import Path

from shapetrend.settings.study import StudySettings

_TABLES = {
    "tests": ("tests.csv", "parts.csv"),
    "covariates": ("covariates.csv",),
    "prediction": ("predictions.csv",),
    "trajectory_tests": (
        "trajectory_tests.csv",
        "trajectory_pairs.csv",
        "trajectory_terms.csv",
        "size_tests.csv",
        "change_tests.csv",
    ),
    "growth": ("growth.csv",),
    "trajectory_rechecks": ("trajectory_rechecks.csv",),
}


def optional_steps(study: StudySettings) -> list[str]:
    """Their names, which are also those of their NetCDF files."""
    return [name for name, on in _switches(study).items() if on]


def models_covariates(study: StudySettings) -> bool:
    """Whether the geodesic covariate model is on: by its own block, or else by the trajectories' formula."""
    if study.covariates is None:
        return bool(study.trajectories and study.trajectories.formula)
    return bool(study.covariates)


def remove_outdated(folder: Path, study: StudySettings) -> None:
    """Delete what an earlier run left of the steps that are now off, lest it pass for a result of this one."""
    for name, on in _switches(study).items():
        if on:
            continue
        for file in (f"{name}.nc", *_TABLES.get(name, ())):
            (folder / file).unlink(missing_ok=True)


def _switches(study: StudySettings) -> dict[str, object]:
    return {
        "bands": study.bands,
        "tests": study.test,
        "maps": study.test and study.test.map and study.space != "sphere",
        "covariates": models_covariates(study),
        "prediction": study.prediction,
        "sensitivity": study.sensitivity.time_scales or study.sensitivity.steps,
        "trajectories": study.trajectories,
        "trajectory_tests": study.trajectories,
        "trajectory_maps": study.trajectories,
        "growth": study.trajectories,
        "trajectory_rechecks": study.trajectories and study.trajectories.recheck,
        "trajectory_bands": study.trajectories and study.bands,
    }
