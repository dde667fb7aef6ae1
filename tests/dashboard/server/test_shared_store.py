"""Two server processes with two tabs each, against a plain list of what was acknowledged."""

import multiprocessing
import random
from collections import Counter
from copy import deepcopy

import pytest

from data.storage.saved_work import UNDO_STEPS, WorkStore
from data.storage.study_file import StudyFile
from tests.support import tab_server

ACTIONS = ["radius"] * 5 + ["rename", "copy", "delete", "choose", "title", "aeds", "undo", "look"]
PROCESSES = multiprocessing.get_context("forkserver")
PROCESSES.set_forkserver_preload(["tests.support.tab_server"])
START = tab_server.summary(StudyFile(tab_server.TOWN))


class Server:
    def __init__(self, folder):
        self.pipe, theirs = PROCESSES.Pipe()
        self.process = PROCESSES.Process(target=tab_server.serve, args=(theirs, folder))
        self.process.start()
        theirs.close()
        self.tabs = self.pipe.recv()

    def outcome(self):
        try:
            outcome = self.pipe.recv()
            self.tabs = self.pipe.recv()
        except EOFError:
            return "killed"
        return outcome

    def stop(self):
        self.process.kill()
        self.process.join()
        self.pipe.close()


@pytest.fixture
def servers(tmp_path):
    running = [Server(tmp_path), Server(tmp_path)]
    yield running
    for server in running:
        server.stop()


def on_disk(folder):
    latest = WorkStore(folder).latest("launch-town")
    return tab_server.summary(latest.content) if latest else START


def expected(history, scenario, shown, change, found):
    """The history after a change, or None if it would overwrite what its tab has not seen."""
    action, field, value = change
    state = deepcopy(history[-1])
    if action == "undo":
        return (history[:-1] or history) if shown == state else None
    if action == "copy":
        new = next(iter(found.keys() - state.keys()), "none")
        state[new] = shown[scenario] | {"name": value}
    elif action == "delete":
        if state.pop(scenario, shown[scenario]) != shown[scenario] or len(state) == 1:
            return None
    elif action not in ("choose", "look"):
        owner = "study" if action in ("title", "aeds") else scenario
        if owner not in state or state[owner].get(field) != shown[owner].get(field):
            return None
        state[owner][field] = value
    return history if state == history[-1] else [*history, state][-UNDO_STEPS - 1 :]


@pytest.mark.parametrize(
    "seed", [0, pytest.param(1, marks=pytest.mark.slow), pytest.param(2, marks=pytest.mark.slow)]
)
def test_every_acknowledged_change_is_there_and_none_is_overwritten(tmp_path, servers, seed):
    rng = random.Random(seed)
    history = [START]
    seen = Counter()
    for step in range(1, 161):
        which = rng.randrange(2)
        number = rng.randrange(2)
        action = rng.choice(ACTIONS)
        scenario, shown = servers[which].tabs[number]
        if (action == "delete" and len(shown) == 2) or (action == "undo" and shown == START):
            continue  # the button is off
        field = {"radius": rng.choice("abc"), "aeds": "aeds"}.get(action, "name")
        change = (action, field, float(step) if action == "radius" else f"Name {step}")
        killed_at_statement = rng.randint(1, 28) if rng.random() < 0.2 else 0
        servers[which].pipe.send((number, change, killed_at_statement))
        outcome = servers[which].outcome()
        found = on_disk(tmp_path)
        after = expected(history, scenario, shown, change, found)
        seen[outcome, found != history[-1]] += 1
        assert outcome in ("done", "told", "killed")
        if outcome == "told":
            assert after is None or action == "undo"
        elif outcome == "done" or found != history[-1]:
            assert after is not None, (step, change)
            history = after
        assert found == history[-1], (step, change)
        if outcome == "killed":
            servers[which].stop()
            servers[which] = Server(tmp_path)
        assert servers[which].tabs[number][1] == found
    assert all(seen[kind] for kind in [("told", False), ("killed", False), ("killed", True)]), seen


def test_changes_at_the_same_moment_all_arrive(tmp_path, servers):
    for step in range(20):
        for which, server in enumerate(servers):
            server.pipe.send((step % 2, ("radius", f"{which} {step}", 100.0), 0))
        assert [server.outcome() for server in servers] == ["done", "done"]
    assert len(on_disk(tmp_path)["0"]) == 1 + 40
