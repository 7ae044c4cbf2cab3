"""The lines of ``moedc explain``. Without a model they say what the rows alone can."""

from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from moedc._analysis import bounds, progress
from moedc._analysis.fit import Fit
from moedc._analysis.importance import LEAST_R2
from moedc._analysis.sample import Sample
from moedc._choosing.candidates import Kind
from moedc._model.options import spelling
from moedc._model.outliers import fractions
from moedc._model.result_limits import ResultLimits, limit_text
from moedc._util.typing import Floats
from moedc._util.wording import count, figure, listing

if TYPE_CHECKING:
    from moedc._analysis.surrogate import Surrogate

MINOR = 0.02  # An importance below this is not worth a figure.
SLIGHT = 0.1  # One that cannot be above this is known to be small.
MOST_NAMED = 8  # Of the variables in one line.
VERDICTS = {0.9: "well", 0.6: "roughly", LEAST_R2: "poorly"}  # By the least R².
NEAR = 0.02  # Of a limit's size: a margin that small needs a look at the tolerances.


def of_sample(sample: Sample, model: "Surrogate | None") -> str:
    """Say what matters to each result, which bounds hold the front, and how the front grows."""
    title = f"What matters ({model.importance_method}, with 90% intervals)" if model else ""
    return _text(
        {
            f"{sample.candidates.tally() or 'No rows yet'}.": _remarks(sample, model),
            title: _importances(model) if model else (),
            "Bounds that the front lies on": bounds.of_front(sample),
            "Progress": progress.lines(sample),
        }
    )


def of_design(sample: Sample, model: "Surrogate | None", x: Floats, row: int | None) -> str:
    """Say what holds a design where it is. It is evaluated if it has a `row`."""
    problem, found = sample.problem, sample.candidates
    names, settings = problem.row_names, _settings(sample, x)
    if row is None:
        assert model is not None
        bands = np.array([model._fit.interval(k, x[None], 0.9)[:, 0] for k in range(len(names))])
        values, heading = bands[:, 0], "A design that was not evaluated"
        results = {"Estimated, with 90% intervals": [*map(bounds.estimate, names, bands)]}
    else:
        values, kind = sample.values[row], Kind(found.kinds[row])
        heading = f"{sample.place(row)}, {'on the front' if kind == Kind.FRONT else kind.label}"
        pairs = zip(names, values, strict=True)
        measured = ", ".join(f"{name} {figure(v)}" for name, v in pairs if not np.isnan(v))
        results = {"Measured": [measured] if measured else [], "Cause": sample.cause(row)}
    k = len(found.obj_names)
    costs = np.where(found.maximize, -values[:k], values[:k]) if row is None else found.costs[row]
    return _text(
        {
            heading: [settings],
            **results,
            "Bounds": bounds.of_design(sample, model, x),
            "Estimated margins" if row is None else "Margins": _margins(sample, values, row),
            "Neighbours on the front": _neighbours(sample, costs),
            "Progress": progress.lines(sample),
        }
    )


def _text(sections: Mapping[str, Iterable[str]]) -> str:
    """Return the first heading, and the others that have any lines."""
    parts = [[title, *(f"  {line}" for line in lines)] for title, lines in sections.items()]
    return "\n".join(line for k, part in enumerate(parts) if part[1:] or not k for line in part)


def _settings(sample: Sample, x: Floats) -> str:
    (design,) = sample.problem._space.designs(x[None])

    def shown(value: Any) -> str:
        if np.ndim(value):
            return f"[{', '.join(map(shown, np.asarray(value).tolist()))}]"
        return figure(value) if isinstance(value, float) else spelling(value)

    return ", ".join(f"{name} {shown(value)}" for name, value in design.items())


def _remarks(sample: Sample, model: "Surrogate | None") -> Iterator[str]:
    if model and (n := len(sample.informative) - model._fit.n_rows):
        yield f"The model leaves out {count(n, 'row')} with a missing or far-off setting."
    if sample.is_inferred:
        names = listing(sample.problem.var_names, 20)
        yield f"No problem was given, so the variables are {names}."


def verdicts(model: "Surrogate") -> Iterator[str]:
    """Say how far the estimates of each result can be trusted."""
    for k, name in enumerate(model._fit.names):
        if model._fit.sources(k):
            yield f"{name}: {verdict(model._fit, k)}"


def verdict(fit: Fit, column: int) -> str:
    """Return a sentence on how well a result is known."""
    if not fit.is_known(column):
        return "Too few rows have it for a model."
    if fit.is_constant(column):
        return "It is the same in every row."
    if not fit.sources(column):
        return "It is a formula of the variables, so exact."
    r2 = np.floor(100 * np.fmax(fit.r2(column), 0)) / 100
    for word in (word for least, word in VERDICTS.items() if r2 >= least):
        return f"The model predicts it {word}: R² {r2:.2f} on rows left out."
    return f"The model has not learnt it (R² {r2:.2f} on rows left out), so nothing is ranked."


def _importances(model: "Surrogate") -> Iterator[str]:
    for k, name in enumerate(model._fit.names):
        if name not in model._sample.problem.var_names:
            ranking, said = model._ranking(k), verdict(model._fit, k)
            yield from (
                (f"{name}: {_ranked(ranking)}", f"  {said}") if ranking else [f"{name}: {said}"]
            )


def _ranked(ranking: dict[str, list[float]]) -> str:
    """Give a figure only to what surely matters: a loose one would be taken for a finding."""
    sure = [name for name, (share, low, _) in ranking.items() if share >= MINOR and low > 0]
    sure = sure[:MOST_NAMED]
    parts = [", ".join("{} {:.0%} ({:.0%} to {:.0%})".format(n, *ranking[n]) for n in sure)]
    rest = [name for name in ranking if name not in sure]
    for names, text in (
        ([name for name in rest if ranking[name][2] > SLIGHT], "unsure, up to"),
        ([name for name in rest if ranking[name][2] <= SLIGHT], "at most"),
    ):
        if names:
            most = max(np.ceil(100 * max(ranking[name][2] for name in names)), 1)
            parts.append(f"{text} {most:.0f}%: {listing(names)}")
    return "; ".join(filter(None, parts))


def _margins(sample: Sample, values: Floats, row: int | None) -> Iterator[str]:
    names, limits = sample.problem.row_names, ResultLimits.of(sample.problem)
    judged = {name: (values[names.index(name)], ends) for name, ends in limits.by_name.items()}
    for column in sample.candidates.columns if row is not None and not sample.is_table else ():
        if column.role == "constraint" and column.name not in names:  # One of SciPy's.
            ends = (0.0, 0.0) if column.name.lstrip("_").startswith("h") else (-np.inf, 0.0)
            judged[column.name] = column.values[row], ends
    for name, (value, (low, high)) in judged.items():
        if np.isnan(value):
            continue
        start = f"{name} {figure(value)} (limit {limit_text(low, high)})"
        with np.errstate(invalid="ignore"):
            margin, end = min(((value - low, low), (high - value, high)), key=_finite_first)
        if low == high:
            verdict = "within" if -margin <= limits.eq_tol else "beyond"
            yield f"{start}: off by {abs(margin):.3g}, {verdict} the tolerance"
            continue
        share = f" ({abs(margin / end):.1%})" if end else ""
        is_near = bool(0 <= margin <= NEAR * abs(end))
        state = "breaks it by" if margin < 0 else "margin"
        yield f"{start}: {state} {abs(margin):.3g}{share}" + is_near * ", so scatter may break it"


def _finite_first(pair: tuple[float, float]) -> tuple[bool, float]:
    return bool(np.isinf(pair[1])), pair[0]


def _neighbours(sample: Sample, costs: Floats) -> Iterator[str]:
    """Name for each objective the nearest design of the front that is better in it."""
    found = sample.candidates
    front = np.flatnonzero((found.kinds == Kind.FRONT) & np.isfinite(found.costs).all(axis=1))
    if not (len(front) and np.isfinite(costs).all()):
        return
    Z = fractions(np.vstack((found.costs[front], costs)))
    distances, seen = ((Z[:-1] - Z[-1]) ** 2).sum(axis=1), set()
    for k, name in enumerate(found.obj_names):
        if not len(better := np.flatnonzero(found.costs[front, k] < costs[k])):
            yield f"None has a better {name}."
        elif (other := front[better[distances[better].argmin()]]) not in seen:
            seen.add(other)
            by = " by the estimates" * sample.is_noisy
            yield f"{sample.place(other)}{by}: {_trade(sample, costs, found.costs[other])}"


def _trade(sample: Sample, costs: Floats, other: Floats) -> str:
    gains: list[str] = []
    losses: list[str] = []
    found = sample.candidates
    for name, up, own, theirs in zip(
        found.obj_names, found.maximize, costs.tolist(), other.tolist(), strict=True
    ):
        if change := theirs - own:
            signed = -change if up else change
            share = f" ({100 * signed / abs(own):+.3g}%)" if abs(change) < 10 * abs(own) else ""
            (gains if change < 0 else losses).append(f"{name} {signed:+.3g}{share}")
    return f"{', '.join(gains)}, " + (f"for {', '.join(losses)}" if losses else "at no cost")
