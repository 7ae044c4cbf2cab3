"""A study's figures as PDF files for a paper of two columns, and the LaTeX that includes them."""

import functools
import re
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from moedc._util.atomic import replacing
from moedc.plot import _style
from moedc.studies._analysis.scores import Scores
from moedc.studies._report import plots
from moedc.studies._report.figures import side_by_side
from moedc.studies._report.latex import figure_floats
from moedc.studies._running.store import write_text

WIDTH, HEIGHT = 3.4, 2.0  # Inches, of a picture in one column.
SPAN = 5.7  # Of a row of panels, without their gaps.
# Publishers refuse the Type 3 fonts that matplotlib embeds by default.
_LOOK: Any = {"font.size": 8, "pdf.fonttype": 42, "lines.linewidth": 1.1}

Panel = tuple[str, Callable[[], Any]]  # A file's name, and what makes its figure.


def write_figures(result: Scores, folder: Path) -> None:
    """Write the folder ``figures``, and ``figures.tex``."""
    import matplotlib

    (folder / "figures").mkdir(exist_ok=True)
    floats, taken = [], set[str]()
    with matplotlib.rc_context(_LOOK), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        for caption, panels, is_wide in _floats(result):
            names = [_file_name(stem, taken) for stem, _ in panels]
            for name, (_, make) in zip(names, panels, strict=True):
                with replacing(folder / name) as file:
                    make().savefig(file, format="pdf", dpi=300, metadata={"CreationDate": None})
            floats.append((caption, names, is_wide))
    write_text(folder / "figures.tex", figure_floats(floats, folder.absolute().name))


def _floats(result: Scores) -> Iterator[tuple[str, list[Panel], bool]]:
    """Yield each float's caption and pictures, and whether it spans two columns."""
    if len(result.algorithms) > 1:
        for name in result.indicators:
            draw = functools.partial(plots.ranks, result, name)
            make = functools.partial(_figure, draw, height=plots.ranks_height(result))
            yield plots.ranks_caption(result), [(f"ranks_{name}", make)], False
    for k, label in enumerate(result.problems):
        panels: list[Panel] = []
        for name in result._traced_indicators():
            draw = functools.partial(plots.curves, result, name, label, result._unit_of_work(k))
            panels.append((f"{name}_{label}", functools.partial(_figure, draw, label)))
        yield f"{label}. {plots.curves_caption(result)}", panels, len(panels) > 1
        if (n_obj := len(result._reference_sets[k].signs)) == 2:
            draw = functools.partial(plots.attainment, result, k, 50)
            make = functools.partial(_figure, draw, label)
        else:
            found = plots.surfaces(result, k, 50) if n_obj == 3 else plots.median_fronts(result, k)
            n_columns = 3 if n_obj <= 6 else 2
            make = functools.partial(side_by_side, result, k, found, SPAN / n_columns, n_columns)
        if n_obj in (2, 3):
            name, caption = "attainment", plots.attainment_caption(result, k)
        else:
            name, caption = "fronts", plots.fronts_caption(result, k)
        yield f"{label}. {caption}", [(f"{name}_{label}", make)], n_obj != 2


def _figure(draw: Callable[[Any], None], title: str = "", height: float = HEIGHT) -> Any:
    """Return a figure of one drawing, with any legend beside the axes."""
    from matplotlib.figure import Figure

    figure = Figure((WIDTH, height), layout="constrained")
    draw(ax := figure.add_subplot())
    if title:
        _style.set_title(ax, title)
        handles, labels = ax.get_legend_handles_labels()
        if legend := ax.get_legend():
            labels = [text.get_text() for text in legend.get_texts()]
            handles = [*filter(None, legend.legend_handles)]
            legend.remove()
        n_columns = min(max(int(48 / (max(map(len, labels), default=0) + 6)), 1), 4)
        options = {"frameon": False, "fontsize": "small", "columnspacing": 1, "ncols": n_columns}
        figure.legend(handles, labels, loc="outside lower center", **options)
        figure.set_figheight(height + 0.13 * -(-len(labels) // n_columns))
    return figure


def _file_name(stem: str, taken: set[str]) -> str:
    """Return a new name that every file system and LaTeX take."""
    name = stem = re.sub(r"[^a-z0-9_]+", "-", stem.lower()).strip("-")[:80]
    while name in taken:
        name = f"{stem}-{len(taken)}" if name == stem else name + "0"
    taken.add(name)
    return f"figures/{name}.pdf"
