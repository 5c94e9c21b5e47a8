"""The page's server. It answers only this computer, and only those who have the address with its secret."""

import errno
import hmac
import logging
import secrets
import socket
import threading
from collections.abc import Callable
from dataclasses import replace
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
from .session import SCOPES, Session
from .worker import Work, Worker

HOST = "127.0.0.1"
MOST_BODY_BYTES = 8 * 2**20
MOST_SHOT_BYTES = 256 * 2**20
HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'; base-uri 'none'",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


State = dict[str, Any]


def _given(name: str, kind: type, default: Any = None) -> Any:
    body = flask.request.get_json()
    value = body.get(name, default) if isinstance(body, dict) else None
    if not isinstance(value, kind):
        raise UsageError(f"the page sent no usable {name}. Reload it.")
    return value


def _pair(name: str, default: tuple[float, float]) -> tuple[float, float]:
    pair = _given(name, list, list(default))
    if len(pair) != 2 or not all(isinstance(each, int | float) for each in pair):
        raise UsageError(f"the page sent no usable {name}. Reload it.")
    return pair[0], pair[1]


def _picture(shown: Shown | None) -> flask.Response:
    return flask.Response(shown.content, mimetype=shown.kind) if shown else flask.abort(404)


def _page(session: Session, worker: Worker, finish: Callable[[], None]) -> flask.Blueprint:
    """Each request that changes something is answered with the whole state."""
    page, source = flask.Blueprint("page", __name__, static_folder="static"), session.source

    def frame_given() -> int:
        return min(max(_given("frame", int, 0), 0), source.count - 1)

    def on_result() -> bool:
        return bool(_given("onResult", bool, False))

    def started(title: str, work: Work) -> State:
        worker.start(title, work)
        return state()

    @page.get("/")
    def index() -> flask.Response:
        return page.send_static_file("index.html")

    @page.get("/input")
    def facts() -> State:
        return {
            "name": source.path.name,
            "width": source.width,
            "height": source.height,
            "aspect": source.pixel_aspect,
            "count": source.count,
            "seconds": source.seconds,
            "starts": source.starts.clip(0).tolist() if source.has_times else None,
            "methods": BUILT_IN,
            "kinds": [*DAMAGE, "vehicle", "animal"],
        }

    @page.get("/state")
    def state() -> State:
        # The run comes first, or its end might lack its marks.
        run = worker.run.status() if worker.run else {"number": 0, "running": False}
        return session.status() | {"run": run}

    @page.post("/settings")
    def change() -> State:
        with session.changing():
            options, (first, last) = session.options, _pair("span", session.span)
            method, scope = _given("method", str, options.method or ""), _given("scope", str, session.scope)
            if scope not in ("", *SCOPES) or not 0 <= first <= last < source.count:
                raise UsageError("the page sent no usable span. Reload it.")
            chosen = find_method(method) if method else None
            model = options.model if not chosen or chosen.model else None
            session.options = replace(
                options,
                method=chosen.name if chosen else None,
                seed=abs(_given("seed", int, options.seed)),
                model=model,
            )
            session.scope, session.span = scope, (int(first), int(last))
            session.shadow = _given("shadow", bool, session.shadow)
        return state()

    @page.post("/name/<any(mask, result):what>")
    def rename(what: str) -> State:
        session.rename(what, _given("name", str).strip())
        return state()

    def refreshed() -> State:
        return started("Touching up", work) if (work := session.refresh(frame_given())) else state()

    @page.post("/marks")
    def mark() -> State:
        session.draw(_given("mark", dict), frame_given(), on_result())
        return refreshed()

    @page.post("/undo")
    def undo() -> State:
        session.undo()
        return refreshed()

    @page.post("/redo")
    def redo() -> State:
        return started("Marking", work) if (work := session.redo(frame_given())) else refreshed()

    @page.post("/shots")
    def add_shot() -> State:
        flask.request.max_content_length = MOST_SHOT_BYTES
        session.add_shot(flask.request.args.get("name", ""), flask.request.get_data())
        return state()

    @page.post("/shots/none")
    def drop_shots() -> State:
        session.drop_shots()
        return state()

    @page.get("/frame/<int:index>")
    def frame(index: int) -> flask.Response:
        return _picture(session.reel.shown(index) if index < source.count else None)

    @page.get("/filled/<int:index>")
    def filled(index: int) -> flask.Response:
        return _picture(session.filled(index))

    @page.get("/holes/<int:index>")
    def holes(index: int) -> flask.Response:
        return _picture(shown_holes(session.drawing.mask(index).levels()[..., 0]) if index < source.count else None)

    @page.post("/find")
    def find() -> State:
        kind = kind_named(_given("kind", str))
        title = "Looking for people" if kind == "person" else f"Finding {kind}"
        return started(title, session.find(kind, _given("inside", bool, False), frame_given(), on_result()))

    @page.post("/prepare")
    def prepare() -> State:
        from .clicks import has_models

        return started("Looking at the picture", session.prepare) if not source.moving and has_models() else state()

    @page.post("/object")
    def follow() -> State:
        title = "Following the object" if source.moving else "Cutting the object out"
        erases = _given("erases", bool, False)
        if box := _given("box", str, ""):
            return started(title, session.follow(Rectangle.parse(box), frame_given(), erases, on_result()))
        x, y = _pair("point", (-1, -1))
        if not (0 <= x < source.width and 0 <= y < source.height):
            raise UsageError("that lies outside the picture. Click on a thing.")
        return started(title, session.click(x, y, frame_given(), erases, on_result()))

    @page.post("/fill")
    def fill() -> State:
        return started("Filling", partial(session.fill, frame_given()))

    @page.post("/read")
    def read() -> State:
        return started("Reading", session.read_again)

    @page.post("/save/<any(mask, result):what>")
    def save(what: str) -> State:
        replaces = _given("replace", bool, False)
        if session.would_replace(what) and not replaces:
            return state() | {"exists": str(session.path_of(what))}
        return started(
            f"Saving the {what}",
            partial(session.save_mask, may_replace=replaces) if what == "mask" else session.save_result,
        )

    @page.post("/cancel")
    def cancel() -> State:
        worker.cancel()
        return state()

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
    def explain(error: Exception) -> tuple[State, int]:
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
    port, secret = listening.getsockname()[1], secrets.token_urlsafe(24)
    finished, worker = threading.Event(), Worker(str(session.files.input), session.drop_waiting)
    app = make_app(session, worker, port, secret, finished.set)
    server = waitress.create_server(
        app, sockets=[listening], threads=8, max_request_body_size=MOST_SHOT_BYTES, ident="srtd"
    )
    threading.Thread(target=server.run, name="srtd-server", daemon=True).start()
    try:
        announce(f"http://{HOST}:{port}/{secret}/")
        while not finished.wait(0.2):  # a wait without an end would not hear Ctrl-C on Windows
            pass
    finally:
        worker.close()
        session.close()
