"""The base of algorithms that are compositions, and how their steps become one kernel."""

import functools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from moedc._core.base.population import Population
from moedc._core.operators import steps as kernels
from moedc._core.operators import variation
from moedc._core.operators.discrete import Variation
from moedc._core.operators.genes import Encoding
from moedc._core.operators.mating import Mating
from moedc._core.operators.pipeline import Pipeline
from moedc._core.ranking.outliers import OutlierRule
from moedc._util.checks import check_flag
from moedc._util.typing import Floats, Indices
from moedc.algorithms._components import fields
from moedc.algorithms._components.answers import checked_indices
from moedc.algorithms._components.base import read
from moedc.algorithms._components.mating import MatingSelection, Uniform
from moedc.algorithms._components.selectors import Selector
from moedc.algorithms._components.survival import selector_of
from moedc.algorithms._components.variation import (
    ORDER,
    Clip,
    Differential,
    Polynomial,
    SimulatedBinary,
    Step,
    cases,
)
from moedc.algorithms._shared.genes import encoding_of
from moedc.algorithms._shared.outliers import rule_for
from moedc.algorithms.base import Algorithm, Run
from moedc.algorithms.weights import _check_columns

DONORS = ("x", "a", "b", "c", "d", "e")


@dataclass(frozen=True, kw_only=True)
class Composition(Algorithm):
    """An algorithm whose steps are components. Its family calls `_read_components` last."""

    demote_outliers: bool = True
    # Whether flags, choices and permutations get operators of their own in place of the numeric.
    _varies_genes: ClassVar[bool] = False

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check("demote_outliers", check_flag)

    def check_objectives(self, n_obj: int) -> None:
        """Refuse weights that are for another number of objectives."""
        _check_columns(getattr(self._components.get("survival"), "weights", None), n_obj)

    def _variation(self) -> Sequence[Step]:
        """Return the steps that make a child."""
        raise NotImplementedError

    def _own_symbols(self) -> tuple[str, ...]:
        """Return the parents that it has beside the target and the donors."""
        return ORDER

    def _n_mates(self) -> int:
        """Return how many distinct donors a child can have."""
        return self.pop_size - 1

    def _origin(self, run: Run) -> Floats:
        return np.zeros(run.n_var)

    def _symbols(self) -> tuple[str, ...]:
        return (*DONORS, *self._own_symbols(), "child", *["F"] * hasattr(self, "F"))

    @functools.cached_property
    def _components(self) -> dict[str, Any]:
        """What each of its settings for a component stands for."""
        found = vars(self)["_components"] = {}
        for field, _, is_redefined in fields.slots_of(type(self)):
            found[field.name] = fields.read_slot(self, field, is_redefined)
            if not is_redefined:
                object.__setattr__(self, field.name, found[field.name])
        return found

    def _read_components(self) -> dict[str, Any]:
        return self._components

    def _step(self, name: str, default: Step | None = None) -> Step:
        """Return the step of a setting, or the `default` if that is None."""
        value = self._components[name]
        if name == "mutations":
            return cases(tuple(map(self._as_step, value)))
        if name == "repair" and value in fields.REPAIRS:
            value = read(name, value, Step)
        return default if value is None and default else self._as_step(value)

    def _as_step(self, value: Any) -> Step:
        if isinstance(value, Step):
            return value
        return Differential(value, self.F) if hasattr(self, "F") else Differential(value)

    @functools.cached_property
    def _steps(self) -> Sequence[Step]:
        return self._variation()

    def _outlier_rule(self, first: Population) -> OutlierRule | None:
        """Return the rule for a run with this first population."""
        return rule_for(first) if self.demote_outliers else None

    def _selector(self, run: Run) -> Selector:
        return selector_of(self._components["survival"], run, self.pop_size)

    def _pipeline(self, run: Run, members: Callable[[], Population] | None = None) -> Pipeline:
        """Return the compiled variation. A user's mating function chooses among the `members`."""
        how: Any = self._components.get("mating") or Uniform()

        def choose(size: int) -> Indices:
            assert members is not None
            answer = how(members().take(np.arange(size)), size, run.rng)
            return checked_indices(how, answer, size, size, distinct=False)

        selection = how._selection if isinstance(how, MatingSelection) else "chosen"
        symbols, facts = (*self._symbols(), "F"), {"zero": run.zero, "widths": run.widths}
        mating = Mating(run.rng, self._origin(run), selection, choose, symbols, facts)
        encoding = encoding_of(run) if self._varies_genes else None
        return Pipeline(list(_kernels(self._steps, run, encoding)), mating)


def _kernels(steps: Sequence[Step], run: Run, genes: Encoding | None) -> Iterator[kernels.Step]:
    """Yield the steps' kernels, with a clip wherever a child must be in the box."""
    numeric = [step for step in steps if genes and isinstance(step, SimulatedBinary | Polynomial)]
    n_left, is_outside = len(numeric), False
    for step in steps:
        if is_outside and (step._needs_box or step in numeric):
            yield Clip()._kernel(run.n_var)
            is_outside = False
        if genes and step in numeric:
            yield kernels.InPlace(functools.partial(_vary_numbers, step, genes.numeric, run))
            if not (n_left := n_left - 1):
                yield _on_genes(numeric, genes, run)
        else:
            yield step._kernel(run.n_var)
        is_outside = is_outside if step._escapes is None else step._escapes
    if is_outside:
        yield Clip()._kernel(run.n_var)


def _vary_numbers(step: Any, columns: Indices, run: Run, X: Floats) -> None:
    if len(columns):
        numbers = X.take(columns, axis=1)
        if isinstance(step, Polynomial):
            variation.mutate(numbers, step._rate(run.n_var), step.eta, step.bounded, run.rng)
        else:
            variation.simulated_binary(numbers, step.prob, step.eta, step.bounded, run.rng)
        X[:, columns] = numbers


def _on_genes(steps: Sequence[Step], genes: Encoding, run: Run) -> kernels.Step:
    """Return the step that crosses and mutates the genes, as often as some steps do the numbers."""
    crossing = max((each.prob for each in steps if isinstance(each, SimulatedBinary)), default=0)
    rates = (each._rate(run.n_var) for each in steps if isinstance(each, Polynomial))
    operators, rate = Variation(genes, run.rng), max(rates, default=0)
    return kernels.InPlace(lambda X: operators.vary_pairs(X, crossing, rate))
