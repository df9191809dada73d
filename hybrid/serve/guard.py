"""Let in only the page itself. Any web page that the user visits can send requests to this machine."""

import secrets

from starlette.requests import Request
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

LOOPBACK = "127.0.0.1"
HEADERS = {
    b"cache-control": b"no-store",
    b"referrer-policy": b"same-origin",
    b"x-content-type-options": b"nosniff",
    b"x-frame-options": b"DENY",
    b"cross-origin-opener-policy": b"same-origin",
    b"cross-origin-resource-policy": b"same-origin",
}
REFUSAL = "Open the whole address that hybrid serve has printed. It is a new one each time the server starts."


class Guard:
    """The host's name is checked too, since another site can make its own name lead to this machine."""

    def __init__(self, app: ASGIApp, token: str, port: int) -> None:
        self._app = app
        self._token = token.encode()
        self._hosts = {f"{name}:{port}".removesuffix(":80") for name in (LOOPBACK, "localhost")}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_guarded(message: Message) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = [*message["headers"], *HEADERS.items()]
            await send(message)

        is_let_in = scope["type"] == "http" and self._is_from_the_page(Request(scope))
        app = self._app if is_let_in else PlainTextResponse(REFUSAL, 403)
        await app(scope, receive, send_guarded)

    def _is_from_the_page(self, request: Request) -> bool:
        host = request.headers.get("host")
        token = request.query_params.get("token", "").encode(errors="replace")
        is_own_origin = request.headers.get("origin", f"http://{host}") == f"http://{host}"
        return host in self._hosts and is_own_origin and secrets.compare_digest(token, self._token)
