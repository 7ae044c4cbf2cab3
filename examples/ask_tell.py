"""Run a campaign of experiments whose results come back in parts, with a file between visits."""

import numpy as np

import moedc

STATE = "bakery.ckpt"


def bake(recipe: np.ndarray) -> tuple[float, float]:
    """Stand in for the experiment: return a loaf's volume and its cost."""
    yeast, hours = recipe
    return 1 + 3 * (1 - np.exp(-yeast * hours / 20)), 0.02 * yeast + 0.1 * hours


def visit() -> moedc.Optimizer:
    """Do as many of the pending experiments as the oven holds, and store the results."""
    optimizer = moedc.Optimizer.load(STATE)
    recipes, ids = optimizer.ask()[:3], optimizer.pending[:3]
    optimizer.tell([bake(recipe) for recipe in recipes], ids)
    optimizer.save(STATE)
    return optimizer


if __name__ == "__main__":
    problem = moedc.Problem(
        None,
        [(1, 20), (0.5, 12)],
        var_names=["yeast", "hours"],
        obj_names=["volume", "cost"],
        maximize=[True, False],
    )
    campaign = moedc.Optimizer(problem, "idmea:pop_size=8", max_evals=64, seed=1)
    campaign.save(STATE)
    while not campaign.done:
        campaign = visit()
    print(campaign.result())
    campaign.result().to_csv("bakery.csv")
