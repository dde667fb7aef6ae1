"""What the tabs of one browser share: saved work, the pages' state, jobs and map layers."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

from dashboard.server.addresses import LAYERS
from dashboard.server.jobs import Job, Result
from dashboard.shading import Shading
from data import saved_folders
from data.errors import InputError
from data.home import home
from data.language import current_language, tr
from data.saved_work import Revision, WorkStore
from data.study import Layer, Study, new_key
from data.study_file import StudyFile

View = TypeVar("View")
_PUBLISHED = 16
_WORK_IN_MEMORY = 3
_BROWSERS_IN_MEMORY = 40


@dataclass(frozen=True)
class Launch:
    """The study that the server was started with. `origin` is "" if none was named."""

    content: StudyFile
    origin: str
    language: str | None = None  # of the pages, unless a visitor chooses; None follows the browser
    repairs: Mapping[str, Sequence[str]] = field(default_factory=dict)  # by language


@dataclass(frozen=True)
class Published:
    """What a map may fetch. A `shading` colours the streets, and `aeds` can be searched."""

    study: Study
    shading: Shading | None = None
    aeds: Layer | None = None
    language: str = field(default_factory=current_language)


@dataclass
class Notices:
    lines: list[str] = field(default_factory=list)
    last_step: tuple[str, StudyFile] | None = None  # what it did, and what came of it

    def add(self, *lines: str) -> None:
        self.lines = list(dict.fromkeys([*self.lines, *lines]))


class Browser:
    def __init__(self, store: WorkStore, launch: Launch) -> None:
        self.store, self.launch = store, launch
        self.last_tab: object = None
        self.has_a_map = threading.Event()  # set once it has fetched its first
        self._lock = threading.RLock()
        self._published: OrderedDict[str, Published] = OrderedDict()
        self._views: OrderedDict[str, dict[type, Any]] = OrderedDict()
        self._own: dict[type, Any] = {}
        self._jobs: dict[tuple[str, ...], Job[Any]] = {}

    def first_revision(self) -> Revision:
        """Where this browser was, unless the server now names another study."""
        revision, notices = self.launch_revision(), saved_folders.move_into(self.store)
        try:
            work_id, launched_with = self.store.bookmark()
            if self.launch.origin not in ("", launched_with):
                same = (w.id for w in self.store.listing() if w.origin == self.launch.origin)
                work_id = next(same, "")
            revision = self.store.latest(work_id) or revision
        except InputError as error:
            notices.append(tr("Your last work could not be opened. {error}", error=error))
        repairs = revision.content.repairs and self.launch.repairs.get(current_language(), ())
        self.view(revision.work_id, Notices).add(*notices, *repairs)
        return revision

    def launch_revision(self) -> Revision:
        """Its id is the same in every tab and server, so that their first changes meet."""
        return Revision(f"launch-{self.launch.origin}", self.launch.origin, self.launch.content)

    def view(self, work_id: str, kind: type[View]) -> View:
        with self._lock:
            found: View = self._views.setdefault(work_id, {}).setdefault(kind, kind())
            self._views.move_to_end(work_id)
            if len(self._views) > _WORK_IN_MEMORY:
                self.forget_work(next(iter(self._views)))
            return found

    def own(self, kind: type[View]) -> View:
        """Like a view, but it stays when another study opens."""
        found: View = self._own.setdefault(kind, kind())
        return found

    def forget_work(self, work_id: str) -> None:
        with self._lock:
            self._views.pop(work_id, None)
            self.forget_jobs(work_id)

    def job(
        self, name: tuple[str, ...], key: object, work: Callable[[Job[Result]], Result]
    ) -> Job[Result]:
        with self._lock:
            if name not in self._jobs or self._jobs[name].key != key:
                self.forget_jobs(*name)
                self._jobs[name] = Job(key, work)
            return self._jobs[name]

    def has_answered(self, name: tuple[str, ...], key: object) -> bool:
        job = self._jobs.get(name)
        return job is not None and job.key == key and not job.running

    def forget_jobs(self, *start: str) -> None:
        """Those whose name starts so."""
        with self._lock:
            for name in [name for name in self._jobs if name[: len(start)] == start]:
                self._jobs.pop(name).cancel()

    def publish(self, content: Published) -> str:
        """The address at which this browser, and no other, can fetch it."""
        with self._lock:
            known = (token for token, item in self._published.items() if item == content)
            token = next(known, None) or new_key()
            self._published[token] = content
            self._published.move_to_end(token)
            while len(self._published) > _PUBLISHED:
                self._published.popitem(last=False)
        return f"{LAYERS}/{token}"

    def published(self, token: str) -> Published | None:
        return self._published.get(token)


class Browsers:
    """Those not used for longest leave memory, and come back from disk when needed."""

    def __init__(self) -> None:
        self.launch: Launch | None = None
        self._lock = threading.Lock()
        self._open: OrderedDict[str, Browser] = OrderedDict()

    def of(self, owner: str) -> Browser:
        assert self.launch, "the server sets this before it listens"
        with self._lock:
            if owner not in self._open:
                self._open[owner] = Browser(WorkStore(home() / "work" / owner), self.launch)
            self._open.move_to_end(owner)
            while len(self._open) > _BROWSERS_IN_MEMORY:
                self._open.popitem(last=False)[1].forget_jobs()
            return self._open[owner]

    def find(self, owner: str | None) -> Browser | None:
        return self._open.get(owner or "")


BROWSERS = Browsers()
