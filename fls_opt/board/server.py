"""Opens a plan and a port, and serves the board until it is interrupted."""

import gc
import logging
import socket
import threading
import webbrowser
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

import uvicorn
from filelock import FileLock

from fls_instances.errors import InputError, described
from fls_instances.files.saving import FOR_EVERYONE
from fls_opt.board.guard import LOOPBACK, Access, Guard
from fls_opt.board.routes import Board
from fls_opt.planning.editor.editor import Editor

USUAL_PORT = 8650
LOCK = ".fls-board"  # in the plan's folder. The night's run doesn't ask for it.
LOCK_SECONDS = 2.0  # for a board that is just ending
PAGE_FIRST = 1.5  # seconds before Numba is loaded, which would hold up the page
SHUTDOWN_SECONDS = 2  # for the requests that are under way

log = logging.getLogger("fls_opt")


def serve(
    folder: Path, host: str, port: int | None, names: Sequence[str], opens_browser: bool, show: Callable[[str], None]
) -> None:
    """Shows the address first, once the port accepts requests."""
    with _only_board(folder), _listening(host, port) as listener:
        board = Board(Editor(folder))
        is_public = host not in LOOPBACK
        known = [name.lower() for name in (*names, *([host, socket.gethostname()] if is_public else ()))]
        access = Access(listener.getsockname()[1], known, is_public)
        address = f"http://{_shown(host)}:{access.port}/?token="
        show(f"{address}{access.editor}")
        show(f"For a screen at the line, which can only read: {address}{access.reader}")
        show("Every edit is saved as it is made. Ctrl-C ends the board.")
        if is_public:
            log.warning(f"{host} is open to other computers, and this is plain HTTP: put a proxy with TLS in front")
        if opens_browser:
            threading.Thread(target=webbrowser.open, args=(f"{address}{access.editor}",), daemon=True).start()
        loader = threading.Timer(PAGE_FIRST, _speed_up, (board.editor,))
        loader.daemon = True
        loader.start()
        config = uvicorn.Config(
            Guard(board.app(), access),
            log_level="error",
            access_log=False,  # it would show the token
            server_header=False,
            lifespan="off",
            ws="none",
            timeout_graceful_shutdown=SHUTDOWN_SECONDS,
        )
        with suppress(KeyboardInterrupt):
            uvicorn.Server(config).run([listener])
        board.stop()


def _speed_up(editor: Editor) -> None:
    try:
        editor.speed_up()
        gc.freeze()  # or each full collection would go through all of Numba, and hold up a verdict
    except Exception as error:
        log.warning(f"the compiled decoder can't be loaded, so edits will be slower: {described(error)}")


@contextmanager
def _only_board(folder: Path) -> Iterator[None]:
    """Two boards on one plan would overwrite each other's drafts."""
    if not folder.is_dir():
        raise InputError(f"{folder}: no such folder; give the one that `fls solve --out` has written")
    lock = FileLock(folder / LOCK, mode=FOR_EVERYONE)
    try:
        lock.acquire(timeout=LOCK_SECONDS)
    except TimeoutError:
        raise InputError(f"{folder}: another board is open on this plan; use its address, or end it first") from None
    except OSError as error:
        raise InputError(f"{folder}: can't be written, so no draft could be saved: {error.strerror}") from None
    try:
        yield
    finally:
        lock.release()


def _listening(host: str, port: int | None) -> socket.socket:
    """Without a port, it takes the usual one, or any if that is taken."""
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, USUAL_PORT if port is None else port), family=family)
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # or an answer's body may wait for 40 ms
        return listener
    except (OSError, TypeError) as error:
        if port is None:
            return _listening(host, 0)
        cause = getattr(error, "strerror", error)
        raise InputError(f"can't listen on {host}, port {port}: {cause}; --port 0 picks a free one") from None


def _shown(host: str) -> str:
    """Returns the host as an address has it."""
    if host in ("", "0.0.0.0", "::"):
        return socket.gethostname()
    return f"[{host}]" if ":" in host else host
