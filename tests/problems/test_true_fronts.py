import numpy as np
import pytest
from scipy.spatial import KDTree

from moedc.indicators import gd, igd
from moedc.problems import get_problem, problem_names
from moedc.ranking import is_nondominated

KNOWN = [name for name in problem_names() if get_problem(name).has_front]


def pareto_set(name, problem):
    """Return points that include the Pareto set, from the published formulas."""
    n, m = problem.n_var, problem.n_obj
    steps = np.linspace(0, 1, 4001 if m == 2 else 161)
    head = np.stack(np.meshgrid(*[steps] * (m - 1)), axis=-1).reshape(-1, m - 1)
    if name in ("uf7", "bt3"):
        head **= 5 if name == "uf7" else 50
    if name == "dtlz4":
        head **= 0.01
    x1, j = head[:, :1], np.arange(m, n + 1)
    phase = 6 * np.pi * x1 + j * np.pi / n
    if name[:3] == "zdt" or name in ("dtlz6", "dtlz7"):
        tail = 0
    elif name[:4] == "dtlz":
        tail = 0.5
    elif name == "uf2":
        radius = 0.3 * x1**2 * np.cos(4 * phase) + 0.6 * x1
        tail = radius * np.where(j % 2, np.cos(phase), np.sin(phase))
    elif name == "uf3":
        tail = x1 ** (0.5 + 1.5 * (j - 2) / (n - 2))
    elif name[:2] == "uf":
        tail = np.sin(phase) if m == 2 else 2 * head[:, 1:] * np.sin(phase - 4 * np.pi * x1)
    elif name in ("bt6", "bt8"):
        tail = x1 ** (0.5 + 1.5 * (j - 1) / (n - 1))
    else:
        tail = np.sin(6 * np.pi * x1) if name == "bt7" else np.sin(j * np.pi / (2 * n))
    return np.hstack([head, np.broadcast_to(tail, (len(head), len(j)))])


@pytest.mark.parametrize("name", KNOWN)
@pytest.mark.parametrize("spacing", ["even", "f1"])
def test_a_sample_is_distinct_and_non_dominated(name, spacing):
    problem = get_problem(name)
    for n_points in (1, 2, 101):
        front = problem.pareto_front(n_points, spacing)
        if name in ("uf5", "mw5"):
            assert len(front) == (21 if name == "uf5" else 16)
        elif spacing == "even" or problem.n_obj == 2:
            assert front.shape == (n_points, problem.n_obj)
        else:
            assert 1 <= len(front) <= n_points
        assert is_nondominated(front).all()
        assert len(np.unique(front, axis=0)) == len(front)


@pytest.mark.parametrize("name", [name for name in KNOWN if name[:2] in ("zd", "dt", "uf", "bt")])
def test_the_front_is_the_image_of_the_pareto_set(name):
    problem = get_problem(name)
    image = problem.evaluate(pareto_set(name, problem))
    image = image[is_nondominated(image.round(9))]
    front = problem.pareto_front(500)
    close = 0.002 if problem.n_obj == 2 else 0.01
    if name != "bt4":  # No double reaches parts of its front.
        assert gd(front, image) < close
    assert igd(front, image) < 4 * close


@pytest.mark.parametrize("name", ["bnh", "srn", "tnk", "osy", "re21"])
def test_no_feasible_point_beats_a_fixed_size_front(name):
    problem = get_problem(name)
    rng = np.random.default_rng(0)
    X = rng.uniform(*problem.bounds.T, (2000, problem.n_var))
    for step in np.geomspace(0.3, 0.001, 40):  # A plain elitist random search.
        parents = X[rng.integers(len(X), size=3000)]
        moves = rng.normal(size=parents.shape) * (rng.random(parents.shape) < 0.5)
        moves *= step * np.ptp(problem.bounds, axis=1) * 3 ** rng.normal(size=(3000, 1))
        moves[:300] /= step  # OSY's pieces lie far apart.
        X = np.vstack([X, (parents + moves).clip(*problem.bounds.T)])
        X = X[(problem.evaluate(X)[:, 2:] <= 0).all(axis=1)]
        X = X[is_nondominated(problem.evaluate(X)[:, :2])]
    found, front = problem.evaluate(X)[:, :2], problem.pareto_front(500)
    span = np.ptp(front, axis=0)
    assert is_nondominated(np.vstack([front - 1e-8 * span, found]))[: len(front)].all()
    assert igd(found / span, front / span) < 0.01
    assert gd(found / span, front / span) < 0.01


def test_dtlz7_has_four_patches_and_starts_at_six():
    front = get_problem("dtlz7").pareto_front(200)
    assert [0, 0, 6] in front.tolist()
    assert front[(front[:, :2] == 0).all(axis=1), 2].min() == 6
    assert len(np.unique(front[:, :2] > 0.5, axis=0)) == 4


@pytest.mark.parametrize("name", ["dtlz1", "dtlz2", "dtlz7"])
@pytest.mark.parametrize("n_obj", [2, 5, 15])
def test_any_number_of_objectives(name, n_obj):
    problem = get_problem(name, n_obj=n_obj)
    front = problem.pareto_front(60)
    assert np.unique(front, axis=0).shape == (60, n_obj)
    if name == "dtlz7":
        X = np.hstack([front[:, :-1], np.zeros((60, 20))])
        np.testing.assert_allclose(problem.evaluate(X), front)
        assert is_nondominated(front).all()
    else:
        size = 2 * front.sum(axis=1) if name == "dtlz1" else np.linalg.norm(front, axis=1)
        np.testing.assert_allclose(size, 1)


def test_spacings():
    zdt1 = get_problem("zdt1")
    f1 = zdt1.pareto_front(101, spacing="f1")[:, 0]
    np.testing.assert_allclose(f1, np.linspace(0, 1, 101), atol=1e-8)
    chords = np.linalg.norm(np.diff(zdt1.pareto_front(101), axis=0), axis=1)
    assert chords.max() / chords.min() < 1.001
    sphere = get_problem("dtlz2").pareto_front(300)
    gaps = KDTree(sphere).query(sphere, 2)[0][:, 1]
    assert gaps.max() / gaps.min() < 2
    assert len(get_problem("dtlz2").pareto_front(10_000, spacing="f1")) == 9870


def test_changing_a_sample_does_not_change_the_next():
    get_problem("zdt1").pareto_front(5)[:] = -1
    assert get_problem("zdt1").pareto_front(5).min() == 0


@pytest.mark.parametrize(
    ("name", "n_obj"),
    [
        ("welded-beam", None),
        ("re34", None),
        ("dtlz5", 4),
        ("wfg3", 3),
        ("maf6", 7),
        ("c3-dtlz4:n_var=5", 3),
    ],
)
def test_an_unknown_front_is_refused(name, n_obj):
    problem = get_problem(name, n_obj=n_obj)
    assert not problem.has_front
    with pytest.raises(ValueError, match="not known"):
        problem.pareto_front(10)
