"""The folder for saved work and downloads."""

import os
from pathlib import Path

import platformdirs


def home() -> Path:
    return Path(
        os.environ.get("HEARTREACH_HOME") or platformdirs.user_data_dir("heartreach", False)
    )
