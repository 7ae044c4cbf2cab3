"""Seven problems in the manner of engineering models, with mixed variables, failures and noise.

Each maps a matrix of points to columns of objectives, then of constraints that are met at <= 0.
A choice is its index, and a failed evaluation is NaN.
"""

import numpy as np
from published import Columns

from moedc import Binary, Choice, Integer, Ordered, Real
from moedc._util.typing import Floats

REACTOR = {
    "heat": Real(20, 120, step=5),
    "catalyst": Real(1e-3, 1e-1, log=True),
    "hours": Real(0.5, 12),
    "stages": Integer(1, 6),
    "solvent": Choice(["water", "ethanol", "toluene", "acetone"]),
}


def reactor(X: Floats) -> Columns:
    """Return the lost yield and the cost of A → B → C in stirred tanks, and a limit on C."""
    heat, catalyst, hours, stages, solvent = X.T
    speed, decay, price = np.array([[0.6, 1.3, 0.9, 2], [0.5, 1, 0.25, 3], [0, 1, 2.5, 0.6]])[
        :, solvent.astype(int)
    ]
    k1 = 12 * speed * catalyst**0.7 * np.exp((heat - 70) / 28) * hours / stages
    k2 = 0.03 * decay * np.exp((heat - 70) / 17) * hours / stages
    a, b = np.ones(len(X)), np.zeros(len(X))
    for stage in range(6):
        after = a / (1 + k1)
        b = np.where(stage < stages, (b + k1 * after) / (1 + k2), b)
        a = np.where(stage < stages, after, a)
    cost = 1 + price + 0.5 * stages + 60 * catalyst + hours * (0.15 + 0.003 * heat)
    return [1 - b, cost, 1 - a - b - 0.08]


MAST = {
    "diameter": Real(0.08, 0.4),
    "taper": Real(0.3, 1),
    "wall": Ordered([2, 2.5, 3.2, 4, 5, 6.3, 8, 10]),
    "material": Choice(["steel", "aluminium", "composite"]),
    "stays": Integer(0, 3),
    "stiffened": Binary(),
}


def mast(X: Floats) -> Columns:
    """Return the cost and the sway of a tubular mast, and limits on stress and local buckling."""
    diameter, taper, wall, material, stays, stiffened = X.T
    modulus, strength, price = np.array(
        [[210e9, 70e9, 120e9], [250e6, 160e6, 420e6], [9e3, 8.5e3, 30e3]]
    )[:, material.astype(int)]
    height, wall, mean = 10.0, wall / 1000, diameter * (1 + taper) / 2
    load = (600 + 700 * mean * height) / (1 + 0.5 * stays)
    inertia = np.pi / 8 * diameter**3 * wall
    cost = price * np.pi * mean * wall * height * (1 + 0.2 * stiffened) + 110 * stays**1.3
    sway = load * height**3 / (8 * modulus * inertia * taper**0.7)
    stress = load * height * diameter / (4 * inertia)
    return [cost, sway, stress / strength - 1, diameter / wall / (70 + 60 * stiffened) - 1]


WING = {name: Real(0, 1) for name in ("angle", "camber", "thickness", "crest", "twist")}


def wing(X: Floats) -> Columns:
    """Return minus the lift and the drag. The solver fails past the stall, and in a pocket."""
    angle, camber, thickness, crest, twist = X.T
    lift = (0.15 + 1.1 * angle + 0.6 * camber) * (1 - 0.5 * (twist - 0.3 - 0.3 * angle) ** 2)
    drag = 0.006 + 0.008 * thickness**2 + 0.012 * lift**2 + 0.02 * (camber - 0.6 * angle) ** 2
    drag += 0.015 * (crest - 0.35 - 0.3 * camber) ** 2
    stalled = angle + 0.4 * camber > 0.65 + 0.55 * np.sqrt(thickness)
    pocket = np.square(X[:, 2:4] - [0.1, 0.75]).sum(axis=1) < 0.08
    return [np.where(stalled | pocket, np.nan, each) for each in (-lift, drag)]


COOLER = {
    "fins": Integer(8, 60),
    "height": Real(10, 60),
    "fin": Real(0.4, 2.5),
    "air": Real(0.5, 8, log=True),
    "metal": Choice(["aluminium", "copper"]),
}


def cooler(X: Floats) -> Columns:
    """Return a heat sink's resistance, fan power and mass. Meshing fails in narrow gaps."""
    fins, height, fin, air, metal = X.T
    conductivity, density = np.array([[200, 390], [2.7, 8.9]])[:, metal.astype(int)]
    gap = (100 - fins * fin) / (fins - 1)
    fails = (gap < 0.9) | (air * gap > 45)
    gap = np.maximum(gap, 0.1)
    film = 18 * air**0.55 * np.tanh(gap * np.sqrt(air) / 3)
    depth = np.sqrt(2000 * film / (conductivity * fin)) * height / 1000
    resistance = 5000 / (film * fins * height * np.tanh(depth) / depth) + 12 / conductivity
    power = 1e-4 * height * air**2 * (0.4 * air + 60 / gap**2)
    mass = density * (30 + 0.1 * fins * fin * height)
    return [np.where(fails, np.nan, each) for each in (resistance, np.log10(power), mass)]


ASSAY = {"ph": Real(4, 9), "salt": Real(0, 1), "heat": Real(15, 55), "dose": Real(0, 1)}


def assay(X: Floats) -> Columns:
    """Return minus the activity and minus the stability of an enzyme."""
    ph, salt, heat, dose = X.T
    activity = np.exp(-(((ph - 7.2) / 1.6) ** 2)) * (1 - 0.5 * (salt - 0.3) ** 2)
    activity *= (0.4 + dose) / (1 + dose) / (1 + np.exp((33 - heat) / 6))
    stability = np.exp(-(((ph - 6.2 - salt) / 2.2) ** 2)) * (0.7 + 0.3 * salt - 0.2 * dose**2)
    return [-activity, -stability / (1 + np.exp((heat - 44) / 5))]


COATING = {
    "resin": Choice(["epoxy", "acrylic", "urethane"]),
    "filler": Real(0, 40),
    "cure": Real(60, 180, step=10),
    "minutes": Real(5, 90, log=True),
    "coats": Integer(1, 4),
}


def coating(X: Floats) -> Columns:
    """Return minus the hardness and minus the adhesion of a baked film."""
    resin, filler, cure, minutes, coats = X.T
    hard, sticky, onset = np.array([[1, 0.6, 0.8], [0.75, 0.8, 1], [130, 90, 110]])[
        :, resin.astype(int)
    ]
    baked = minutes / 25 * np.exp((cure - onset) / 30)
    hardness = hard * -np.expm1(-baked) * (0.6 + filler / 50 - (filler / 60) ** 2)
    adhesion = sticky * np.exp(-(np.log(baked / 0.9) ** 2) / 8) * (1 - (filler / 55) ** 2)
    return [-hardness * (1 - 0.3 / coats), -adhesion * (1.06 - 0.06 * coats)]


PIPELINE = {
    "bore": Ordered([50, 65, 80, 100, 125, 150, 200, 250]),
    "flow": Real(2, 60, log=True),
    "heat": Real(10, 80),
    "lagging": Real(0, 100),
    "pumps": Integer(1, 5),
    "lining": Choice(["bare", "epoxy", "glass"]),
}


def pipeline(X: Floats) -> Columns:
    """Return an oil line's price, energy for a litre and minus its flow, and a pressure limit.

    The friction jumps where the flow turns turbulent.
    """
    bore, flow, heat, lagging, pumps, lining = X.T
    rough, price = np.array([[0.2, 0.03, 0.003], [1, 1.25, 1.7]])[:, lining.astype(int)]
    speed = flow / (np.pi / 4 * bore**2) * 1000
    warm = 10 + (heat - 10) * np.exp(-bore / flow / (4 + lagging / 2))
    reynolds = speed * bore / (0.2 * np.exp(-warm / 22))
    turbulent = 0.11 * (rough / bore + 68 / reynolds) ** 0.25
    bars = np.where(reynolds < 2300, 64 / reynolds, turbulent) * 22_000 / bore * speed**2
    cost = bore * (price + lagging / 150) + 45 * pumps + (heat - 10) * flow / 20
    return [cost, np.log10(0.14 * bars + 0.04 * (heat - 10) + 0.1), -flow, bars / pumps - 16]
