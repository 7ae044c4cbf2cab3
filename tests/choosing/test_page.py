"""What goes into the page and the notebook view."""

import base64
import io
import json
import re
import sys
from collections import Counter
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pytest
from lab_support import write_lab

import moedc
from moedc.indicators import hypervolume, reference_point

RUN = {"algorithm": "nsga2:pop_size=10", "max_evals": 200, "seed": 1}


def fun(x):
    return None if x[0] > 0.95 else (x[0], x[1] - x[0] ** 0.5, 0.1 - x[1])


def run(**keywords):
    return moedc.minimize(fun, [(0, 1)] * 2, n_obj=2, n_ineq=1, **RUN | keywords)


def unpack(text):
    return np.frombuffer(base64.b64decode(text), "<f8")


def content(front):
    """Return the page's data, and its columns by name."""
    front.to_html(stream := io.StringIO())
    data = json.loads(re.search(r'id="data">(.*?)</script>', stream.getvalue())[1])
    columns = {}
    for column in data["columns"]:
        values = unpack(column["values"])
        options = column.get("options")
        columns[column["name"]] = np.array(options)[values.astype(int)] if options else values
    return data, columns


def test_every_evaluation_is_on_the_page_with_its_kind():
    result = run()
    (data, columns), table = content(result), result.evaluations
    kind, (f1, f2, g) = columns["kind"], table.values.T
    assert np.array_equal(columns["f2"], f2, equal_nan=True)
    assert np.array_equal(kind == "failed", table.X[:, 0] > 0.95)
    assert np.array_equal(kind == "infeasible", g > 0)
    beaten = [((g <= 0) & (f1 <= a) & (f2 <= b) & (f1 + f2 < a + b)).any() for a, b in table.F]
    assert np.array_equal(
        (kind == "dominated")[kind != "front"], ((g <= 0) & beaten)[kind != "front"]
    )
    assert set(kind) == {"front", "thinned out", "dominated", "infeasible", "failed"}
    indices = columns["result_index"][kind == "front"].astype(int)
    assert np.array_equal(result.F[indices], table.F[kind == "front"])
    assert columns["result_index"][data["knee"]] == result.knee()


def test_convergence_follows_the_evaluations():
    result = run()
    progress, table = content(result)[0]["progress"], result.evaluations
    fronts = [table.F[:n][table.feasible[:n]] for n in progress["spent"]]
    corner = reference_point(np.vstack([F[moedc.is_nondominated(F)] for F in fronts if len(F)]))
    volumes = np.array([hypervolume(F, corner) for F in fronts])
    volume, _, least = (unpack(curve["values"]) for curve in progress["curves"])
    assert progress["spent"][-1] == 200
    assert volume == pytest.approx(100 * volumes / volumes[-1])
    assert least[-5:].tolist() == [F[:, 1].min() for F in fronts[-5:]]


def test_a_campaign_that_closes_in_on_a_narrow_front_rises_as_its_result_says(cli):
    Path("p.toml").write_text('[variables]\nx = [0, 1]\n[objectives]\ngain = "max"\ncost = "min"')
    for k in range(5):
        cli.ok("ask p.toml --state s --batch 4 --out b.csv")
        ids = moedc.Optimizer.load("s").evaluations.ids[-4:]
        rows = [f"{n},{10 * k + j / 10},{50 - 10 * k + j / 10}" for j, n in enumerate(ids)]
        Path("b.csv").write_text("\n".join(["id,gain,cost", *rows]))
        cli.ok("tell --state s b.csv")
    said = re.findall(r"([\d.]+)%  +\+", cli.ok("result --state s").err)
    volume = unpack(
        content(moedc.Optimizer.load("s").result())[0]["progress"]["curves"][0]["values"]
    )
    assert (np.diff(volume[3::4]) > 5).all()
    assert [f"{share:.1f}" for share in volume[3::4]] == said


def test_without_evaluations_the_page_has_the_front_and_any_history():
    result = run(evaluations=False, history=True, archive=True)
    data, columns = content(result)
    assert np.array_equal(columns["x1"], result.X[:, 0])
    assert data["progress"]["spent"] == [shot.n_evals for shot in result.history]
    data, columns = content(result.archive)
    assert (data["progress"], len(columns["x1"])) == (None, len(result.archive.X))


def test_an_infeasible_result_says_so():
    with pytest.warns(moedc.InfeasibleWarning):
        result = moedc.minimize(lambda x: (np.nan, np.nan, 1 + x[0]), [(0, 1)], n_ineq=1, **RUN)
    data, columns = content(result)
    assert (set(columns["kind"]), data["knee"]) == ({"infeasible"}, None)
    assert "No feasible design" in data["remarks"][0]
    assert "No feasible design" in result._repr_html_()


def test_a_run_that_has_not_begun_has_no_page():
    result = moedc.Optimizer(moedc.Problem(None, [(0, 1)]), "nsga2").result()
    with pytest.raises(ValueError, match="no design to show yet"):
        result.to_html(io.StringIO())
    assert "0 designs on the front" in result._repr_html_()


def test_noisy_results_go_by_their_estimates():
    zdt1 = moedc.get_problem("zdt1", n_var=2)
    result = moedc.minimize(zdt1, algorithm="bayes:noisy=True", max_evals=12, seed=1)
    data, columns = content(result)
    assert columns["f2_estimate"][data["knee"]] == result.estimates.F[result.knee(), 1]
    assert Counter(columns["kind"]) == {"front": len(result.F), "dominated": 12 - len(result.F)}


def test_a_huge_table_is_sampled_openly_and_keeps_its_front(monkeypatch):
    monkeypatch.setattr("moedc._choosing.page.MOST_ROWS", 50)
    data, columns = content(result := run())
    assert (len(columns["id"]), sum(columns["kind"] == "front")) == (50, len(result.F))
    assert "50 of 200 rows" in data["remarks"][-1]
    assert columns["result_index"][data["knee"]] == result.knee()


def test_only_the_page_needs_plotly(cli, monkeypatch):
    write_lab()
    monkeypatch.setitem(sys.modules, "plotly.offline", None)
    assert "pip install plotly" in cli.refused("explore lab.csv --problem lab.toml --out a.html")
    with pytest.raises(ImportError, match="pip install plotly"):
        run().to_html("a.html")
    assert not Path("a.html").exists()
    assert "<table>" in run()._repr_html_()


def test_the_page_never_replaces_a_table(cli):
    write_lab()
    assert "must end in .html" in cli.refused("explore lab.csv --problem lab.toml --out lab.csv")
    assert "FILE --state is required" in cli.refused("explore --out a.html")


class Shown(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.texts = set(), []
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)

    def handle_data(self, text):
        self.texts.append(text)


NAME, NOTE = "<script>$a$ &amp;", "<iframe src=x>"
CELL = f"""
import moedc
result = moedc.minimize(
    lambda p: {{{NAME!r}: p["x"], "cost": p["x"] ** 2, "note": {NOTE!r}}},
    variables={{"x": (0, 1), "solvent": moedc.Choice(["<u>water</u>"])}},
    objectives={{{NAME!r}: "max", "cost": "min"}},
    algorithm="nsga2:pop_size=30", max_evals=90, seed=1,
)
print(result.knee(), end="")
display(result.evaluations)
result
"""


def test_a_real_kernel_shows_a_result_as_text_and_a_picture(tmp_path, monkeypatch):
    from jupyter_client.manager import run_kernel

    for name in ("IPYTHONDIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR"):
        monkeypatch.setenv(name, str(tmp_path))
    messages = []
    with run_kernel(startup_timeout=120) as client:
        reply = client.execute_interactive(CELL, output_hook=messages.append, timeout=120)
    assert reply["content"]["status"] == "ok"
    outputs = [m for m in messages if m["msg_type"] not in ("status", "execute_input")]
    assert [m["msg_type"] for m in outputs] == ["stream", "display_data", "execute_result"]
    table, front = (Shown(m["content"]["data"]["text/html"]) for m in outputs[1:])
    assert front.texts[front.texts.index("knee") - 1] == outputs[0]["content"]["text"]
    assert {f"{NAME} (max)", f"best {NAME}", NOTE, "<u>water</u>"} <= set(front.texts)
    assert {"Evaluations: 90 done", "89", NAME, NOTE} <= set(table.texts)
    assert "img" in front.tags
    assert not {"script", "iframe", "u"} & (front.tags | table.tags)
