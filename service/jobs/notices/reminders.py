"""The notices that time alone causes. Each nightly run looks for them, changes or none."""

import logging

from service.base.errors import Unavailable
from service.inputs.notices import deliveries
from service.programs.registry import PROGRAMS
from service.settlement.runtime import Runtime

_log = logging.getLogger(__name__)


def remind(runtime: Runtime, actor: str) -> None:
    try:
        with runtime.store.write(actor, "reminders") as change:
            for program in PROGRAMS:
                program.remind(change, runtime.tariffs)
            deliveries.forget_old_attempts(change)
    except Unavailable:
        raise
    except Exception:  # a fault here must not stop the billing
        _log.exception("the reminders failed")
