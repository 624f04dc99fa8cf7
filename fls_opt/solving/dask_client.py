"""The connection to a Dask cluster. Dask is only imported by those who name a scheduler."""

from collections import Counter
from typing import Any

from fls_instances.errors import InputError
from fls_opt.methods.options import cores

CONNECT_SECONDS = 5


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


def solver_slots(client: Any) -> dict[str, int]:
    """Returns the cores that a search may use on each worker: its threads, up to its share of its host's cores."""
    try:
        threads = client.nthreads()
        host_cores = client.run(cores, on_error="ignore")
    except Exception as error:  # a lost scheduler shows in many ways
        raise InputError(f"scheduler: the connection is lost: {error}") from None
    hosts = {address: address.rsplit(":", 1)[0] for address in threads}
    workers_on = Counter(hosts.values())
    slots = {}
    for address, host in hosts.items():
        if address in host_cores:  # the others did not answer
            fair_share = host_cores[address] // workers_on[host]
            slots[address] = max(1, min(threads[address], fair_share))
    return slots
