import pandas as pd
import pytest

from shapetrend.report import blocks
from shapetrend.report.reproduction import verdict_of, within_chance, within_last_digit


@pytest.mark.parametrize(
    ("paper", "ours", "agrees"),
    [
        ("0.794", 0.7948, True),
        ("0.794", 0.7880, False),
        ("0.40", 0.42, False),
        ("0.4", 0.42, True),
        ("1e-4", 3e-4, False),
    ],
)
def test_a_computed_number_agrees_within_the_last_digit(paper, ours, agrees):
    assert within_last_digit("", paper, ours).agrees is agrees


@pytest.mark.parametrize(("ours", "agrees"), [(1.149, True), (1.151, False), (0.849, False)])
def test_a_simulated_number_agrees_within_three_combined_errors(ours, agrees):
    assert within_chance("", "1", ours, (0.03, 0.04)).agrees is agrees


def test_verdicts():
    found = [verdict_of(agrees, inferred) for agrees in (True, False, None) for inferred in (False, True)]
    assert found == ["agrees", "agrees (setting inferred)", "differs", "differs", "", ""]


def test_a_table_escapes_its_text_and_rounds_its_numbers():
    html = blocks.table(pd.DataFrame({"<i>": ["<b>x</b>"], "p": [0.012345], "n": [float("nan")]}), "a & b", "a b.csv")
    for expected in ("&lt;i&gt;", "&lt;b&gt;x&lt;/b&gt;", ">0.0123<", ">–<", "a &amp; b", 'href="a%20b.csv"'):
        assert expected in html
