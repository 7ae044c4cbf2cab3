"""The numbers by which AdaptiveMODE divides its budget, and a switch for each of its parts."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    """No user's setting: the tests and the ablation pass another to ``AdaptiveMODE._tuned``.

    The constants within one local search, or within the choice of a subset, stand beside its code.
    """

    # The population.
    usual_horizon: int = 10_000
    fewest_members: int = 12  # Fewer leave too little to take differences of.
    few_members: int = 16  # For the shortest budgets, unless `pop_size` is less.
    ample: float = 3000  # Evaluations for each variable from which it has its full size.
    outlook: int = 5  # A run that has no end in sight plans for this many times what it has spent.
    spreading: float = 0.5  # Of a screened run. Later, members gather where the result is dense.
    infeasible_share: float = 0.5  # Infeasible parents kept beside each place.
    first_spread: float = 0.01  # The width of a box at the centre, in which the first point is.
    keeps_ends: bool = True
    reports_archive: bool = True

    # With a focus, every objective is worse outside its region, by this many times the distance.
    focus_weight: float = 5.0
    focus_renewal: float = 1.1  # The growth of the evaluations after which it is found anew.
    # It narrows by degrees, so that the members converge and the front shows its ranges first.
    first_width: float = 0.6  # Beyond the wishes, as a part of the diagonal of the front's box.
    narrowing: float = 0.6  # The part of the horizon that this takes,
    narrowing_horizons: tuple[int, int] = (2000, 10_000)  # if there is none, and at most.

    # Adaptive operator selection. The least shares are in the order of the breeding kernel.
    operator_floors: tuple[float, ...] = (0.25, 0.15, 0.12)
    credits_operators: bool = True

    # Screening is for runs of up to so many evaluations times variables. That bounds the model's
    # time, and longer runs gain from it only where there are constraints.
    most_work: int = 100_000
    most_constrained_work: int = 300_000
    # Candidates for each child. Many more would mostly find the model's own errors, but beside a
    # constraint few candidates are both feasible and better.
    most_tries: int = 25
    most_constrained_tries: int = 80
    fewest_tries: int = 10
    tries_horizon: int = 2000  # Longer runs have fewer, to bound their time.
    separable_tries: int = 3  # A model knows little of minima along the axes, which chance finds.
    heeds_model: bool = True

    # A local search's share is its evaluations for each bred point; 0 leaves it out. Triples are
    # for the descent, the axis scan and the evolution strategy.
    first_shares: tuple[float, ...] = (0.5, 0.4, 0.4)
    shares_with_equalities: tuple[float, ...] = (1.0, 0.0, 0.0)  # Only a descent can follow one.
    moves_integers: bool = True
    fewest_gradients: int = 10  # A descent takes as many variables as leave room for so many.
    least_share: float = 0.03
    most_share: float = 1.0
    most_total_share: float = 1.5
    success_bar: float = 0.3  # The part of breeding's squared gain per evaluation that is success.
    after_success: float = 1.5  # The factor on a share.
    after_failure: float = 0.5
    when_suited: float = 2.25  # To a rugged function.
    credits_local_searches: bool = True
    warm_up: int = 200  # Evaluations before any local search. Fewer may be experiments by hand.
    tests_ruggedness: bool = True
    test_deadline: int = 2000  # Evaluations after which the test for ruggedness is given up.
    # Where each clock starts, as a part of the horizon. On a rugged function an early descent
    # would draw the members into a poor minimum, so the search that suits it goes first.
    delays: tuple[float, ...] = (0.0, 0.03, 0.031)
    separable_delays: tuple[float, ...] = (0.3, 0.0, 0.031)
    one_rugged_delays: tuple[float, ...] = (0.05, 0.04, 0.0)
    all_rugged_delays: tuple[float, ...] = (0.05, 0.0, 1e-4)
    # With minima along the axes the first scan must be fine enough to see them, and end in time.
    separable_room: int = 2400  # It plans for up to so many more evaluations,
    head_start: int = 300  # and takes so many without waiting for its turn.
    strategy_room: int = 3  # First runs that the budget must allow, unless the strategy is needed.
    # The tolerance and the most stalls of the first descents, and of all later ones. Early on,
    # breeding gains more than polishing would; later, small gains are all that is left.
    descent_limits: tuple[tuple[float, int], ...] = ((1e-3, 2), (1e-4, 2), (1e-4, 2), (1e-5, 3))
    stuck: float = 0.1  # The share below which a descent tries to reopen a collapsed front.
    collapsed: float = 0.01  # A range has collapsed if it shrank this much more than another.
    least_range: float = 0.01  # Of the first, with equalities: the first solutions are all alike.
    crosses_constraints: bool = True
    follows_constraints: bool = True
    restored_share: float = 0.75  # Of the children, at most, that were moved back to the limits.
    shrinks_batches: bool = True

    # What a local search minimises: a smooth Tchebycheff function about a reference point.
    smoothing: float = 0.1
    first_smoothing: float = 0.3
    overreach: float = 1.2  # Random reference points go a little beyond the ends of the front.
    cycle: int = 6  # Runs after which a local search returns to those ends.

    # Without batches.
    workers_per_descent: int = 32  # One more may be open for so many pending points, or part of it.
    overtaking: int = 400  # How far a waiting search's clock gets ahead before another joins it.
    latency: int = 3  # Evaluations that pass while a request is answered, for each pending point.

    # Restarts.
    earliest_restart: int = 500  # Fewer evaluations are likely costly, and better spent otherwise.
    slow: float = 5e-3  # Breeding's progress below which they begin,
    stalled: float = 2e-3  # below which they get their full share,
    stalled_among_basins: float = 5e-3  # and the same once there seem to be other basins.
    radii: tuple[float, float] = (0.02, 0.1)  # Of a sample around a member, in each variable.
    wide_smoothing: float = 1.0  # Far from the front, a sharp maximum has narrow valleys.
    near_smoothing: float = 0.3
    lead: float = 0.01  # By which a restart finds a better basin.
    tie: float = 0.003  # Within which it ends on the members' front.
    first_promise: float = 0.5
    after_return: float = 0.4  # The factor on a promise, if restarts come back to the front,
    after_return_to_end: float = 0.2  # or to its end.
    telling_cost: int = 150  # Evaluations. Cheaper restarts change a promise by less.
    free_share: float = 0.3  # The descents' share, below which restarts begin under constraints.
    patience: float = 0.2  # Of the horizon: restarts that end behind and cost that divide it by e.
    most_ends: int = 3  # With more objectives, each alone says little about the front.
    short_run: int = 20_000  # Up to so many evaluations, the time for small batches is no matter.

    # Basin hopping, beside flags, choices and permutations.
    first_hopping_share: float = 0.6
    hopping_delay: float = 0.03
    after_failed_hop: float = 0.9  # Hops are short and most fail, so one failure says little.
    tested_part: float = 0.5  # Of the variables. With fewer reals, their ruggedness matters little.
