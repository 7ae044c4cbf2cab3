"""Groups of settings that several algorithms share, and the components that they stand for."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from moedc._util.checks import check_flag, check_number
from moedc.algorithms._components import fields
from moedc.algorithms._components.composition import Composition
from moedc.algorithms._components.variation import Polynomial, SimulatedBinary, Step


@dataclass(frozen=True, kw_only=True)
class PolynomialMutation(Composition):
    """Settings of polynomial mutation."""

    mutation_prob: float | None = None
    mutation_eta: float = 20.0

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.mutation_prob is not None:
            self._check("mutation_prob", check_number, 0, 1)
        self._check("mutation_eta", check_number, 0)

    def mutation_rate(self, n_var: int) -> float:
        """Return the probability that a variable is mutated."""
        return 1 / n_var if self.mutation_prob is None else self.mutation_prob


@dataclass(frozen=True, kw_only=True)
class SecondMutation(PolynomialMutation):
    """Polynomial mutation, or another step in its place, after a differential one."""

    second_mutation: Any = fields.step("mutation_prob", "mutation_eta")

    def _second_mutation(self, bounded: bool = True) -> Step:
        usual = Polynomial(self.mutation_prob, self.mutation_eta, bounded)
        return self._step("second_mutation", usual)


@dataclass(frozen=True, kw_only=True)
class GeneticVariation(PolynomialMutation):
    """Settings of simulated binary crossover, followed by polynomial mutation."""

    crossover_prob: float = 1.0
    crossover_eta: float = 20.0
    bounded_crossover: bool = True
    crossover: Any = fields.step(
        "crossover_prob", "crossover_eta", "bounded_crossover", is_first=True
    )
    mutation: Any = fields.step("mutation_prob", "mutation_eta")

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check("crossover_prob", check_number, 0, 1)
        self._check("crossover_eta", check_number, 0)
        self._check("bounded_crossover", check_flag)

    def _variation(self) -> Sequence[Step]:
        usual = SimulatedBinary(self.crossover_prob, self.crossover_eta, self.bounded_crossover)
        return (
            self._step("crossover", usual),
            self._step("mutation", Polynomial(self.mutation_prob, self.mutation_eta)),
        )


@dataclass(frozen=True, kw_only=True)
class DifferentialVariation(Composition):
    """Settings of differential mutation, its crossover and its repair."""

    F: float = 0.5
    CR: float = 1.0
    crossover: Any = fields.step("CR")
    repair: Any = fields.repair("clip")

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check("F", check_number, 0, 2)
        self._check("CR", check_number, 0, 1)
