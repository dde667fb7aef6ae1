"""What the tabs of one browser share: saved work, jobs and map layers."""

import gc
import threading
from collections import OrderedDict
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from dashboard.present.shading import Shading
from dashboard.server.addresses import LAYERS
from dashboard.server.jobs import Jobs
from dashboard.server.page_states import State
from dashboard.server.tab_marks import TabMark
from data.files.home import home
from data.storage import saved_folders
from data.storage.saved_work import Revision, WorkStore
from data.storage.study_file import StudyFile
from data.study.study import Layer, Study, new_key
from data.text.errors import InputError
from data.text.language import current_language
from data.text.message import Message

if TYPE_CHECKING:
    from dashboard.server.workspace import Workspace

_PUBLISHED = 16
_TABS_IN_MEMORY = 12
_BROWSERS_IN_MEMORY = 40


@dataclass(frozen=True)
class Launch:
    """The study that the server was started with. `origin` is "" if none was named."""

    content: StudyFile
    origin: str
    language: str | None = None  # of the pages, unless a visitor chooses; None follows the browser


@dataclass(frozen=True)
class Published:
    """What a map may fetch.

    A `shading` colours the streets, `aeds` can be searched, and `areas` stand in for the zones.
    """

    study: Study
    shading: Shading | None = None
    aeds: Layer | None = None
    areas: Layer | None = None
    language: str = field(default_factory=current_language)


class Browser:
    def __init__(self, store: WorkStore, launch: Launch) -> None:
        self.store = store
        self.launch = launch
        self.jobs = Jobs()
        self.has_a_map = threading.Event()  # set once it has fetched its first
        self._lock = threading.RLock()
        self._published: OrderedDict[str, Published] = OrderedDict()
        self._own: dict[type, Any] = {}
        self._tabs: OrderedDict[str, Workspace] = OrderedDict()  # the last drawn comes last

    def first_revision(self, mark: TabMark | None) -> tuple[Revision, list[str]]:
        """Where the tab or else the browser was, unless the server now names another study.

        It comes with what the planner should be told about opening it.
        """
        revision = self.launch_revision()
        notices = saved_folders.move_into(self.store)
        try:
            work_id, launched_with = (mark.work_id, mark.launch) if mark else self.store.bookmark()
            if self.launch.origin not in ("", launched_with):
                same = (w.id for w in self.store.listing() if w.origin == self.launch.origin)
                work_id = next(same, "")
            revision = self.store.latest(work_id) or revision
        except InputError as error:
            notices.append(
                Message("Your last work could not be opened. {error}", error=error.message)
            )
        return revision, [*notices, *revision.content.repairs]

    def launch_revision(self) -> Revision:
        """Its id is the same in every tab and server, so that their first changes meet."""
        return Revision(f"launch-{self.launch.origin}", self.launch.origin, self.launch.content)

    def tab(self, tab_id: str) -> "Workspace | None":
        return self._tabs.get(tab_id)

    def last_tab(self) -> "Workspace | None":
        with self._lock:
            return next(reversed(self._tabs.values()), None)

    def note_drawn(self, tab: "Workspace") -> None:
        """Nothing says when a tab closes, so those not drawn for longest are let go."""
        with self._lock:
            self._tabs[tab.tab_id] = tab
            self._tabs.move_to_end(tab.tab_id)
            if len(self._tabs) > _TABS_IN_MEMORY:
                oldest_id, _ = self._tabs.popitem(last=False)
                self.jobs.forget(oldest_id)

    def let_go_of(self, work_id: str) -> None:
        """Frees the memory of deleted work. A tab that still shows it keeps it until next drawn."""
        with self._lock:
            for tab_id in list(self._tabs):
                self._tabs[tab_id].forget_pages_of(work_id)
                if self._tabs[tab_id].work_id == work_id:
                    del self._tabs[tab_id]
                    self.jobs.forget(tab_id)
            in_view = {tab.study for tab in self._tabs.values()}
            self._published = OrderedDict(
                (token, item) for token, item in self._published.items() if item.study in in_view
            )
        gc.collect()  # a study and its cache refer to each other

    def own(self, kind: type[State]) -> State:
        """Like a page's state, but for all tabs and all work."""
        found: State = self._own.setdefault(kind, kind())
        return found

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
                self._open.popitem(last=False)[1].jobs.forget()
            return self._open[owner]

    def find(self, owner: str | None) -> Browser | None:
        return self._open.get(owner or "")


BROWSERS = Browsers()
