"""The app in a process of its own, and headless Chromium to drive it."""

import re
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
from contextlib import contextmanager

from playwright.sync_api import expect, sync_playwright

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
# In milliseconds. A busy machine takes over half a minute for an outlook.
_PATIENCE = 120_000
expect.set_options(timeout=_PATIENCE)


@contextmanager
def serving(folder=None):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    command = [sys.executable, "-m", "denguelab", "app", "--port", str(port), "--no-browser"]
    with (
        tempfile.TemporaryDirectory() as own,
        subprocess.Popen([*command, "--folder", folder or own], stdout=subprocess.PIPE, text=True) as server,
    ):
        try:
            yield next(found[0] for line in server.stdout if (found := re.search(r"http://\S+", line)))
        finally:
            server.send_signal(signal.SIGTERM)
            server.wait(30)


@contextmanager
def browsing():
    """A small laptop's screen, in a browser that can reach no host but this one."""
    alone = ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "--no-proxy-server"]
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=alone)
        context = browser.new_context(viewport={"width": 1280, "height": 680})
        context.set_default_timeout(_PATIENCE)
        yield context
        browser.close()


def step(page, title):
    page.get_by_role("tab", name=title).click()


def press(page, title):
    page.get_by_role("button", name=title, exact=True).click()


def number(page, name):
    return page.locator(f'.slider[data-name="{name}"] [type=number]')


def card(page, figure):
    return page.locator(f"[data-figure={figure}] strong")
