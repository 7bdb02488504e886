import itertools

import numpy as np
import pytest
from scipy.spatial.distance import pdist

import mofnet
from mofnet import generate
from oracles import EXAMPLE_FRONT, check_flows, example, rows, signs, small_network, true_coverage


def networks(objectives, seeds):
    yield from (small_network(seed, objectives) for seed in seeds(120))
    for seed in seeds(4):
        yield generate.netgen(14, 50, supply=300 if objectives == 2 else 15, objectives=objectives, seed=seed)
        yield generate.assignment(16 if objectives == 2 else 7, objectives=objectives, seed=seed)


def measured(whole, relative):
    """The scale of distances, and the length of the front in it."""
    ranges = np.ptp(whole.points, axis=0)
    scale = 1 / np.maximum(ranges, 1) if relative else np.ones(len(ranges))
    return scale, float(np.linalg.norm(ranges * scale)) or 1.0


def check(front, whole, scale):
    assert set(rows(front.points)) <= set(rows(whole.points)) and len(set(rows(front.points))) == len(front)
    assert true_coverage(whole.points, front.points, scale) <= front.coverage
    check_flows(front, 4)


def test_the_spacing_example_of_the_thesis():
    front = mofnet.represent(example(), spacing=10)
    assert front.points.tolist() == [[96, 144], [103, 135], [111, 123], [118, 114], [125, 105], [136, 99]]
    assert front.size == 6 and front.spacing == pytest.approx(130**0.5) and front.coverage < 10


def test_coverage_ends_across_a_real_gap():
    assert mofnet.represent(example(), coverage=0.5).points.tolist() == EXAMPLE_FRONT


@pytest.mark.parametrize("objectives", [1, 2, 3])
def test_coverage_and_size_hold(objectives, seeds):
    for count, net in enumerate(networks(objectives, seeds)):
        whole, relative = mofnet.pareto_front(net), count % 2 == 0
        scale, length = measured(whole, relative)
        for share in (0, 0.01, 0.1, 0.4):
            front = mofnet.represent(net, coverage=share * length, relative=relative)
            assert front.finished and front.coverage <= share * length * (1 + 1e-9), (count, share)
            check(front, whole, scale)
        for size in (1, 2, 5, 30):
            front = mofnet.represent(net, size=size, relative=relative)
            assert len(front) == min(size, len(whole)), (count, size)
            check(front, whole, scale)
        front = mofnet.represent(net, size=3, coverage=0.2 * length, relative=relative)
        assert len(front) <= 3 and front.finished == (front.coverage <= 0.2 * length)
        check(front, whole, scale)


@pytest.mark.parametrize("objectives", [2, 3])
def test_spacing_holds_and_each_row_is_the_nearest(objectives, seeds):
    for count, net in enumerate(networks(objectives, seeds)):
        whole, relative = mofnet.pareto_front(net), count % 2 == 0
        scale, length = measured(whole, relative)
        for spacing in length * np.array([0.00731, 0.0831, 0.371]):
            front = mofnet.represent(net, spacing=spacing, relative=relative)
            check(front, whole, scale)
            assert front.coverage <= spacing * (1 + 1e-9) and front.spacing >= spacing
            assert front.spacing == pytest.approx(pdist((front.points - front.points[0]) * scale).min(initial=np.inf))
            if objectives == 2:
                chain = []
                for point in sorted(whole.points.tolist(), key=lambda point: point[0] * signs(net)[0]):
                    if not chain or np.linalg.norm(np.subtract(point, chain[-1]) * scale) >= spacing:
                        chain.append(point)
                assert rows(front.points) == rows(chain), count
        front = mofnet.represent(net, spacing=0.05 * length, size=3, relative=relative)
        assert len(front) <= 3 and front.spacing >= 0.05 * length
        check(front, whole, scale)


def test_size_is_spent_well():
    points = np.array(EXAMPLE_FRONT)
    best = min(true_coverage(points, points[[0, *inner, -1]]) for inner in itertools.combinations(range(1, 9), 2))
    assert mofnet.represent(example(), size=4).coverage == pytest.approx(best)


def test_a_coarse_representation_searches_nothing():
    front = mofnet.represent(generate.netgen(30, 300, supply=10**7, max_capacity=10**6), coverage=0.1, relative=True)
    assert front.relative and front.coverage <= 0.1 and len(front) < 13 and "passes" not in front.counts


@pytest.mark.parametrize(
    "options", [{}, {"size": 0}, {"coverage": -1}, {"spacing": np.nan}, {"size": 2, "time_limit": -1}]
)
def test_bad_requests_are_refused(options):
    with pytest.raises(mofnet.InputError):
        mofnet.represent(example(), **options)
