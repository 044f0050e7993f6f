"""Arrays are prepared as files are."""

import numpy as np
import pandas as pd
import pytest

import shapetrend as st
from shapetrend.geometry import SPACES


@pytest.mark.parametrize(("code", "keys"), [(9999, {}), (-999, {"missing_codes": [-999]}), (np.ma.masked, {})])
def test_missing_points_are_estimated_aloud(shapes, visits, code, keys):
    points = np.ma.array(shapes)
    points[1, 2] = code
    with pytest.warns(UserWarning, match="Estimated 1 missing landmark"):
        data = st.from_arrays(points, visits["subject"], visits["time"], missing="estimate", **keys)
    assert np.argwhere(data["estimated"].values).tolist() == [[1, 2]]
    assert np.isfinite(points.data).all()


def test_sliders_as_a_data_frame_or_as_numpy_saves_them(shapes, visits, tmp_path):
    np.savetxt(tmp_path / "sliders.txt", [[1, 2, 3], [2, 3, 4]])
    for sliders in (tmp_path / "sliders.txt", pd.DataFrame({"slide": [2, 3], "before": [1, 2], "after": [3, 4]})):
        data = st.from_arrays(shapes, visits["subject"], visits["time"], sliders=sliders, slide=True)
        assert data["semilandmark"].values.tolist() == ["", "curve", "curve", "", ""]


def test_a_curve_traced_from_its_other_end_is_no_mirror_image(study, save, shapes, visits):
    def lines(points):
        return "".join(f"{x} {y}\n" for x, y in points)

    text = "".join(
        f"LM=2\n{lines(one[:2])}CURVES=1\nPOINTS=3\n{lines(one[:1:-1] if n == 4 else one[2:])}ID={n}\n"
        for n, one in enumerate(shapes)
    )
    data = study(text, "a.tps", subjects=save(visits.assign(specimen=range(6))), curves=True)
    assert (
        "has been reversed, in 1 observation of group 'H': specimen '4' (subject 'b' at time 1, row 6 of data.csv)"
        in data.warnings
    )
    np.testing.assert_allclose(data["points"], SPACES["kendall"].project(shapes), atol=1e-12)
