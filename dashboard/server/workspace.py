"""Each browser's own work: its study, scenarios, undo history and running jobs."""

import os
import threading
from collections import OrderedDict, deque
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeVar

import platformdirs

from dashboard.server.addresses import LAYERS
from dashboard.server.jobs import Job, Result
from dashboard.shading import Shading
from data.errors import InputError
from data.saved_work import WorkStore
from data.scenario import Scenario
from data.study import Layer, Study, new_key
from data.study_file import StudyFile

View = TypeVar("View")
_UNDO_STEPS = 30
_PUBLISHED = 12
_WORKSPACES_IN_MEMORY = 40


def home() -> Path:
    return Path(
        os.environ.get("HEARTREACH_HOME") or platformdirs.user_data_dir("heartreach", False)
    )


@dataclass(frozen=True)
class Launch:
    """The study that the server was started with. `origin` is "" if none was named."""

    content: StudyFile
    origin: str


class Workspace:
    def __init__(self, store: WorkStore, launch: Launch) -> None:
        self.store, self.launch = store, launch
        self.save_problem = ""
        self._lock = threading.RLock()
        self._published: OrderedDict[str, tuple[Layer, Shading | None]] = OrderedDict()
        self._jobs: dict[str, Job[Any]] = {}
        self._open(new_key(), launch.origin, launch.content)

        # Carry on where this browser was, unless the server now names another study.
        work_id, launched_with = store.bookmark()
        same_launch = launch.origin in ("", launched_with)
        for work in store.listing():
            if (work.id == work_id) if same_launch else (work.origin == launch.origin):
                try:
                    self._open(work.id, work.origin, store.load(work.id))
                except InputError as error:
                    self.save_problem = f"Your last work could not be opened. {error}"
                break

    @property
    def study(self) -> Study:
        return self.content.study

    @property
    def scenario(self) -> Scenario:
        return self.content.scenario

    @property
    def can_undo(self) -> bool:
        return bool(self._history)

    def change(self, content: StudyFile) -> None:
        with self._lock:
            if content != self.content:
                self._history.append(self.content)
                self._show(content)
                self.save()

    def set_scenario(self, scenario: Scenario) -> None:
        self.change(self.content.with_scenario(scenario))

    def assume(self, **changes: object) -> None:
        self.set_scenario(self.scenario.assuming(**changes))

    def set_study(self, study: Study) -> None:
        self.change(replace(self.content, study=study))

    def undo(self) -> None:
        with self._lock:
            if self._history:
                self._show(self._history.pop())
                self.save()

    def start(self, content: StudyFile) -> None:
        """Begin a new piece of work. The one before stays in the store."""
        with self._lock:
            self._open(new_key(), "", content)
            self.save()

    def resume(self, work_id: str) -> None:
        with self._lock:
            origin = next((work.origin for work in self.store.listing() if work.id == work_id), "")
            self._open(work_id, origin, self.store.load(work_id))
            self.save()

    def delete(self, work_id: str) -> None:
        with self._lock:
            self.store.delete(work_id)
            if work_id == self.work_id:
                self._open(new_key(), self.launch.origin, self.launch.content)

    def save(self) -> None:
        """On failure the change stays in memory, and the last good copy on disk."""
        try:
            self.store.save(self.work_id, self._origin, self.content)
            self.store.set_bookmark(self.work_id, self.launch.origin)
            self.save_problem = ""
        except InputError as error:
            self.save_problem = f"Your latest changes are not saved yet. {error}"

    def view(self, kind: type[View]) -> View:
        """A page's own state, such as the clicked spot. It outlives page changes and refreshes."""
        found: View = self._views.setdefault(kind, kind())
        return found

    def job(self, name: str, key: object, work: Callable[[Job[Result]], Result]) -> Job[Result]:
        """The job that answers `key`. One that answers something older is cancelled."""
        with self._lock:
            if name not in self._jobs or self._jobs[name].key != key:
                self.forget_job(name)
                self._jobs[name] = Job(key, work)
            return self._jobs[name]

    def has_answered(self, name: str, key: object) -> bool:
        job = self._jobs.get(name)
        return job is not None and job.key == key and not job.running

    def forget_job(self, name: str) -> None:
        if job := self._jobs.pop(name, None):
            job.cancel()

    def forget_jobs(self) -> None:
        for name in list(self._jobs):
            self.forget_job(name)

    def publish(self, layer: Layer, shading: Shading | None = None) -> str:
        """The address at which this browser, and no other, can fetch a layer."""
        with self._lock:
            known = (token for token, item in self._published.items() if item == (layer, shading))
            token = next(known, None) or new_key()
            self._published[token] = (layer, shading)
            self._published.move_to_end(token)
            while len(self._published) > _PUBLISHED:
                self._published.popitem(last=False)
        return f"{LAYERS}/{token}"

    def published(self, token: str) -> tuple[Layer, Shading | None] | None:
        return self._published.get(token)

    def _open(self, work_id: str, origin: str, content: StudyFile) -> None:
        self.work_id, self._origin = work_id, origin
        self._history: deque[StudyFile] = deque(maxlen=_UNDO_STEPS)
        self._views: dict[type, Any] = {}
        self.forget_jobs()
        self._show(content)

    def _show(self, content: StudyFile) -> None:
        self.content = content
        self.setting = content.setting


class Workspaces:
    """Those not used for longest leave memory, and come back from disk when needed."""

    def __init__(self) -> None:
        self.launch: Launch | None = None
        self._lock = threading.Lock()
        self._open: OrderedDict[str, Workspace] = OrderedDict()

    def of(self, owner: str) -> Workspace:
        assert self.launch, "the server sets this before it listens"
        with self._lock:
            if owner not in self._open:
                self._open[owner] = Workspace(WorkStore(home() / "work" / owner), self.launch)
            self._open.move_to_end(owner)
            while len(self._open) > _WORKSPACES_IN_MEMORY:
                self._open.popitem(last=False)[1].forget_jobs()
            return self._open[owner]

    def find(self, owner: str | None) -> Workspace | None:
        return self._open.get(owner or "")


WORKSPACES = Workspaces()
