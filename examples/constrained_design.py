"""Size a bolted steel cantilever: light against stiff, in the units an engineer uses.

Writes the trade-offs to cantilever.csv.
"""

import numpy as np

import moedc

LENGTH, LOAD = 1.5, 8_000.0  # m, N
YOUNG, DENSITY = 210e9, 7_850.0  # Pa, kg/m³
BOLT_MASS = 0.4  # kg


def cantilever(x: np.ndarray) -> tuple[float, ...]:
    """Return mass and stiffness, then the three quantities that are limited."""
    width, height, bolts = x
    inertia = width * height**3 / 12
    mass = DENSITY * width * height * LENGTH + BOLT_MASS * bolts
    stiffness = 3 * YOUNG * inertia / LENGTH**3
    stress = LOAD * LENGTH * height / (2 * inertia)
    bolt_force = LOAD * LENGTH / (height * bolts / 2)
    return mass, stiffness, stress, bolt_force, height / width


problem = moedc.Problem(
    cantilever,
    [(0.01, 0.1), (0.02, 0.3), (2, 12)],
    var_names=["width", "height", "bolts"],
    integrality=[False, False, True],
    obj_names=["mass", "stiffness"],
    maximize=[False, True],
    n_ineq=3,
    constraint_names=["stress", "bolt_force", "slenderness"],
    constraint_limits=[(0, 160e6), (0, 35e3), (1, 8)],
)

if __name__ == "__main__":
    result = moedc.minimize(problem, max_evals=5000, seed=1)
    result.to_csv("cantilever.csv")
    row = result.compromise([2, 1])  # Mass matters twice as much.
    (width, height, bolts), (mass, stiffness) = result.X[row], result.F[row]
    print(result)
    print(f"{1e3 * width:.0f} by {1e3 * height:.0f} mm with {bolts:.0f} bolts:", end=" ")
    print(f"{mass:.1f} kg, {stiffness / 1e6:.1f} kN/mm")
