"""A problem that has any choice of features, and a function that notes what it was asked."""

from itertools import zip_longest

import numpy as np
from amend_support import plain
from scipy.optimize import NonlinearConstraint

import moedc

# A variable of each kind, the value that known rows have, and whether a value is valid.
KINDS = {
    "log": (moedc.Real(0.01, 1, log=True), 0.1, lambda x: 0.01 <= x <= 1),
    "step": (moedc.Real(0, 1, step=0.25), 0.5, lambda x: x in (0, 0.25, 0.5, 0.75, 1)),
    "integer": (moedc.Integer(0, 3), 1, lambda x: type(x) is int and 0 <= x <= 3),
    "choice": (moedc.Choice(["p", "qq", None]), "qq", lambda x: x in ("p", "qq", None)),
    "ordered": (moedc.Ordered([0.1, 0.2, 0.9]), 0.2, lambda x: x in (0.1, 0.2, 0.9)),
    "binary": (moedc.Binary(), True, lambda x: type(x) is bool),
    "array": (moedc.Real(0, 1, size=2), [0.5, 0.25], lambda x: 0 <= min(x) <= max(x) <= 1),
    "permutation": (moedc.Permutation(3), [2, 0, 1], lambda x: sorted(x) == [0, 1, 2]),
}
FILL = {"new": 0.5}


def meets_require(p):
    return p["a"] + p["b"] <= 1.4 + 1e-12


class Bench:
    """`calls` has each design that was evaluated, and its answer: None if it raised."""

    def __init__(self, case):
        self.case, self.calls, self.invalid = case, [], []
        self.kinds = [kind for kind in KINDS if case[kind]]
        self.change, self.before_call = None, lambda: None

    def problem(self):
        case, change = self.case, self.change
        variables = {"a": (0, 0.7 if change == "bound" else 1), "b": (0, 1)}
        variables |= {kind: KINDS[kind][0] for kind in self.kinds}
        variables |= {"new": (0, 1)} if change == "variable" else {}
        objectives = {"u": "min", "v": "max" if case["maximize"] else "min"}
        objectives |= {"w": "min"} if change == "objective" else {}
        limit = NonlinearConstraint(lambda x: x[0] - x[1], -np.inf, 0.4)
        return moedc.Problem(
            self.of_many if case["vectorized"] else self.of_one,
            variables=variables,
            objectives=objectives,
            require={"formula": "a + b <= 1.4", "function": meets_require}.get(case["require"], ()),
            constraints={"limits": {"g": "<= 0.4"}, "scipy": limit}.get(case["constraints"], ()),
            vectorized=case["vectorized"],
            context=case["noise"],
        )

    def answer(self, p, noise=0.0):
        sizes = [len(str(p[k])) / 4 if k == "choice" else np.ravel(p[k])[0] for k in self.kinds]
        miss = (p["b"] - 0.4) ** 2 + 0.05 * sum(map(float, sizes)) + 0.1 * p.get("new", 0)
        found = {"u": p["a"] + miss + noise, "v": (1 - p["a"]) ** 2 + miss}
        found["v"] *= -1 if self.case["maximize"] else 1
        found |= {"g": p["a"] - p["b"]} if self.case["constraints"] == "limits" else {}
        found |= {"w": p["b"]} if self.case["extras"] or self.change == "objective" else {}
        return found | ({"tag": f"at {p['a']}"} if self.case["extras"] else {})

    def known(self):
        """Return the known rows' designs and results. Those that cannot compete would win."""
        design = {"b": 0.4} | {kind: KINDS[kind][1] for kind in self.kinds}
        rows = {
            "inside": [(0.2, {}), (0.6, {})],
            "outside": [(1.2, {"u": -1})],
            "partial": [(0.3, {"u": -1, "v": "unmeasured"})],
            "replicates": [(0.5, {}), (0.5, {"u": 0.75})],
        }
        return [
            (design | {"a": a}, self.answer(design | {"a": a}) | changed | {"lot": name})
            for name, listed in rows.items()
            for a, changed in listed
            if self.case[name]
        ]

    def of_one(self, p, context=None):
        return self._evaluate(plain([p]), context)[0]

    def of_many(self, arrays, context=None):
        designs = [{k: cells[i] for k, cells in arrays.items()} for i in range(len(arrays["a"]))]
        answers = self._evaluate(plain(designs), context)
        return {name: [each[name] for each in answers] for name in answers[0]}

    def _evaluate(self, designs, context):
        self.before_call()
        self.invalid += [p for p in designs if not self._is_valid(p)]
        noise = [rng.normal(0, 0.01) for rng in np.ravel(context.rng)] if context else []
        answers = [self.answer(*each) for each in zip_longest(designs, noise, fillvalue=0.0)]
        # A vectorized call fails whole, so its first point alone decides. If the very first calls
        # raise, the run takes the function for broken.
        fails = [p["b"] > 0.8 for p in designs]
        if self.case["failures"] == "raise" and fails[0] and len(self.calls) > 3:
            self.calls += [(p, None) for p in designs]
            raise ArithmeticError("it diverged")
        for answer, has_failed in zip(answers, fails, strict=True):
            if has_failed and self.case["failures"] == "nan":
                answer |= {name: np.nan for name in answer if name != "tag"}
        self.calls += zip(designs, answers, strict=True)
        return answers

    def _is_valid(self, p):
        in_bounds = 0 <= p["a"] <= (0.7 if self.change == "bound" else 1) and 0 <= p["b"] <= 1
        is_required = not self.case["require"] or meets_require(p)
        return in_bounds and is_required and all(KINDS[kind][2](p[kind]) for kind in self.kinds)
