"""Work that is done before anyone asks for it, so that a page opens at once."""

import threading
import time
from contextlib import suppress
from weakref import WeakSet

from data.errors import InputError
from data.setting import Setting
from data.study import Study

_FIRST_PAGE_S = 1.5  # for its tiles to arrive undisturbed
_begun: WeakSet[Study] = WeakSet()


def warm_up(setting: Setting) -> None:
    """Draws and routes a study's usual incidents in the background, once."""
    if setting.study not in _begun:
        _begun.add(setting.study)
        threading.Thread(target=_prepare, args=(setting,), daemon=True).start()


def _prepare(setting: Setting) -> None:
    time.sleep(_FIRST_PAGE_S)
    from dashboard.analyses.radii import Radii

    with suppress(InputError):  # the page that needs it will say so
        Radii(setting).prepare()
