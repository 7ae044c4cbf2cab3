"""``moedc explain``: which variables matter, and what holds a design where it is."""

import argparse
from typing import TYPE_CHECKING, Any

from moedc.cli import loading, messages, options, pictures

if TYPE_CHECKING:
    from moedc._analysis.surrogate import Surrogate


def add_parser(subparsers: Any) -> argparse.ArgumentParser:
    """Declare the command."""
    parser = subparsers.add_parser(
        "explain",
        help="say which variables matter, or why a design is where it is",
        description="Say which variables matter for each result, which bounds hold the front, and "
        "whether it still improves. With --id, give one design's bounds, margins and neighbours.",
    )
    options.add_id_option(parser, "the design to explain")
    parser.add_argument(
        "--plot", metavar="FILE", help="a picture of the importances, or with --id of the effects"
    )
    options.add_variables_option(parser)
    options.add_design_options(parser)
    return parser


def run(args: argparse.Namespace) -> int:
    """Print the lines. Without enough rows for a model, those that need none."""
    from moedc._analysis import explanation
    from moedc._analysis.fit import NoModelError
    from moedc._analysis.surrogate import Surrogate
    from moedc.cli import reading

    source = args.state or args.file
    pictures.check_format("--plot", args.plot)
    inputs = {source: source, "--problem": loading.problem_path(args.problem)}
    options.check_outputs({"--plot": args.plot}, inputs)
    sample, model = reading.sample(args), None
    row = None if args.id is None else sample.row_of(args.id)
    try:
        model = Surrogate(sample)
    except NoModelError as error:
        if args.plot:
            raise
        messages.warn(str(error))
    if row is None:
        text = explanation.of_sample(sample, model)
    else:
        text = explanation.of_design(sample, model, sample.X[row], row)
    print(text)
    if args.plot and model is not None:
        _draw(args.plot, model, args.id)
    return 0


def _draw(path: str, model: "Surrogate", number: int | None) -> None:
    def draw() -> Any:
        from moedc import plot

        return plot.importance(model) if number is None else plot.effects(model, number).flat[0]

    pictures.save(path, draw)
