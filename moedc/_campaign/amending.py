"""Change the problem of a state file or a checkpoint."""

from collections.abc import Mapping, Sequence
from typing import Any

from moedc._campaign.campaign import Campaign, is_campaign
from moedc._run.amend.stored import load_to_amend
from moedc._util.checks import suggestion
from moedc.amendment import Amendment
from moedc.optimizer import Optimizer
from moedc.problem import Problem
from moedc.tables._names import match_names
from moedc.tables._numbers import parse_number
from moedc.tables._options import option_in


def amend_file(
    path: str, problem: Problem, fill: Mapping[str, Any] | None, *, dry_run: bool
) -> tuple[Amendment, Campaign | None]:
    """Return what happened, and the campaign if the file holds one. The caller holds the lock."""
    optimizer = Optimizer.__new__(Optimizer)
    optimizer._adopt(load_to_amend(path, problem))
    if is_campaign(optimizer):
        Campaign(optimizer).remember()  # An earlier release did not note its problem there.
    amendment = optimizer._amend(problem, fill)
    campaign = Campaign(optimizer) if is_campaign(optimizer) else None
    if amendment and not dry_run:
        (optimizer._save if campaign is None else campaign.save)(path)
    return amendment, campaign


def read_settings(keyword: str, texts: Sequence[str], problem: Problem) -> dict[str, Any] | None:
    """Read texts such as ``stirred=false`` for a `keyword`; values are written as in a table."""
    settings: dict[str, Any] = {}
    space = problem._space
    blocks = {name: block for block in space.blocks for name in (*block.column_names, block.name)}
    for text in texts:
        # A name or an option may hold the sign too.
        pairs = [(text[:k], text[k + 1 :].strip()) for k, c in enumerate(text) if c == "=" and k]
        if not pairs:
            raise ValueError(
                f"`{keyword}=` takes a name and a value, as in stirred=false; got {text!r}"
            )
        found = [(k, cell) for key, cell in pairs for k in match_names([key], [*blocks])[0]]
        if not found:
            key = pairs[0][0]
            raise ValueError(
                f"`{keyword}=` has {key!r}, which is not a variable.{suggestion(key, blocks)}"
            )
        name, cell = [*blocks][found[0][0]], found[0][1]
        options = space.options_in_files().get(blocks[name].column_names[0])
        try:
            cells = [cell] if name in problem.var_names else cell.strip("[]").split(",")
            values = [options[option_in(options, c)] if options else _number(c) for c in cells]
        except ValueError as error:
            raise ValueError(f"in `{keyword}=`, {name} {error}") from None
        if settings.setdefault(name, values) != values:
            raise ValueError(f"`{keyword}=` has two values for {name}")
    return settings or None


def _number(cell: str) -> float:
    number = parse_number(cell)
    if number is None or (number.doubtful and number.mark == ","):
        raise ValueError(f"must be a number such as 1500 or 1.5, got {cell!r}")
    return number.value
