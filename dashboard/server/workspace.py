"""What one tab shows: a piece of work and one of its scenarios. Changes go through the store."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from copy import copy
from dataclasses import replace
from typing import NamedTuple, TypeVar

from dashboard.server.browsers import Browser, Notices
from dashboard.server.jobs import Job, Result
from data.language import current_language, tr
from data.merging import StaleError
from data.saved_work import Revision, StoreError
from data.scenario import Scenario
from data.study import Study, new_key
from data.study_file import StudyFile

View = TypeVar("View")


class Place(NamedTuple):
    work_id: str
    scenario_id: str


class Workspace:
    """`content` runs ahead of `revision` only while a change could not be saved."""

    def __init__(self, browser: Browser) -> None:
        self.browser, self.save_problem = browser, ""
        self.revision = browser.first_revision()
        self.content = self.revision.content
        self.setting = self.content.setting

    @classmethod
    def for_new_tab(cls, browser: Browser) -> "Workspace":
        """A reload is a new tab too, and carries on from the one that was drawn last."""
        return copy(browser.last_tab) if isinstance(browser.last_tab, cls) else cls(browser)

    @property
    def work_id(self) -> str:
        return self.revision.work_id

    @property
    def place(self) -> Place:
        return Place(self.work_id, self.content.scenario_id)

    @property
    def study(self) -> Study:
        return self.content.study

    @property
    def scenario(self) -> Scenario:
        return self.content.scenario

    @property
    def can_undo(self) -> bool:
        return self.revision.can_undo or self.content != self.revision.content

    def catch_up(self) -> None:
        """Before a page is drawn: take in what other tabs and servers have saved."""
        self.browser.last_tab = self
        if self.save_problem:
            return
        try:
            latest = self.browser.store.latest(self.work_id, self.revision)
        except StoreError as error:
            self.save_problem = str(error)
            return
        shown, name = self.content.scenario_id, self.scenario.name
        if latest is None and self.revision.step:
            gone = self.study.name
            self._show(self.browser.launch_revision())
            self.catch_up()
            self.tell(tr("{gone} was deleted in another tab or window.", gone=gone))
        elif latest and latest is not self.revision:
            self._show(replace(latest, content=latest.content.showing(shown)))
            if self.content.scenario_id != shown:
                self.tell(
                    tr("The scenario “{name}” was removed in another tab or window.", name=name)
                )

    @contextmanager
    def at(self, place: Place) -> Iterator[None]:
        """A gesture goes to the scenario that it was made in, also if the tab has left that."""
        here = self.place
        if place == here:
            yield
            return
        if place.work_id != self.work_id or place.scenario_id not in self.content.ids:
            raise StaleError(tr("That was meant for a scenario that is no longer open."))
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
        try:
            self._show(self.browser.store.commit(self.revision, self.content, self._launch))
        except StoreError as error:
            self.save_problem = tr("Your latest changes are not saved yet. {error}", error=error)
        except StaleError:
            self._show(self.revision)
            raise

    def undo(self) -> None:
        if self.content != self.revision.content:
            self._show(self.revision)
        elif self.revision.can_undo:
            self._show(self.browser.store.undo(self.revision))

    def start(self, content: StudyFile) -> None:
        """Begin a new piece of work. The one before stays in the store."""
        self._show(Revision(new_key(), "", content))
        self.save()
        self.tell(*content.repairs)

    def resume(self, work_id: str) -> None:
        if not (latest := self.browser.store.latest(work_id)):
            raise StaleError(tr("That study was deleted in another tab or window."))
        self._show(latest)
        self.save()

    def delete(self, work_id: str) -> None:
        self.browser.store.delete(work_id)
        self.browser.forget_work(work_id)
        if work_id == self.work_id:
            self._show(self.browser.launch_revision())

    def tell(self, *notices: str) -> None:
        """These stay above the page until they are dismissed."""
        self.view(Notices).add(*notices)

    def view(self, kind: type[View]) -> View:
        """A page's own state, such as the clicked spot. It outlives page changes and refreshes."""
        return self.browser.view(self.work_id, kind)

    def job(self, name: str, key: object, work: Callable[[Job[Result]], Result]) -> Job[Result]:
        """The job that answers `key`. One that answers something older is cancelled."""
        return self.browser.job((*self.place, name), (key, current_language()), work)

    def has_answered(self, name: str, key: object) -> bool:
        return self.browser.has_answered((*self.place, name), (key, current_language()))

    def forget_job(self, name: str) -> None:
        self.browser.forget_jobs(*self.place, name)

    @property
    def _launch(self) -> str:
        return self.browser.launch.origin

    def _select(self, scenario_id: str) -> None:
        """Shows another scenario, and saves nothing."""
        self.revision = replace(self.revision, content=self.revision.content.showing(scenario_id))
        self.content = self.content.showing(scenario_id)
        self.setting = self.content.setting

    def _show(self, revision: Revision, unsaved: StudyFile | None = None) -> None:
        left = self.place
        self.revision, self.content, self.save_problem = revision, unsaved or revision.content, ""
        if left != self.place:
            self.browser.forget_jobs(*left)
        if self.setting.study is not self.study or self.setting.scenario != self.scenario:
            self.setting = self.content.setting
