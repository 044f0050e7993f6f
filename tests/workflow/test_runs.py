"""Runs in hard places: lost records, a user's own modules, wrong dates, no home, signals and a closed pipe."""

import json
import os
import shutil
import signal
import subprocess
import sys
import time

import psutil
import pytest

pytestmark = [pytest.mark.xdist_group("runs"), pytest.mark.skipif(os.name != "posix", reason="signals and sh")]
CONFIG = "studies: {s: {data: {path: v.csv}, trajectories: false, bands: false, test: false, time: {scale: linear}}}"
ENDLESS = CONFIG.replace("test: false", "test: {permutations: 1000000, map: false}")
# Unlike `python -m`, the installed command does not look for modules in the working folder.
RUN = [sys.executable, "-P", "-m", "shapetrend", "run", "study.yaml", "--no-report", "--cores", "1"]


def run(folder, *words, **options):
    done = subprocess.run([*RUN, *words], cwd=folder, capture_output=True, encoding="utf-8", **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def built(tmp_path_factory, cohort, long_table):
    """A study that ran in its own folder, among a user's modules, on data from the future, with no home or reader."""
    folder = tmp_path_factory.mktemp("runs")
    tomorrow = time.time() + 86400
    os.utime(long_table(folder / "v.csv", **cohort(subjects=20)), (tomorrow, tomorrow))
    (folder / "study.yaml").write_text(CONFIG)
    for name in ("random", "shapetrend", "json"):
        (folder / f"{name}.py").write_text("raise SystemExit('a module of the user ran')")
    environment = {name: value for name, value in os.environ.items() if not name.startswith(("XDG_", "MPL"))}
    environment["HOME"] = os.devnull  # which not even root can make a folder in
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([*RUN, "--out", "."], cwd=folder, env=environment, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert done.returncode == 0, done.stderr
    return folder


@pytest.fixture
def folder(built, tmp_path):
    return shutil.copytree(built, tmp_path / "copy")


def test_a_study_runs_in_a_hard_place(built):
    assert (built / "s" / "exports").is_dir()


def test_results_without_records_are_rebuilt(folder):
    shutil.rmtree(folder / ".snakemake")
    (folder / "study.yaml").write_text(CONFIG.replace("linear", "log"))
    run(folder, "--out", ".")
    assert json.loads((folder / "s" / "summary.json").read_bytes())["settings"]["time"]["scale"] == "log"


def test_a_step_is_rebuilt_if_its_record_is_cut_or_lost_or_of_another_file(folder):
    records = (folder / ".snakemake" / "metadata").iterdir()
    by_rule = {json.loads(record.read_bytes())["rule"]: record for record in records}
    by_rule["fit"].unlink()  # its output was temporary
    by_rule["pooled_fit"].write_text('{"rule": ')
    steps = run(folder, "--out", ".")
    assert all(step in steps for step in ("fit, chunk", "pooled fit", "summary"))
    assert "preshapes" not in steps
    later = time.time() + 30
    os.utime(folder / "s" / "summary.json", (later, later))
    assert [line.split(": ")[1] for line in run(folder, "--out", ".").splitlines()] == ["summary", "."]


def test_links_without_records_are_outdated_and_a_dry_run_leaves_the_dates(folder):
    dates = {file: file.stat().st_mtime_ns for file in (folder / "s").rglob("*")}
    shutil.copytree(folder / "s", folder / "links" / "s", copy_function=os.symlink)
    assert "rule preshapes" in run(folder, "--out", "links", "--", "--dry-run")
    assert dates == {file: file.stat().st_mtime_ns for file in dates}


@pytest.mark.parametrize("name", ["data", "stand_in"])
def test_no_rule_replaces_a_users_folder_that_two_studies_read(tmp_path, name):
    (tmp_path / "a" / name).mkdir(parents=True)
    study = {"data": {"path": f"a/{name}"}}
    (tmp_path / "study.yaml").write_text(json.dumps({"studies": {"a": study, "b": study}}))
    jobs = run(tmp_path, "--out", ".", "--", "--dry-run")
    assert "rule preshapes" in jobs
    assert "rule acquire" not in jobs
    assert "rule stand_in" not in jobs


@pytest.mark.parametrize("table", ["s/subjects.csv", "s/exports/mine.csv"])
def test_a_study_is_refused_if_its_results_would_replace_what_it_reads(folder, table):
    (folder / table).write_text("mine")
    (folder / "study.yaml").write_text(CONFIG.replace("v.csv", f"v.csv, subjects: {table}"))
    done = subprocess.run([*RUN, "--out", "."], cwd=folder, capture_output=True, encoding="utf-8")
    assert "'studies.s.data.subjects'" in done.stderr
    assert "Move it, or choose another results folder" in done.stderr
    assert (folder / table).read_text() == "mine"


def test_claims_from_the_future_are_read_and_their_changes_seen(folder):
    (folder / "study.yaml").write_text(f"{CONFIG}\nreproduction: claims.yaml")
    for days, paper in [(2, 20), (1, 7)]:
        claim = {"claim": "subjects", "study": "s", "quantity": "count", "of": "subjects", "paper": str(paper)}
        (folder / "claims.yaml").write_text(json.dumps({"claims": [claim]}))
        os.utime(folder / "claims.yaml", (time.time() + days * 86400,) * 2)
        run(folder, "--out", ".")
        assert f"subjects,{paper}," in (folder / "reproduction.csv").read_text()


def test_the_stock_executor_gives_the_same_tables(folder):
    run(folder, "--out", "stock", "--", "--executor", "local")
    tables = [table.relative_to(folder) for table in (folder / "s").rglob("*.csv")]
    assert len(tables) > 3
    for table in tables:
        assert (folder / "stock" / table).read_bytes() == (folder / table).read_bytes(), table


def test_a_clusters_job_imports_no_module_of_the_user(folder):
    cluster = "--executor cluster-generic --cluster-generic-submit-cmd sh --jobs 1 --seconds-between-status-checks 1"
    (folder / "s" / "pooled_fit.nc").unlink()
    run(folder, "--out", ".", "--", "s/pooled_fit.nc", *cluster.split(), "--precommand", "touch mine")
    assert (folder / "s" / "pooled_fit.nc").exists()
    assert (folder / "mine").exists()


def alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def wait_until(condition):
    for _ in range(2400):
        if condition():
            return
        time.sleep(0.05)
    pytest.fail("it never happened")


def test_a_stopped_run_says_why_leaves_nothing_behind_and_resumes(folder):
    (folder / "study.yaml").write_text(ENDLESS)
    logs = folder / "logs" / "s"
    ways = [
        ("workers", signal.SIGKILL, 1, "step 'permute': its process (signal 9) was killed"),
        ("command", signal.SIGTERM, 143, "Stopped."),
        ("command", signal.SIGKILL, -9, ""),
        ("snakemake", signal.SIGKILL, 1, "Snakemake's process was killed"),
    ]
    for whom, sent, status, message in ways:
        for started in logs.glob("permute_*"):
            started.unlink()
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "encoding": "utf-8"}
        with psutil.Popen([*RUN, "--out", "."], cwd=folder, **pipes) as command:
            wait_until(lambda: any(logs.glob("permute_*.log")) or command.poll() is not None)
            (snakemake,) = command.children()
            started = snakemake.children(recursive=True)
            workers = [process for process in started if not process.children()]
            for process in {"workers": workers, "command": [command], "snakemake": [snakemake]}[whom]:
                process.send_signal(sent)
            steps, errors = command.communicate()
        wait_until(lambda started=(snakemake, *started): not any(map(alive, started)))
        assert command.returncode == status
        assert message in errors
        assert "Traceback" not in errors
        assert "preshapes" not in steps
        assert not any((folder / "s").glob("permutations_*"))  # the job did not go on to its end
