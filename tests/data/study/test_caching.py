import threading
import weakref
from concurrent.futures import ThreadPoolExecutor

from data.study.caching import computed_once


def test_callers_who_come_together_share_one_result():
    calls, together = [], threading.Barrier(4)

    @computed_once(2)
    def slow(key):
        calls.append(key)
        threading.Event().wait(0.05)
        return object()

    with ThreadPoolExecutor(4) as pool:
        found = set(pool.map(lambda _: (together.wait(), slow("a"))[1], range(4)))
    assert (len(found), calls) == (1, ["a"])


def test_results_go_with_their_first_argument():
    class Thing:
        pass

    made, owner = computed_once(2, with_first=True)(lambda *_: Thing()), Thing()
    result = weakref.ref(made(owner, 1))
    assert result() is made(owner, 1) is not made(Thing(), 1)
    del owner
    assert result() is None
