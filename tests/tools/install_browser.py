"""Make sure that there is a Chromium: the system's, Debian's, or else Playwright's own."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from tests.browser.driver import system_chromium

if __name__ == "__main__" and not system_chromium():
    is_debian = shutil.which("apt-get") and "ID=debian" in Path("/etc/os-release").read_text()
    if is_debian and os.geteuid() == 0:
        subprocess.run(["apt-get", "update", "-qq"], check=True)
        subprocess.run(
            [
                "apt-get",
                "install",
                "-y",
                "-qq",
                "--no-install-recommends",
                "chromium",
                "fonts-liberation",
            ],
            check=True,
        )
    else:
        subprocess.run([sys.executable, "-m", "playwright", "install", "chromium"], check=True)
