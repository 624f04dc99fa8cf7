"""Commands and searches inside the test's own process, which saves each one the seconds that a new process takes."""

import io
import pickle
import time
from contextlib import contextmanager, redirect_stdout
from unittest import mock

import pytest

from fls_opt.cli import app, shared
from fls_opt.solving import compiling
from fls_opt.solving.worker import Worker


def fls_here(*arguments):
    """Runs a command that must succeed, and returns its standard output."""
    printed = io.StringIO()
    with (
        mock.patch.object(shared, "BEGAN", time.monotonic()),  # time limits count from here
        redirect_stdout(printed),
        pytest.raises(SystemExit) as ending,
    ):
        app([str(argument) for argument in arguments], prog_name="fls")
    assert ending.value.code == 0, arguments
    return printed.getvalue()


@contextmanager
def workers_here():
    """Lets each worker run to its end in this process, and skips each search's scan of the cache of kernels."""
    with (
        mock.patch.object(Worker, "__init__", _run_at_once),
        mock.patch.object(Worker, "messages", lambda worker, given_up: iter(worker.sent)),
        mock.patch.object(Worker, "__exit__", return_value=None),
        mock.patch.object(compiling, "is_sound", return_value=True),
    ):
        yield


def _run_at_once(worker, function, *arguments):
    worker.sent = []
    function(lambda message: worker.sent.append(_as_piped(message)), *_as_piped(arguments))


def _as_piped(value):
    return pickle.loads(pickle.dumps(value))
