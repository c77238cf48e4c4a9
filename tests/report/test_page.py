from dataclasses import replace
from html.parser import HTMLParser

from noodle_mzn import Result, Settings, synthesize
from noodle_mzn.core.result import Champion
from noodle_mzn.report.page import report_html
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
    for text in ("<b>m.mzn", "<script>x[1..4]", "<i>a", "{{b}}", "</td><iframe>", "Before", "no objective"):
        assert text in page.text
    assert page.tags.count("article") == len(result.operators) > 0
    assert f"{result.operators[0].evidence[0].neighbours:,} neighbours of" in page.text


def test_a_report_without_operators_or_generations(tmp_path):
    result = Result(tmp_path, 1, 0, (), model="tsp.mzn", instances=("train1.dzn",), notes=("It was cut short.",))
    result = replace(result, search="paper", champion=Champion("swap(A, B)", 1.5, True, False))
    page = Page(report_html(result, [instance("tsp").graph], []))
    for text in ("No operator", "It was cut short.", "before its first generation", "all_diff_next", "not admissible"):
        assert text in page.text
