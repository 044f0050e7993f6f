import numpy as np
import pytest

import shapetrend as st
from shapetrend.data.safe_output import read_csv
from shapetrend.geometry import Kendall
from shapetrend.study.ordination import export_ordination


@pytest.mark.parametrize("axes", [2, 3])
def test_scores_and_loadings_give_back_the_aligned_shapes(cohort, tmp_path, axes):
    given = cohort(axes=axes, effect=0.1)
    given["subject"] = np.char.add("=SCALE_LM", given["subject"])
    data = st.from_arrays(**given, covariates={"sex": np.repeat([*"fm"] * 6, 4), "PC1": np.repeat(range(12), 4)})
    export_ordination(data, tmp_path)
    scores, loadings, aligned = (read_csv(tmp_path / f"{name}.csv") for name in ("scores", "loadings", "aligned"))
    assert list(scores)[:8] == ["specimen", "subject", "group", "time", "size", "sex", "PC1_given", "PC1"]
    points = aligned.iloc[:, 7:].to_numpy().reshape(-1, 5, axes)
    assert Kendall().distance(points, data["points"].values).max() < 1e-7
    components = loadings.filter([*"xyz"]).to_numpy().reshape(-1, 5 * axes)
    rebuilt = scores.iloc[:, 7:].to_numpy() @ components + points.mean(axis=0).ravel()
    np.testing.assert_allclose(rebuilt, points.reshape(48, -1), atol=2e-3)
    variances = read_csv(tmp_path / "components.csv")["variance"]
    np.testing.assert_allclose(variances, scores.iloc[:, 7:].var(ddof=0), atol=1e-12)
    lines = (tmp_path / "aligned.tps").read_text().splitlines()
    assert lines[0] == ("LM=5" if axes == 2 else "LM3=5") and lines[6:8] == ["ID= scale_lms0 at 1", "SCALE=1"]
    np.testing.assert_allclose(
        np.loadtxt([line for line in lines if "=" not in line]), np.concatenate(points), atol=1e-11
    )
