from moedc._util.typing import Floats, Indices

def remember(
    pairs: Floats, point: Floats, move: Floats, gradient: Floats, last_gradient: Floats, most: int
) -> tuple[Floats, float]: ...
def newton_move(
    pairs: Floats, scale: float, point: Floats, gradient: Floats, first_length: float
) -> tuple[Floats, bool]: ...
def sqp_moves(
    pairs: Floats,
    scale: float,
    point: Floats,
    gradient: Floats,
    factors: Floats,
    slopes: Floats,
    outputs: Floats,
    limits: Floats,
    free: Floats,
) -> tuple[Floats, Floats, float]: ...
def restoring_moves(
    points: Floats,
    outputs: Floats,
    limits: Floats,
    jacobians: Floats,
    chosen: Indices,
    excess: float,
) -> tuple[Floats, Floats]: ...
