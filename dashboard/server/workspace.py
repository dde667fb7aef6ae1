"""What one tab shows: a piece of work and one of its scenarios. Changes go through the store."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from copy import copy
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from dashboard.server.browsers import Browser
from dashboard.server.jobs import Found, Job
from dashboard.server.page_states import PageStates, State
from dashboard.server.tab_marks import TabMark
from data.resolve.narrowing import narrowed
from data.resolve.programme import Programme
from data.storage.merging import StaleError
from data.storage.saved_work import Revision, StoreError
from data.storage.study_file import StudyFile
from data.study.scenario import Scenario
from data.study.study import AreaName, Study, new_key
from data.text.errors import InputError
from data.text.message import Message


class Place(NamedTuple):
    work_id: str
    scenario_id: str


@dataclass
class Notices:
    lines: list[str] = field(default_factory=list)
    last_step: tuple[str, StudyFile] | None = None  # what it did, and what came of it


class Workspace:
    """`content` runs ahead of `revision` only while a change could not be saved."""

    def __init__(self, browser: Browser, mark: TabMark | None = None) -> None:
        """Opens the work that the `mark` names, or else that which the browser had last."""
        self.browser = browser
        self.tab_id = new_key()
        self.save_problem = ""
        # Opens other work. It waits for the planner's answer, as unsaved changes would be lost.
        self.leaving: Callable[[], None] | None = None
        self._states = PageStates()
        self.revision, notices = browser.first_revision(mark)
        self.content = self.revision.content
        self.programme = self.content.programme  # for the area in view, if one is chosen
        self.tell(*notices)
        if mark and mark.work_id == self.work_id:
            self._select(mark.scenario_id)
            self._narrow(mark.area and AreaName(*mark.area))
        if mark and mark.is_unsaved:
            self.tell(
                Message("The server stopped, perhaps before your last change was saved. Check it.")
            )

    @classmethod
    def for_tab(cls, browser: Browser, mark: TabMark | None = None) -> "Workspace":
        """A tab that was reloaded carries on. A new one opens the scenario that was drawn last."""
        earlier = browser.tab(mark.tab_id) if mark else browser.last_tab()
        if earlier is None:
            return cls(browser, mark)
        # A copy under a new id, as a duplicated tab has the mark of one that is still open.
        tab = copy(earlier)
        tab.tab_id = new_key()
        tab.leaving = None
        tab._states = earlier._states.copy() if mark else PageStates()
        if mark:
            browser.jobs.hand_over(earlier.tab_id, tab.tab_id)
        return tab

    @property
    def mark(self) -> TabMark:
        return TabMark(
            tab_id=self.tab_id,
            work_id=self.work_id,
            scenario_id=self.content.scenario_id,
            launch=self.browser.launch.origin,
            is_unsaved=self.is_unsaved,
            area=self.area,
        )

    @property
    def work_id(self) -> str:
        return self.revision.work_id

    @property
    def place(self) -> Place:
        return Place(self.work_id, self.content.scenario_id)

    @property
    def study(self) -> Study:
        """As the pages show it. Changes are made to its `whole`."""
        return self.programme.study

    @property
    def area(self) -> AreaName | None:
        """The one that this tab is narrowed to."""
        return self.study.area.name if self.study.area else None

    def show_area(self, area: AreaName | None) -> None:
        """It saves nothing, and other tabs stay as they are."""
        if area != self.area:
            self.browser.jobs.forget(self.tab_id)
            self._states.leave_the_area(self.work_id)
            self._narrow(area)

    @property
    def scenario(self) -> Scenario:
        return self.content.scenario

    @property
    def can_undo(self) -> bool:
        return self.revision.can_undo or self._has_unsaved_changes

    @property
    def is_unsaved(self) -> bool:
        """Whether some of the work is nowhere but in memory."""
        is_launched = self.work_id == self.browser.launch_revision().work_id
        return self._has_unsaved_changes or not (self.revision.step or is_launched)

    def catch_up(self) -> None:
        """Before a page is drawn: take in what other tabs and servers have saved."""
        self.browser.note_drawn(self)
        if self.save_problem:
            return
        try:
            latest = self.browser.store.latest(self.work_id, self.revision)
        except StoreError as error:
            self.save_problem = error.message
            return
        shown = self.content.scenario_id
        name = self.scenario.name
        if latest is None and self.revision.step:
            gone = self.content.study.name
            self._states.forget(self.work_id)
            self._show(self.browser.launch_revision())
            self.catch_up()
            self.tell(Message("{gone} was deleted in another tab or window.", gone=gone))
        elif latest and latest is not self.revision:
            self._show(replace(latest, content=latest.content.showing(shown)))
            if self.content.scenario_id != shown:
                self.tell(
                    Message(
                        "The scenario “{name}” was removed in another tab or window.", name=name
                    )
                )

    @contextmanager
    def at(self, place: Place) -> Iterator[None]:
        """A gesture goes to the scenario that it was made in, also if the tab has left that."""
        here = self.place
        if place == here:
            yield
            return
        if place.work_id != self.work_id or place.scenario_id not in self.content.ids:
            raise StaleError(Message("That was meant for a scenario that is no longer open."))
        self._select(place.scenario_id)
        try:
            yield
        finally:
            if self.place == place:
                self._select(here.scenario_id)

    def change(self, action: Callable[[StudyFile], StudyFile], notice: str = "") -> None:
        """Saves what `action` changes, as one step. A `notice` tells of it, beside Undo."""
        wanted = action(self.content)
        if wanted == self.content:
            return
        self._show(self.revision, wanted)
        self.save()
        if notice:
            self.view(Notices).last_step = (notice, self.content)

    def edit(self, action: Callable[[Scenario], Scenario], notice: str = "") -> None:
        """Likewise, for a change to the tab's scenario."""
        self.change(lambda content: content.with_scenario(action(content.scenario)), notice)

    def assume(self, **changes: object) -> None:
        self.edit(lambda scenario: scenario.assuming(**changes))

    def set_study(self, study: Study) -> None:
        self.change(lambda content: replace(content, study=study))

    def save(self) -> None:
        """If the disk fails, the change stays in memory, and the last good copy on disk."""
        launch = self.browser.launch.origin
        try:
            self._show(self.browser.store.commit(self.revision, self.content, launch))
        except StoreError as error:
            self.save_problem = Message(
                "Your latest changes are not saved yet. {error}", error=error.message
            )
        except StaleError:
            self._show(self.revision)
            raise

    def undo(self) -> None:
        if self._has_unsaved_changes:
            self._show(self.revision)
        elif self.revision.can_undo:
            self._show(self.browser.store.undo(self.revision))

    def start(self, content: StudyFile, *notices: str) -> None:
        """Begin a new piece of work. The one before stays in the store."""
        self._leave_for(lambda: Revision(new_key(), "", content), *content.repairs, *notices)

    def resume(self, work_id: str) -> None:
        def latest() -> Revision:
            if not (revision := self.browser.store.latest(work_id)):
                raise StaleError(Message("That study was deleted in another tab or window."))
            return revision

        self._leave_for(latest)

    def delete(self, work_id: str) -> None:
        self.browser.store.delete(work_id)
        if work_id == self.work_id:
            self._show(self.browser.launch_revision())
        self.forget_pages_of(work_id)
        self.browser.let_go_of(work_id)

    def forget_pages_of(self, work_id: str) -> None:
        self._states.forget(work_id)

    def tell(self, *notices: str) -> None:
        """These stay above the page until they are dismissed."""
        told = self.view(Notices)
        told.lines = list(dict.fromkeys([*told.lines, *notices]))

    def view(self, kind: type[State]) -> State:
        """A page's own state, such as the clicked spot. It outlives page changes and reloads."""
        return self._states.of(self.work_id, kind)

    def job(self, name: str, key: object, work: Callable[[Job[Found]], Found]) -> Job[Found]:
        """The job that answers `key`. One that answers something older is cancelled."""
        return self.browser.jobs.of(self.tab_id, name, key, work)

    def has_answered(self, name: str, key: object) -> bool:
        return self.browser.jobs.has_answered(name, key)

    def forget_job(self, name: str) -> None:
        self.browser.jobs.forget(self.tab_id, name)

    @property
    def _has_unsaved_changes(self) -> bool:
        """Which scenario is in view is no change."""
        return replace(self.content, current=0) != replace(self.revision.content, current=0)

    def _leave_for(self, other_work: Callable[[], Revision], *notices: str) -> None:
        def leave() -> None:
            self.leaving = None
            self._show(other_work())
            self.save()
            self.tell(*notices)

        if self.is_unsaved:
            self.save()  # there may be room by now
        if self.is_unsaved:
            self.leaving = leave
        else:
            leave()

    def _select(self, scenario_id: str) -> None:
        """Shows another scenario, and saves nothing."""
        self.revision = replace(self.revision, content=self.revision.content.showing(scenario_id))
        self.content = self.content.showing(scenario_id)
        self.programme = Programme(self.study, self.scenario)

    def _narrow(self, area: AreaName | None) -> None:
        try:
            study = narrowed(self.content.study, area)
        except InputError as error:
            study = self.content.study
            self.tell(Message("All areas are in view again. {error}", error=error.message))
        self.programme = Programme(study, self.scenario)

    def _show(self, revision: Revision, unsaved: StudyFile | None = None) -> None:
        left = self.place
        self.revision = revision
        self.content = unsaved or revision.content
        self.save_problem = ""
        if left != self.place:
            self.browser.jobs.forget(self.tab_id)
        if left.work_id != self.work_id:
            self._narrow(None)
        elif self.study.whole is not self.content.study or self.programme.scenario != self.scenario:
            self._narrow(self.area)
