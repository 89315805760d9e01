import multiprocessing
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from sdmsop.kernels.native.crew import own_crew
from sdmsop.model.tree import Tree

PLACES = np.random.default_rng(0).random((6000, 2))


def nearest(threads):
    """It takes a dozen short launches."""
    return Tree("exact", PLACES, threads).nearest(PLACES, 3).tolist()


def test_helpers_join_launches_of_any_width_and_wake_again():
    alone = nearest(1)
    for threads in (6, 2, 5, 3) * 5:
        assert nearest(threads) == alone
        while threads == 2 and own_crew()._meeting.present.any():  # they must fall asleep
            time.sleep(0.001)


def test_callers_do_not_share_a_crew():
    with ThreadPoolExecutor(4) as callers:
        assert list(callers.map(nearest, [3] * 12)) == [nearest(1)] * 12


def _in_a_child(_):
    return nearest(2), any(own.name.startswith("sdmsop_") for own in threading.enumerate())


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="needs fork")
def test_a_fork_calls_helpers_of_its_own():
    expected = nearest(2)
    with multiprocessing.get_context("fork").Pool(1) as child:
        assert child.map(_in_a_child, [0]) == [(expected, True)]
