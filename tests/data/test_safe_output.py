import pandas as pd

from shapetrend.data.safe_output import file_names, read_csv, write_csv
from shapetrend.data.tables.cells import read_table

PLAIN = ["007", "NA", "a/b", "Größe 1", "<b>x</b>", "-1.5e-3", "'quoted'"]
FORMULAS = ["=1+1", "+A1", "-2+3", "@SUM(A1)", "'=1"]


def test_formulas_are_inert_and_every_name_comes_back(tmp_path):
    names, path = PLAIN + FORMULAS, tmp_path / "new" / "table.csv"
    table = pd.DataFrame({"subject": names, "=note": names, "value": -1 / 3, "gap": float("nan"), "flag": True})
    write_csv(table, path)
    lines = path.read_text(encoding="utf-8").splitlines()
    assert lines[:2] == ["subject,'=note,value,gap,flag", "007,007,-0.3333333333333333,,True"]
    assert [line.split(",")[0] for line in lines[1:]] == PLAIN + [f"'{formula}" for formula in FORMULAS]
    pd.testing.assert_frame_equal(read_csv(path), table, check_exact=True)
    assert read_table(path)["=note"].tolist() == names


def test_names_that_all_look_like_numbers_stay_text(tmp_path):
    write_csv(pd.DataFrame({"group_a": ["007", ""], "dose": ["01", "02"], "n": [1, 2]}), tmp_path / "a.csv")
    assert read_csv(tmp_path / "a.csv", text=["dose"]).to_numpy().tolist() == [["007", "01", 1], ["", "02", 2]]


def test_a_table_without_rows_keeps_its_columns(tmp_path):
    write_csv(pd.DataFrame(columns=["group", "p"]), tmp_path / "a.csv")
    assert list(read_csv(tmp_path / "a.csv")) == ["group", "p"]


def test_file_names_are_safe_distinct_and_recognisable(tmp_path):
    names = [*PLAIN, *FORMULAS, "a_b", "A_B", "..", "", "CON", "x" * 300, "x" * 301, "鼠" * 100]
    names = [(name,) for name in names]
    stems = file_names(names)
    assert [stems[name,] for name in ("007", "NA", "Größe 1", "=1+1", "CON")] == ["007", "NA", "Größe_1", "1_1", "CON_"]
    for stem in stems.values():
        (tmp_path / f"{stem.casefold()}.csv").touch(exist_ok=False)
    assert len(list(tmp_path.iterdir())) == len(names)
    assert file_names(names[::-1]) == stems


def test_a_long_group_does_not_push_the_time_out_of_a_file_name():
    group = "patients with severe bilateral osteoarthritis of the knee"
    first, last = file_names([("mean", "l2", group, "0"), ("mean", "l2", group, "96")]).values()
    assert first == "mean_l2_patients_with_severe_bilateral_osteoarth_0"
    assert last == "mean_l2_patients_with_severe_bilateral_osteoarth_96"
