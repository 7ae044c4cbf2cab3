"""A study's report: one HTML file that needs no other, and runs no script."""

import base64
from collections.abc import Mapping
from html import escape
from typing import Any

from moedc.studies._analysis.scores import Scores
from moedc.studies._report import plots
from moedc.studies._report.figures import as_svg, attainment, box_plots, curves, fronts, mean_ranks
from moedc.studies._report.formats import ReportTable, as_html
from moedc.studies._report.summary import seed_table, setting_tables

_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1c1c1c; background: #fff;
       max-width: 84rem; margin: 2rem auto; padding: 0 1.2rem; overflow-wrap: break-word; }
h2 { margin-top: 2.5rem; border-bottom: 1px solid #ccc; }
h3 { margin: 1.6rem 0 .4rem; }
nav a { margin-right: 1rem; display: inline-block; }
a { color: #0062a0; }
.wide { overflow-x: auto; }
table { border-collapse: collapse; font-size: 13px; font-variant-numeric: tabular-nums; }
th, td { padding: .2rem .6rem; text-align: left; white-space: nowrap; vertical-align: top; }
thead { border-block: 1.5px solid #333; }
tbody { border-bottom: 1px solid #333; }
tbody tr:nth-child(even) { background: #f4f6f8; }
.settings td:last-child { white-space: normal; }
.note, figcaption { color: #555; font-size: 13px; max-width: 60rem; }
figure { margin: .8rem 0; break-inside: avoid; }
img { max-width: 100%; }
summary { cursor: pointer; margin-top: 1rem; }
"""


def page(result: Scores, tables: Mapping[str, list[ReportTable]]) -> str:
    """Return the report, which opens with the given sections of tables."""
    sections = {heading: as_html(group) for heading, group in tables.items() if group}
    if len(result.algorithms) > 1:
        sections["Mean ranks"] = _figure(mean_ranks(result), plots.ranks_caption(result))
    sections["Problem by problem"] = _contents("problem", result.problems) + "".join(
        _problem(result, k) for k in range(len(result.problems))
    )
    sections["Settings, seeds and versions"] = (
        f'<div class="settings">{as_html(setting_tables(result))}<details>'
        f"<summary>The seed of every run</summary>{as_html([seed_table(result)])}"
        "</details></div>"
    )
    title = escape(result._plan["title"])
    body = "".join(
        f'<h2 id="section{k}">{escape(heading)}</h2>\n{content}\n'
        for k, (heading, content) in enumerate(sections.items())
    )
    return (
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>{title}</title>\n<style>{_STYLE}</style>\n</head>\n<body>\n<h1>{title}</h1>\n"
        f"<p>Algorithms: {len(result.algorithms)}. Problems: {len(result.problems)}. "
        f"Runs of each on each: {result.runs}. Study seed: {result._plan['seed']}.</p>\n"
        f"{_contents('section', tuple(sections))}{body}</body>\n</html>\n"
    )


def _contents(prefix: str, headings: tuple[str, ...]) -> str:
    links = (f'<a href="#{prefix}{k}">{escape(heading)}</a>' for k, heading in enumerate(headings))
    return f"<nav>{' '.join(links)}</nav>\n"


def _problem(result: Scores, k: int) -> str:
    captions = {
        fronts: plots.fronts_caption(result, k),
        attainment: plots.attainment_caption(result, k),
        curves: plots.curves_caption(result),
        box_plots: "Final scores: each run as a dot, with the quartiles and the median.",
    }
    figures = "".join(_figure(draw(result, k), caption) for draw, caption in captions.items())
    return f'<h3 id="problem{k}">{escape(result.problems[k])}</h3>\n{figures}'


def _figure(figure: Any, caption: str) -> str:
    if figure is None:
        return ""
    source = "data:image/svg+xml;base64," + base64.b64encode(as_svg(figure)).decode()
    return (
        f'<figure><img alt="{escape(caption)}" src="{source}">'
        f"<figcaption>{escape(caption)}</figcaption></figure>\n"
    )
