"""`shapetrend init`: the real examples, and first configs for users' own files."""

import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from shapetrend import config
from shapetrend.cli import main
from shapetrend.pipeline.name_guess import guess_pattern


@pytest.fixture
def shapetrend(tmp_path, monkeypatch, capsys):
    """A function that runs a command in an empty folder, and gives all that it printed."""
    monkeypatch.chdir(tmp_path)

    def run(*words, status=0):
        found, printed = main(list(map(str, words))), "".join(capsys.readouterr())
        assert found == status, printed
        return printed

    return run


def test_the_rats_need_no_file(shapetrend):
    shapetrend("init", "--example", "rats")
    assert "144 observations of 8 landmarks" in shapetrend("check", "study.yaml")


def test_the_grapevines_are_downloaded_checked_and_grouped(shapetrend, shared, tmp_path, monkeypatch):
    monkeypatch.setenv("SHAPETREND_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    shapetrend("init", "--example", "grapevine")
    written = Path("study.yaml")
    url = config.load(written).studies["grapevine"].data.url
    with HTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=shared / "data")) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        here = f"http://127.0.0.1:{server.server_port}/grapevine_2013.txt"
        written.write_text(written.read_text("utf-8").replace(url, here), "utf-8")
        assert "Vitis_labrusca (34), Vitis_riparia (70), Vitis_rupestris (27)" in shapetrend("check", written)
        server.shutdown()


def test_likely_columns_are_guessed_aloud_and_a_group_is_only_offered(shapetrend, cohort, long_table):
    given = cohort()
    columns = {"Animal ID": given["subject"], "age: days #": given["time"], "year": 2020, "diet\n- x": given["group"]}
    long_table(Path("logs.csv"), given["points"], **columns)
    assert "check that 'Animal ID' holds who was measured" in shapetrend("init", "a b", "--from", "logs.csv")
    data = config.load(Path("a b/study.yaml")).studies["study"].data
    assert data.columns.named() == {"subject": "Animal ID", "time": "age: days #", "landmark": "landmark"}
    assert "path: ../logs.csv" in (text := Path("a b/study.yaml").read_text("utf-8"))
    assert "it could be 'diet" in text
    assert "12 subjects, with 4 visits" in shapetrend("check", "a b/study.yaml")


def test_of_two_likely_columns_neither_is_taken(shapetrend, cohort, long_table):
    given = cohort()
    long_table(Path("007.csv"), given["points"], subject=given["subject"], age=given["time"], visit=given["time"])
    printed = shapetrend("init", "--from", "007.csv")
    assert "name the column of 'time' under 'columns'. The other columns are 'age', 'visit'" in printed
    assert config.load(Path("study.yaml")).studies["007"].data.columns.time is None


def test_faults_of_the_data_become_comments(shapetrend, cohort, long_table):
    given = cohort()
    given["points"][3, 2] = np.nan
    shapetrend("init", "--from", long_table(Path("v.csv"), **given))
    assert "# To do: " in Path("study.yaml").read_text("utf-8")
    assert "missing" in shapetrend("check", "study.yaml", status=1)


def test_places_lie_on_the_sphere(shapetrend):
    Path("tracks.csv").write_text("id,date,lat,lon\na,2020-01-01,10,20\na,2020-01-02,11,22\n")
    shapetrend("init", "--from", "tracks.csv")
    assert config.load(Path("study.yaml")).studies["tracks"].space == "sphere"


def test_a_folder_gets_a_table_of_subjects_to_fill_in(shapetrend, cohort):
    given = cohort()
    Path("scans").mkdir()
    for points, subject, time in zip(given["points"], given["subject"], given["time"], strict=True):
        np.savetxt(f"scans/{subject}x{time}.pts", points)
    assert "fill in the subject and time" in shapetrend("init", "--from", "scans")
    table = pd.read_csv("subjects.csv")
    table[["subject", "time"]] = table["specimen"].str.rsplit("x", n=1, expand=True)
    table.to_csv("subjects.csv", index=False)
    assert "12 subjects, with 4 visits" in shapetrend("check", "study.yaml")
    assert "already holds" in shapetrend("init", "--from", "scans", status=1)


def test_nothing_is_written_for_a_missing_file(shapetrend):
    assert "nowhere.csv does not exist" in shapetrend("init", "new", "--from", "nowhere.csv", status=1)
    assert not Path("new").exists()


@pytest.mark.parametrize(
    ("form", "pattern"),
    [
        ("{g}_plant{s}_day{t}.jpg", "{group+subject}_{subject}_day{time}"),
        ("C:\\all\\{g}{s}_{t}.tif", "{subject}_{time}"),
        ("{g}/{g}{s}/week_{t}.pts", "{group}/{subject}/week_{time}"),
        ("sub-{g}{s}_2024-01-0{t}", "sub-{subject}_{time}"),
        ("{g}{s}D{t}", "{subject}d{time}"),
        ("{g}-{s}{t}", "{group+subject}-{subject}"),
        ("{g}{s}{t}", None),
    ],
)
def test_the_pattern_that_names_suggest(form, pattern):
    guess = guess_pattern([form.format(g=g, s=s, t=t) for g in ("wt", "ko") for s in range(4) for t in (1, 2, 7)])
    assert (guess and guess.pattern) == pattern


def write_tps(given, names):
    records = ["\n".join(" ".join(map(str, point)) for point in points) for points in given["points"]]
    key = f"LM{'3' if given['points'].shape[2] == 3 else ''}={given['points'].shape[1]}"
    lines = [
        f"{key}\n{record}\nIMAGE={name}.jpg\nID={n}\n"
        for n, (record, name) in enumerate(zip(records, names, strict=True))
    ]
    Path("all.tps").write_text("".join(lines))


def test_a_pattern_is_proposed_shown_and_works_unedited(shapetrend, cohort):
    given = cohort()
    days = np.unique(given["time"], return_inverse=True)[1]
    write_tps(given, [f"{subject}_day{day}" for subject, day in zip(given["subject"], days, strict=True)])
    printed = shapetrend("init", "mine", "--from", "all.tps")
    assert "_day{time} gives 12 subjects" in printed
    assert "It was guessed from the names" in printed
    assert pd.read_csv("mine/subjects.csv")["specimen"][0].endswith("_day0.jpg")
    assert "12 subjects, with 4 visits" in shapetrend("check", "mine/study.yaml")


def test_a_table_beside_the_data_is_found_and_a_study_may_have_one_time(shapetrend, cohort):
    names = [f"skull{n}" for n in range(48)]
    write_tps(cohort(), names)
    pd.DataFrame({"Museum no": names, "sex": ["f", "m"] * 24, "cave": np.arange(48) // 6}).to_csv("a.csv", index=False)
    printed = shapetrend("init", "mine", "--from", "all.tps")
    assert "Could be clusters: 'cave'.\nCould be covariates: 'cave'." in printed
    assert "'time: null' is set" in printed
    assert "check that 'sex' holds the groups to compare" in printed
    assert "f (24), m (24)" in shapetrend("check", "mine/study.yaml")


@pytest.mark.parametrize("header", ["ID", "museum"])
def test_a_table_beside_a_table_is_matched_by_subject_under_one_header(shapetrend, cohort, header):
    points, names = cohort()["points"], [f"skull{n}" for n in range(48)]
    columns = [f"{axis}{n}" for n in range(points.shape[1]) for axis in "xyz"[: points.shape[2]]]
    pd.DataFrame(points.reshape(48, -1), names, columns).to_csv("points.csv", index_label="ID")
    pd.DataFrame({header: names, "sex": ["f"] * 20 + ["m"] * 28})[::-1].to_csv("who.csv", index=False)
    assert ("who.csv describes" in shapetrend("init", "--from", "points.csv")) == (header == "ID")
    if header == "ID":
        assert "f (20), m (28)" in shapetrend("check", "study.yaml")


def test_a_table_a_subject_is_named_by_its_file(shapetrend, cohort):
    Path("trials").mkdir()
    for number, points in enumerate(np.split(cohort()["points"], 12)):
        header = [f"{axis}{n}" for n in range(points.shape[1]) for axis in "xyz"[: points.shape[2]]]
        pd.DataFrame(points.reshape(4, -1), columns=header).to_csv(f"trials/m{number}.csv", index_label="age")
    shapetrend("init", "--from", "trials")
    assert "12 subjects, with 4 visits" in shapetrend("check", "study.yaml")


@pytest.mark.parametrize(("inside", "source"), [("scans", "."), ("scans/deep", "..")])
def test_a_folder_may_be_named_by_dots(shapetrend, cohort, monkeypatch, tmp_path, inside, source):
    Path("scans/deep").mkdir(parents=True)
    for number, points in enumerate(cohort()["points"][:12]):
        np.savetxt(f"scans/s{number // 3}_{number % 3}.pts", points)
    monkeypatch.chdir(inside)
    shapetrend("init", ".", "--from", source)
    assert Path(config.load(Path("study.yaml")).studies["scans"].data.path).resolve() == tmp_path / "scans"
    assert "4 subjects, with 3 visits" in shapetrend("check", "study.yaml")


def test_a_table_that_contradicts_the_data_is_not_taken(shapetrend, cohort, long_table):
    given = cohort()
    long_table(Path("v.csv"), given["points"], subject=given["subject"], time=given["time"])
    pd.DataFrame({"subject": np.unique(given["subject"]), "time": -1}).to_csv("start.csv", index=False)
    assert "start.csv" not in shapetrend("init", "--from", "v.csv")
