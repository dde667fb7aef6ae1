import numpy as np

from optim.sites import ocba


def test_finds_the_best_feasible_design_more_often_than_equal_allocation():
    # Eleven designs, each better and tighter than the last. Design 5 is the best that is feasible.
    truth = np.column_stack([np.arange(11.0), 5.5 - np.arange(11)])
    rng = np.random.default_rng(0)
    wins = np.zeros(2)

    def sample(design, done, wanted):
        return rng.normal(truth[design], 2, (wanted, 2))

    for _ in range(250):
        selection = ocba.select(sample, 11, 220)
        assert sum(map(len, selection.samples)) == 220
        equal = ocba.best_feasible(
            np.array([sample(design, 0, 20).mean(axis=0) for design in range(11)])
        )
        wins += [selection.best == 5, equal == 5]
    assert wins[0] >= wins[1] + 25


def test_with_nothing_feasible_the_nearest_miss_wins():
    assert ocba.best_feasible(np.array([[9, -3.0], [1, -0.5], [5, -1]])) == 1
