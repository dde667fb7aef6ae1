import os
import subprocess
import sys

import numpy as np

from optim import compiled
from optim.arrays import read_only

SCRIPT = """
import numpy as np
from optim import compiled

@compiled.compiled
def total(values):
    return values.sum()

assert total(np.arange(4)) == 6
(machine_code,) = compiled._machine_code.values()
print(sum(machine_code.stats.cache_misses.values()))
"""


def _doubled(values):
    return 2 * values


def test_a_function_is_compiled_once_and_then_found_on_disk(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(SCRIPT)
    environment = os.environ | {"PYTHONPATH": str(os.curdir), "NUMBA_CACHE_DIR": str(tmp_path)}
    command = [sys.executable, script]
    compilations = [int(subprocess.check_output(command, env=environment)) for _ in range(2)]
    assert compilations == [1, 0]


def test_slices_locked_arrays_and_narrow_integers_share_one_compilation():
    doubled = compiled.compiled(_doubled)
    numbers = np.arange(6)
    for values in (numbers, numbers[::2], read_only(numbers.copy()), numbers.astype(np.int32)):
        assert doubled(values).tolist() == [2 * value for value in values]
    assert len(compiled._machine_code[_doubled].signatures) == 1
    assert numbers.flags.writeable
