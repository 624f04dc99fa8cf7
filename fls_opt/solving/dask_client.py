"""The connection to a Dask cluster. Dask is only imported by those who name a scheduler."""

from collections import Counter
from contextlib import suppress
from typing import Any

from fls_instances.errors import InputError
from fls_opt.methods.options import cores

CONNECT_SECONDS = 5
ANSWER_SECONDS = 0.5  # for fetching an answer that is ready


def connect(address: str) -> Any:
    """Returns a Dask client for the scheduler at this address, or raises an `InputError`."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError('scheduler: Dask is not installed; in the checkout, run pip install ".[cluster]"') from None
    try:
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"scheduler: no Dask scheduler answers at {address!r}: {error}") from None


class SolverSlots:
    """Finds the cores that a search may use on each worker. It never waits for one, since one may be frozen."""

    def __init__(self, client: Any) -> None:
        self.client = client
        self.asked: dict[str, Any] = {}  # by worker: the future of its host's cores
        self.host_cores: dict[str, int] = {}

    @property
    def silent(self) -> set[str]:
        """The workers that have been asked, and have yet to answer."""
        return self.asked.keys() - self.host_cores.keys()

    def __call__(self) -> dict[str, int]:
        """Returns for each worker that has answered its threads, up to its share of its host's cores."""
        try:
            threads = self.client.nthreads()
            self.asked = {worker: self.asked.get(worker) or self._ask(worker) for worker in threads}
            for worker in self.silent:
                if self.asked[worker].status == "finished":
                    with suppress(TimeoutError):
                        self.host_cores[worker] = self.asked[worker].result(timeout=ANSWER_SECONDS)
        except Exception as error:  # a lost scheduler shows in many ways
            raise InputError(f"scheduler: the connection is lost: {error}") from None
        hosts = {worker: worker.rsplit(":", 1)[0] for worker in threads}
        workers_on = Counter(hosts.values())
        answered = (worker for worker in threads if worker in self.host_cores)
        return {each: max(1, min(threads[each], self.host_cores[each] // workers_on[hosts[each]])) for each in answered}

    def _ask(self, worker: str) -> Any:
        return self.client.submit(cores, workers=[worker], pure=False)
