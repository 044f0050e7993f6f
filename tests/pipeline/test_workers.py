import os
import sys
import time
from contextlib import closing, suppress
from types import SimpleNamespace

import psutil
import pytest

from shapetrend.pipeline.workers import Workers

SCRIPT = """
import os, pathlib, sys
assert "earlier" not in globals()
earlier = True
pathlib.Path(snakemake.output).write_text(str(os.getpid()))
exec(snakemake.then)
"""


@pytest.fixture(params=[False, True] if sys.platform == "linux" else [False], ids=lambda forks: f"forks={forks}")
def run(request, tmp_path, monkeypatch):
    """A function that runs a script which ends with some code, and gives its failure and its process's number."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "script.py").write_text(SCRIPT)
    with closing(Workers(request.param)) as workers:

        def run(then="pass"):
            failure = workers.run("script.py", SimpleNamespace(output="pid", then=then, resources={}))
            return failure, int((tmp_path / "pid").read_text())

        run.workers = workers
        yield run


def wait_for_end(pid):
    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(pid)
        for _ in range(1200):
            if process.status() == psutil.STATUS_ZOMBIE:
                return
            time.sleep(0.05)
        process.kill()
        pytest.fail("the process lingers")


def test_jobs_share_a_process_until_one_fails(run):
    (failure, first), (_, second) = run("print('noise'); os.write(1, b'noise'); os.chdir('..')"), run()
    assert (failure, first) == (None, second)
    assert run("sys.exit('error: why')") == ("error: why", first)
    wait_for_end(first)
    failure, third = run("1 / 0")
    assert "ZeroDivisionError" in failure
    assert third != first


@pytest.mark.skipif(os.name != "posix", reason="forks")
def test_a_killed_job_is_a_failure_and_its_helper_ends_too(run, tmp_path):
    helper = "import time; (child := os.fork()) or time.sleep(1e6); pathlib.Path('helper').write_text(str(child))"
    failure, _ = run(f"{helper}; os.kill(os.getpid(), 9)")
    wait_for_end(int((tmp_path / "helper").read_text()))
    assert "(signal 9) was killed" in failure


def test_a_worker_ends_with_its_input(run):
    _, pid = run()
    (worker,) = run.workers._all
    worker.requests.close()  # as when Snakemake is killed
    wait_for_end(pid)


def test_workers_that_were_killed_while_idle_are_replaced(run):
    _, first = run()
    (worker,) = run.workers._all
    parent = psutil.Process(first).parent()
    (psutil.Process(first) if parent.pid == os.getpid() else parent).kill()
    wait_for_end(first)
    while not worker.has_ended():
        time.sleep(0.01)
    failure, second = run()
    assert failure is None
    assert second != first
