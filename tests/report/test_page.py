from dataclasses import replace
from html.parser import HTMLParser

from noodle_mzn import Result, Settings, synthesize
from noodle_mzn.core.result import Champion
from noodle_mzn.ndl import parse
from noodle_mzn.report.page import report_html
from noodle_mzn.synthesis.evaluation.verification import Evidence, Move
from tests.report import results
from tests.support import instance

HOSTILE = """include "globals.mzn";
enum Item = {'<i>a', '{{b}}', '"c"', d};
array[1..4] of var Item: '<script>x';
constraint :: "<img src=y>" alldifferent('<script>x'); % </td><iframe>
solve satisfy;
"""


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.links, self.ids, self.text = [], [], set(), ""
        self.feed(html)
        self.text = " ".join(self.text.split())

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for key, value in attributes if key in ("href", "src")]
        self.ids |= {f"#{value}" for key, value in attributes if key == "id"}

    def handle_data(self, data):
        self.text += data


def test_a_run_writes_a_whole_report_in_which_names_stay_text(tmp_path):
    model = tmp_path / "<b>m.mzn"
    model.write_text(HOSTILE)
    result = synthesize(model, output=tmp_path / "out", settings=Settings(budget=150, keep=2, jobs=1))
    html = (result.folder / "report.html").read_text()
    page = Page(html)
    assert not {"script", "img", "iframe", "b", "i", "link"} & set(page.tags)
    assert "url(" not in html
    assert all(link in page.ids or (result.folder / link).is_file() for link in page.links)
    for text in ("<b>m.mzn", "<script>x[1..4]", "<i>a", "{{b}}", "</td><iframe>", "Before"):
        assert text in page.text
    assert page.tags.count("article") == len(result.operators) > 0
    assert f"{result.operators[0].evidence[0].neighbours:,} neighbours of" in page.text


def test_a_report_without_operators_or_generations(tmp_path):
    result = Result(tmp_path, 1, 0, (), model="tsp.mzn", instances=("train1.dzn",), notes=("It was cut short.",))
    result = replace(result, search="paper", champion=Champion("swap(A, B)", 1.5, True, False))
    page = Page(report_html(result, [instance("tsp").graph], []))
    for text in ("No operator", "It was cut short.", "before its first generation", "all_diff_next", "not admissible"):
        assert text in page.text


def page_of(result):
    example = Move(0, (2, 3, 4, 5, 6, 1), (), 0, (0, 2))
    kept = [Evidence(parse(each.text), {}, {}, 0, 0, (), example, 6, 2, 2, None) for each in result.operators]
    return Page(report_html(result, [instance("tsp").graph], kept))


def test_operators_have_their_line_their_gain_and_a_picture_of_what_they_free():
    page = page_of(results.result(results.operator("op01", 0.031, 0.008), results.operator("op02", 0.004, 0.009)))
    for text in ("op01 evolved Frees a cell for op01", "+3.1% ± 0.8 helps", "2 of 6 cells are freed", "Free CellA."):
        assert text in page.text
    assert "± 0.9 helps" not in page.text
    assert "No operator helps on this model" in page_of(results.result(results.operator("op01", 0, 0.01))).text
    unranked = page_of(results.result(results.operator("op01"))).text
    assert "were not ranked" in unranked and "Gain" not in unranked


def test_the_page_leads_with_the_operator_most_worth_using_and_what_to_run():
    text = page_of(results.result(results.operator("op01", 0.2, 0.3), results.operator("op02", 0.1, 0.01))).text
    lead = (
        "Most worth using op02 · Frees a cell for op02. Solve with themnoodle solve m.mzn DATA --operators THIS_FOLDER"
    )
    assert text.index(lead) < text.index("op02 relax") < text.index("op01 relax")


def test_the_report_of_a_solve():
    solve = results.solve((1, 1300, "<script>"), (2, 1200, "op01"), bound=1200, optimal=True)
    page = page_of(results.result(results.operator("op01"), solve=solve))
    for text in ("Objective 1,200, proved optimal. The bound is 1,200.", "<script> (1)", "op01 operator 4.51"):
        assert text in page.text
    assert "op01 made improvements" in page.text and "generation" not in page.text
    assert "script" not in page.tags and {link for link in page.links if link[0] == "#"} <= page.ids


def test_the_report_of_a_solve_that_gained_nothing():
    page = page_of(results.result(results.operator("op01"), solve=results.solve((1, 9, "annealing"))))
    assert "not proved optimal. No bound is known." in page.text and "No operator helped" in page.text
    assert "before trying op02" in page_of(results.result(results.operator("op02"), solve=results.solve())).text
    page = page_of(results.result(solve=replace(results.solve(), gains=())))
    assert "No solution was found" in page.text and "used no given or synthesized operator" in page.text
