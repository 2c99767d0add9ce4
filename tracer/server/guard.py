"""What every request must pass before any route sees it."""

import asyncio
import ipaddress
import logging
import re
import secrets
from dataclasses import dataclass, field

from starlette.datastructures import Headers, MutableHeaders
from starlette.requests import ClientDisconnect, Request
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from tracer.server.answers import RequestError, answer_to, error_response

_log = logging.getLogger(__name__)

LARGEST_BODY = 65_536  # bytes; a sweep with a whole datasheet and long notes takes a fraction
LARGEST_HEAD = 16_384  # bytes of address and headers, as most web servers allow
BODY_PATIENCE = 10.0  # s for a body to arrive
_HOST = re.compile(r"(?:\[([0-9a-f:.]+)\]|([a-z0-9._-]+))(?::[0-9]{1,5})?")


@dataclass(frozen=True)
class Access:
    """Who may do what."""

    token: str = field(repr=False)
    names: tuple[str, ...] = ()  # that clients may call the server, besides its address
    read_only: bool = False


def is_loopback(host: str) -> bool:
    """Whether this name or address can only mean the computer itself."""
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


class Guard:
    """ASGI middleware. Since it wraps all routes, a new one can't be left open by mistake."""

    def __init__(self, app: ASGIApp, access: Access) -> None:
        self._app = app
        self._access = access

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        status = None

        async def send_and_note(message: Message) -> None:
            nonlocal status
            status = message.get("status", status)
            await send(message)

        try:
            self._check(scope)
            body = await _whole_body(Request(scope, receive))
            # Every body is JSON, whatever curl or a PLC calls it by default.
            MutableHeaders(scope=scope)["content-type"] = "application/json"
            await self._app(scope, _replaying(body, receive), send_and_note)
        except ClientDisconnect:
            return
        except Exception as error:
            answer = answer_to(error)
            if status is None:
                await error_response(answer)(scope, receive, send_and_note)
        if scope["method"] == "POST" or status != 200:
            # Nothing that the client wrote is logged, since it may hold a misplaced token.
            route = getattr(scope.get("route"), "path", "no route")
            _log.info("A request from %s reached %s: %s", scope.get("client"), route, status)

    def _check(self, scope: Scope) -> None:
        headers = Headers(scope=scope)
        parts = (scope["raw_path"], scope["query_string"], *map(b"".join, scope["headers"]))
        if sum(map(len, parts)) > LARGEST_HEAD:
            raise RequestError(
                "headers-too-large", f"The address and headers may take {LARGEST_HEAD:,} bytes."
            )
        host = headers.get("host", "").lower()
        if not self._is_ours(host, scope["server"][0]):
            raise RequestError(
                "host",
                "The Host header does not name this server. Call it by its address, "
                "or start it with --allow-host NAME.",
            )
        if any(each.lower() != f"{scope['scheme']}://{host}" for each in headers.getlist("origin")):
            raise RequestError("origin", "A web page from another site may not use this server.")
        scheme, _, token = headers.get("authorization", "").partition(" ")
        right = secrets.compare_digest(token.strip().encode(), self._access.token.encode())
        if scheme.lower() != "bearer" or not right:
            raise RequestError(
                "token",
                "The token is missing or wrong. Send the header `Authorization: Bearer TOKEN`, "
                "with the token that the server was given or has printed.",
            )
        if self._access.read_only and scope["method"] != "GET":
            raise RequestError("read-only", "This server was started with --read-only.")

    def _is_ours(self, host: str, own_address: str) -> bool:
        """A web page can point its own name at this computer, but the Host header shows that."""
        if not (match := _HOST.fullmatch(host)):
            return False
        name = match[1] or match[2]
        return is_loopback(name) or name in (own_address, *map(str.lower, self._access.names))


async def _whole_body(request: Request) -> bytes:
    """Starlette has a size limit too, but it answers in plain text."""
    body = b""
    try:
        async with asyncio.timeout(BODY_PATIENCE):
            async for chunk in request.stream():
                body += chunk
                if len(body) > LARGEST_BODY:
                    raise RequestError("too-large", f"A body may take {LARGEST_BODY:,} bytes.")
    except TimeoutError:
        message = f"The body did not arrive within {BODY_PATIENCE:g} s. Check Content-Length."
        raise RequestError("too-slow", message) from None
    return body


def _replaying(body: bytes, receive: Receive) -> Receive:
    waiting = [{"type": "http.request", "body": body}]

    async def replay() -> Message:
        return waiting.pop() if waiting else await receive()

    return replay
