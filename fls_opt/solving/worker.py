"""A child process that runs one function and can be killed, whatever a solver inside it is doing.

The parent writes the function and its arguments to the child's input. The child writes its messages to its output.
Both are pickles. Ctrl-C and SIGTERM are for the parent, which takes them as a request to stop.
"""

import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple, Self

from fls_instances.errors import described

Send = Callable[[Any], None]

POLL = 0.05  # seconds for which the parent waits for a message, before it asks whether to give up
KNOCK_EVERY = 0.2  # seconds between two tests of whether the parent is still there
SIGKILL = 9  # which a system that runs out of memory sends; Windows has no name for it
STDOUT, STDERR = 1, 2
_BOOT = (
    "import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer); from fls_opt.solving.worker import serve; serve()"
)


class Ended(NamedTuple):
    """A worker's last message. `failure` is empty if its function returned."""

    failure: str


class Worker:
    """Calls `function(send, *arguments)` in a child process, which never outlives this one, even if that is killed."""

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
        """Kills the child if it is still running."""
        if self._process.poll() is None:
            _kill(self._process.pid)
        self._talk.join()
        for pipe in filter(None, (self._process.stdin, self._process.stdout)):
            with suppress(OSError):
                pipe.close()

    def messages(self, given_up: Callable[[], bool]) -> Iterator[Any]:
        """Yields what the function sends, until it returns or the caller gives up. A failure is a last `Ended`."""
        while True:
            for message in self._arrived():
                if isinstance(message, Ended):
                    if message.failure:
                        yield message
                    return
                yield message
            if given_up():
                return

    def _arrived(self) -> list[Any]:
        """Returns the messages that have arrived, after a short wait if none has."""
        found = []
        with suppress(queue.Empty):
            found.append(self._messages.get(timeout=POLL))
            while True:
                found.append(self._messages.get_nowait())
        return found

    def _converse(self, task: bytes) -> None:
        """Runs on a thread: hands the child its task, and queues its messages until it ends."""
        assert self._process.stdin
        assert self._process.stdout
        with suppress(EOFError, OSError, pickle.UnpicklingError):
            self._process.stdin.write(task)
            self._process.stdin.flush()
            while True:
                message = pickle.load(self._process.stdout)
                if message is not None:  # that is only a knock
                    self._messages.put(message)
        self._messages.put(Ended(_cause_of_death(self._process.wait())))


def _cause_of_death(status: int) -> str:
    """Puts a child's exit status into words. A negative one is the number of a signal."""
    if status >= 0:
        return f"its process ended with status {status}"
    hint = ", perhaps for lack of memory" if -status == SIGKILL else ""
    return f"its process was killed by signal {-status}{hint}"


def serve() -> None:
    """The child's side: reads the task, runs it, and ends the process without waiting for any solver's threads."""
    send = _channel_to_the_parent()
    try:
        function, arguments = pickle.load(sys.stdin.buffer)
        threading.Thread(target=_die_with_the_parent, args=(send,), daemon=True).start()
        function(send, *arguments)
        send(Ended(""))
    except Exception as error:
        try:
            send(Ended(described(error)))
        except OSError:  # the parent has gone
            _kill(os.getpid())
    os._exit(0)


def _channel_to_the_parent() -> Send:
    """Takes standard output over for messages, so that nothing that a solver prints gets among them."""
    channel = os.fdopen(os.dup(STDOUT), "wb")
    os.dup2(STDERR, STDOUT)
    lock = threading.Lock()

    def send(message: Any) -> None:
        with lock:
            channel.write(pickle.dumps(message))
            channel.flush()

    return send


def _die_with_the_parent(send: Send) -> None:
    """Knocks until the pipe breaks. It can't listen: on Windows, a thread that reads keeps libraries from loading."""
    with suppress(OSError):
        while True:
            time.sleep(KNOCK_EVERY)
            send(None)
    _kill(os.getpid())


def _kill(leader: int) -> None:
    """Kills a child, with any solver program that it has started."""
    with suppress(OSError):  # macOS and Windows deny access to one that has just ended
        if hasattr(os, "killpg"):
            os.killpg(leader, signal.SIGKILL)
            return
        with suppress(OSError):
            subprocess.run(["taskkill", "/F", "/T", "/PID", str(leader)], capture_output=True, check=False)
        os.kill(leader, signal.SIGTERM)


@contextmanager
def stop_on_signals(numbers: Sequence[int] = (signal.SIGINT, signal.SIGTERM)) -> Iterator[threading.Event]:
    """Yields an event that these signals set. They do nothing else, so they can't cut the writing of a plan short."""
    stop = threading.Event()
    before = {}
    if threading.current_thread() is threading.main_thread():  # no other may handle signals
        before = {number: signal.signal(number, lambda *_: stop.set()) for number in numbers}
    try:
        yield stop
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
