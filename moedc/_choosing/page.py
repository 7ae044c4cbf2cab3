"""One HTML file that holds a table of designs, Plotly, and the scripts in ``assets``."""

import base64
import html
import json
import os
import string
from collections.abc import Callable, Sequence
from importlib import resources
from typing import IO, Any, NamedTuple

import numpy as np

from moedc._choosing.candidates import Candidates, Kind
from moedc._choosing.columns import Column
from moedc._choosing.progress import Progress, curves
from moedc._model.options import spelling
from moedc._model.sheets import apart
from moedc._util.atomic import replacing
from moedc._util.checks import check_flag
from moedc._util.typing import Floats, Indices
from moedc.plot._series import ordinary_rows
from moedc.tables._writing import format_header, option_cell, text_cell

MOST_ROWS, MOST_CELLS = 50_000, 5_000_000
SCRIPTS = (
    *("state", "elements", "scales", "limits", "scatter", "parallel", "table", "files"),
    *("model", "watch", "main"),
)


def plotly_script() -> str:
    """Return plotly.js, or say how to install it."""
    try:
        from plotly.offline import get_plotlyjs
    except ImportError:
        message = "the interactive page needs moedc's extra 'plotly': pip install plotly"
        raise ImportError(message, name="plotly") from None
    return get_plotlyjs()


class Page(NamedTuple):
    """What a page shows. The `remarks` stand under its title.

    `model` gives that panel's data for some of the rows. `keys` are ids by which marks outlast a
    reload, if the numbering of the candidates cannot serve.
    """

    title: str
    remarks: Sequence[str]
    candidates: Candidates
    progress: Progress | None = None
    model: Callable[[Indices], dict[str, Any] | None] | None = None
    keys: Indices | None = None


def write_page(
    target: str | os.PathLike[str] | IO[str], page: Page, model: bool, reload: float | None = None
) -> None:
    """Write the page, with or without its `model`. It may `reload` itself after so many seconds."""
    page = page if check_flag("model", model) else page._replace(model=None)
    if not len(page.candidates):
        raise ValueError("there is no design to show yet")
    plotly, assets = plotly_script(), resources.files(__package__) / "assets"
    data = json.dumps(_content(page) | {"reload": reload}, allow_nan=False)
    text = string.Template((assets / "page.html").read_text("utf-8")).substitute(
        title=html.escape(page.title),
        style=(assets / "page.css").read_text("utf-8"),
        data=data.replace("<", "\\u003c"),  # So that no name can end the element.
        plotly=plotly,
        script="\n".join((assets / f"{name}.js").read_text("utf-8") for name in SCRIPTS),
    )
    if not isinstance(target, str | os.PathLike):
        target.write(text)
        return
    with replacing(target) as file:
        file.write(text.encode(errors="replace"))


def _content(page: Page) -> dict[str, Any]:
    title, remarks, candidates, progress, model, keys = page
    rows, kinds = _rows_that_fit(candidates), candidates.kinds
    if len(rows) < len(candidates):
        remarks = [
            *remarks,
            f"This page holds the front and an even sample of the rest: {len(rows):,} of "
            f"{len(candidates):,} rows.",
        ]
    labels = tuple(kind.label for kind in Kind)
    name = apart("kind", {*candidates.by_name})
    kind = Column(name, kinds.astype(float), options=labels, is_text=True)
    lines = [] if progress is None else curves(progress, candidates)
    return {
        "title": title,
        "remarks": list(remarks),
        "columns": [_column(column, rows, candidates) for column in (*candidates.columns, kind)],
        "numbering": _column(candidates.numbering, rows, candidates),
        "knee": int(rows.searchsorted(candidates.knee())) if candidates.has_front else None,
        "model": model and model(rows),
        "keys": None if keys is None else packed(keys[rows].astype(float)),
        "progress": progress
        and {
            "unit": progress.unit,
            "spent": list(progress.spent),
            "curves": [{"title": title, "values": packed(values)} for title, values in lines],
        },
    }


def _rows_that_fit(candidates: Candidates) -> Indices:
    """Return the whole front, and as many other rows as a browser takes with ease."""
    front, others = np.flatnonzero(candidates.front), np.flatnonzero(~candidates.front)
    room = max(min(MOST_ROWS, MOST_CELLS // len(candidates.columns)) - len(front), 0)
    sample = np.linspace(0, len(others) - 1, min(room, len(others))).round().astype(int)
    return np.union1d(front, others[sample])


def _column(column: Column, rows: Indices, candidates: Candidates) -> dict[str, Any]:
    values = column.values[rows]
    absent = [""] if column.options is not None and np.isnan(values).any() else []
    if absent:  # On the page, a missing choice is one more option.
        values = np.nan_to_num(values, nan=len(column.options or ()))
    found: dict[str, Any] = {
        "name": column.name,
        "header": format_header([column.name]).removesuffix("\n"),
        "role": column.role,
        "values": packed(values),
        "log": column.log,
        "isText": column.is_text,
    }
    if column.role == "objective":
        found["maximize"] = bool(candidates.maximize[candidates.obj_names.index(column.name)])
    if column.name in candidates.bounds:
        found["required"] = packed(np.array(candidates.bounds[column.name]))
    if column.options is None:
        if column.role not in ("variable", "id"):
            ranges = (*_ordinary(values[candidates.front[rows]]), *_ordinary(values))
            found["ordinary"] = packed(np.array(ranges))
    elif column.is_text:
        found["options"] = [option or "" for option in column.options]
        found["cells"] = [*map(text_cell, found["options"])]
    else:
        found["options"] = [*map(spelling, column.options), *absent]
        found["cells"] = [*map(option_cell, column.options), *absent]
    return found


def _ordinary(values: Floats) -> tuple[float, float]:
    """Return the range of the values that are no outliers."""
    finite = values[np.isfinite(values)]
    kept = finite[ordinary_rows(finite[:, None])] if len(finite) else np.array([-np.inf, np.inf])
    return kept.min(), kept.max()


def packed(values: Floats) -> str:
    """Encode numbers exactly, NaN and infinities too, in half the room of their digits."""
    return base64.b64encode(values.astype("<f8").tobytes()).decode()
