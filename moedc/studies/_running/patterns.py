"""Find the files of another program's runs by a pattern, and say which are missing."""

import glob
import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from moedc._util.checks import check_choice
from moedc.problems import BuiltinProblem
from moedc.studies._running.cases import Case

FIELDS = ("problem", "run", "n_obj", "n_var")
_WILD = re.compile(r"(\{[^{}]*\}|\*)")


class Pattern:
    """A path with ``*`` and the `FIELDS` in braces, which are filled in loosely."""

    def __init__(self, text: str) -> None:
        self.text, self.pieces = text, _WILD.split(Path(os.path.expanduser(text)).as_posix())
        self.fields = [
            piece if piece == "*" else check_choice(f"field in {text}:", _name_of(piece), FIELDS)
            for piece in self.pieces[1::2]
        ]

    def listing(self) -> list[str]:
        """Return the files that some values of the fields would give."""
        literals = map(glob.escape, self.pieces[::2])
        paths = (Path(path) for path in glob.glob("*".join(literals)))
        return sorted(path.as_posix() for path in paths if path.is_file())

    def files_of(self, case: Case, listing: Sequence[str]) -> dict[int, str]:
        """Return a problem's files by their run's number, which is 0 if the pattern has none."""
        for name in _names_of(case):
            expression, found = re.compile("".join(self._expression(case, name))), dict[int, str]()
            for path in listing:
                if (match := expression.fullmatch(path)) and len({*map(int, match.groups())}) < 2:
                    number = int(match[1]) if match.groups() else 0
                    if found.setdefault(number, path) != path:
                        raise ValueError(
                            f"{self.text} takes both {found[number]} and {path} for one run on "
                            f"{case.label}; tell them apart, for instance by {{n_obj}} or {{n_var}}"
                        )
            if found:
                return dict(sorted(found.items()))
        seen = f"other files fit it, such as {listing[0]}" if listing else "no file fits it at all"
        raise ValueError(f"{self.text} finds no run on {case.label}; {seen}")

    def _expression(self, case: Case, name: str) -> Iterator[str]:
        sizes = {"n_obj": case.problem.n_obj, "n_var": case.problem.n_var}
        yield re.escape(self.pieces[0])
        for k, field in enumerate(self.fields):
            before, after = self.pieces[2 * k], self.pieces[2 * k + 2]
            if field == "*":
                yield "[^/]*"
            else:
                # Beside a star, dtlz1 must not be found in idtlz1 or in dtlz10.
                if not before and self.fields[k - 1 : k] == ["*"]:
                    yield r"(?<![^\W_])" if field == "problem" else r"(?<!\d)"
                if field == "problem":
                    words = map(re.escape, re.findall(r"[^\W\d_]+|\d+", name) or [name])
                    yield "(?i:{})".format(r"(?:[^\w/]|_)*".join(words))
                else:
                    size = sizes.get(field)
                    yield "([0-9]+)" if field == "run" else f"0*{size}" if size else "[0-9]+"
                if not after and self.fields[k + 1 : k + 2] == ["*"]:
                    yield r"(?!\d)"
            yield re.escape(after)


def _name_of(piece: str) -> str:
    return piece[1:-1].partition(":")[0]  # Any padding of a number fits, so a format is ignored.


def _names_of(case: Case) -> list[str]:
    """Return what files may call a problem: its label, or else a built-in name without sizes."""
    own = [case.problem.name] if isinstance(case.problem, BuiltinProblem) else []
    return list(dict.fromkeys([case.label, *own]))


def missing_runs(numbers: Sequence[int], count: int, least: int) -> list[int]:
    """Return the gaps among the first `count` of some ascending numbers.

    Numbers that lie far apart are seeds, and have no gaps. If there are too few, the first may
    be missing too, so they are counted from the `least` number of any problem.
    """
    first, taken = numbers[0], numbers[:count]
    if taken[-1] - first >= 2 * count:
        return []
    if len(numbers) < count and taken[-1] < least + count:
        first = least
    return sorted({*range(first, first + count)} - {*numbers})
