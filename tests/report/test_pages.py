import re

from shapetrend.report.index import write_index
from shapetrend.report.page import write_page


def test_the_contents_follow_the_findings_and_lead_to_each_heading(tmp_path):
    body = '<h1>a &lt;b&gt;</h1><h2 class="label">Findings</h2><p>x</p><h2>&lt;i&gt;</h2><h2>Size</h2><h2>Size</h2>'
    write_page(tmp_path / "page.html", body)
    page = (tmp_path / "page.html").read_text("utf-8")
    anchors = re.findall('href="#(.*?)"', page)
    assert anchors == re.findall('<h2 id="(.*?)"', page)
    assert len(set(anchors)) == 4
    assert page.index("<p>x") < page.index("<nav") < page.index(f'id="{anchors[1]}"')
    assert not re.search("<i>|<script", page)


def test_the_index_counts_verdicts_and_folds_what_needs_oai_data(tmp_path):
    rows = ["Rats: a,1,1,agrees", "Rats: b,1,2,differs", *["Femur: c,1,3,needs OAI data"] * 3]
    (tmp_path / "reproduction.csv").write_text("\n".join(["claim,paper,ours,verdict", *rows]))
    write_index(tmp_path / "index.html", [], simulated=False, compared=True)
    page = (tmp_path / "index.html").read_text("utf-8")
    assert re.findall(r"<b>(\d+)</b> (.*?)</li>", page) == [("1", "agrees"), ("1", "differs"), ("3", "need OAI data")]
    shown, folded = page.split("<details>")
    assert (shown.count("<tr><td>"), folded.count("<tr><td>")) == (2, 3)


def test_a_second_study_does_not_drop_the_first_from_the_index(tmp_path):
    for name in "first", "second":
        (tmp_path / name).mkdir()
        (tmp_path / name / "summary.json").write_text('{"synthetic": false}')
        (tmp_path / name / "report.html").write_text(f'<p class="answer">The {name} answer.</p>')
    write_index(tmp_path / "index.html", ["second"], simulated=False, compared=False)
    page = (tmp_path / "index.html").read_text("utf-8")
    assert re.findall(r"Report: (\w+)</b></a>(.*?)<br>", page) == [("second", ""), ("first", " (from an earlier run)")]
