"""A child process that runs one function and can be killed, whatever a solver inside it is doing."""

import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any, NamedTuple, Self

Send = Callable[[Any], None]
POLL, KNOCK_EVERY = 0.05, 0.2  # seconds
_BOOT = (
    "import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer); from fls_opt.solving.worker import serve; serve()"
)


class Ended(NamedTuple):
    """A worker's last message. `failure` is empty if its function returned."""

    failure: str


class Worker:
    """Calls `function(send, *arguments)`. It never outlives this process, even one that is killed."""

    def __init__(self, function: Callable[..., None], *arguments: Any) -> None:
        self._messages: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", _BOOT],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
            # Ctrl-C is for the parent to handle. Each platform ignores the other's way of saying so.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        task = pickle.dumps(sys.path) + pickle.dumps((function, arguments))
        self._talk = threading.Thread(target=self._converse, args=(task,), daemon=True)
        self._talk.start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._process.poll() is None:
            _kill(self._process.pid)
        self._talk.join()
        for pipe in filter(None, (self._process.stdin, self._process.stdout)):
            with suppress(OSError):
                pipe.close()

    def news(self) -> list[Any]:
        """What has arrived, after a short wait if nothing has."""
        found = []
        with suppress(queue.Empty):
            found.append(self._messages.get(timeout=POLL))
            while True:
                found.append(self._messages.get_nowait())
        return found

    def messages(self, given_up: Callable[[], bool]) -> Iterator[Any]:
        """Until the function returns, or the caller gives up. A failure ends them with an `Ended`."""
        while True:
            for message in self.news():
                if not isinstance(message, Ended) or message.failure:
                    yield message
                if isinstance(message, Ended):
                    return
            if given_up():
                return

    def _converse(self, task: bytes) -> None:
        assert self._process.stdin
        assert self._process.stdout
        with suppress(EOFError, OSError, pickle.UnpicklingError):
            self._process.stdin.write(task)
            self._process.stdin.flush()
            while True:
                if (message := pickle.load(self._process.stdout)) is not None:
                    self._messages.put(message)
        code = self._process.wait()
        killed = f"its process was killed by signal {-code}" + ", perhaps for lack of memory" * (code == -9)
        self._messages.put(Ended(killed if code < 0 else f"its process ended with status {code}"))


def serve() -> None:
    """The child's side."""
    channel, lock = os.fdopen(os.dup(1), "wb"), threading.Lock()
    os.dup2(2, 1)  # solvers print

    def send(message: Any) -> None:
        with lock:
            channel.write(pickle.dumps(message))
            channel.flush()

    def die_with_parent() -> None:
        """It knocks, and doesn't listen: on Windows, a thread that waits on a pipe keeps libraries from loading."""
        with suppress(OSError):
            while True:
                time.sleep(KNOCK_EVERY)
                send(None)
        _kill(os.getpid())

    try:
        function, arguments = pickle.load(sys.stdin.buffer)
        threading.Thread(target=die_with_parent, daemon=True).start()
        function(send, *arguments)
        send(Ended(""))
    except Exception as error:
        with suppress(OSError):
            send(Ended(described(error)))
            os._exit(0)
        _kill(os.getpid())  # the parent has gone
    os._exit(0)


def described(error: Exception) -> str:
    return "out of memory" if isinstance(error, MemoryError) else f"{type(error).__name__}: {error}"[:300]


def _kill(leader: int) -> None:
    """With any solver program that it has started. macOS and Windows deny access to one that has just ended."""
    with suppress(OSError):
        if hasattr(os, "killpg"):
            os.killpg(leader, signal.SIGKILL)
            return
        with suppress(OSError):
            subprocess.run(["taskkill", "/F", "/T", "/PID", str(leader)], capture_output=True, check=False)
        os.kill(leader, signal.SIGTERM)
