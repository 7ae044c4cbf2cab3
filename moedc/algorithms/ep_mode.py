"""EP-MODE."""

from dataclasses import dataclass
from typing import Any

from moedc.algorithms._components import fields
from moedc.algorithms._components.survival import Crowding
from moedc.algorithms._shared.contest import Contest


@dataclass(frozen=True, kw_only=True)
class EPMODE(Contest):
    """Differential evolution with two trials for each target, one led by the best and the worst.

    The population is sorted by front, then by falling crowding distance; x_best is its first
    member and x_worst its last. A generation takes every member x as a target:

    1. Make the environmental mutant, with r1, r2 and r3 uniform in [0, 1)::

           t1 = x + r1 (x_best − x) − r2 (x_best − x) + r3 (x_worst − x)     (Eq. 9)

    2. Make the DE/rand/1 mutant, from three distinct other members::

           t2 = x_a + F (x_b − x_c)

    3. Cross both with x under one binomial mask of rate CR, and repair them, giving u1 and u2.
    4. Evaluate both. The candidate is u2 if it dominates u1, else u1 (Eq. 11).
    5. A candidate that dominates x replaces it, and one that x dominates is dropped. Otherwise
       both stay.
    6. Sort the population, and truncate it to N.

    Parameters
    ----------
    pop_size : int, default=100
        Number N of solutions kept; at least 4. A generation costs twice as many evaluations.
    F : float or (low, high), default=0.5
        Scale of the difference, in [0, 2]. A pair draws it afresh for each target.
    CR : float or (low, high), default=0.3
        Crossover rate, in [0, 1]. A pair draws it afresh for each target.
    repair : {"resample", "clip", "bounce"} or callable, default="resample"
        See `moedc.operators.repair`. Clipping flatters problems whose optimum is on a bound.
    mutations : two formulas or callables, optional
        In place of steps 1 and 2. The mating pool is the population, and ``elite`` is drawn from
        its best fifth.
    crossover : component, formula or callable, optional
        In place of binomial crossover at the rate `CR`.
    mating : component or callable, default=Uniform()
        Draws the members ``a`` to ``e``.
    survival : component or callable, default=Crowding()
        Sorts and truncates in step 6.
    demote_outliers : bool, default=True
        Whether outliers, such as penalties, rank last and set no scale; False is the paper's rule.

    Notes
    -----
    **Departures from the paper.**

    - It calls r1, r2 and r3 indices but multiplies by them, so they are read as random numbers.
    - They are drawn for each variable, where Eq. 9 reads as one draw for each target. With one
      draw, t1 could not leave the plane through x, x_best and x_worst.
    - Eq. 11 chooses between the mutants, before crossover and inside the loop over variables.
      Dominance needs objective values, so the choice is made between the evaluated trials, and
      both count towards the budget.
    - All trials of a generation come from the population at its start, so that they form one
      batch.
    - It gives only ranges for `F` and `CR`; the defaults are ours. Resampling at the bounds is
      the repair that fits its figures for MODE.
    - It claims a cheaper non-dominated sorting, but describes none. The package's own is used.
    - Its Eqs. 12 and 13 print GD and IGD as √(Σd²/n). Its study here uses √(Σd²)/n, which alone
      fits its tables.

    References
    ----------
    .. [1] A. Singh, Lekhraj, A. Kumar and A. Kumar, "Multi-Objective Differential Evolution
       Algorithm with a New Environmental Parameter based Mutation for Solving Optimization
       Problems", 2021.

    Examples
    --------
    >>> import moedc
    >>> zdt1 = moedc.get_problem("zdt1")
    >>> moedc.minimize(zdt1, algorithm=moedc.EPMODE(F=(0.1, 2)), max_gens=10, seed=1).n_evals
    2100
    """

    mutations: Any = fields.mutations(
        "x + rand(x) * (best - x) - rand(x) * (best - x) + rand(x) * (worst - x)",  # Eq. 9.
        "a + F * (b - c)",
    )
    repair: Any = fields.repair("resample")
    survival: Any = fields.survival(Crowding())
