import html

import pandas as pd
import pytest
import yaml

from shapetrend.cli import main

pytestmark = pytest.mark.xdist_group("raw scans")


def test_a_new_visit_is_the_only_scan_that_is_registered_again(tmp_path, python_m):
    assert main(["init", str(tmp_path), "--example", "scans"]) == 0
    scans, config = pd.read_csv(tmp_path / "synthetic_scans.csv"), yaml.safe_load((tmp_path / "study.yaml").read_text())
    scans = scans[(scans["subject"] <= "P03") & (scans["time"] != 1)]
    config["studies"]["synthetic_scans"]["data"]["register"] = {"template": scans["file"][0], "points": 300}
    (tmp_path / "study.yaml").write_text(yaml.safe_dump(config | {"chunks": 1}))
    results = tmp_path / "results" / "synthetic_scans"

    def run(rows, *words):
        rows.to_csv(tmp_path / "synthetic_scans.csv", index=False)
        python_m("shapetrend", "run", "study.yaml", "--cores", 1, *words, cwd=tmp_path)
        lines = (results / "registration" / "chunk_0.txt").read_text().splitlines()
        return [line for line in lines if line.startswith("registered")]

    assert len(run(scans[:-1], "--", "--until", "register")) == 5
    assert run(scans) == ["registered: synthetic_P03_2.stl"]
    assert pd.read_csv(results / "exports" / "scan_fits.csv")["mirrored"].tolist() == [False] * 4 + [True] * 2
    page = html.unescape((results / "report.html").read_text(encoding="utf-8"))
    assert "A template, synthetic_P01_0.stl, was posed on each scan" in page
    assert {"scan_gaps", "gap_map", "worst_fits"} <= {path.stem for path in (results / "figures").iterdir()}
