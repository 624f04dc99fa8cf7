"""Standard output and error for a command whose log may be full, or whose reader may have gone."""

import errno
import os
from contextlib import suppress
from typing import Any, TextIO


class ForgivingStream:
    """Stands in for a stream. Once that has failed, what is written to it is dropped."""

    def __init__(self, stream: TextIO | None) -> None:
        self._stream = stream or open(os.devnull, "w")  # noqa: SIM115  # it was closed before the command began
        self.failure = ""  # stays empty if a reader has only seen enough, as `head` does
        with suppress(AttributeError):  # cron's locale may not have every letter of a coil's name
            self._stream.reconfigure(errors="backslashreplace")  # type: ignore[attr-defined]

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        try:
            self._stream.write(text)
        except OSError as error:
            self._give_up(error)
        return len(text)

    def flush(self) -> None:
        try:
            self._stream.flush()
        except OSError as error:
            self._give_up(error)

    def _give_up(self, error: OSError) -> None:
        if error.errno not in (errno.EPIPE, errno.EINVAL):  # the second is how Windows says the first
            self.failure = error.strerror or str(error)
        with open(os.devnull, "w") as nowhere, suppress(OSError):
            os.dup2(nowhere.fileno(), self._stream.fileno())
