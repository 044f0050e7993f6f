import os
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


@pytest.fixture
def run(tmp_path, monkeypatch):
    """A function that runs a script which ends with some code, and gives its failure and its process's number."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "script.py").write_text(SCRIPT)
    with closing(Workers()) as workers:

        def run(then="pass"):
            failure = workers.run("script.py", SimpleNamespace(output="pid", then=then, resources={}))
            return failure, int((tmp_path / "pid").read_text())

        run.workers = workers
        yield run


def test_jobs_share_a_process_until_one_fails(run):
    (failure, first), (_, second) = run("print('noise'); os.write(1, b'noise'); os.chdir('..')"), run()
    assert (failure, first) == (None, second)
    assert run("sys.exit('error: why')") == ("error: why", first)
    assert not psutil.pid_exists(first)
    failure, third = run("1 / 0")
    assert "ZeroDivisionError" in failure
    assert third != first


@pytest.mark.skipif(os.name != "posix", reason="forks")
def test_a_killed_job_is_a_failure_and_its_helper_ends_too(run, tmp_path):
    helper = "import time; (child := os.fork()) or time.sleep(1e6); pathlib.Path('helper').write_text(str(child))"
    failure, _ = run(f"{helper}; os.kill(os.getpid(), 9)")
    with suppress(psutil.NoSuchProcess):
        child = psutil.Process(int((tmp_path / "helper").read_text()))
        for _ in range(1200):
            if child.status() == psutil.STATUS_ZOMBIE:
                break
            time.sleep(0.05)
        else:
            child.kill()
            pytest.fail("the helper lingers")
    assert "lack of memory" in failure


def test_a_worker_ends_with_its_input(run):
    run()
    (worker,) = run.workers._all
    worker.stdin.close()  # as when Snakemake is killed
    assert worker.wait(60) == 0
