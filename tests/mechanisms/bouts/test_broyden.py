"""The search for one fixed point after another."""

from functools import partial

import numpy as np
import pytest

from agents_fear.mechanisms.bouts.broyden import Broyden

SLOPES = np.array([[0.2, -0.1], [0.05, -0.3]])


def test_a_later_search_needs_fewer_replies_than_the_first():
    asked = []

    def reply(answer, x):
        asked.append(answer[0])
        return answer + SLOPES @ np.sin(x - answer)

    search, x = Broyden(2), np.zeros(2)
    for shift in (0.01, 0.02, 0.03):
        answer = np.array([shift, -2 * shift])
        x = search.fixed_point(partial(reply, answer), x, 1e-10)
        assert x == pytest.approx(answer, abs=1e-10)
    assert asked.count(0.03) < asked.count(0.01)


def test_a_reply_that_jumps_across_the_fixed_point_gives_none():
    assert Broyden(1).fixed_point(lambda x: 1.0 * (x < 0.5), np.zeros(1), 1e-10) is None
