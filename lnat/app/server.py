"""The page's addresses, and the guards that keep it to this computer's own browser."""

import logging
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from flask import Flask, abort, render_template, request
from werkzeug.exceptions import HTTPException
from werkzeug.serving import BaseWSGIServer, make_server

from lnat.app import steps
from lnat_gym.data import DataWarning

MOST_MEGABYTES = 200
# The page loads nothing from elsewhere, and no other page may frame it.
_POLICY = (
    "default-src 'self'; img-src data:; form-action 'self'; frame-ancestors 'none'; base-uri 'none'"
)
# What the page says for an HTTP status, where the usual words would not help.
_TROUBLE = {
    403: "This page answers only to itself, and not to another site's.",
    404: "There is no such plan here. Plans are removed when the page is closed.",
    413: f"That is more than {MOST_MEGABYTES} MB, which is the limit. Export a smaller table.",
}


def create(folder: Path) -> Flask:
    """The application, which keeps its uploads in `folder`."""
    app = Flask(__package__)
    app.config.update(
        MAX_CONTENT_LENGTH=MOST_MEGABYTES * 10**6,
        TRUSTED_HOSTS=["127.0.0.1", "localhost"],
        FOLDER=folder,
        DRAFTS={},
    )
    app.register_blueprint(steps.pages)

    @app.before_request
    def refuse_other_sites() -> None:
        # A browser sends these headers, and a page on another site cannot forge them.
        is_own_origin = request.headers.get("Origin") in (None, request.host_url.rstrip("/"))
        is_own_site = request.headers.get("Sec-Fetch-Site", "none") in ("same-origin", "none")
        if not (is_own_origin and is_own_site):
            abort(403)

    @app.after_request
    def confine(response: Any) -> Any:
        response.headers["Content-Security-Policy"] = _POLICY
        response.headers["X-Content-Type-Options"] = "nosniff"
        return response

    @app.errorhandler(HTTPException)
    def explain(error: HTTPException) -> tuple[str, int]:
        code = error.code or 500
        return render_template("base.html", error=_TROUBLE.get(code, error.description)), code

    return app


@contextmanager
def serving(port: int) -> Iterator[BaseWSGIServer]:
    """A server on the loopback address. At the end, its plans are stopped and its files removed."""
    logging.getLogger("werkzeug").setLevel(logging.WARNING)
    # The page shows these itself.
    warnings.simplefilter("ignore", DataWarning)
    with tempfile.TemporaryDirectory(prefix="lnat-") as folder:
        app = create(Path(folder))
        server = make_server("127.0.0.1", port, app, threaded=True)
        try:
            yield server
        finally:
            server.server_close()
            for draft in [*app.config["DRAFTS"].values()]:
                draft.cancel()
