import pytest

from ecgate.fitting.ladder import climb


@pytest.mark.parametrize(
    ("losses", "best"),
    [((0, 2, 4, 5, 0), 0), ((9, 9, 4, 2, 1.5), 3), ((0, 3.5, 4, 3.5, 0), 2), ((0, 0, 4, 2, 0), 4)],
    ids=["down", "up until it gains little", "no step gains enough", "up first"],
)
def test_a_value_leaves_the_middle_rung_only_by_steps_that_gain(losses, best):
    assert climb(range(5), lambda here, there: losses[here] - losses[there], least=1) == best
