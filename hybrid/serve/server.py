"""The routes, and the server on the loopback address."""

import errno
import os
import secrets
import socket
import tempfile
from collections.abc import Awaitable, Callable
from pathlib import Path
from types import FrameType
from typing import Any, cast, get_args

import uvicorn
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import QueryParams
from starlette.requests import ClientDisconnect, Request
from starlette.responses import HTMLResponse, JSONResponse, PlainTextResponse, Response
from starlette.routing import Route

from hybrid.errors import InputError
from hybrid.language.catalogue import say
from hybrid.serve import drawing
from hybrid.serve.edits import check_corridors, read_edit
from hybrid.serve.guard import LOOPBACK, Guard
from hybrid.serve.meeting import WORK, Meeting
from hybrid.serve.screen import Screen
from hybrid.serve.uploads import MOST_MB, store_upload
from hybrid.serve.wishes import Layer

WAIT_S = 20  # A page that asks for news is answered after this long, even if there is none.
MOST_EDIT_MB = 1
POLICY = (
    "default-src 'none'; img-src data:; style-src 'unsafe-inline'; connect-src 'self'; "
    "base-uri 'none'; form-action 'none'"
)

Handler = Callable[[QueryParams, bytes], Response]


class Routes:
    """Each runs on a thread of the server's pool, in the meeting's language."""

    def __init__(self, meeting: Meeting, screen: Screen) -> None:
        self._meeting = meeting
        self._screen = screen

    def all(self) -> list[Route]:
        return [
            Route("/", self._endpoint(self._page)),
            Route("/state", self._endpoint(self._state)),
            Route("/stand", self._endpoint(self._stand)),
            Route("/minutes", self._endpoint(self._minutes)),
            Route("/edit", self._endpoint(self._edit, MOST_EDIT_MB), methods=["POST"]),
            Route("/layer", self._endpoint(self._layer, MOST_MB), methods=["POST"]),
        ]

    def _page(self, *_: object) -> Response:
        nonce = secrets.token_urlsafe()
        return _page(self._screen.page(self._meeting.scene, nonce), nonce)

    def _minutes(self, *_: object) -> Response:
        nonce = secrets.token_urlsafe()
        return _page(self._screen.minutes(self._meeting.scene, nonce), nonce)

    def _state(self, query: QueryParams, _: bytes) -> Response:
        after = query.get("after", "")
        scene = self._meeting.wait(int(after) if after.isdecimal() and len(after) < 19 else -1, WAIT_S)
        with self._screen.speaking(scene):  # The language may have changed meanwhile.
            return JSONResponse(self._screen.state(scene, query.getlist("held")))

    def _stand(self, query: QueryParams, _: bytes) -> Response:
        return HTMLResponse(self._screen.stand(self._meeting.scene, query.get("id", "")))

    def _edit(self, _: QueryParams, body: bytes) -> Response:
        read_edit(body).apply(self._meeting)
        return Response(status_code=204)

    def _layer(self, query: QueryParams, body: bytes) -> Response:
        meeting = self._meeting
        if (layer := query.get("as")) not in get_args(Layer):
            raise InputError(f"Say what the file is for, with as={' or '.join(get_args(Layer))}.")
        corridors = tuple(query.getlist("corridor"))
        check_corridors(meeting, corridors)
        with tempfile.TemporaryDirectory(dir=meeting.folder / WORK, ignore_cleanup_errors=True) as folder:
            file = store_upload(query.get("name", ""), body, Path(folder))
            wish = drawing.dropped(
                meeting.opening, cast(Layer, layer), file, query.get("layer") or None, corridors
            )
        meeting.ask(wish)
        return Response(status_code=204)

    def _endpoint(self, handler: Handler, most_mb: int = 0) -> Callable[[Request], Awaitable[Response]]:
        def answer(query: QueryParams, body: bytes | None) -> Response:
            with self._screen.speaking(self._meeting.scene):
                if body is None:
                    return PlainTextResponse(
                        say("That is larger than the limit of {size} MB.", size=most_mb), 413
                    )
                try:
                    return handler(query, body)
                except InputError as error:
                    return PlainTextResponse(str(error), 400)
                except OSError as error:
                    reason = error.strerror or str(error)
                    return PlainTextResponse(
                        say("The meeting's folder cannot be written to ({reason}).", reason=reason), 507
                    )

        async def endpoint(request: Request) -> Response:
            try:
                body = await _body(request, most_mb * 10**6)
            except ClientDisconnect:
                return Response(status_code=400)
            return await run_in_threadpool(answer, request.query_params, body)

        return endpoint


async def _body(request: Request, most_bytes: int) -> bytes | None:
    """None if it is too large. The rest is then read and thrown away, or the sender would get no answer."""
    body = bytearray()
    async for chunk in request.stream():
        if len(body) <= most_bytes:
            body += chunk
    return bytes(body) if len(body) <= most_bytes else None


def _page(text: str, nonce: str) -> Response:
    policy = f"{POLICY}; script-src 'nonce-{nonce}'"
    return HTMLResponse(text.encode(errors="replace"), headers={"content-security-policy": policy})


def listen(port: int) -> socket.socket:
    """On the loopback address alone. Port 0 takes any that is free."""
    try:
        return socket.create_server((LOOPBACK, port))
    except OSError as error:
        reason = "it is in use" if error.errno == errno.EADDRINUSE else os.strerror(error.errno or 0)
        raise InputError(
            f"Port {port} cannot be opened: {reason}. Set port to another, or to 0 for any."
        ) from None


class Server(uvicorn.Server):
    """It serves until Ctrl-C, or another request to stop."""

    def __init__(self, meeting: Meeting, title: str, listener: socket.socket) -> None:
        token = secrets.token_urlsafe(24)
        port = listener.getsockname()[1]
        self.address = f"http://{LOOPBACK}:{port}/?token={token}"
        self._meeting = meeting
        self._listener = listener
        routes = Routes(meeting, Screen(meeting.opening, title)).all()
        # The access log is off, as it would hold the token.
        options: dict[str, Any] = {"access_log": False, "log_config": None, "server_header": False}
        app = Guard(Starlette(routes=routes), token, port)
        super().__init__(uvicorn.Config(app, lifespan="off", ws="none", proxy_headers=False, **options))

    def serve_forever(self) -> None:
        self.run([self._listener])

    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        """The server waits for the requests that are open, so those that wait for news must be answered."""
        self._meeting.end()
        super().handle_exit(sig, frame)
