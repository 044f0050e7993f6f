"""What a formula means, and what its user is told."""

import numpy as np
import pandas as pd
import pytest

import shapetrend as st
from shapetrend.study.formula.design import Design

SUBJECTS = 24
VISITS = 4


@pytest.fixture(scope="module")
def covariates():
    rng = np.random.default_rng(0)
    numbers = ("mass", "height", "center", "log", "Intercept", "µg", "body mass", "body mass index", "g")
    table = pd.DataFrame({name: rng.uniform(30, 60, SUBJECTS).round(1) for name in numbers})
    table.loc[:1, "mass"] = 29, 61
    order = np.arange(SUBJECTS)
    return table.assign(
        sex=np.tile(["m", "f"], SUBJECTS // 2),
        site=1 + order % 3,
        year=2019 + order // 2 % 4,
        smoker=order // 2 % 2,
        dose=50 * (order % 3),
        room=np.where((order >= 12) | (order % 2 == 0), "north", "south"),
        born=[f"2020-03-{1 + number:02}" for number in order],
        scanned=[f"{1 + number % 3}.4.2021" for number in order],
        load=[f"{number % 14} kg" for number in order],
        strain="wild",
        **{"class": np.tile(["u", "u", "v"], SUBJECTS // 3)},
    )


@pytest.fixture(scope="module")
def design(cohort, covariates):
    """A function from a formula to its design, on data whose headers are `Diet` and `Age`."""
    data = st.from_arrays(**cohort(subjects=SUBJECTS // 2), covariates=covariates.loc[covariates.index.repeat(VISITS)])
    data = data.assign_attrs(group_name="Diet", time_name="Age")
    return lambda formula: Design.of_visits(formula, data, data["subject"].values, pd.Categorical(data["group"].values))


def test_terms_name_their_factors(design):
    assert design("C(site) * poly(mass, 2) + 2:height").term_factors == {
        "C(site)": ["C(site)"],
        "poly(mass, 2)": ["poly(mass, 2)"],
        "2:height": ["height"],
        "C(site):poly(mass, 2)": ["C(site)", "poly(mass, 2)"],
    }


def test_factors_of_other_rows_are_scaled_as_in_the_study(design):
    model = design("group + C(site) + poly(mass, 2) + center(height)")
    values = model.factor_values(model.table.iloc[[5, 50]].assign(group="b", height=100))
    assert values["group"].tolist() == ["b", "b"]
    assert values["C(site)"].tolist() == [2, 1]
    np.testing.assert_allclose(values["poly(mass, 2)"], model.matrix[[5, 50]][:, model.terms["poly(mass, 2)"][0]])
    np.testing.assert_allclose(values["center(height)"], np.full((2, 1), 100 - model.table["height"].mean()))


@pytest.mark.parametrize(
    ("values", "message"),
    [({"site": 4}, "No subject has site = '4'"), ({"mass": "heavy"}, "Give a number"), ({"mass": 0}, "not finite")],
)
def test_factors_refuse_what_rows_refuse(design, values, message):
    model = design("C(site) + log(mass)")
    for evaluate in (model.rows, model.factor_values):
        with pytest.raises(st.InputError, match=message):
            evaluate(model.table.assign(**values))


def test_readings_say_how_each_variable_was_read(design):
    assert design("sex + log(mass) + site + C(year)").readings() == [
        "sex: categories (f, m)",
        "mass: a number (29 to 61)",
        "site: a number (1 to 3)",
        "year: categories (2019, 2020, 2021, 2022)",
    ]
    assert design("load").readings()[0].endswith("4 kg, 5 kg and 8 more)")


@pytest.mark.parametrize(
    ("formula", "last_column"),
    [
        ("center + center(mass)", lambda table: table["mass"] - table["mass"].mean()),
        ("log(log)", lambda table: np.log(table["log"])),
        ("Intercept", lambda table: table["Intercept"]),
        ("log(µg)", lambda table: np.log(table["µg"])),
        ("log(`g`)", lambda table: np.log(table["g"])),
        ("C(`class`)", lambda table: table["class"] == "v"),
        ("C(class)", lambda table: table["class"] == "v"),
        ("I(`body mass index` / `body mass`)", lambda table: table["body mass index"] / table["body mass"]),
        ("{-mass**2 + 3 * height}", lambda table: 3 * table["height"] - table["mass"] ** 2),
    ],
)
def test_a_column_may_have_any_name(design, covariates, formula, last_column):
    np.testing.assert_allclose(design(formula).matrix[::VISITS, -1], last_column(covariates))


@pytest.mark.parametrize(
    ("written", "meant"),
    [("Diet * sex", "group * sex"), ("C(diet) + mass", "C(group) + mass"), ("Diet + group + sex", "group + sex")],
)
def test_the_header_of_the_groups_is_the_group(design, written, meant):
    assert design(written).terms == design(meant).terms
    np.testing.assert_array_equal(design(written).matrix, design(meant).matrix)


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("group * time", "own course in time"),
        ("group + poly(age, 2)", "own course in time"),
        ("group + subject", "own level and slope"),
        ("group + (1 | subject)", "own level and slope"),
        ("group + (1 + time || site)", r"like C\(site\)"),
        ("log(Csize)", "size_as: covariate.*log_size"),
        ("size", "size_as: covariate.*log_size"),
        ("log_size", "size_as: covariate"),
        ("bodymass", "Did you mean '`body mass`'"),
        ("body mass", "Missing operator.*backticks"),
        ("log(body.mass)", "backticks"),
        ("I(mass^2)", r"power with \*\*"),
        ("log(mass, 10)", "natural logarithm"),
        ("C(site, 2)", r"like C\(site\)"),
        ("poly(mass, degree=2)", r"like poly\(mass, 2\)"),
        ("poly(site, 3)", "Lower the degree"),
        ("poly(mass, 2.5)", "whole number"),
        ("mass ^ height", "positive integer"),
        ("mass ^ 0", "cannot be read"),
        ("sqrt(sex)", "'sex' holds categories"),
        ("I(mass * 9**9**9)", "cannot be evaluated"),
        pytest.param(f"I({' + '.join(['mass'] * 3000)})", "too long", id="a long sum"),
        ("sex + born", "'born' holds dates, which are read as 24 categories"),
        ("group * room", "empty cell, as no subject has group = 'b' and room = 'south'"),
        ("sex + strain", "'strain' is the same for all"),
        ("C(site) + dose", "'dose' follows from the terms before it"),
    ],
)
def test_a_refusal_names_its_cause(design, formula, message):
    with pytest.raises(st.InputError, match=message):
        design(formula)


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        (
            "group + site",
            "values 1, 2, 3, and is read as a number with one slope. If they stand for categories, write C",
        ),
        ("group * year", "write C(year)"),
        ("mass + mass^2", "poly(mass, 2)"),
        ("sex * (mass)**2", "poly(mass, 2)"),
        ("mass - height", "'height' is not in the model"),
        ("mass / height", "does not divide"),
        ("scanned", "holds dates"),
        ("load", "such as '0 kg', which is read as 14 categories"),
    ],
)
def test_a_likely_slip_is_warned_of(design, formula, message):
    (warning,) = design(formula).warnings()
    assert message in warning


@pytest.mark.parametrize(
    "formula",
    [
        "C(site) + I(year) + smoker",
        "dose + mass + I(mass**2) + I(mass / height - 1)",
        "(group + sex + mass)^2 - sex:mass",
        "group / sex",
        "C(scanned)",
    ],
)
def test_a_sound_formula_is_quiet(design, formula):
    assert design(formula).warnings() == []
