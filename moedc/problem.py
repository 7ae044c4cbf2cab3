"""What is to be optimised."""

import copy
import ctypes
import functools
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from moedc._core.evaluation.objective import CompiledObjective, from_capsule
from moedc._model.answers import FUN_VALUE, RowReader
from moedc._model.bounds import (
    bound_pairs,
    check_distinct,
    numbered,
    read_bounds,
    read_flags,
    read_names,
)
from moedc._model.constraints import EQ_TOL, read_limits, read_objects
from moedc._model.design_space import DesignSpace, NamedSpace
from moedc._model.labels import by_name, rows_by_name
from moedc._model.outputs import read_direction, read_formula, read_limit, read_table
from moedc._util.checks import check_flag, check_integer, check_number, misspelt, warn_caller
from moedc._util.typing import ArrayLike, Floats, Indices
from moedc.context import Context

if TYPE_CHECKING:
    from moedc._model.derivation import Derivation
    from moedc._model.region import Region

C_SIGNATURE = "int (int, double *, int, double *, void *)"
CACHED = ("_region", "_derivation")  # They cannot be pickled.


class Problem(RowReader):
    """A function with several objectives, and the variables to search.

    Parameters
    ----------
    fun : callable, scipy.LowLevelCallable or None
        ``fun(x, *args)`` returns one flat row: the objectives, then `n_ineq` values that are
        feasible at <= 0, then `n_eq` values that are feasible near 0. A row with NaN or an
        infinite objective, a lone NaN or None is a failed evaluation, unless it shows a violated
        constraint. Give None as `fun` for ask and tell.
    bounds : sequence of (low, high), or scipy.optimize.Bounds
        Finite limits of each variable, unless `variables` is given.
    variables : dict, optional
        A `Real`, `Integer`, `Choice`, `Ordered`, `Binary`, `Permutation` or (low, high) pair for
        each name. `fun` then gets a dict in place of ``x``; if `vectorized`, a dict of arrays.
    objectives : dict, optional
        ``"min"`` or ``"max"`` for each name. `fun` may then return a dict, whose other numbers
        and texts are kept with the evaluation. A variable may be an objective too.
    derived : dict, optional
        A formula for each name, such as ``{"off": "abs(ph - 7)"}``, of variables, results and
        other formulas. Each may be an objective, have a limit, or only be a column to look at.
        `fun` returns the `measured_names`, which are all other names in them.
    require : str, callable, SciPy constraint, or a sequence of them
        What every point must meet before it is evaluated: formulas such as ``"a + b == 1"``, and
        functions of the point that return a truth value, or a number that is met at <= 0.
    context : bool, default=False
        Whether the function is ``fun(x, context, *args)``, and gets a `Context`.
    n_obj : int, optional
        Number of objectives. If left out, it is inferred from the first row.
    n_ineq, n_eq : int, default=0
        Numbers of inequality and equality constraints in the row.
    eq_tol : float, default=1e-4
        How far from its target an equality constraint may be.
    constraints : dict, or SciPy constraints
        Limits on what `fun` measures, such as ``{"stress": "<= 250"}``; an objective may have one
        too. If `fun` gives an array, the limit holds for each value. Or else one or more of
        ``LinearConstraint`` and ``NonlinearConstraint``, which are computed in the calling process,
        so keep them cheap.
    integrality : bool or sequence of bool, optional
        Which variables take whole numbers only.
    maximize : bool or sequence of bool, default=False
        Which objectives to maximise.
    log_scale : bool or sequence of bool, default=False
        Which positive variables to search on a logarithmic scale.
    vectorized : bool, default=False
        Whether `fun` maps shape (n, n_var) to (n, row length).
    args : tuple, default=()
        Further arguments for `fun`.
    name : str, optional
        Shown in plots, and checked when a checkpoint is resumed.
    var_names, obj_names, constraint_names : sequence of str, optional
        Names for files and plots. The defaults are x1…, f1…, g1… and h1….
    constraint_limits : sequence of (low, high), optional
        The allowed range of each constraint in the row, so that `fun` can return what it
        measures: ``(-np.inf, 250)`` for a stress of at most 250, ``(3, 3)`` for an equality.

    Attributes
    ----------
    bounds : ndarray of shape (n_var, 2)
        The box. Bounds of integer variables are rounded inwards.
    n_var : int
        Number of variables, where an array counts for each of its values.

    Notes
    -----
    `fun` may change the array that it gets, and may return parts such as ``(f1, f2, g_vector)``,
    which are put end to end. Of the other entries of a dict, arrays and other objects are not kept.

    A measured result in a formula must be one number. A formula of an array variable may be an
    array, but has a column only if it has a limit. The model takes a formula of variables alone as
    exact.

    Every value of a discrete variable is equally likely in the first population, unless it is
    log-scaled. With discrete variables or `require`, a point that was proposed before is moved to a
    new one, and is repeated only after about 30 tries. A run remembers 2²⁰ points, and then starts
    its memory anew.

    Examples
    --------
    >>> import moedc
    >>> problem = moedc.Problem(
    ...     lambda p: {"mass": 2.7 * p["wall"], "sag": 1 / (p["wall"] * p["ribs"])},
    ...     variables={"wall": (1, 5), "ribs": moedc.Integer(1, 4)},
    ...     objectives={"mass": "min", "sag": "min"},
    ... )
    >>> problem.evaluate({"wall": 2.0, "ribs": 4})
    array([5.4  , 0.125])
    """

    derived: Mapping[str, str] = {}

    def __init__(
        self,
        fun: Callable[..., Any] | None,
        bounds: Any = None,
        *,
        variables: Mapping[str, Any] | None = None,
        objectives: Mapping[str, str] | None = None,
        derived: Mapping[str, str] | None = None,
        require: Any = (),
        context: bool = False,
        n_obj: int | None = None,
        n_ineq: int = 0,
        n_eq: int = 0,
        eq_tol: float = EQ_TOL,
        constraints: Any = (),
        integrality: ArrayLike | None = None,
        maximize: ArrayLike = False,
        log_scale: ArrayLike = False,
        vectorized: bool = False,
        args: tuple[Any, ...] = (),
        name: str | None = None,
        var_names: Sequence[str] | None = None,
        obj_names: Sequence[str] | None = None,
        constraint_names: Sequence[str] | None = None,
        constraint_limits: ArrayLike | None = None,
    ) -> None:
        self._read_variables(
            variables,
            bounds=bounds,
            var_names=var_names,
            integrality=integrality,
            log_scale=log_scale,
        )
        self._read_objectives(objectives, n_obj, obj_names, maximize)
        self.eq_tol = check_number("eq_tol", eq_tol, 0)
        # SciPy's older form is a dict too, and gets the message for its objects.
        is_table = isinstance(constraints, Mapping) and not callable(constraints.get("fun"))
        self._read_constraints(
            constraints,
            is_table,
            n_ineq=n_ineq,
            n_eq=n_eq,
            constraint_names=constraint_names,
            constraint_limits=constraint_limits,
        )
        self.context = check_flag("context", context)
        self._by_name = is_table or self.context or not (variables is objectives is derived is None)
        self._read_derived({} if derived is None else derived)
        self._read_require(require)

        if name is not None and not isinstance(name, str):
            raise ValueError(f"name must be a string, got {name!r}")
        self.name = name
        self.vectorized = check_flag("vectorized", vectorized)
        self.args = args if isinstance(args, tuple) else (args,)
        self.fun = self._read_function(fun)

    def __repr__(self) -> str:
        return f"Problem(name={self.name!r}, n_var={self.n_var}, n_obj={self.n_obj})"

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key not in CACHED}

    def designs(self, X: ArrayLike) -> list[dict[str, Any]]:
        """Return points by name, such as those of `Optimizer.ask`.

        Parameters
        ----------
        X : array_like of shape (n, n_var)
            The points.

        Returns
        -------
        list of dict
            One for each point, as the function of a problem with `variables` gets it.
        """
        return self._space.designs(np.atleast_2d(self._read_points(X)))

    def evaluate(self, X: Any) -> Floats:
        """Call the function on some points.

        Parameters
        ----------
        X : array_like of shape (n, n_var) or (n_var,), or designs
            Points in the user's units. The function gets a copy. A `context` numbers them from 0,
            and has the seed 0.

        Returns
        -------
        ndarray of shape (n, row length) or (row length,)
            What the function returned, in the order of `row_names`, with any formulas.
        """
        if self.fun is None:
            raise ValueError("this problem has no function; drive it with Optimizer.ask and tell")
        points = self._read_points(X)
        if points.ndim == 1:
            return self.evaluate(points[None])[0]
        if isinstance(self.fun, CompiledObjective):
            return self.fun(points)
        if self.vectorized:
            answer = self._call(self._as_argument(points), np.arange(len(points)), 0)
            return self._completed(points, self.read_rows(answer, len(points)))
        rows = [self.read_row(self._call(x, k, 0)) for k, x in enumerate(self._each(points))]
        values = np.empty((len(rows), self.n_values or 1))
        for i, row in enumerate(rows):
            values[i] = row
        return self._completed(points, values)

    @property
    def _space(self) -> DesignSpace:
        if self._named is not None:
            return self._named
        space = DesignSpace(self.var_names, self.bounds, self.integrality, self.log_scale)
        space.derived = self.derived
        return space

    @functools.cached_property
    def _derivation(self) -> "Derivation":
        from moedc._model.derivation import Derivation

        own = zip(self.constraint_names, map(tuple, self.constraint_limits.tolist()), strict=True)
        return Derivation(self._space, self.obj_names, dict(own))

    @functools.cached_property
    def _region(self) -> "Region | None":
        if not (self.require or self.constraints or self._is_conditional):
            return None
        from moedc._model.feasibility import region_of

        return region_of(self.require, self.constraints, self._space)

    @property
    def _is_conditional(self) -> bool:
        return self._named is not None and self._named.conditional is not None

    def _with_former(self, former: Mapping[str, Any]) -> "Problem":
        """Return the problem, or a twin that also knows the options which a run has dropped."""
        if former == self._space.former:
            return self
        twin = copy.copy(self)
        twin._named = NamedSpace(self.variables, former)
        twin._named.derived = self.derived
        return twin

    def _known_limits(self) -> Floats:
        """Return the limits of the row's constraints, and then those of its objectives."""
        if not self.objective_limits:
            return self.constraint_limits
        return np.vstack((self.constraint_limits, *self.objective_limits.values()))

    def _limited_columns(self, n_limits: int) -> Indices:
        """Return where the value for each limit is, in a row with SciPy's constraints after it."""
        first, n_own = self.n_obj or 0, self.n_ineq + self.n_eq
        columns = np.arange(first, first + n_limits - len(self.objective_limits))
        columns[n_own:] += len(self._other_names)
        if not self.objective_limits:
            return columns
        return np.insert(columns, n_own, [*map(self.obj_names.index, self.objective_limits)])

    def _as_argument(self, X: Floats) -> Any:
        return X.copy() if self._named is None else self._named.arrays(X)

    def _each(self, X: Floats) -> Any:
        return X.copy() if self._named is None else self._named.designs(X)

    def _call(self, point: Any, ids: Any, seed: int) -> Any:
        assert self.fun is not None
        if self.context:
            return self.fun(point, Context(ids, seed), *self.args)
        return self.fun(point, *self.args)

    def _read_points(self, X: Any) -> Floats:
        space = self._space
        points = space.read("X", X)
        if points.ndim not in (1, 2) or points.shape[-1] != self.n_var:
            raise ValueError(f"X must have shape (n, {self.n_var}), got {points.shape}")
        present = points
        if space.conditional is not None:
            points = space.settled(np.atleast_2d(points)).reshape(points.shape)
            present = space.filled(np.atleast_2d(points))
            for block in (
                b for b in space.blocks if b.when and np.isnan(present[:, b.start]).any()
            ):
                raise ValueError(f"X must have a value for {block.name} where {block.when}")
        for j, options in space.labels.items():
            if not np.isin(present[..., j], range(len(options))).all():
                raise ValueError(f"X must hold an option's index for {self.var_names[j]}")
        return points

    def _read_variables(self, variables: Any, **columns: Any) -> None:
        self._named = None if variables is None else NamedSpace(variables)
        self.variables = None
        if (space := self._named) is not None:
            _refuse_beside("variables", columns)
            self.variables = {block.name: block.variable for block in space.blocks}
            self.var_names, self.bounds = space.names, space.bounds
            self.integrality, self.log_scale = space.integrality, space.log_scale
        else:
            pairs = bound_pairs(columns["bounds"])
            names = read_names("var_names", columns["var_names"], len(pairs))
            self.var_names = names or numbered("x", len(pairs))
            pairs = rows_by_name("bounds", columns["bounds"], pairs, self.var_names)
            self.integrality, self.log_scale = (
                read_flags(key, by_name(key, columns[key], self.var_names), len(pairs))
                for key in ("integrality", "log_scale")
            )
            self.bounds = read_bounds(pairs, self.var_names, self.integrality, self.log_scale)
        self.n_var = len(self.bounds)

    def _read_objectives(self, objectives: Any, n_obj: Any, obj_names: Any, maximize: Any) -> None:
        if objectives is not None:
            _refuse_beside("objectives", {"obj_names": obj_names, "maximize": maximize})
            table = read_table("objectives", objectives, read_direction, '{"cost": "min"}')
            if not table or n_obj not in (None, len(table)):
                raise ValueError(f"objectives must have {n_obj or 'one or more'} entries")
            obj_names, maximize = list(table), list(table.values())
        self.n_obj = None if n_obj is None else check_integer("n_obj", n_obj, 1)
        self.obj_names = read_names("obj_names", obj_names, self.n_obj) or ()
        self.n_obj = self.n_obj or len(self.obj_names) or None
        maximize = by_name("maximize", maximize, self.obj_names) if self.obj_names else maximize
        self.maximize = read_flags("maximize", maximize, self.n_obj)
        if self.maximize.ndim:
            self._set_n_obj(check_integer("the length of maximize", len(self.maximize), 1))

    def _read_constraints(self, constraints: Any, is_table: bool, **row: Any) -> None:
        self.objective_limits: dict[str, tuple[float, float]] = {}
        self.constraints = () if is_table else read_objects(constraints, self.n_var)
        if is_table:
            _refuse_beside("a dict of constraints", row)
            table = read_table("constraints", constraints, read_limit, '{"stress": "<= 250"}')
            self.objective_limits = {k: table.pop(k) for k in self.obj_names if k in table}
            self.constraint_names = tuple(table)
            self.constraint_limits = np.array(list(table.values())).reshape(-1, 2)
            self.n_eq = sum(low == high for low, high in table.values())
            self.n_ineq = len(table) - self.n_eq
            return
        self.n_ineq = check_integer("n_ineq", row["n_ineq"], 0)
        self.n_eq = check_integer("n_eq", row["n_eq"], 0)
        self.constraint_names = read_names(
            "constraint_names", row["constraint_names"], self.n_ineq + self.n_eq
        ) or (*numbered("g", self.n_ineq), *numbered("h", self.n_eq))
        limits = row["constraint_limits"]
        if hasattr(limits, "iloc"):
            limits = rows_by_name(
                "constraint_limits", limits, limits.values.tolist(), self.constraint_names
            )
        self.constraint_limits = read_limits(limits, self.n_ineq, self.n_eq)

    def _read_derived(self, derived: Any) -> None:
        self.derived = read_table("derived", derived, read_formula, '{"kg": "1000 * mass"}')
        arrays = tuple(name for name in self.variables or () if name not in self.var_names)
        variables = self.var_names + arrays
        check_distinct(variables + tuple(self.derived))
        if self._named is not None:
            self._named.derived = self.derived
        repeated = {*variables} & {*self.row_names} if self._by_name else set()
        if (self.derived or repeated) and not self.obj_names:
            what = "derived" if self.derived else "a limit on a variable"
            raise ValueError(f'{what} needs named objectives, as in objectives={{"kg": "min"}}')
        check_distinct(self.row_names)
        if self.derived or repeated:
            self._has_formulas, self._other_names = True, self._derivation.other_names
            for name, meant in misspelt(self.measured_names, (*variables, *self.derived)).items():
                if name in self._space.scope.measured or meant not in self.row_names:
                    text = f"{name!r} is taken for a measured result. Did you mean {meant!r}?"
                    warn_caller(text, UserWarning)
        check_distinct(variables + tuple(name for name in self.row_names if name not in repeated))

    def _read_require(self, require: Any) -> None:
        self.require: tuple[Any, ...] = ()
        if self._is_conditional:
            self._space.scope  # noqa: B018  Reading the conditions checks them.
        if not (isinstance(require, tuple) and not require and not self.constraints):
            from moedc._model.feasibility import check_formulas
            from moedc._model.requirements import read_require

            self.require = read_require(require, self._space)
            if self._region is not None:
                check_formulas(self._region)

    def _read_function(self, fun: Any) -> Callable[..., Any] | None:
        if type(fun).__name__ == "LowLevelCallable":
            signature = fun.signature.replace("const ", "")
            if ctypes.sizeof(ctypes.c_long) == ctypes.sizeof(ctypes.c_int):  # As on Windows.
                signature = signature.replace("long", "int")
            if signature != C_SIGNATURE:
                raise ValueError(f"fun must have the signature {C_SIGNATURE}, got {fun.signature}")
            if self._named is not None or self.context or self._has_formulas:
                raise ValueError(
                    "a LowLevelCallable takes bounds, and no variables, derived or context"
                )
            if self.n_values is None or self.args:
                raise ValueError("a LowLevelCallable needs n_obj, and takes user_data, not args")
            return from_capsule(tuple.__getitem__(fun, 0), fun, self.n_var, self.n_values)
        if type(fun).__name__ in ("CFunctionType", "_FuncPtr", "CFunc"):  # ctypes and numba
            raise ValueError(
                "wrap a C function in scipy.LowLevelCallable (a numba cfunc's .ctypes)"
            )
        if isinstance(fun, CompiledObjective):
            if self._has_formulas:
                raise ValueError("a compiled function gives no names; wrap it to return a dict")
            if fun.n_var != self.n_var:
                raise ValueError(f"fun takes {fun.n_var} variables, but bounds has {self.n_var}")
            self._check_width(np.zeros((1, fun.n_values)), FUN_VALUE)
        if hasattr(type(fun), "_for_problem"):  # A simulator checks its files against the names.
            return fun._for_problem(self)
        if fun is not None and not callable(fun):
            raise ValueError(f"fun must be a function or None, got {fun!r:.80}")
        return fun


def _refuse_beside(table: str, keywords: dict[str, Any]) -> None:
    for keyword, value in keywords.items():
        if not (value is None or (np.ndim(value) == 0 and not value)):
            raise ValueError(f"{keyword} cannot be given beside {table}, which says the same")
