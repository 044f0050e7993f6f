import numpy as np
import pytest

import shapetrend as st

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def digitised(repeatability=0.8, growth=0.0, shift=0.0, shaky=1.0):
    """Forty subjects at two times, by two operators and now and then by a third."""
    rng = np.random.default_rng(0)
    base, move = 10 * rng.normal(size=(2, 20, 3))
    visit = np.concatenate([np.arange(80), np.arange(80), np.arange(0, 80, 5)])
    operator = np.repeat(["a", "b", "c"], [80, 80, 16])
    errors = np.sqrt(1 - repeatability) * rng.normal(size=(len(visit), 20, 3))
    errors[:, 4] *= shaky
    points = base + 0.3 * (np.sqrt(repeatability) * rng.normal(size=(80, 20, 3))[visit] + errors)
    points += growth * (visit % 2)[:, None, None] * move
    points[operator == "b", 7, 0] += shift
    return {"points": points, "subject": visit // 2, "time": visit % 2, "covariates": {"operator": operator}}


@pytest.mark.parametrize("planted", [0.3, 0.8, 0.98])
def test_repeatability_among_peers_is_not_raised_by_growth(planted):
    still, growing = (st.replicates(st.from_arrays(**digitised(planted, growth))) for growth in (0, 0.2))
    assert still["repeatability"] == pytest.approx(planted, abs=0.03)
    assert growing["repeatability_among_peers"] == pytest.approx(planted, abs=0.03)
    assert 1 - growing["repeatability"] < (1 - planted) / 5


def test_each_landmarks_error_is_in_the_datas_units():
    errors = st.replicates(st.from_arrays(**digitised(shaky=3)))["landmark_error"].values
    usual = 0.3 * np.sqrt(0.2 * 3)
    assert np.median(errors) == pytest.approx(usual, rel=0.1)
    assert errors.argmax() == 4 and 2 * usual < errors[4] < 3 * usual  # alignment spreads some of it


def test_a_shift_between_operators_or_rounds_is_found_and_measured():
    assert st.replicates(st.from_arrays(**digitised()))["p"].item() > 0.05
    unnamed = {name: digitised()[name][:160] for name in ("points", "subject", "time")}
    assert st.replicates(st.from_arrays(**unnamed))["p"].item() > 0.05
    given = digitised(shift=0.5)
    two = {name: given[name][:160] for name in ("points", "subject", "time")}
    for covariates, column in (
        ({"operator": given["covariates"]["operator"][:160]}, "operator"),
        (None, "order in the file"),
    ):
        found = st.replicates(data := st.from_arrays(**two, covariates=covariates)).sel(column=column)
        assert found["p"] < 0.002
        assert found["shift"] * data["size"].mean() == pytest.approx(0.5, rel=0.12)


def test_conditions_are_no_replicates():
    with pytest.raises(st.InputError, match="three visits"):
        st.replicates(st.from_arrays(**digitised()), conditions="operator")


def test_an_empty_cell_does_not_hide_its_column():
    given = digitised(shift=0.5)
    given["covariates"]["operator"][3] = ""
    assert st.replicates(st.from_arrays(**given))["p"].sel(column="operator") < 0.002
