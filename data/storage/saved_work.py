"""One person's work, saved as it happens in a SQLite file that several servers may share.

Each change adds a step, which holds the scenarios and names the layers. A layer is stored once, as
GeoParquet, so a drag writes a few kilobytes. Undo removes the last step.
"""

import hashlib
import io
import json
import sqlite3
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary, WeakValueDictionary

import geopandas as gpd

from data.examples import EXAMPLES
from data.storage import migrations, study_file
from data.storage.merging import StaleError, merged
from data.storage.study_file import StudyFile
from data.study.study import Layer, Study, new_key
from data.text.errors import InputError
from data.text.message import Message

UNDO_STEPS = 30
_STORE_VERSION = 1
_PATIENCE_S = 30
_NEWER = Message("A newer Heartreach saved this work. Update Heartreach to open it.")
_TABLES = (
    "work (id TEXT PRIMARY KEY, origin TEXT, name TEXT, scenarios INTEGER, saved REAL, shown TEXT)",
    "steps (number INTEGER PRIMARY KEY AUTOINCREMENT, work TEXT REFERENCES work ON DELETE CASCADE,"
    " made_in TEXT, about TEXT)",
    "parts (key TEXT PRIMARY KEY, content BLOB)",
    "uses (step INTEGER REFERENCES steps ON DELETE CASCADE, part TEXT)",
    "bookmark (one INTEGER PRIMARY KEY, work TEXT, launch TEXT)",
)


class StoreError(InputError):
    """The store cannot be read or written just now."""


@dataclass(frozen=True)
class SavedWork:
    id: str
    name: str
    origin: str
    scenarios: int
    saved: datetime


@dataclass(frozen=True)
class Revision:
    """A piece of work at one step. `origin` names the study that a server was started with."""

    work_id: str
    origin: str
    content: StudyFile
    step: int = 0  # 0 until it is saved
    can_undo: bool = False


class WorkStore:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._path = folder / "work.sqlite"
        # What is in memory is used again, as layers and studies are the keys of many caches.
        self._keys: WeakKeyDictionary[Layer, str] = WeakKeyDictionary()
        self._layers: WeakValueDictionary[str, Layer] = WeakValueDictionary()
        self._studies: WeakValueDictionary[str, Study] = WeakValueDictionary()

    def listing(self) -> list[SavedWork]:
        """The newest first."""
        with self._transaction() as db:
            rows = db.execute(
                "SELECT id, name, origin, scenarios, saved FROM work ORDER BY saved DESC"
            ).fetchall()
        return [
            SavedWork(work_id, name, origin, scenarios, datetime.fromtimestamp(saved))
            for work_id, name, origin, scenarios, saved in rows
        ]

    def latest(self, work_id: str, known: Revision | None = None) -> Revision | None:
        """None if there is no such work. `known` comes back if nothing has changed since."""
        with self._transaction() as db:
            return self._latest(db, work_id, known)

    def commit(
        self, shown: Revision, wanted: StudyFile, launch: str | None, saved: float | None = None
    ) -> Revision:
        """Apply what differs between the two to the latest step. A `launch` sets the bookmark."""
        work_id = shown.work_id
        with self._transaction(writing=True) as db:
            if not (latest := self._latest(db, work_id, shown)):
                if shown.step:
                    raise StaleError(Message("That study was deleted in another tab or window."))
                db.execute("INSERT INTO work (id, origin) VALUES (?, ?)", [work_id, shown.origin])
                latest = self._add_step(db, shown, shown.content, "")
            content = merged(shown.content, wanted, latest.content)
            if content != latest.content.showing(content.scenario_id):
                latest = self._add_step(db, latest, content, shown.content.scenario_id)
            self._describe(db, work_id, content, saved)
            if launch is not None:
                db.execute("REPLACE INTO bookmark VALUES (1, ?, ?)", [work_id, launch])
        return Revision(work_id, latest.origin, content, latest.step, latest.can_undo)

    def undo(self, shown: Revision) -> Revision:
        """Back to the step before, in the scenario that was changed."""
        with self._transaction(writing=True) as db:
            steps = self._steps(db, shown.work_id)
            if len(steps) < 2 or steps[0][0] != shown.step:
                raise StaleError(Message("This study was changed in another tab or window."))
            db.execute("DELETE FROM steps WHERE number = ?", [shown.step])
            db.execute("UPDATE work SET shown = ? WHERE id = ?", [steps[0][1], shown.work_id])
            earlier = self._latest(db, shown.work_id, None)
            assert earlier
            self._describe(db, shown.work_id, earlier.content, None)
        return earlier

    def delete(self, work_id: str) -> None:
        with self._transaction(writing=True) as db:
            db.execute("DELETE FROM work WHERE id = ?", [work_id])

    def bookmark(self) -> tuple[str, str]:
        """The work that was open, and the study that the server had been started with."""
        with self._transaction() as db:
            return db.execute("SELECT work, launch FROM bookmark").fetchone() or ("", "")

    @contextmanager
    def _transaction(self, *, writing: bool = False) -> Iterator[sqlite3.Connection]:
        """Someone who only looks leaves no file behind."""
        try:
            if writing:
                self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            place = self._path if writing or self._path.exists() else ":memory:"
            with closing(sqlite3.connect(place, _PATIENCE_S, isolation_level=None)) as db:
                (version,) = db.execute("PRAGMA user_version").fetchone()
                if version > _STORE_VERSION:
                    raise StoreError(_NEWER)
                db.executescript("PRAGMA foreign_keys = ON; PRAGMA secure_delete = ON")
                if not version:
                    db.execute("PRAGMA auto_vacuum = FULL")
                db.execute("BEGIN IMMEDIATE" if writing or not version else "BEGIN")
                if not version:
                    for table in _TABLES:
                        db.execute(f"CREATE TABLE IF NOT EXISTS {table}")
                    db.execute(f"PRAGMA user_version = {_STORE_VERSION}")
                yield db
                if writing:
                    db.execute("DELETE FROM parts WHERE key NOT IN (SELECT part FROM uses)")
                db.execute("COMMIT")
        except (OSError, sqlite3.OperationalError) as error:
            raise StoreError(
                Message(
                    "Saved work cannot be reached ({reason}). What was saved is intact. Check "
                    "that its folder may be written to and has free space.",
                    reason=getattr(error, "strerror", error),
                )
            ) from None
        except sqlite3.DatabaseError as error:
            raise StoreError(
                Message(
                    "The file of saved work is damaged ({error}). Use “Save this study” on the "
                    "Study page, and move work/{name} out of Heartreach's folder.",
                    error=error,
                    name=self.folder.name,
                )
            ) from None

    @staticmethod
    def _steps(db: sqlite3.Connection, work_id: str) -> list[tuple[int, str]]:
        """The newest first, each with the scenario that it was made in."""
        query = "SELECT number, made_in FROM steps WHERE work = ? ORDER BY number DESC"
        return db.execute(query, [work_id]).fetchall()

    def _latest(
        self, db: sqlite3.Connection, work_id: str, known: Revision | None
    ) -> Revision | None:
        if not (steps := self._steps(db, work_id)):
            return None
        step = steps[0][0]
        can_undo = len(steps) > 1
        if known and (known.step, known.can_undo) == (step, can_undo):
            return known
        origin, shown, about = db.execute(
            "SELECT origin, shown, about FROM steps JOIN work ON id = work WHERE number = ?", [step]
        ).fetchone()
        try:
            content = self._content(db, json.loads(about))
        except InputError as error:
            raise StoreError(error.message) from None
        except (ValueError, LookupError, TypeError):
            raise StoreError(
                Message("This saved work is damaged. Open a saved study file.")
            ) from None
        return Revision(work_id, origin, content.showing(shown), step, can_undo)

    def _content(self, db: sqlite3.Connection, about: dict[str, Any]) -> StudyFile:
        def part(key: str) -> bytes:
            (content,) = db.execute("SELECT content FROM parts WHERE key = ?", [key]).fetchone()
            return bytes(content)

        if about["format_version"] > study_file.FORMAT_VERSION:
            raise StoreError(_NEWER)
        name = about["name"]
        layers = {}
        for kind, (key, source, origin) in about["layers"].items():
            if key in EXAMPLES:
                layers[kind] = study_file.open_study(key).study.layers[kind]
            elif layer := self._layers.get(key):
                layers[kind] = layer
            else:
                # A layer is stored once, so it may be of an older format than the step.
                frame = migrations.from_format_3(kind, gpd.read_parquet(io.BytesIO(part(key))))
                layers[kind] = Layer(frame, source, origin)
                self._remember(layers[kind], key)
        if about["format_version"] < 5 and about["layers"].get("streets", [""])[0] in EXAMPLES:
            example = study_file.open_study(about["layers"]["streets"][0]).study
            layers["backdrop"] = example.layers["backdrop"]  # which it has gained since
        study = self._studies.setdefault(repr((name, about["layers"])), Study(name, layers))
        study = study_file.as_example(study)
        additions = part(about["additions"]) if about["additions"] else b""
        scenarios, current = study_file.parse_scenarios(about, study)
        return StudyFile(study, scenarios, current, additions, ids=tuple(about["ids"]))

    def _add_step(
        self, db: sqlite3.Connection, before: Revision, content: StudyFile, made_in: str
    ) -> Revision:
        study = content.study
        layers = {}
        parts: dict[str, Callable[[], bytes]] = {}
        for kind, layer in study.layers.items():
            if not (key := study_file.example_holding(layer)):
                key = self._keys.get(layer) or self._remember(layer, new_key())
                parts[key] = partial(_parquet, layer)
            layers[kind] = [key, layer.source, layer.origin]
        if additions := content.additions and hashlib.sha256(content.additions).hexdigest():
            parts[additions] = lambda: content.additions
        self._studies[repr((study.name, layers))] = study
        about = {
            "format_version": study_file.FORMAT_VERSION,
            "name": study.name,
            "layers": layers,
            "additions": additions or None,
            "ids": content.ids,
            **study_file.dump_scenarios(content),
        }
        step = db.execute(
            "INSERT INTO steps (work, made_in, about) VALUES (?, ?, ?)",
            [before.work_id, made_in, json.dumps(about)],
        ).lastrowid
        for key, make in parts.items():
            db.execute("INSERT INTO uses VALUES (?, ?)", [step, key])
            if not db.execute("SELECT 1 FROM parts WHERE key = ?", [key]).fetchone():
                db.execute("INSERT INTO parts VALUES (?, ?)", [key, make()])
        steps = self._steps(db, before.work_id)
        for old, _ in steps[UNDO_STEPS + 1 :]:
            db.execute("DELETE FROM steps WHERE number = ?", [old])
        return Revision(before.work_id, before.origin, content, steps[0][0], len(steps) > 1)

    @staticmethod
    def _describe(
        db: sqlite3.Connection, work_id: str, content: StudyFile, saved: float | None
    ) -> None:
        about = [content.study.name, len(content.scenarios), saved or time.time()]
        db.execute(
            "UPDATE work SET name = ?, scenarios = ?, saved = ?, shown = ? WHERE id = ?",
            [*about, content.scenario_id, work_id],
        )

    def _remember(self, layer: Layer, key: str) -> str:
        self._keys[layer] = key
        self._layers[key] = layer
        return key


def _parquet(layer: Layer) -> bytes:
    file = io.BytesIO()
    layer.frame.to_parquet(file, index=False)
    return file.getvalue()
