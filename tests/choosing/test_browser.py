"""The page in headless Chromium, used by mouse, keyboard and touch."""

import csv
import os
import shlex
import shutil
import signal
from pathlib import Path

import numpy as np
import pytest
from lab_support import write_lab

import moedc
from moedc.tables import write_table

LAPTOP = {"viewport": {"width": 1366, "height": 768}}
PHONE = {"viewport": {"width": 375, "height": 700}, "has_touch": True, "is_mobile": True}
LAB = "explore lab.csv --problem lab.toml --out page.html"


class Page:
    """A tab, with what a reader does and sees there."""

    def __init__(self, tab):
        self.tab = tab

    def find(self, selector):
        self.tab.wait_for_selector("body[aria-busy=false]")
        return self.tab.locator(selector)

    def texts(self, selector):
        return [
            text.replace("\xa0", " ").strip() for text in self.find(selector).all_text_contents()
        ]

    def ids(self):
        return [int(text) for text in self.texts("#table tbody td.id:nth-child(2)")]

    def show(self, *kinds):
        for kind in kinds:
            self.find("#kinds").get_by_label(kind).check()

    def limit(self, label):
        return self.find("#limits").get_by_label(label, exact=True)

    def points(self):
        """Return the middles of the coloured points that are drawn, from left to right."""
        self.find("#scatter").scroll_into_view_if_needed()
        drawn = self.find("#scatter .trace").all()[:-1]  # The last has the marks.
        boxes = [point.bounding_box() for trace in drawn for point in trace.locator(".point").all()]
        return sorted((b["x"] + b["width"] / 2, b["y"] + b["height"] / 2) for b in boxes)

    def on_axis(self, name, *shares):
        axis = self.find("#parallel").get_by_label(name, exact=True)
        axis.scroll_into_view_if_needed()
        box = axis.bounding_box()
        return [(box["x"] + box["width"] / 2, box["y"] + (1 - s) * box["height"]) for s in shares]

    def drag(self, start, end):
        self.tab.mouse.move(*start)
        self.tab.mouse.down()
        self.tab.mouse.move(*end, steps=4)
        self.tab.mouse.up()

    def swipe(self, start, end):
        session = self.tab.context.new_cdp_session(self.tab)
        path = [[{"x": x, "y": y}] for x, y in np.linspace(start, end, 8).tolist()]
        for kind, points in zip(["Start", *["Move"] * 7, "End"], [*path, []], strict=True):
            if kind == "End":
                # A finger that lifts while it moves flings the page, which swallows the next tap.
                self.tab.wait_for_timeout(300)
            session.send(
                "Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": points}
            )

    def save(self, button):
        with self.tab.expect_download() as download:
            self.find(button).click()
        download.value.save_as(name := download.value.suggested_filename)
        return Path(name)

    def saved_rows(self, button="#csv"):
        with self.save(button).open(encoding="utf-8-sig", newline="") as file:
            return list(csv.reader(file))


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        # Without a graphics card, as on a remote desktop.
        flags = ["--disable-gpu", "--disable-software-rasterizer"]
        environment = os.environ | {"LD_PRELOAD": ""}  # It hangs with the sanitizers' library.
        program = shutil.which("chromium")
        yield playwright.chromium.launch(executable_path=program, args=flags, env=environment)


@pytest.fixture
def visit(needs, request, cli):
    """Open pages offline. An error, a dialog or a request for any other file fails the test."""
    needs("chromium", "chromium")
    write_lab()
    faults, contexts = [], []

    def open_page(name="page.html", device=LAPTOP):
        contexts.append(request.getfixturevalue("browser").new_context(offline=True, **device))
        tab, address = contexts[-1].new_page(), Path(name).resolve().as_uri()
        tab.set_default_timeout(120_000)  # A busy machine takes long to load Plotly.
        tab.on("pageerror", lambda error: faults.append(error))
        tab.on("console", lambda message: message.type == "error" and faults.append(message.text))
        tab.on("dialog", lambda dialog: faults.append(dialog.message) or dialog.dismiss())
        tab.on("request", lambda sent: sent.url != address and faults.append(sent.url))
        tab.goto(address)
        return Page(tab)

    yield open_page
    for context in contexts:
        context.close()
    assert not faults


def test_limits_typed_dragged_and_brushed_reach_every_panel(cli, visit):
    cli.ok(LAB)
    page = visit()
    assert page.ids() == [14, 13, 12, 11, 10]
    assert page.texts("#marked thead th")[1] == "id 12 (knee) ×"

    page.limit("yield from").press_sequentially("80")
    assert (page.ids(), page.texts("#count")) == ([14, 13, 12], ["3 of 5 rows"])
    assert page.find("#parallel .brush").count() == page.find("#scatter .brush").count() == 1
    assert page.find("#scatter .trace").first.locator(".point").count() == 2  # In grey.
    page.limit("ethanol").uncheck()
    assert page.ids() == [14]
    page.find("#reset").click()
    for typed, n_rows, is_refused in ("2,5", 2, False), ("1,500", 5, True), ("1,000.5", 5, False):
        page.limit("cost to").clear()
        page.limit("cost to").press_sequentially(typed)
        assert (len(page.ids()), any(page.texts("#limits .broken"))) == (n_rows, is_refused)
    page.find("#reset").click()

    _, (left, low), _, (right, high), _ = page.points()
    page.drag((left - 15, low + 12), (right + 15, high - 12))
    assert page.ids() == [13, 12, 11]
    assert 55 < float(page.limit("yield from").input_value()) < 60
    assert 6 < float(page.limit("cost to").input_value()) < 7

    page.drag(*page.on_axis("heat", 0.4, 1.04))  # From 44 upwards, on an axis from 20 to 80.
    assert page.ids() == [13, 12]
    assert float(page.limit("heat from").input_value()) == pytest.approx(44, abs=0.5)
    assert page.limit("heat to").input_value() == ""
    page.tab.mouse.click(*page.on_axis("heat", 0.5)[0])
    page.drag(*page.on_axis("solvent", 0.02, 0.3))
    assert page.ids() == [11]
    assert not page.limit("ethanol").is_checked()


def test_marks_sorting_kinds_and_what_is_saved(cli, visit):
    cli.ok(LAB)
    page = visit()
    page.tab.mouse.move(*page.points()[0])
    assert "solvent: water" in page.texts("#tip")[0]
    page.tab.mouse.click(*page.points()[0])
    page.find("#table tbody tr").first.click()
    page.find("#marked").get_by_label("Unmark id 12").click()
    assert page.texts("#scatter .annotation-text") == ["id 10", "id 14"]
    assert page.texts("#table tr.marked td.id") == ["14", "10"]
    assert [row[0] for row in page.saved_rows("#marked-csv")] == ["id", "10", "14"]

    page.show("dominated", "infeasible", "failed", "incomplete")
    assert len(page.points()) == 7
    assert "Without a value on these axes: 2 rows" in page.texts("#scatter-note")[0]
    assert page.texts("#table .broken") == ["3.5"]
    page.find("#x").select_option(label="heat")
    page.find("#y").select_option(label="solvent")
    assert len(page.points()) == 9
    assert page.texts("#scatter .ytick text") == ["water", "ethanol", "oil and wax"]

    page.find("#table").get_by_role("button", name="cost").click()
    assert page.ids() == [10, 11, 16, 12, 13, 15, 14, 17, 18]
    page.tab.keyboard.press("Enter")
    assert page.ids() == [14, 15, 13, 12, 11, 16, 10, 17, 18]
    page.limit("heat from").fill("80")
    assert page.saved_rows() == [
        ["id", "heat", "solvent", "yield", "cost", "impurity", "note", "kind"],
        ["14", "80", "oil and wax", "90", "10", "2", "viscous", "front"],
        ["16", "90", "ethanol", "99", "2", "3.5", "infeasible", "infeasible"],
        ["17", "85", "water", "", "", "", "boiled over", "failed"],
    ]

    copy = visit(page.save("#save"))
    assert (copy.ids(), copy.limit("heat from").input_value()) == ([14, 16, 17], "80")
    assert copy.texts("#scatter .annotation-text") == ["id 10", "id 14"]


def test_a_phone_taps_brushes_and_scrolls(cli, visit):
    cli.ok(LAB)
    page = visit(device=PHONE)
    assert page.find("html").evaluate("node => node.scrollWidth") == 375
    page.tab.touchscreen.tap(*page.points()[0])
    assert page.texts("#scatter .annotation-text") == ["id 12 (knee)", "id 10"]
    page.swipe(*page.on_axis("yield", 0.6, 1.03))
    assert page.ids() == [14, 13, 12]
    page.find("#limits-box summary").tap()
    page.limit("cost to").fill("7")
    assert [row[0] for row in page.saved_rows()] == ["id", "13", "12"]

    x, y = page.points()[2]
    before = page.tab.evaluate("scrollY")
    page.swipe((x, y), (x, y - 120))
    page.tab.wait_for_function(f"() => scrollY > {before} + 50")
    assert page.ids() == [13, 12]


def test_names_and_notes_stay_text(visit):
    tag = "</script><img src=x onerror=alert(1)>"
    gain, cost, kind = "<b>a&lt;%{x}", "=1+$x^2$<br>", "<a href='x'>kind</a>"
    notes = [tag, '=HYPERLINK("x")', "\t@SUM(1)", 'two\nlines, "quoted" é']
    options = ["<i>a</i>", "-b", "+c", "&lt;"]

    def fun(p):
        k = options.index(p[kind])
        return {gain: k, cost: k * k, "__proto__": notes[k], "kind": "@mine"}

    result = moedc.minimize(
        fun,
        variables={kind: moedc.Choice(options)},
        objectives={gain: "max", cost: "min"},
        algorithm="nsga2",
        max_evals=200,
        history=True,
        seed=1,
    )
    result.to_html("page.html", title=tag)
    page = visit()
    assert page.texts("h1") == [page.tab.title()] == [tag]
    assert page.texts("#scatter .xtitle, #scatter .ytitle") == [f"{gain} (max)", f"{cost} (min)"]
    page.find("#curve").select_option(index=1)
    assert page.texts("#progress .ytitle") == [f"greatest {gain}"]
    page.find("#x").select_option(label=kind)
    page.find("#colour").select_option(label=kind)
    assert (
        page.texts("#scatter .xtick text")
        == [t[1:] for t in page.texts("#legend > span")]
        == options
    )
    page.tab.mouse.move(*page.points()[0])
    assert f"__proto__: {tag}" in page.texts("#tip div")
    assert tag in page.texts("#table td")
    assert page.find("img, a, i, #layout b").count() == 0

    header, *rows = page.saved_rows()
    assert header[1:] == [
        kind,
        gain,
        f"'{cost}",
        "__proto__",
        "kind",
        "origin",
        "result_index",
        "_kind",
    ]
    assert [row[1] for row in rows] == ["&lt;", "'+c", "'-b", "<i>a</i>"]
    assert [row[4] for row in rows] == [notes[3], f"'{notes[2]}", f"'{notes[1]}", tag]
    assert {row[5] for row in rows} == {"'@mine"}
    assert visit(page.save("#save")).texts("h1") == [tag]


def test_ten_thousand_rows_are_all_limited_and_saved_exactly(cli, visit):
    rows = np.random.default_rng(0).random((10_000, 5))
    rows[7, :2] = -0.01, 1e30
    notes = [f"runs/{k}.pdf" for k in range(len(rows))]
    write_table("big.csv", ["f1", "f2", "f3", "x1", "x2", "report"], rows, texts=[notes])
    cli.ok("explore big.csv --out page.html")
    page = visit()
    page.show("dominated")
    assert page.texts("#range") == ["1 to 15 of 10,000"]
    assert "a sample of 1,000" in page.texts("#parallel-note")[0]
    assert "drawn at the edge: 1 row" in page.texts("#scatter-note")[0]
    assert page.texts("#scatter .ytick text")[-1] == "1"

    page.drag(*page.on_axis("x1", 0.2, 0.4))
    low, high = (float(page.limit(f"x1 {end}").input_value()) for end in ("from", "to"))
    wanted = rows[(low <= rows[:, 3]) & (rows[:, 3] <= high)]
    saved = np.array([row[:5] for row in page.saved_rows()[1:]], dtype=float)
    assert 1800 < len(saved) < 2200
    assert np.array_equal(saved, wanted[wanted[:, 0].argsort()])
    page.find("#next").click()
    assert page.texts("#range") == [f"16 to 30 of {len(wanted):,}"]
    page.find("#reset").click()
    page.limit("report contains").fill("/999")
    assert page.texts("#count") == ["11 of 10,000 rows"]


@pytest.mark.parametrize(
    ("table", "n_rows"),
    [("f1,x1\n3,1\n2,2\n", 1), ("f1,f2\n1e308,5\n-1e308,6\n", 2), ("f1,f2\nnan,nan\ninf,1\n", 2)],
    ids=["one objective", "vast numbers", "no front"],
)
def test_odd_tables_open(cli, visit, table, n_rows):
    Path("odd.csv").write_text(table)
    cli.ok("explore odd.csv --out page.html")
    page = visit()
    page.find("#zoom").check()
    assert len(page.ids()) == n_rows


def test_the_page_gives_the_flags_for_its_limits_on_objectives(cli, visit):
    cli.ok(LAB)
    page = visit()
    assert not page.find("#focus-box").is_visible()
    page.limit("yield from").press_sequentially("80")
    page.limit("cost to").press_sequentially("2,5")
    page.limit("ethanol").uncheck()
    (flags,) = page.texts("#focus")
    assert flags == '--focus "yield >= 80" --focus "cost <= 2.5"'
    cli.ok("ask lab.toml --state s.ckpt --batch 2", *shlex.split(flags))
    assert moedc.Optimizer.load("s.ckpt").focus == {"yield": (80, np.inf), "cost": (-np.inf, 2.5)}


def test_absent_variables_are_empty_and_a_variable_may_be_an_objective(visit):
    variables = {"on": moedc.Binary(), "fan": moedc.Choice(["a", "b"], when="on"), "x": (0, 1)}
    variables["speed"] = moedc.Real(1, 2, when="on")
    result = moedc.minimize(
        lambda p: {"y": p["x"] + p["on"] * (0.5 - p["x"]) / 4},
        variables=variables,
        derived={"twice": "2 * y"},
        objectives={"twice": "min", "x": "max"},
        max_evals=20,
        seed=1,
    )
    result.to_html("page.html")
    header, *rows = visit().saved_rows()
    cells = [dict(zip(header, row, strict=True)) for row in rows]
    assert header.count("x") == 1 and {row["on"] for row in cells} == {"0", "1"}
    assert all((row["fan"] == row["speed"] == "") == (row["on"] == "0") for row in cells)


def coating(p):
    if p["heat"] > 85:
        raise RuntimeError("it <b>boiled</b> over")
    return {"cost": p["heat"], "wear": 100 - p["heat"] + 30 * (p["resin"] == "soft")}


COATING = moedc.Problem(
    coating,
    variables={"heat": (20, 90), "resin": moedc.Choice(["hard", "soft"])},
    objectives={"cost": "min", "wear": "min"},
)
COATING_RUN = {"algorithm": "nsga2:pop_size=20", "seed": 1, "on_error": "skip"}


def test_the_model_panel_follows_the_result_and_the_marks(visit):
    moedc.minimize(COATING, max_evals=100, **COATING_RUN).to_html("page.html")
    page = visit()
    assert page.texts("#importance span") == ["heat", "resin"]
    assert page.texts("#importance small") == ["100%", "0%"]
    page.find("#result").select_option("wear")
    # The variances are 70² / 12 and 15².
    shares = [int(text[:-1]) for text in page.texts("#importance small")]
    assert shares == pytest.approx([64, 36], abs=2) and "well" in page.texts("#verdict")[0]
    curves = "nodes => nodes.map(node => node.data.map(trace => trace.y))"
    heat, resin = page.find("#effects > div").evaluate_all(curves)
    assert heat[2] == pytest.approx(np.linspace(80, 10, 13), abs=0.5)
    assert resin[0] == pytest.approx([resin[1][0], resin[1][0] + 30], abs=0.5)
    page.find("#table tbody tr").first.click()
    assert len(page.find("#effects > div").evaluate_all(curves)[0]) == 8
    for _ in range(2):
        page.find("#marked thead button").first.click()
    assert "Mark a design" in page.texts("#effects-note")[0]


def test_failures_say_why_and_constant_axes_are_left_out(visit):
    result = moedc.minimize(COATING, max_evals=200, **COATING_RUN)
    result.to_html("page.html", model=False)
    page = visit()
    assert not page.find("#model-box").is_visible()
    assert page.texts("#causes div") == [
        f"{result.n_failed} failed: RuntimeError: it <b>boiled</b> over"
    ]
    failed, marks = page.tab.evaluate("[KIND_LOOKS[5].colour, MARK_COLOURS]")
    rgb = np.array([[*bytes.fromhex(colour[1:])] for colour in (failed, *marks)])
    assert np.linalg.norm(rgb[1:] - rgb[0], axis=1).min() > 80
    hard = [{"heat": heat, "resin": "hard"} for heat in (30, 40, 50)]
    moedc.evaluate(COATING, hard, checkpoint="run.ckpt")
    moedc.Optimizer.load("run.ckpt").result().to_html("page.html")
    page = visit()
    assert page.texts("#parallel .name") == ["cost (min)", "wear (min)", "heat"]
    assert "The same in all these rows: resin = hard." in page.texts("#parallel-note")[0]


def test_noisy_results_have_error_bars(visit):
    zdt1 = moedc.get_problem("zdt1", n_var=2)
    result = moedc.minimize(zdt1, algorithm="bayes:noisy=True", max_evals=12, seed=1)
    result.to_html("page.html")
    page = visit()
    assert page.find("#scatter .yerror").count() == len(result.X)
    drawn = page.find("#scatter .drawing").evaluate("node => node.data[0].error_y.array")
    assert sorted(drawn) == pytest.approx(sorted(result.estimates.std[:, 1]))


def test_a_watched_page_follows_the_job_and_keeps_the_view(cli, visit):
    watcher = cli.start("explore --state run.ckpt --watch")

    def wait_for(words):
        assert any(words in line for line in watcher.stderr)

    wait_for("waiting")
    moedc.minimize(COATING, max_evals=40, checkpoint="run.ckpt", **COATING_RUN)
    wait_for("wrote run.html")
    page = visit("run.html")
    page.show("dominated")
    page.limit("cost to").fill("60")
    page.limit("soft").uncheck()
    page.find("#table tbody tr").first.click()
    marks = [text.split()[1] for text in page.texts("#marked thead th")[1:]]
    saved = page.save("#save")
    moedc.minimize(COATING, max_evals=100, checkpoint="run.ckpt", **COATING_RUN)
    page.tab.locator("#remarks", has_text="100 evaluations").wait_for()
    assert page.limit("cost to").input_value() == "60" and not page.limit("soft").is_checked()
    assert [text.split()[1] for text in page.texts("#marked thead th")[1:]] == marks
    assert page.find("#kinds").get_by_label("dominated").is_checked()
    assert page.find("#follow").is_visible() and not visit(saved).find("#follow").is_visible()
    watcher.send_signal(signal.SIGINT)
    assert watcher.wait(60) == 0
    page.tab.reload()
    assert not page.find("#follow").is_visible() and page.limit("cost to").input_value() == "60"
