from random import Random

import numpy as np
import pytest

from boxfarm import InputError
from boxfarm.io.uploads import Upload
from boxfarm.kinds.routing.geometry import euclidean, tour_length, whole
from boxfarm.kinds.routing.vrplib_file import read_vrplib
from boxfarm_worker.solvers.routing.adaptive import AdaptiveWeights, Annealing
from boxfarm_worker.solvers.routing.search import Fleet, Model, Search
from tests.delivery.tiny import vrp

GOOD = vrp([(0, 0), (3, 4), (6, 8)])


def read(text):
    return read_vrplib(Upload("a.vrp", text.encode()))


def test_rounding():
    distances = np.array([0.5, 1.49, 2.0])
    assert whole(distances).tolist() == [1, 1, 2]
    assert whole(distances, "down").tolist() == [0, 1, 2]
    assert whole(distances, "up").tolist() == [1, 2, 2]


def test_nodes_go_by_their_numbers_with_the_depot_first():
    file = read(GOOD.replace("2 3 4\n3 6 8", "3 6 8\n2 3 4").replace("\n1\n-1", "\n3\n-1"))
    assert (file.nodes, file.vehicles) == ([3, 1, 2], 2)
    assert file.points.tolist() == [[6, 8], [0, 0], [3, 4]]


def test_explicit_distances():
    text = GOOD.replace("EUC_2D", "EXPLICIT\nEDGE_WEIGHT_FORMAT: LOWER_ROW")
    file = read(text.replace("DEPOT_SECTION\n1", "EDGE_WEIGHT_SECTION\n7 8\n9\nDEPOT_SECTION\n2"))
    assert file.distances.tolist() == [[0, 7, 9], [7, 0, 8], [9, 8, 0]]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("2 3 4", "2 3 nan", "line 7: 'nan' is not a number"),
        ("2 3 4", "2 3", "line 7: a row of NODE_COORD_SECTION needs 3 numbers"),
        ("2 3 4", "1 3 4", "line 7: node 1 is listed twice"),
        ("2 3 4\n", "", "NODE_COORD_SECTION lacks node 2"),
        ("\n3 4\n", "\n", "DIMENSION is 3, but 2 nodes have a demand"),
        ("\n3 4\n", "\n3 -4\n", "line 12: '-4' is not a whole number"),
        ("CAPACITY : 10\n", "", "CAPACITY is missing"),
        ("EUC_2D", "GEO", "line 3: EDGE_WEIGHT_TYPE 'GEO' is not one of"),
        ("\n1\n-1", "\n1\n7\n-1", "line 15: the depot 7 is not a node"),
        ("EOF\n", "EOF\nNAME : next", "line 17: there is more after EOF"),
    ],
)
def test_a_bad_file_names_the_line(old, new, message):
    with pytest.raises(InputError) as caught:
        read(GOOD.replace(old, new))
    assert str(caught.value).startswith(f"a.vrp: {message}")


def test_a_search_in_slices_is_the_same_search():
    distances = whole(euclidean(np.random.default_rng(0).random((30, 2)) * 100))
    model = Model(distances, np.ones(30, np.int64), [Fleet(4, [8])])
    at_once, in_slices = Search(model, 1), Search(model, 1)
    at_once.run(lambda: False, 60)
    for _ in range(3):
        in_slices.run(lambda: False, 20)
    assert at_once.best == in_slices.best
    assert sorted(stop for tour in at_once.best for stop in tour.stops) == list(range(1, 30))
    assert at_once.cost == sum(tour_length(distances, tour.stops) for tour in at_once.best)


def test_weights_move_towards_the_mean_score_after_a_segment():
    wheel = AdaptiveWeights(3, segment=3, reaction=0.5)
    wheel.record(0, 10)
    wheel.record(0, 4)
    assert wheel.weights == [1, 1, 1]
    wheel.record(1, 0)
    assert wheel.weights == [4, 0.5, 1]


def test_annealing_accepts_the_tolerated_worsening_half_of_the_time():
    acceptance, random = Annealing.tolerating(30, cooling=1), Random(0)
    assert sum(acceptance.accepts(30, random) for _ in range(2000)) == pytest.approx(1000, abs=70)
