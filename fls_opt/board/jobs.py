"""The one search that may be running, and its offer."""

import logging
import threading
import time
from collections.abc import Callable

from fls_instances.errors import InputError, described
from fls_opt.output.report.morning import Data
from fls_opt.planning.editor.searches import Effort, Offer

log = logging.getLogger("fls_opt")


class Job(logging.Handler):
    """A search on a thread of its own. It collects the warnings that this thread logs."""

    def __init__(self, title: str, version: int, seconds: float, search: Callable[[Effort], Offer]) -> None:
        super().__init__(logging.WARNING)
        self.title = title
        self.version = version  # of the draft that it began with
        self.effort = Effort(seconds, threading.Event(), self._note, seed=time.time_ns())
        self.best: float | None = None
        self.warnings: list[str] = []
        self.offer: Offer | None = None
        self.failure = ""
        self._began = time.monotonic()
        self._thread = threading.Thread(target=self._run, args=(search,), daemon=True)
        self._thread.start()

    def _run(self, search: Callable[[Effort], Offer]) -> None:
        log.addHandler(self)
        try:
            self.offer = search(self.effort)
        except InputError as error:
            self.failure = str(error)
        except Exception as error:
            self.failure = f"the search failed ({described(error)}). The draft is unchanged"
        finally:
            log.removeHandler(self)

    def _note(self, cost: float) -> None:
        self.best = cost

    def emit(self, record: logging.LogRecord) -> None:
        if record.thread == self._thread.ident and record.getMessage() not in self.warnings:
            self.warnings.append(record.getMessage())

    @property
    def is_running(self) -> bool:
        return self._thread.is_alive()

    def view(self) -> Data:
        is_running, offer = self.is_running, self.offer
        return {
            "title": self.title,
            "version": self.version,
            "isRunning": is_running,
            "isStopping": self.effort.stop.is_set(),
            "seconds": self.effort.seconds,
            "elapsed": time.monotonic() - self._began if is_running else None,
            "best": self.best,
            "warnings": self.warnings,
            "failure": self.failure,
            "offer": offer and offer._asdict() | {"columns": list(offer.columns.items()), "edits": len(offer.edits)},
        }
