"""Just enough of Marionette, Firefox's own remote control, to load a page and click on it.

Playwright drives only its own build of Firefox, and not the one that people have.
"""

import json
import shutil
import socket
import subprocess
import time

import pytest

PROGRAM = shutil.which("firefox-esr") or shutil.which("firefox")
_PATIENCE = 120


class Firefox:
    def __init__(self, profile):
        if PROGRAM is None:
            pytest.skip("needs Firefox")
        self._profile = profile

    def __enter__(self):
        self._profile.mkdir()
        (self._profile / "user.js").write_text('user_pref("marionette.port", 0);')
        command = [PROGRAM, "--headless", "--marionette", "--no-remote", "--profile", self._profile]
        self._process = subprocess.Popen(
            command, stdout=subprocess.DEVNULL, stderr=subprocess.STDOUT
        )
        port, deadline = self._profile / "MarionetteActivePort", time.monotonic() + _PATIENCE
        try:
            while not (port.exists() and port.read_text()):
                assert time.monotonic() < deadline, "Firefox did not start"
                time.sleep(0.1)
            with socket.create_connection(("127.0.0.1", int(port.read_text())), _PATIENCE) as line:
                self._line = line.makefile("rwb")
            self._receive()
            self._ask("NewSession")
        except BaseException:
            self._process.kill()
            raise
        return self

    def __exit__(self, *_):
        self._line.close()
        self._process.kill()
        self._process.wait()

    def open(self, path):
        self._ask("Navigate", url=path.as_uri())

    def click(self, selector):
        self._ask("ElementClick", id=self._find(selector))

    def text(self, selector):
        return self._ask("GetElementText", id=self._find(selector))["value"]

    def _find(self, selector):
        (element,) = self._ask("FindElement", using="css selector", value=selector)[
            "value"
        ].values()
        return element

    def _ask(self, command, **arguments):
        message = json.dumps([0, 1, f"WebDriver:{command}", arguments]).encode()
        self._line.write(b"%d:%s" % (len(message), message))
        self._line.flush()
        _, _, error, answer = self._receive()
        assert error is None, error
        return answer

    def _receive(self):
        length = b""
        while (digit := self._line.read(1)).isdigit():
            length += digit
        return json.loads(self._line.read(int(length)))
