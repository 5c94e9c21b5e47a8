"""The page's server. It answers only this computer, and only those who have the address with its secret."""

import errno
import hmac
import logging
import secrets
import socket
import threading
from collections.abc import Callable
from dataclasses import asdict, replace
from functools import partial
from typing import Any

import flask
import waitress
from werkzeug.exceptions import HTTPException

from ..errors import SrtdError, UsageError, unexpected
from ..masks.kinds import DAMAGE, kind_named
from ..masks.rectangle import Rectangle
from ..solver.methods import BUILT_IN, find_method
from .display import Shown, shown_holes
from .marks import Mark
from .session import Session
from .worker import Outcome, Worker

HOST = "127.0.0.1"
MOST_BODY_BYTES = 8 * 2**20
HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'; base-uri 'none'",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


def _given(name: str, kind: type, default: Any = None) -> Any:
    body = flask.request.get_json()
    value = body.get(name, default) if isinstance(body, dict) else None
    if not isinstance(value, kind):
        raise UsageError(f"the page sent no usable {name}. Reload it.")
    return value


def _picture(shown: Shown | None) -> flask.Response:
    return flask.Response(shown.content, mimetype=shown.kind) if shown else flask.abort(404)


def _page(session: Session, worker: Worker, finish: Callable[[], None]) -> flask.Blueprint:
    page, source = flask.Blueprint("page", __name__, static_folder="static"), session.source

    @page.get("/")
    def index() -> flask.Response:
        return page.send_static_file("index.html")

    @page.get("/state")
    def state() -> Outcome:
        return session.status() | {
            "name": source.path.name,
            "width": source.width,
            "height": source.height,
            "count": source.count,
            "seconds": source.seconds,
            "methods": BUILT_IN,
            "kinds": DAMAGE,
            "shadow": session.shadow,
            "method": session.options.method or "",
            "seed": session.options.seed,
            "marks": list(map(asdict, session.marks)),
            "undone": list(map(asdict, session.undone)),
        }

    @page.put("/state")
    def change() -> Outcome:
        marks, undone = (
            [Mark.parse(each, len(session.layers)) for each in _given(name, list)] for name in ("marks", "undone")
        )
        method, seed = _given("method", str, ""), _given("seed", int, 0)
        session.options = replace(session.options, method=find_method(method).name if method else None, seed=abs(seed))
        session.marks, session.undone = marks, undone
        return session.status()

    @page.get("/frame/<int:index>")
    def frame(index: int) -> flask.Response:
        return _picture(session.shown(index) if index < source.count else None)

    @page.get("/filled/<int:index>")
    def filled(index: int) -> flask.Response:
        return _picture(session.previews.get(index))

    @page.get("/layer/<int:number>/<int:index>")
    def layer(number: int, index: int) -> flask.Response:
        exists = number < len(session.layers) and index < source.count
        return _picture(shown_holes(session.layers[number].holes(index)) if exists else None)

    @page.post("/find")
    def find() -> Outcome:
        kind, within = kind_named(_given("kind", str)), _given("within", str, "")
        return worker.start(f"Finding {kind}", partial(session.find, kind, Rectangle.parse(within) if within else None))

    @page.post("/object")
    def follow() -> Outcome:
        box, frame, shadow = Rectangle.parse(_given("box", str)), _given("frame", int, 0), _given("shadow", bool, True)
        title = "Following the object" if source.moving else "Cutting the object out"
        return worker.start(title, partial(session.follow, box, frame, shadow))

    @page.post("/fill")
    def fill() -> Outcome:
        return worker.start("Filling", partial(session.fill, min(max(_given("frame", int, 0), 0), source.count - 1)))

    @page.post("/save/<any(mask, result):what>")
    def save(what: str) -> Outcome:
        path, work = (
            (session.mask_path(), session.save_mask) if what == "mask" else (session.output, session.save_result)
        )
        if session.would_replace(path) and not _given("replace", bool, False):
            return {"exists": str(path)}
        return worker.start(f"Saving the {what}", work)

    @page.get("/run")
    def run() -> Outcome:
        return worker.run.status() if worker.run else {"running": False}

    @page.post("/cancel")
    def cancel() -> Outcome:
        if worker.run:
            worker.run.cancel()
        return {}

    @page.post("/done")
    def done() -> flask.Response:
        response = flask.jsonify({})
        response.call_on_close(finish)
        return response

    return page


def make_app(session: Session, worker: Worker, port: int, secret: str, finish: Callable[[], None]) -> flask.Flask:
    app, host = flask.Flask(__name__, static_folder=None), HOST if port == 80 else f"{HOST}:{port}"
    app.config["MAX_CONTENT_LENGTH"] = MOST_BODY_BYTES
    app.register_blueprint(_page(session, worker, finish), url_prefix=f"/{secret}")

    @app.before_request
    def admit() -> None:
        headers, key = flask.request.headers, flask.request.path.split("/")[1]
        is_ours = headers.get("Host") == host and headers.get("Origin", f"http://{host}") == f"http://{host}"
        if not (is_ours and hmac.compare_digest(key.encode(), secret.encode())):
            flask.abort(403, "Open the whole address that srtd draw printed.")

    @app.after_request
    def secure(response: flask.Response) -> flask.Response:
        response.headers.update(HEADERS)
        if flask.request.path.endswith(".js") and response.status_code == 200:
            response.mimetype = "text/javascript"  # Windows may have another idea, which browsers refuse for modules
        return response

    @app.errorhandler(Exception)
    def explain(error: Exception) -> tuple[Outcome, int]:
        if isinstance(error, HTTPException):
            return {"error": error.description}, error.code or 400
        return ({"error": str(error)}, 400) if isinstance(error, SrtdError) else ({"error": unexpected(error)}, 500)

    return app


def listening_socket(port: int) -> socket.socket:
    try:
        return socket.create_server((HOST, port))
    except OSError as error:
        why = "is in use" if error.errno == errno.EADDRINUSE else f"cannot be used ({error.strerror})"
        raise SrtdError(f"port {port} {why}. Give another --port, or leave it out for a free one.") from error


def serve(session: Session, listening: socket.socket, announce: Callable[[str], None]) -> None:
    """Answer the page until its user is done, or the command is interrupted."""
    logging.getLogger("waitress").setLevel(logging.CRITICAL)  # what matters reaches the page
    port, secret, finished, worker = listening.getsockname()[1], secrets.token_urlsafe(24), threading.Event(), Worker()
    app = make_app(session, worker, port, secret, finished.set)
    server = waitress.create_server(app, sockets=[listening], max_request_body_size=MOST_BODY_BYTES, ident="srtd")
    threading.Thread(target=server.run, name="srtd-server", daemon=True).start()
    try:
        announce(f"http://{HOST}:{port}/{secret}/")
        while not finished.wait(0.2):  # a wait without an end would not hear Ctrl-C on Windows
            pass
    finally:
        worker.close()
