import os

import pytest

from shapetrend.bundle import PACKAGE, ROOT
from shapetrend.errors import InputError
from shapetrend.pipeline import fingerprints, lock

SCRIPTS = ROOT / "workflow" / "scripts"


def reached(*files):
    return {
        file.relative_to(PACKAGE).as_posix() for file in fingerprints.reached_from(files) if PACKAGE in file.parents
    }


def test_the_fits_depend_on_the_regression_and_its_kernels():
    assert reached(SCRIPTS / "fit.py") >= {"trends/regression.py", "solvers/trust_regions.py", "geometry/polar.py"}


def test_no_number_depends_on_a_plot():
    drawing = {"study_report", "simulation_report", "calibration_figures"}
    drawing |= {"design_trials", "api_trials", "design_rates", "scan_level"}  # trials may read the report's findings
    for script in SCRIPTS.glob("*.py"):
        used = reached(script)
        assert script.stem in drawing or not any(name.startswith("plots/") for name in used), script.name


def test_a_report_depends_on_its_plots_and_templates():
    used = reached(SCRIPTS / "study_report.py", ROOT / "notebooks" / "study.ipynb")
    assert used >= {"plots/shapes.py", "plots/style.py", "report/page.css", "report/viewer/plane.js"}


def test_reading_depends_on_the_readers_that_the_registry_names():
    assert reached(SCRIPTS / "preshapes.py") >= {"data/formats/tps.py", "data/formats/text_meshes.py"}


def test_every_form_of_import_counts_and_a_comment_does_not(tmp_path):
    (script := tmp_path / "script.py").write_text(
        "import shapetrend.words\ndef f():\n    from shapetrend import bundle as b\n# from shapetrend import errors"
    )
    assert reached(script) == {"words.py", "bundle.py"}


def test_a_file_replaced_by_an_older_one_is_noticed(tmp_path):
    (file := tmp_path / "mesh.ply").touch()
    before = fingerprints.files([file])
    os.utime(file, (0, 0))
    assert fingerprints.files([file]) != before


def test_a_folder_takes_one_run_at_a_time(tmp_path):
    held = lock.hold(tmp_path)
    with pytest.raises(InputError, match="another run"):
        lock.hold(tmp_path)
    os.close(held)
    os.close(lock.hold(tmp_path))
