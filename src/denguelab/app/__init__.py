"""The browser app: the analyst's pages, and the modeller's forms that write a study and run it."""

import contextlib
import gc
import importlib.util
import os
import signal
import socket
import threading
import webbrowser
from pathlib import Path

from denguelab.core.errors import Fault, InputError, how_to_add
from denguelab.core.files import check_writable
from denguelab.core.messages import say

_HOST, _USUAL_PORT = "127.0.0.1", 8347


def _listening(port: int | None) -> socket.socket:
    try:
        return socket.create_server((_HOST, port or _USUAL_PORT))
    except OSError as error:
        if port is None:
            return socket.create_server((_HOST, 0))
        cause = os.strerror(error.errno or 0)
        raise InputError(
            Fault.CONNECTION("port {port} cannot be used: {cause}", port=port, cause=cause),
            hint=say("Choose another with --port."),
        ) from None


def _home(folder: str | os.PathLike[str] | None) -> Path:
    from platformdirs import user_data_path

    home = Path(folder or os.environ.get("DENGUELAB_WORK") or user_data_path("denguelab", False)).expanduser()
    check_writable(home)
    home.mkdir(0o700, parents=True, exist_ok=True)
    return home.resolve()


def serve(
    port: int | None = None, *, browser: bool = True, folder: str | os.PathLike[str] | None = None
) -> None:
    """Serve the app to this computer alone, until Ctrl-C. The analyst's work is saved in `folder`."""
    if importlib.util.find_spec("shiny") is None:
        raise InputError(
            Fault.NOT_INSTALLED("the app needs Shiny, which is not installed"),
            hint=how_to_add("app"),
        )
    with _listening(port) as listener, contextlib.suppress(KeyboardInterrupt):
        print(say("Starting; the first time takes up to a minute."), flush=True)
        import uvicorn
        from starlette.applications import Starlette
        from starlette.routing import Mount

        from denguelab.app.analyst.routes import routes
        from denguelab.app.analyst.work import forget_people
        from denguelab.app.explore import warm_up
        from denguelab.app.guard import Guard
        from denguelab.app.shell import application

        home, modeller = _home(folder), application()
        forget_people(home)
        # The modeller's page also answers at the top, where it keeps the style sheets and scripts of both.
        pages = Starlette(routes=[*routes(home), Mount("/modeller", modeller), Mount("/", modeller)])
        warm_up()
        # A full collection over all that is now loaded would hold up a slider for a quarter of a second.
        gc.freeze()
        port = listener.getsockname()[1]
        address = f"http://{_HOST}:{port}"
        print(
            say(
                "denguelab is at {address}\nYour work is saved in {home}\n"
                "Leave this window open while you work. Ctrl-C stops it.",
                address=address,
                home=home,
            ),
            flush=True,
        )
        if browser:
            webbrowser.open(address)
        config = uvicorn.Config(Guard(pages, port), log_level="warning", timeout_graceful_shutdown=2)
        if threading.current_thread() is threading.main_thread():
            # Closing the terminal must clean up as Ctrl-C does.
            for name in {"SIGTERM", "SIGHUP", "SIGBREAK"} & set(dir(signal)):
                signal.signal(getattr(signal, name), signal.default_int_handler)
        try:
            uvicorn.Server(config).run([listener])
        finally:
            forget_people(home)
