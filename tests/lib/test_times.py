import numpy as np
import pytest

from treefpt import Times


def test_rows_may_repeat_and_come_in_any_order():
    times = Times([5, 3, 5, 9, 4, 9], count=[1, 2, 3, 4, 0, 6], arrived=[1, 1, 1, 0, 1, 1], start="leaf")
    assert (times.n, times.n_censored, times.start) == (16, 4, None)
    assert np.array(times.arrivals).tolist() == [[3, 5, 9], [2, 4, 6]]
    assert np.array(times.censored).tolist() == [[9], [4]]


def test_one_value_stands_for_all_and_the_input_is_copied():
    t = np.array([1.5, 2.5])
    times = Times(t, count=3, arrived=False)
    t[0] = -1
    assert times.n_censored == 6 and times.t[0] == 1.5


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"t": []}, "t must be"),
        ({"t": [[1, 2]]}, "t must be"),
        ({"t": [1, np.nan]}, "index 1: t must be"),
        ({"t": [1, None]}, "index 1: t must be"),
        ({"t": np.ma.array([1, 2], mask=[0, 1])}, "masked"),
        ({"count": [1]}, "count has 1 entries"),
        ({"count": [1, -1]}, "index 1: count"),
        ({"count": [0, 0]}, "count must add up"),
        ({"arrived": [1, 2]}, "index 1: arrived"),
        ({"start": 0}, "start"),
        ({"dt": 0}, "dt"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        Times(**{"t": [1, 2]} | arguments)
