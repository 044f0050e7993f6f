from shapetrend.config import study_settings
from shapetrend.study.steps import optional_steps, remove_outdated


def test_only_the_results_of_steps_that_are_off_are_removed(tmp_path):
    for name in ("tests.csv", "maps.nc", "covariates.csv", "bands.nc", "subjects.csv", "mine.csv"):
        (tmp_path / name).touch()
    remove_outdated(tmp_path, study_settings(test=False))
    assert sorted(path.name for path in tmp_path.iterdir()) == ["bands.nc", "mine.csv", "subjects.csv"]


def test_the_trajectories_formula_turns_the_covariate_model_on():
    assert "covariates" in optional_steps(study_settings(trajectories={"formula": "sex"}))
    assert "covariates" not in optional_steps(study_settings(trajectories={"formula": "sex"}, covariates=False))
    assert "covariates" not in optional_steps(study_settings())
