"""What a killed process left is cleared away later, and nothing else is."""

import os
import subprocess
import sys
import tempfile
import time

from data.files import atomic
from data.files.scratch import scratch_folder

KILLED = """
import os, sys
from pathlib import Path
from data.files import atomic
from data.files.scratch import scratch_folder
with atomic.replacing(Path(sys.argv[1], "study.gpkg")) as draft, scratch_folder() as folder:
    draft.write_text("half")
    (folder / "volunteers.csv").write_text("names")
    os._exit(0)
"""


def test_old_drafts_and_uploads_go_and_those_in_use_stay(tmp_path, monkeypatch):
    def write_and_list():
        with scratch_folder():
            atomic.write_bytes(tmp_path / "new.gpkg", b"whole")
        return {path.name for path in tmp_path.iterdir()}

    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    own = {".draft-notes.txt", "heartreach-scratch-pad.txt", "new.gpkg"}
    for name in own:
        (tmp_path / name).touch()
    environment = {**os.environ, "TMPDIR": str(tmp_path)}
    subprocess.run([sys.executable, "-c", KILLED, tmp_path], env=environment, check=True)
    assert len(write_and_list() - own) == 2

    two_days_ago = time.time() - 48 * 3600
    for path in tmp_path.iterdir():
        os.utime(path, (two_days_ago, two_days_ago))
    assert write_and_list() == own
