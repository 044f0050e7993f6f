import sys
from importlib.metadata import version

import pytest

import shapetrend.pipeline
from shapetrend.bundle import ROOT
from shapetrend.pipeline.engine import TESTED_RELEASES, register_executor


def test_the_pinned_snakemake_is_a_tested_one():
    pins = (ROOT / "envs" / "requirements.txt").read_text("utf-8")
    assert any(f"\nsnakemake=={release}." in pins for release in TESTED_RELEASES)


@pytest.mark.parametrize("untested", ["9.270.0", "10.0.0", "unknown"])
def test_an_untested_snakemake_keeps_its_own_executor(untested, capsys):
    assert not register_executor(untested)
    assert untested in capsys.readouterr().err


def test_an_executor_that_cannot_be_imported_is_passed_over(monkeypatch):
    monkeypatch.delattr(shapetrend.pipeline, "executor", raising=False)
    monkeypatch.setitem(sys.modules, "shapetrend.pipeline.executor", None)
    assert not register_executor(version("snakemake"))
