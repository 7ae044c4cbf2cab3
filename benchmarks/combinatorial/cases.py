"""The combinatorial and mixed problems, all drawn from fixed seeds and all to be minimised."""

import functools
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

import moedc

Array = Any
Rng = np.random.Generator


class Points(NamedTuple):
    """A batch by kind, one row a point. Reals lie in [0, 1], and all else counts from 0."""

    flags: Array
    choices: Array
    integers: Array
    reals: Array
    orders: list[Array]


@dataclass(frozen=True)
class Case:
    """A vectorized function that returns objectives, then constraints that are met at <= 0.

    `choices` and `integers` hold the number of values of each variable. `style` tells the rivals
    which operators suit the permutations; moedc is not told.
    """

    fun: Callable[[Points], list[Array]]
    n_obj: int = 2
    n_ineq: int = 0
    flags: int = 0
    choices: tuple[int, ...] = ()
    integers: tuple[int, ...] = ()
    reals: int = 0
    orders: tuple[int, ...] = ()
    style: str = ""

    @property
    def widths(self) -> list[int]:
        """The number of columns of each kind, and of each permutation."""
        return [self.flags, len(self.choices), len(self.integers), self.reals, *self.orders]

    def problem(self) -> moedc.Problem:
        """Return the problem, with its variables declared by kind."""
        choices = {f"choice{j}": moedc.Choice(range(n)) for j, n in enumerate(self.choices)}
        integers = {f"integer{j}": moedc.Integer(0, n - 1) for j, n in enumerate(self.integers)}
        orders = {f"order{j}": moedc.Permutation(n) for j, n in enumerate(self.orders)}
        variables = {"flags": moedc.Binary(self.flags)} if self.flags else {}
        variables |= choices | integers
        if self.reals:
            variables["reals"] = moedc.Real(0, 1, size=self.reals)

        def fun(p: dict[str, Array]) -> Array:
            whole = (np.array([p[name] for name in names]).T for names in (choices, integers))
            points = Points(p.get("flags"), *whole, p.get("reals"), [p[name] for name in orders])
            return np.column_stack(self.fun(points))

        return moedc.Problem(
            fun, variables=variables | orders, n_obj=self.n_obj, n_ineq=self.n_ineq, vectorized=True
        )


def distances(rng: Rng, n: int, m: int | None = None) -> Array:
    """Return the distances among n random places in the unit square, or from them to m others."""
    places = rng.random((n, 2))
    return np.linalg.norm(places[:, None] - (places if m is None else rng.random((m, 2))), axis=2)


def knapsack_items(rng: Rng, n: int, n_obj: int = 2, n_ineq: int = 1) -> tuple[Array, Array]:
    """Return profits and weights from 10 to 100, one column for each objective or constraint."""
    return rng.integers(10, 101, (n, n_obj)) * 1.0, rng.integers(10, 101, (n, n_ineq)) * 1.0


def knapsack(rng: Rng, n: int, n_obj: int = 2, n_ineq: int = 1) -> Case:
    """Several profits, with room for half of each total weight."""
    profit, weight = knapsack_items(rng, n, n_obj, n_ineq)
    table, room = np.hstack((-profit, weight)), np.append(np.zeros(n_obj), weight.sum(0) // 2)
    return Case(lambda p: list((p.flags @ table - room).T), n_obj, n_ineq, flags=n)


def tight_knapsack(rng: Rng, n: int) -> Case:
    """Profits that follow the weights, and room for a fifth of the total."""
    profit, weight = knapsack_items(rng, n)
    table = np.hstack((-weight - profit / 2, weight))
    return Case(lambda p: list((p.flags @ table - [0, 0, weight.sum() // 5]).T), 2, 1, flags=n)


def profit_and_weight(rng: Rng, n: int) -> Case:
    """Profit against weight, over the whole range from an empty knapsack to a full one."""
    table = rng.lognormal(0, 0.7, (n, 2)) * [-1, 1]
    return Case(lambda p: list((p.flags @ table).T), flags=n)


def classifier_features(rng: Rng, n: int) -> Case:
    """Held-out loss of a nearest-centroid classifier, against the number of features."""
    labels = np.arange(240) % 2 * 2.0 - 1
    signal = np.where(rng.random(n) < 0.06, rng.uniform(0.2, 0.6, n), 0)
    data = labels[:, None] * signal + rng.normal(size=(240, n))
    data += rng.normal(size=(240, 5)) @ rng.normal(0, 0.3, (5, n))
    votes = (labels[120:, None] * data[120:] * (labels[:120] @ data[:120] / 120)).T

    def fun(p: Points) -> list[Array]:
        return [(p.flags @ votes <= 0).mean(axis=1), p.flags.sum(axis=1)]

    return Case(fun, flags=n)


def regression_features(rng: Rng, n: int) -> Case:
    """Held-out error of ridge regression on correlated features, against their number."""
    data = rng.normal(size=(160, n)) + rng.normal(size=(160, 6)) @ rng.normal(0, 0.5, (6, n))
    target = data @ (rng.normal(size=n) * (rng.random(n) < 0.3)) + rng.normal(size=160)
    gram, moment = data[:80].T @ data[:80], data[:80].T @ target[:80]

    def fun(p: Points) -> list[Array]:
        systems = gram * p.flags[:, :, None] * p.flags[:, None] + np.eye(n)
        fit = np.linalg.solve(systems, (moment * p.flags)[..., None])[..., 0]
        return [np.sqrt(((fit @ data[80:].T - target[80:]) ** 2).mean(axis=1)), p.flags.sum(axis=1)]

    return Case(fun, flags=n)


def nk_landscape(rng: Rng, n: int, k: int) -> Case:
    """Two rugged landscapes, in which each flag interacts with k others."""
    places = np.zeros((n, 2 * n))
    for term in range(2 * n):
        others = rng.choice(np.delete(np.arange(n), term % n), k, replace=False)
        places[np.append(others, term % n), term] = 2.0 ** np.arange(k + 1)
    table = rng.random((2 * n, 2 ** (k + 1)))

    def fun(p: Points) -> list[Array]:
        terms = table[np.arange(2 * n), (p.flags @ places).astype(int)]
        return [terms[:, :n].mean(axis=1), terms[:, n:].mean(axis=1)]

    return Case(fun, flags=n)


def set_cover(rng: Rng, n: int) -> Case:
    """Two costs of sets that must cover 60 elements."""
    covers, cost = (rng.random((n, 60)) < 0.07) * 1.0, rng.uniform(1, 10, (n, 2))
    covers[rng.integers(n, size=60), np.arange(60)] = 1
    return Case(lambda p: [*(p.flags @ cost).T, (p.flags @ covers == 0).sum(axis=1)], 2, 1, flags=n)


def facilities(rng: Rng, n: int) -> Case:
    """Cost of the open sites, against the distance from 50 clients to the nearest."""
    far, cost = distances(rng, n, 50), rng.uniform(1, 3, n)

    def fun(p: Points) -> list[Array]:
        return [p.flags @ cost, np.where(p.flags[..., None], far, 1.5).min(axis=1).sum(axis=1)]

    return Case(fun, flags=n)


def quadratic(rng: Rng, n: int) -> Case:
    """Two unconstrained binary quadratic forms."""
    forms = rng.integers(-100, 101, (2, n, n)) * (rng.random((2, n, n)) < 0.1) * 1.0
    return Case(lambda p: [((p.flags @ form) * p.flags).sum(axis=1) for form in forms], flags=n)


def sensors(rng: Rng, n: int) -> Case:
    """Two kinds of target that are missed by at most 20 sensors."""
    seen = (distances(rng, n, 150) < 0.12) * 1.0
    worth = rng.random((150, 2)) ** 3

    def fun(p: Points) -> list[Array]:
        return [*((p.flags @ seen == 0) @ worth).T, p.flags.sum(axis=1) - 20]

    return Case(fun, 2, 1, flags=n)


def lengths(tables: list[Array], order: Array) -> list[Array]:
    """Return the lengths of closed tours by each table."""
    legs = order * order.shape[1] + np.roll(order, -1, axis=1)
    return [table.take(legs).sum(axis=1) for table in tables]


def tour(rng: Rng, n: int, n_obj: int = 2) -> Case:
    """Lengths of a tour of cities that have one random position for each objective."""
    tables = [distances(rng, n) for _ in range(n_obj)]
    return Case(lambda p: lengths(tables, p.orders[0]), n_obj, orders=(n,), style="tour")


def one_way_tour(rng: Rng, n: int) -> Case:
    """Two costs of a tour, which depend on the direction of each leg."""
    tables = list(rng.random((2, n, n)))
    return Case(lambda p: lengths(tables, p.orders[0]), orders=(n,), style="schedule")


def quadratic_assignment(rng: Rng, n: int) -> Case:
    """Two flows between departments, times the distances between their places."""
    far = distances(rng, n)
    flows = rng.integers(1, 20, (n * n, 2)) * (rng.random((n * n, 2)) < 0.3) * 1.0

    def fun(p: Points) -> list[Array]:
        order = p.orders[0]
        return list((far[order[:, :, None], order[:, None]].reshape(len(order), -1) @ flows).T)

    return Case(fun, orders=(n,), style="assignment")


def linear_assignment(rng: Rng, n: int) -> Case:
    """Three costs of giving each task to one person."""
    cost = rng.integers(1, 21, (n, n, 3))

    def fun(p: Points) -> list[Array]:
        return list(cost[np.arange(n), p.orders[0]].sum(axis=1).T)

    return Case(fun, 3, orders=(n,), style="assignment")


def after(ready: Array, times: Array) -> Array:
    """Return when one machine finishes jobs that it takes in order, none before it is ready."""
    busy = times.cumsum(axis=1)
    return busy + np.maximum.accumulate(ready - busy + times, axis=1)


def flow_shop(rng: Rng, n: int, machines: int) -> Case:
    """Makespan and total tardiness."""
    times, due = rng.integers(1, 100, (machines, n)), rng.uniform(200, 55 * n, n)

    def fun(p: Points) -> list[Array]:
        order, done = p.orders[0], np.zeros(1)
        for row in times:
            done = after(done, row[order])
        return [done[:, -1], np.maximum(done - due[order], 0).sum(axis=1)]

    return Case(fun, orders=(n,), style="schedule")


def one_machine(rng: Rng, n: int) -> Case:
    """Weighted tardiness, and weighted completion time by other weights."""
    times, weights, due = rng.integers(1, 100, n), rng.integers(1, 11, (2, n)), rng.random(n)

    def fun(p: Points) -> list[Array]:
        order = p.orders[0]
        done = times[order].cumsum(axis=1)
        late = np.maximum(done - (0.2 + 0.6 * due[order]) * times.sum(), 0)
        return [(weights[0, order] * late).sum(axis=1), (weights[1, order] * done).sum(axis=1)]

    return Case(fun, orders=(n,), style="schedule")


def two_stages(rng: Rng, n: int) -> Case:
    """Two machines with an order each: the mean finishing time, against the cost of changeovers."""
    times, changes = rng.integers(1, 30, (2, n)), [distances(rng, n) for _ in range(2)]

    def fun(p: Points) -> list[Array]:
        first, second = p.orders
        ready = np.take_along_axis(times[0, first].cumsum(axis=1), first.argsort(axis=1), axis=1)
        done = after(np.take_along_axis(ready, second, axis=1), times[1, second])
        costs = (c[o[:, :-1], o[:, 1:]].sum(axis=1) for c, o in zip(changes, p.orders, strict=True))
        return [done.mean(axis=1), sum(costs)]

    return Case(fun, orders=(n, n), style="schedule")


def prize_tour(rng: Rng, n: int) -> Case:
    """Length of a tour from a depot through the flagged cities, against the prizes missed."""
    far, prize = distances(rng, n + 1), rng.uniform(1, 10, n)

    def fun(p: Points) -> list[Array]:
        skipped = ~np.take_along_axis(p.flags, p.orders[0], axis=1)
        stops = np.take_along_axis(
            np.where(skipped, n, p.orders[0]), skipped.argsort(axis=1, kind="stable"), axis=1
        )
        return [*lengths([far], np.insert(stops, 0, n, axis=1)), ~p.flags @ prize]

    return Case(fun, flags=n, orders=(n,), style="tour")


def loads(choices: Array, sizes: Array) -> Array:
    """Return the total size on each agent, for sizes of shape (tasks, agents)."""
    return ((choices[..., None] == np.arange(sizes.shape[1])) * sizes).sum(axis=1)


def generalised_assignment(rng: Rng, n: int, agents: int) -> Case:
    """Two costs of giving tasks to agents, each of which has a capacity."""
    cost, sizes = rng.integers(10, 51, (n, agents, 2)), rng.integers(5, 26, (n, agents))
    room = 0.9 * sizes.sum(axis=0) / agents

    def fun(p: Points) -> list[Array]:
        return [*cost[np.arange(n), p.choices].sum(axis=1).T, *(loads(p.choices, sizes) - room).T]

    return Case(fun, 2, agents, choices=(agents,) * n)


def channels(rng: Rng, n: int, count: int) -> Case:
    """Interference between neighbours on one channel, against the channels' fees."""
    a, b = np.nonzero(np.triu(distances(rng, n) < 0.25, 1))
    harm, fee = rng.random(len(a)), rng.random((n, count))

    def fun(p: Points) -> list[Array]:
        clashes = p.choices[:, a] == p.choices[:, b]
        return [clashes @ harm, fee[np.arange(n), p.choices].sum(axis=1)]

    return Case(fun, choices=(count,) * n)


def parallel_machines(rng: Rng, n: int, machines: int) -> Case:
    """Makespan on unrelated machines, against the energy."""
    times, power = rng.uniform(5, 50, (n, machines)), rng.uniform(1, 5, machines)

    def fun(p: Points) -> list[Array]:
        busy = loads(p.choices, times)
        return [busy.max(axis=1), busy @ power]

    return Case(fun, choices=(machines,) * n)


def materials(rng: Rng, count: int) -> tuple[Array, Array, Array]:
    """Return strengths, densities and prices; strong and light materials are dear."""
    strength, density = rng.uniform(1, 4, count), rng.uniform(1, 3, count)
    return strength, density, (strength / density) ** 1.5 * rng.uniform(0.7, 1.4, count)


def vessel(rng: Rng) -> Case:
    """Cost and volume of a pressure vessel, with a material, a kind of head and stock plate."""
    strength, density, price = materials(rng, 6)
    head_stress, head_volume = np.array([0.5, 2.0, 1.0]), np.array([4 / 3, 0.1, 2 / 3])

    def fun(p: Points) -> list[Array]:
        (metal, head), (shell, cap) = p.choices.T, (p.integers.T + 1) / 16
        radius, length = 10 + 90 * p.reals[:, 0], 10 + 230 * p.reals[:, 1]
        mass = density[metal] * radius * (shell * length + (1 + head_volume[head]) * cap * radius)
        needed = 0.03 * radius / strength[metal]
        return [
            mass * price[metal] + 20 * shell**2 * (length + 4 * radius),
            -(radius**2) * (length + head_volume[head] * radius),
            needed - shell,
            needed * head_stress[head] - cap,
            mass - 40_000,
        ]

    return Case(fun, 2, 3, choices=(6, 3), integers=(32, 32), reals=2)


def stepped_beam(rng: Rng, n: int) -> Case:
    """Cost and deflection of a cantilever, each segment with a material and a height."""
    strength, density, price = materials(rng, 5)
    stiffness, arm = strength * rng.uniform(0.5, 2, 5), np.arange(n, 0, -1) / n

    def fun(p: Points) -> list[Array]:
        metal, height = p.choices, 0.2 + 1.8 * p.reals
        return [
            (price[metal] * density[metal] * height).sum(axis=1),
            np.log((arm**2 / (stiffness[metal] * height**3)).sum(axis=1)),
            (arm / (strength[metal] * height**2)).max(axis=1) - 1,
        ]

    return Case(fun, 2, 1, choices=(5,) * n, reals=n)


def mostly_real(rng: Rng, n: int) -> Case:
    """Distance in a rotated ellipsoid, whose centre and floor depend on three choices."""
    turn = np.linalg.qr(rng.normal(size=(n - 1, n - 1)))[0] * np.geomspace(0.5, 5, n - 1)
    shifts, floors = rng.normal(0, 0.04, (3, 5, n - 1)), rng.uniform(0, 0.3, (3, 5, 2))

    def fun(p: Points) -> list[Array]:
        picks, along = (np.arange(3), p.choices), p.reals[:, 0]
        off = (((p.reals[:, 1:] - 0.4 - shifts[picks].sum(axis=1)) @ turn) ** 2).sum(axis=1)
        return list(floors[picks].sum(axis=1).T + off + [along, 1 - np.sqrt(along)])

    return Case(fun, choices=(5,) * 3, reals=n)


def redundancy(rng: Rng, n: int) -> Case:
    """Risk, cost and weight of subsystems in series, each with a make and a number of copies."""
    risk, weight = rng.uniform(0.03, 0.3, (n, 4)), rng.uniform(2, 9, (n, 4))
    cost = rng.uniform(0.7, 1.4, (n, 4)) / np.sqrt(risk)

    def fun(p: Points) -> list[Array]:
        make, copies = (np.arange(n), p.choices), p.integers + 1
        return [
            np.log(1 - (1 - risk[make] ** copies).prod(axis=1)),
            (cost[make] * copies).sum(axis=1),
            (weight[make] * copies).sum(axis=1),
        ]

    return Case(fun, 3, choices=(4,) * n, integers=(5,) * n)


def power_plants(rng: Rng, n: int) -> Case:
    """Cost and emissions of plants that are off or run at some load, and must meet a demand."""
    size, idle, rates = rng.uniform(1, 4, n), rng.uniform(0.3, 2, n), rng.uniform(0.2, 2, (4, n))

    def fun(p: Points) -> list[Array]:
        output = p.flags * size * (0.3 + 0.7 * p.reals)
        return [
            p.flags @ idle + output @ rates[0] + output**2 @ rates[1] / 4,
            output @ rates[2] + output**2 @ rates[3] / 4,
            0.4 * size.sum() - output.sum(axis=1),
        ]

    return Case(fun, 2, 1, flags=n, reals=n)


def pipeline(rng: Rng, n: int) -> Case:
    """Capital and running costs of pipes in series, each of a stock size and perhaps pumped."""
    length, rise = rng.uniform(1, 4, n), rng.uniform(-1, 3, n)
    roughness, price = np.array([1.0, 0.6, 1.5]), np.array([1.0, 1.7, 0.8])

    def fun(p: Points) -> list[Array]:
        bore, lift = 0.6 * 1.15**p.integers, p.flags * (2 + 18 * p.reals[:, :1])
        loss = length * roughness[p.choices] / bore**5
        return [
            (length * price[p.choices] * bore**1.5 + 4 * p.flags).sum(axis=1),
            (lift**1.2).sum(axis=1),
            (loss + rise - lift).cumsum(axis=1).max(axis=1) - 10,
        ]

    return Case(fun, 2, 1, flags=n, choices=(3,) * n, integers=(10,) * n, reals=1)


def wall(rng: Rng, n: int) -> Case:
    """Heat loss, cost and thickness of a wall of layers, which must also bear a load."""
    strength, density, price = materials(rng, 8)
    resistance = rng.uniform(0.5, 2, 8) * 8 / (strength * density)

    def fun(p: Points) -> list[Array]:
        layer, depth = p.choices, 0.05 + p.reals
        joints = (layer[:, 1:] != layer[:, :-1]).sum(axis=1)
        return [
            1 / (1 + 0.3 * joints + (depth * resistance[layer]).sum(axis=1)),
            (depth * (price * density)[layer]).sum(axis=1) + 0.2 * joints,
            depth.sum(axis=1),
            4 - (depth * strength[layer]).sum(axis=1),
        ]

    return Case(fun, 3, 1, choices=(8,) * n, reals=n)


def spring(rng: Rng) -> Case:
    """Cost and relative stress of a coil spring, with a material, a stock wire and whole turns."""
    strength, density, price = materials(rng, 5)
    modulus = rng.uniform(6e6, 12e6, 5)

    def fun(p: Points) -> list[Array]:
        metal, turns, wire = p.choices[:, 0], p.integers[:, 0] + 1, 0.1 * 1.06 ** p.integers[:, 1]
        coil = 0.6 + 2.4 * p.reals[:, 0]
        stress = 8000 * (1 + 1.5 * wire / coil) * coil / (np.pi * wire**3 * 7e4 * strength[metal])
        give = 8 * turns * coil**3 / (modulus[metal] * wire**4)
        return [
            (price * density)[metal] * coil * wire**2 * (turns + 2),
            stress,
            stress - 1,
            1.25 - 700 * give,
            1000 * give + 1.05 * (turns + 2) * wire - 14,
            3 - coil / wire,
        ]

    return Case(fun, 2, 4, choices=(5,), integers=(32, 30), reals=1)


# Each name has its budget, its maker and that maker's arguments.
TUNING: dict[str, tuple[Any, ...]] = {
    "knapsack-100": (3000, knapsack, 100),
    "knapsack-250-3": (8000, knapsack, 250, 3, 3),
    "profit-weight-200": (2000, profit_and_weight, 200),
    "classifier-500": (5000, classifier_features, 500),
    "regression-40": (500, regression_features, 40),
    "nk-60": (5000, nk_landscape, 60, 4),
    "set-cover-150": (5000, set_cover, 150),
    "facilities-50": (2000, facilities, 50),
    "tour-30": (3000, tour, 30),
    "tour-60-3": (6000, tour, 60, 3),
    "qap-25": (8000, quadratic_assignment, 25),
    "flow-shop-20": (4000, flow_shop, 20, 10),
    "prize-tour-25": (4000, prize_tour, 25),
    "agents-40": (4000, generalised_assignment, 40, 5),
    "channels-50": (3000, channels, 50, 4),
    "vessel": (1000, vessel),
    "beam-8": (3000, stepped_beam, 8),
    "mostly-real-20": (4000, mostly_real, 20),
    "redundancy-10-3": (2000, redundancy, 10),
    "plants-15": (3000, power_plants, 15),
}
HELD_OUT: dict[str, tuple[Any, ...]] = {
    "tight-knapsack-60": (800, tight_knapsack, 60),
    "quadratic-120": (5000, quadratic, 120),
    "sensors-200": (4000, sensors, 200),
    "one-way-tour-40": (5000, one_way_tour, 40),
    "one-machine-40": (4000, one_machine, 40),
    "assignment-30-3": (4000, linear_assignment, 30),
    "two-stages-15": (4000, two_stages, 15),
    "machines-30": (2000, parallel_machines, 30, 6),
    "pipeline-12": (2000, pipeline, 12),
    "wall-6-3": (1500, wall, 6),
    "spring": (1000, spring),
}
CASES = TUNING | HELD_OUT


@functools.cache
def load(name: str) -> tuple[Case, int]:
    """Return a case and its budget."""
    budget, make, *arguments = CASES[name]
    return make(np.random.default_rng(zlib.crc32(name.encode())), *arguments), budget
