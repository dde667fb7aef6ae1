"""Long work in the background, with progress and a way to cancel."""

import logging
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Executor, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from typing import Any, Generic, TypeVar

from dashboard.analyses.workers import process_pool
from data.text.errors import OUT_OF_MEMORY, InputError
from data.text.message import Message

Found = TypeVar("Found")
_IDLE_S = 180
_TURNS = threading.Semaphore(2)


class Job(Generic[Found]):
    """`key` says what was asked, so that a page can tell whether this job still answers it."""

    def __init__(self, key: object, work: Callable[["Job[Found]"], Found]) -> None:
        self.key = key
        self.share = 0.0
        self.step = ""
        self.result: Found | None = None
        self.interim: Found | None = None
        self.error = ""
        self.cancelled = False
        self._thread = threading.Thread(target=self._run, args=(work,), daemon=True)
        self._thread.start()

    @property
    def running(self) -> bool:
        return self._thread.is_alive() and not self.cancelled

    def wait(self, seconds: float) -> None:
        self._thread.join(seconds)

    def cancel(self) -> None:
        self.cancelled = True

    def report(self, share: float, step: str = "") -> None:
        """The work calls this as it goes, which is also where it stops when cancelled."""
        if self.cancelled:
            raise CancelledError
        self.share = share
        self.step = step or self.step

    def _run(self, work: Callable[["Job[Found]"], Found]) -> None:
        try:
            self.result = work(self)
        except CancelledError:
            pass
        except InputError as error:
            self.error = error.message
        except MemoryError:
            self.error = OUT_OF_MEMORY
        except Exception:
            logging.getLogger(__name__).exception("A background job failed")
            self.error = Message(
                "This stopped on an unexpected error. The server's window has the details."
            )


class Jobs:
    """Those of one browser's tabs. A tab has one of each name, and tabs that ask alike share it."""

    def __init__(self) -> None:
        self._lock = threading.RLock()
        self._by_tab_and_name: dict[tuple[str, str], Job[Any]] = {}

    def of(
        self, tab_id: str, name: str, key: object, work: Callable[[Job[Found]], Found]
    ) -> Job[Found]:
        with self._lock:
            job = self._by_tab_and_name.get((tab_id, name))
            if job is None or job.key != key:
                self.forget(tab_id, name)
                alike = self._answering(name, key)
                usable = (other for other in alike if not (other.cancelled or other.error))
                job = next(usable, None) or Job(key, work)
                self._by_tab_and_name[tab_id, name] = job
            return job

    def has_answered(self, name: str, key: object) -> bool:
        return any(job.result is not None for job in self._answering(name, key))

    def hand_over(self, tab_id: str, next_tab_id: str) -> None:
        with self._lock:
            for owner, name in list(self._by_tab_and_name):
                if owner == tab_id:
                    self._by_tab_and_name[next_tab_id, name] = self._by_tab_and_name.pop(
                        (owner, name)
                    )

    def forget(self, *tab_id_and_name: str) -> None:
        """One job, all of a tab, or all. One that no other tab waits for is cancelled."""
        with self._lock:
            for place in list(self._by_tab_and_name):
                if place[: len(tab_id_and_name)] == tab_id_and_name:
                    job = self._by_tab_and_name.pop(place)
                    if job not in self._by_tab_and_name.values():
                        job.cancel()

    def _answering(self, name: str, key: object) -> list[Job[Any]]:
        with self._lock:
            jobs = self._by_tab_and_name.items()
            return [job for (_, its_name), job in jobs if its_name == name and job.key == key]


@contextmanager
def in_turn(job: Job[Any]) -> Iterator[None]:
    """For work that holds much memory in the server itself. Only a few run at once."""
    while not _TURNS.acquire(timeout=0.3):
        job.report(0, Message("Waiting for other people's work"))
    try:
        job.step = ""
        yield
    finally:
        _TURNS.release()


class _SharedPool:
    """One pool for all users. It closes when idle, which gives its memory back."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._pool: ProcessPoolExecutor | None = None
        self._users = 0
        self._timer: threading.Timer | None = None

    @contextmanager
    def __call__(self) -> Iterator[Executor]:
        with self._lock:
            self._users += 1
            pool = self._pool = self._pool or process_pool()
        try:
            yield pool
        except BrokenProcessPool:
            self._pool = None
            raise InputError(
                Message("A worker stopped, perhaps for lack of memory. Run it again.")
            ) from None
        finally:
            with self._lock:
                self._users -= 1
                if self._timer:
                    self._timer.cancel()
                self._timer = threading.Timer(_IDLE_S, self._close_if_idle)
                self._timer.daemon = True
                self._timer.start()

    def _close_if_idle(self) -> None:
        with self._lock:
            if self._pool and not self._users:
                self._pool.shutdown(wait=False)
                self._pool = None


shared_pool = _SharedPool()
