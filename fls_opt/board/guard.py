"""Who gets in. Every request passes here first, whatever its route."""

import ipaddress
import secrets
from collections.abc import Collection
from dataclasses import dataclass, field
from urllib.parse import urlsplit

from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

TOKEN_BYTES = 24
LOOPBACK = ("127.0.0.1", "localhost", "::1")
HEADERS = {
    "content-security-policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src 'self' data:;"
        " base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "cross-origin-resource-policy": "same-origin",
    "x-content-type-options": "nosniff",
    "referrer-policy": "same-origin",
    "cache-control": "no-store",
}
NO_TOKEN = "Open the address that `fls serve` has printed. It has a new token after each start."


def _new_token() -> str:
    return secrets.token_urlsafe(TOKEN_BYTES)


@dataclass(frozen=True)
class Access:
    """The two tokens, and the names under which the board may be asked for."""

    port: int
    names: Collection[str] = ()  # besides those of the loopback
    is_public: bool = False  # whether it listens on other interfaces, and so may be asked for by any of their addresses
    editor: str = field(default_factory=_new_token)
    reader: str = field(default_factory=_new_token)

    @property
    def cookie(self) -> str:
        return f"fls-{self.port}"  # a browser shares cookies between the ports of a host

    def knows_host(self, host: str) -> bool:
        """A page that rebinds its own name to this machine sends that name, and never an address."""
        try:
            parts = urlsplit(f"//{host}")
            if parts.netloc != host or parts.username is not None:
                return False
            if parts.hostname in self.names:  # perhaps through a proxy, and so on any port
                return True
            is_ours = parts.hostname in LOOPBACK or (
                self.is_public and bool(ipaddress.ip_address(parts.hostname or ""))
            )
            return is_ours and (parts.port or 80) == self.port
        except ValueError:
            return False

    def may_edit(self, token: str) -> bool | None:
        """Returns None for a token that is neither of the two."""
        is_editor, is_reader = (
            secrets.compare_digest(token.encode(), own.encode()) for own in (self.editor, self.reader)
        )
        return is_editor if is_editor or is_reader else None


class Guard:
    """ASGI middleware. A request that passes has `may_edit` in its scope."""

    def __init__(self, app: ASGIApp, access: Access) -> None:
        self.app = app
        self.access = access

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return
        request = HTTPConnection(scope)
        in_address = request.query_params.get("token") if scope["path"] == "/" else None
        may_edit = self.access.may_edit(in_address or request.cookies.get(self.access.cookie, ""))
        refusal = self._refusal(request, may_edit)

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                headers.update(HEADERS)
                if in_address and not refusal:
                    secure = "; Secure" if scope["scheme"] == "https" else ""
                    headers["set-cookie"] = (
                        f"{self.access.cookie}={in_address}; Path=/; HttpOnly; SameSite=Strict{secure}"
                    )
            await send(message)

        await (refusal or self.app)({**scope, "may_edit": may_edit}, receive, send_with_headers)

    def _refusal(self, request: HTTPConnection, may_edit: bool | None) -> PlainTextResponse | None:
        host, origins = request.headers.get("host", ""), request.headers.getlist("origin")
        if not self.access.knows_host(host):
            return PlainTextResponse("The board doesn't answer to that host name; see --name.", 403)
        schemes = ("http", "https") if urlsplit(f"//{host}").hostname in self.access.names else ("http",)
        if any(origin not in (f"{scheme}://{host}" for scheme in schemes) for origin in origins):
            return PlainTextResponse("The board answers only its own page.", 403)
        if may_edit is None:
            return PlainTextResponse(NO_TOKEN, 401)
        if not may_edit and request.scope["method"] not in ("GET", "HEAD"):
            return PlainTextResponse("This address can only read.", 403)
        return None
