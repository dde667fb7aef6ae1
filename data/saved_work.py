"""One person's work on disk, saved as it happens.

Each piece of work is a folder. Its small work.json holds the scenarios and names the study file,
so a drag rewrites a few kilobytes, and a new study file only counts once work.json points to it.
"""

import json
import shutil
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from data import atomic, study_file
from data.errors import InputError
from data.examples import EXAMPLES
from data.study_file import StudyFile

_WORK = "work.json"
_BOOKMARK = "open.json"


@dataclass(frozen=True)
class SavedWork:
    id: str
    name: str
    origin: str
    scenarios: int
    saved: datetime


class WorkStore:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._files: dict[str, tuple[str, str]] = {}  # work id: the study's key, and its file

    def listing(self) -> list[SavedWork]:
        """The newest first."""
        found = []
        for path in self._folder.glob(f"*/{_WORK}"):
            with suppress(OSError, ValueError, KeyError):
                about = json.loads(path.read_bytes())
                saved = datetime.fromtimestamp(path.stat().st_mtime)
                count = len(about["scenarios"])
                found.append(
                    SavedWork(path.parent.name, about["name"], about["origin"], count, saved)
                )
        return sorted(found, key=lambda work: work.saved, reverse=True)

    def save(self, work_id: str, origin: str, content: StudyFile) -> None:
        folder, study = self._make(self._folder / work_id), content.study
        key, file = self._files.get(work_id, ("", ""))
        if key != study.key:
            file = study_file.example_name(study) or f"{study.key}.gpkg"
            if file not in EXAMPLES:
                study_file.save(content, folder / file)
        about = {
            "format_version": study_file.FORMAT_VERSION,
            "name": study.name,
            "origin": origin,
            "study": file,
            **study_file.dump_scenarios(content),
        }
        atomic.write_bytes(folder / _WORK, json.dumps(about).encode())
        self._files[work_id] = (study.key, file)
        for path in folder.iterdir():
            if path.name not in (_WORK, file):
                with suppress(OSError):
                    path.unlink()

    def load(self, work_id: str) -> StudyFile:
        folder = self._folder / work_id
        try:
            about = json.loads((folder / _WORK).read_bytes())
            file = about["study"]
            study = study_file.open_study(file if file in EXAMPLES else str(folder / file)).study
            scenarios = study_file.parse_scenarios(about, study)
        except InputError:
            raise
        except (OSError, ValueError, KeyError, TypeError):
            raise InputError(
                "This saved work is damaged. Open a saved study file instead."
            ) from None
        self._files[work_id] = (study.key, file)
        return StudyFile(study, *scenarios)

    def delete(self, work_id: str) -> None:
        self._files.pop(work_id, None)
        shutil.rmtree(self._folder / work_id, ignore_errors=True)

    def bookmark(self) -> tuple[str, str]:
        """The work that was open, and the study that the server had been started with."""
        try:
            work_id, launch = json.loads((self._folder / _BOOKMARK).read_bytes())
        except (OSError, ValueError):
            return "", ""
        return work_id, launch

    def set_bookmark(self, work_id: str, launch: str) -> None:
        if self.bookmark() != (work_id, launch):
            content = json.dumps([work_id, launch]).encode()
            atomic.write_bytes(self._make(self._folder) / _BOOKMARK, content)

    def _make(self, folder: Path) -> Path:
        try:
            self._folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            folder.mkdir(exist_ok=True)
        except OSError as error:
            raise atomic.SaveError(Path("Your work"), error.strerror) from None
        return folder
