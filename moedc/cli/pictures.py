"""Save a picture."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from moedc._util.typing import Floats

FORMATS = ("png", "pdf", "svg", "eps", "jpg", "jpeg", "tif", "tiff", "webp")


def check_format(flag: str, path: str | None) -> None:
    """Refuse, before any long work, a file name that says no known format."""
    if path is not None and _format(path) not in FORMATS:
        raise ValueError(f"{flag} {path}: the name must end in one of .{', .'.join(FORMATS)}")


def save_front(
    path: str, fronts: Any, reference: Floats | None, title: str | None = None, **options: Any
) -> None:
    """Draw with `moedc.plot.front`, and replace the file."""

    def draw() -> Any:
        from moedc import plot
        from moedc.plot._style import set_title

        ax = plot.front(fronts, reference, **options)
        if title is not None:
            set_title(ax, title)
        return ax

    save(path, draw)


def save(path: str, draw: Callable[[], Any]) -> None:
    """Replace the file by the figure of the axes that `draw` returns."""
    import matplotlib

    matplotlib.use("agg")
    from matplotlib import pyplot

    from moedc._util.atomic import replacing

    figure = draw().figure
    try:
        with replacing(path) as file:
            figure.savefig(file, format=_format(path))
    finally:
        pyplot.close(figure)


def _format(path: str) -> str:
    return Path(path).suffix.lower().removeprefix(".")
