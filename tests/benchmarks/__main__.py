"""Each figure beside its baseline from the same run: python -m tests.benchmarks [NAME ...]"""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import platform
import sys

from tests.benchmarks import commands, dispatching, importing, pages, planning
from tests.benchmarks.measuring import BENCHMARKS, NoDataError

# Importing them registers their benchmarks.
MODULES = (dispatching, importing, planning, commands, pages)

if __name__ == "__main__":
    print(f"{platform.platform()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    for name in sys.argv[1:] or BENCHMARKS:
        print(f"\n{name}: {BENCHMARKS[name].__doc__}", flush=True)
        try:
            BENCHMARKS[name]()
        except NoDataError:
            print("  skipped: HEARTREACH_TEST_DATA does not name the folder of third-party files")
