import doctest
import inspect
from itertools import pairwise

import pytest

import shapetrend as st
from shapetrend.cli import main

FUNCTIONS = [getattr(st, name) for name in st.__all__ if name.islower()]


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda function: function.__name__)
def test_every_parameter_and_the_result_are_explained_and_the_example_runs(function, tmp_path, monkeypatch):
    text = inspect.getdoc(function)
    parameters, rest = text.split("\nParameters\n----------\n")[1].split("\n\nReturns\n-------\n")
    lines = parameters.splitlines()
    explained = [line.split(" : ")[0].strip("*") for line, below in pairwise(lines) if line[0] != " " == below[0]]
    assert sorted(explained) == sorted(set(inspect.signature(function).parameters) - {"unknown"})
    monkeypatch.chdir(tmp_path)
    main(["init", "leaves"])
    main(["init", "mice", "--example", "mice"])
    example = doctest.DocTestParser().get_doctest(rest, {"st": st}, function.__name__, None, None)
    failed, tried = doctest.DocTestRunner().run(example)
    assert tried and not failed
