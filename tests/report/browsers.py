"""Chromium and Firefox behind one driver: the few commands of WebDriver BiDi that the tests need.

Firefox speaks it by itself, and Chromium through its `chromedriver`. Playwright's Firefox is a
patched build, and Selenium needs a `geckodriver`, which Debian does not have.
"""

import base64
import json
import os
import re
import shutil
import subprocess
import time
from contextlib import ExitStack, contextmanager, suppress
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory

import psutil
import pypdfium2
from websockets.sync.client import connect

PATIENCE = 120
DESKTOP, PHONE = (1280, 800), (390, 844)
KEYS = {"Left": "\ue012", "Right": "\ue014", "Home": "\ue011", "End": "\ue010", "Escape": "\ue00c"}
CHROMIUM_FLAGS = [
    "--headless",
    "--disable-gpu",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--no-first-run",
    *["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0),
]


class NoBrowser(Exception):
    """It is not installed, or does not start."""


def _program(*names):
    if found := next(filter(None, map(shutil.which, names)), None):
        return found
    raise NoBrowser(f"{names[0]} is not on the PATH")


@contextmanager
def launched(name):
    """A `Browser`: "chromium" or "firefox". It listens on loopback alone."""
    with ExitStack() as stack:
        folder = Path(stack.enter_context(TemporaryDirectory(ignore_cleanup_errors=True)))
        if name == "firefox":
            command = [_program("firefox", "firefox-esr"), "--headless", "--profile", folder]
            command, wishes = [*command, "--remote-debugging-port=0"], {}
        else:
            command = [_program("chromedriver"), "--port=0"]
            wishes = {"goog:chromeOptions": {"args": CHROMIUM_FLAGS}}
        log = stack.enter_context((folder / "log").open("w"))
        process = psutil.Popen(command, stdout=log, stderr=subprocess.STDOUT)
        stack.callback(_end, process)
        address = f"ws://127.0.0.1:{_port(process, folder / 'log')}/session"
        socket = connect(address, max_size=None, proxy=None, open_timeout=PATIENCE)
        try:
            browser = Browser(stack.enter_context(socket), process, wishes)
        except RuntimeError as error:
            raise NoBrowser(f"{name} does not start: {error}") from None
        yield browser


def _port(process, log):
    deadline = time.monotonic() + PATIENCE
    while process.poll() is None and time.monotonic() < deadline:
        said = log.read_text(errors="replace")
        if found := re.search(r"(?:ws://127.0.0.1:|successfully on port )(\d+)\D", said):
            return found[1]
        time.sleep(0.05)
    raise NoBrowser(f"{process.args[0]} does not start: {log.read_text(errors='replace')[-300:]}")


def _end(process):
    with suppress(psutil.Error):
        for each in [*process.children(recursive=True), process]:
            with suppress(psutil.Error):
                each.kill()
    process.wait()


class Browser:
    """One tab. `trouble` gathers its errors, and its requests for anything but the page."""

    def __init__(self, socket, process, wishes):
        self.process, self.trouble = process, []
        self._socket, self._numbers = socket, count(1)
        self._send("session.new", capabilities={"alwaysMatch": wishes})
        self._tab = self._send("browsingContext.create", type="tab")["context"]
        events = ["log.entryAdded", "network.beforeRequestSent", "browsingContext.userPromptOpened"]
        self._send("session.subscribe", events=events, contexts=[self._tab])

    def open(self, path, size=DESKTOP):
        self.resize(size)
        self._do("navigate", url=Path(path).resolve().as_uri(), wait="complete")
        return self

    def resize(self, size):
        self._do("setViewport", viewport=dict(zip(("width", "height"), size, strict=True)))

    def ask(self, expression):
        """The value of some JavaScript, in which `all(selector)` is a list of elements."""
        script = (
            "(async all => JSON.stringify(await (" + expression + ") ?? null))"
            "((selector, root = document) => [...root.querySelectorAll(selector)])"
        )
        target = {"context": self._tab, "sandbox": "tests"}
        found = self._send("script.evaluate", expression=script, target=target, awaitPromise=True)
        if found["type"] != "success":
            raise RuntimeError(found["exceptionDetails"]["text"])
        return json.loads(found["result"]["value"])

    def texts(self, selector):
        """Of the elements that are shown, with their white space made single."""
        shown = f"all({json.dumps(selector)}).filter(each => each.checkVisibility())"
        texts = self.ask(f"{shown}.map(each => each.innerText ?? each.textContent)")
        return [" ".join(text.split()) for text in texts]

    def box(self, selector, scroll=True):
        """Of the first such element, once it has been brought into view."""
        find = f"document.querySelector({json.dumps(selector)})"
        self.ask(f"{json.dumps(scroll)} && {find}.scrollIntoView({{block: 'center'}})")
        return self.ask(f"{find}.getBoundingClientRect()")

    def point(self, *places, pointer="mouse", press=False):
        """Move through some places. With `press`, it is a click, a tap or a drag."""
        first, *rest = ({"type": "pointerMove", "x": round(x), "y": round(y)} for x, y in places)
        down, up = ([{"type": f"pointer{way}", "button": 0}] * press for way in ("Down", "Up"))
        source = {"type": "pointer", "id": pointer, "parameters": {"pointerType": pointer}}
        self._act(source, [first, *down, *rest, *up])

    def click(self, selector):
        box = self.box(selector)
        self.point((box["x"] + box["width"] / 2, box["y"] + box["height"] / 2), press=True)

    def type(self, *keys):
        strokes = ((way, KEYS.get(key, key)) for key in keys for way in ("keyDown", "keyUp"))
        self._act({"type": "key", "id": "keys"}, [{"type": w, "value": key} for w, key in strokes])

    def screenshot(self, **options):
        return base64.b64decode(self._do("captureScreenshot", **options)["data"])

    def printed(self):
        sheet = {"width": 21.0, "height": 29.7}
        return pypdfium2.PdfDocument(base64.b64decode(self._do("print", page=sheet)["data"]))

    def _act(self, source, actions):
        sources = [source | {"actions": actions}]
        self._send("input.performActions", context=self._tab, actions=sources)
        self.ask("new Promise(done => requestAnimationFrame(() => done()))")

    def _do(self, command, **parameters):
        return self._send(f"browsingContext.{command}", context=self._tab, **parameters)

    def _send(self, method, **parameters):
        number = next(self._numbers)
        self._socket.send(json.dumps({"id": number, "method": method, "params": parameters}))
        while (said := json.loads(self._socket.recv(PATIENCE))).get("id") != number:
            event = said.get("params", {})
            if not event.get("request", {}).get("url", "").startswith(("file:", "data:")):
                self.trouble.append(event)
        if "error" in said:
            raise RuntimeError(f"{method}: {said.get('message')}")
        return said["result"]
