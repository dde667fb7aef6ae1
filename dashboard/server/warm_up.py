"""Work that is done before anyone asks for it, so that a page opens at once."""

import threading
import time
from concurrent.futures import CancelledError
from contextlib import suppress
from weakref import WeakSet

from dashboard.server.workspace import Workspace
from data.study.study import Study
from data.text.errors import InputError

_FIRST_PAGE_S = 1.5  # for its tiles to arrive undisturbed
_begun: WeakSet[Study] = WeakSet()


def warm_up(workspace: Workspace) -> None:
    """Works out what the pages open on, in the background and once for each study."""
    if workspace.study not in _begun:
        _begun.add(workspace.study)
        threading.Thread(target=_prepare, args=(workspace, workspace.study), daemon=True).start()


def _prepare(workspace: Workspace, study: Study) -> None:
    def stop_if_left(share: float) -> None:
        if workspace.study is not study:
            _begun.discard(study)
            raise CancelledError

    time.sleep(_FIRST_PAGE_S)
    from dashboard.analyses.advice.free_steps import first_free_step
    from dashboard.analyses.radii.planner import RadiusPlanner
    from data.resolve.site_travel import choosing_draws

    with suppress(CancelledError, InputError):  # the page that needs it will say what is wrong
        stop_if_left(0)
        programme = workspace.programme
        if study.get("streets"):  # without them little is routed, and a whole country may be open
            choosing_draws(programme, 0, stop_if_left)
            first_free_step(programme, stop_if_left)
        RadiusPlanner.improving(programme).prepare(stop_if_left)
