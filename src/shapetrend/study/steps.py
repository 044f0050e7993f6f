"""Which of a study's optional steps its settings ask for."""

from shapetrend.schema import Settings


def optional_steps(study: Settings) -> list[str]:
    """Their names, which are also those of their NetCDF files."""
    wanted = {
        "bands": study["bands"],
        "tests": study["test"],
        "maps": study["test"] and study["test"]["map"] and study["space"] != "sphere",
        "covariates": "covariates" in study,
        "prediction": "prediction" in study,
        "sensitivity": any(study["sensitivity"].values()),
    }
    return [name for name, on in wanted.items() if on]
