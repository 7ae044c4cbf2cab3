"""Twelve problems whose balances are measured equalities: flowsheets, pools, equilibria and grids.

Each function takes one row for each variable, and returns objectives, inequalities and equalities.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

import moedc
from moedc._util.typing import Floats

Parts = tuple[Sequence[Any], Sequence[Any], Sequence[Any]]


def silo(x: Floats) -> Parts:
    """Model sheet metal against the wind's moment, for a given volume."""
    radius, wall, roof, hopper = x
    cones = np.hypot(radius, roof) + 1.6 * np.hypot(radius, hopper)
    metal = np.pi * radius * (2 * wall + cones)
    volume = np.pi * radius**2 * (wall + (roof + hopper) / 3)
    return [metal, radius * (wall + roof + hopper) ** 2], [0.7 * radius - hopper], [volume - 400]


def dispatch(x: Floats) -> Parts:
    """Model cost, emissions and losses of eight generators that meet a load."""
    k = np.arange(len(x))[:, None]
    cost = ((20 + 7 * np.sin(2 * k)) * x + (4 + k % 3) * x**2).sum(axis=0)
    fumes = ((3 - 2 * np.sin(2 * k)) * x**2 + 0.1 * np.exp((1 + k % 2) * x)).sum(axis=0)
    losses = (0.01 * (1 + k) * x**2).sum(axis=0) + 0.02 * (x[1:] * x[:-1]).sum(axis=0)
    return [cost, fumes, losses], [], [x.sum(axis=0) - losses - 5.5]


def reactors(x: Floats) -> Parts:
    """Model the yield of B from A → B → C in stirred tanks in a row, against their cost."""
    times, heats, a, b = np.split(x, 4)
    first, second = 0.4 * np.exp(2.0 * heats), 0.05 * np.exp(3.5 * heats)
    a_in, b_in = np.vstack((np.ones_like(a[0]), a[:-1])), np.vstack((np.zeros_like(b[0]), b[:-1]))
    of_a, of_b = a_in - a - times * first * a, b_in - b + times * (first * a - second * b)
    cost = ((times + 0.05) ** 0.6 + 0.3 * heats**2).sum(axis=0)
    return [-b[-1], cost], [], [*of_a, *of_b]


def recycle(x: Floats) -> Parts:
    """Model a reactor, a separator and a purge, with an inert feed: waste against cost."""
    volume, purge, recovery, a_in, inert_in, a_out, product, a_back, inert_back = x
    share = a_out / (a_out + product + inert_in)
    balances = [
        a_in - 9.5 - a_back,
        inert_in - 0.5 - inert_back,
        a_in - a_out - product,
        product - 2 * volume * share**1.5,
        a_back - (1 - purge) * recovery * a_out,
        inert_back - (1 - purge) * inert_in,
    ]
    cost = volume**0.7 + 0.15 * (a_back + inert_back) - 0.4 * np.log(1 - recovery)
    return [9.5 - product, cost], [4 - product], balances


def pooling(n_feeds: int, n_pools: int, n_products: int, x: Floats) -> Parts:
    """Model profit against the sulphur that is sold. Feeds mix in pools, and one goes past them."""
    sizes = np.cumsum([n_feeds * n_pools, n_pools * n_products, n_products, n_pools])
    inflow, outflow, direct, in_pool, in_product = np.split(x, sizes)
    inflow = inflow.reshape(n_feeds, n_pools, -1)
    outflow = outflow.reshape(n_pools, n_products, -1)
    sulphur = np.linspace(3.2, 0.6, n_feeds)[:, None, None]
    price = 5 + 11 * np.linspace(0, 1, n_feeds)[:, None, None] ** 1.4
    grade = np.linspace(0, 1, n_products)[:, None]
    sold = outflow.sum(axis=0) + direct
    balances = [
        *(inflow.sum(axis=0) - outflow.sum(axis=1)),
        *((sulphur * inflow).sum(axis=0) - in_pool * outflow.sum(axis=1)),
        *((in_pool[:, None] * outflow).sum(axis=0) + 2 * direct - in_product * sold),
    ]
    income = ((9.5 + 6 * grade) * sold).sum(axis=0)
    profit = income - (price * inflow).sum(axis=(0, 1)) - 9 * direct.sum(axis=0)
    limits = [*(in_product - 2.6 + 1.2 * grade), *(sold - 1 - grade)]
    return [-profit, (in_product * sold).sum(axis=0)], limits, balances


def reformer(x: Floats) -> Parts:
    """Model hydrogen from methane and steam at equilibrium, against the energy that it takes."""
    kelvin, bar, steam, methane, water, monoxide, dioxide, hydrogen = x
    total = methane + water + monoxide + dioxide + hydrogen
    reforming = monoxide * hydrogen**3 / (methane * water) * (bar / total) ** 2
    balances = [
        methane + monoxide + dioxide - 1,
        2 * methane + water + hydrogen - 2 - steam,
        water + monoxide + 2 * dioxide - steam,
        np.log(reforming) - 30.1 + 26_800 / kelvin,
        np.log(dioxide * hydrogen / (monoxide * water)) + 4.0 - 4_400 / kelvin,
    ]
    energy = (1 + steam) * (kelvin - 300) / 1000 + 0.6 * steam + 0.3 * hydrogen * np.log(30 / bar)
    return [-hydrogen, energy], [], balances


def buffer(x: Floats) -> Parts:
    """Model a diprotic acid and a base: the distance from pH 6, the capacity and the salt."""
    acid, base, ph, whole, half, bare = x
    protons = 10.0**-ph
    balances = [
        whole + half + bare - acid,
        np.log10(half / whole) - ph + 4.2,
        np.log10(bare / half) - ph + 5.6,
        base + 1000 * protons - half - 2 * bare,
    ]
    capacity = (whole * half + 4 * whole * bare + half * bare) / acid
    return [(ph - 6) ** 2, -capacity, base + bare], [], balances


def exchangers(x: Floats) -> Parts:
    """Model three exchangers on one stream: their area against the heat still to be bought."""
    areas, colds, hots = np.split(x, 3)
    cold_in = np.vstack((np.full_like(colds[0], 20.0), colds[:-1]))
    hot_in, flows = np.array([[110.0], [170], [240]]), np.array([[1.4], [0.8], [0.6]])
    duty, ends = (colds - cold_in) / 10, (hot_in - colds, hots - cold_in)
    mean = (ends[0] + ends[1]) / 20
    balances = [*(duty - flows * (hot_in - hots) / 10), *(duty - 0.08 * areas * mean)]
    return [((areas + 1) ** 0.7).sum(axis=0), 250 - colds[-1]], [*(8 - np.vstack(ends))], balances


def absorber(x: Floats) -> Parts:
    """Model eight trays with a curved equilibrium: the gas that escapes, against the solvent."""
    solvent, lean, bar, *rest = x
    liquid, gas = np.split(np.array(rest), 2)
    from_above = np.vstack((lean, liquid[:-1]))
    from_below = np.vstack((gas[1:], np.ones_like(lean)))
    at_rest = 2.4 * liquid / bar / (1 - 0.4 * liquid)
    trays = solvent * (from_above - liquid) + from_below - gas
    approach = from_below - gas - 0.7 * (from_below - at_rest)
    return [gas[0], solvent * (1 - 0.25 * np.log(lean)) + 0.8 * bar], [], [*trays, *approach]


PIPES = np.array([(0, 1), (1, 2), (1, 3), (2, 4), (3, 4), (3, 5), (4, 6), (5, 6)])


def mains(x: Floats) -> Parts:
    """Model water mains with two loops: the pipes' cost against the pump's head."""
    bores, flows, heads = np.split(x, [len(PIPES), 2 * len(PIPES)])
    incidence = np.eye(7)[PIPES[:, 1]] - np.eye(7)[PIPES[:, 0]]
    demands = np.array([[0.10], [0.12], [0.15], [0.25], [0.2], [0.18]])
    friction = 0.25 * flows * np.abs(flows) + bores**5 * (incidence @ heads)
    balances = [*((incidence.T @ flows)[1:] - demands), *friction]
    return [(bores**1.5).sum(axis=0), heads[0]], [], balances


def power_flow(n_buses: int, x: Floats) -> Parts:
    """Model alternating current in a ring with chords: cost against losses.

    Every third bus generates. The first has the angle 0, and gives any reactive power needed.
    """
    n_plants = len(range(0, n_buses, 3))
    volts, angles, active, reactive = np.split(x, np.cumsum([n_buses, n_buses - 1, n_plants]))
    lines = [(k, (k + 1) % n_buses) for k in range(n_buses)]
    admittance = np.zeros((n_buses, n_buses), complex)
    for k, (a, b) in enumerate(lines + [(k, k + 3) for k in range(1, n_buses - 3, 4)]):
        line = 1 / complex(0.03 + 0.015 * (k % 3), 0.1 + 0.03 * (k % 4))
        admittance[[a, b, a, b], [a, b, b, a]] += line * np.array([1, 1, -1, -1])
    phasors = volts * np.exp(1j * np.vstack((np.zeros_like(volts[0]), angles)))
    load = (0.25 + 0.15 * np.sin(1.7 * np.arange(n_buses)))[:, None] * (1 + 0.4j)
    surplus = -phasors * (admittance @ phasors).conj() - load
    surplus[::3] += active + 1j * np.vstack((np.zeros_like(volts[0]), reactive))
    cost = ((10 + 6 * np.arange(n_plants)[:, None]) * active + 2 * active**2).sum(axis=0)
    return [cost, active.sum(axis=0) - load.real.sum()], [], [*surplus.real, *surplus.imag[1:]]


def grid(n_buses: int) -> tuple[Callable[[Floats], Parts], list[tuple[float, float]]]:
    """Return a power flow and its bounds."""
    n_plants = len(range(0, n_buses, 3))
    state = [(0.92, 1.06)] * n_buses + [(-0.6, 0.6)] * (n_buses - 1)
    plants = [(0, 2.5)] * n_plants + [(-0.4, 0.6)] * (n_plants - 1)
    return partial(power_flow, n_buses), state + plants


def pools(*sizes: int) -> tuple[Callable[[Floats], Parts], list[tuple[float, float]]]:
    """Return a pooling problem and its bounds."""
    n_feeds, n_pools, n_products = sizes
    flows = [(0, 2)] * (n_pools * (n_feeds + n_products) + n_products)
    return partial(pooling, *sizes), flows + [(0.6, 3.2)] * (n_pools + n_products)


TUNING = {
    "silo": (silo, [(1, 8), (1, 30), (0.3, 5), (0.5, 8)]),
    "reactors": (reactors, [(0, 4)] * 5 + [(0, 1)] * 15),
    "recycle": (recycle, [(1, 60), (0.01, 1), (0.1, 0.999), (1, 80), (0.1, 40), *[(0, 60)] * 4]),
    "pooling": pools(4, 2, 3),
    "reformer": (reformer, [(750, 1250), (3, 30), (1, 5), *[(1e-3, 1), (1e-3, 5)] * 2, (0.1, 4)]),
    "exchangers": (exchangers, [(0, 80)] * 3 + [(20, 240)] * 6),
    "mains": (mains, [(0.2, 1.2)] * 8 + [(-1, 1.2)] * 8 + [(3, 9)] * 7),
    "grid-13": grid(13),
}
HELD_OUT = {
    "dispatch": (dispatch, [(0.05, 1.5)] * 8),
    "buffer": (buffer, [(1, 50), (0, 100), (3, 8), *[(0.01, 50)] * 3]),
    "absorber": (absorber, [(0.3, 5), (1e-3, 0.2), (1, 5), *[(0, 1)] * 16]),
    "pooling-large": pools(5, 3, 4),
}


def _rows(model: Callable[[Floats], Parts], X: Floats) -> Floats:
    return np.column_stack([column for part in model(X.T) for column in part])


def make_balance(name: str) -> moedc.Problem:
    """Return one of the problems."""
    model, bounds = (TUNING | HELD_OUT)[name]
    n_obj, n_ineq, n_eq = map(len, model(np.mean(bounds, axis=1)[:, None]))
    sizes = {"n_obj": n_obj, "n_ineq": n_ineq, "n_eq": n_eq}
    return moedc.Problem(partial(_rows, model), bounds, vectorized=True, **sizes)
