"""Runs OctoPrint's virtual printer on a pseudo-terminal, with its injected faults on.

It prints the terminal's path. When standard input closes, it prints what the printer saw as JSON.
"""

import json
import os
import sys
import tempfile
import threading
import tty
from typing import Any

from octoprint.plugins.virtual_printer import VirtualPrinterPlugin, virtual  # type: ignore


class Settings:
    """The plugin's default settings, without a server around them."""

    def __init__(self, folder: str) -> None:
        self.folder = folder
        self.values = VirtualPrinterPlugin().get_settings_defaults()

    def get(self, path: list[str], **_: Any) -> Any:
        value = self.values
        for key in path:
            value = value.get(key)
        return value

    get_int = get_float = get_boolean = get

    def global_get_basefolder(self, _: str) -> str:
        return self.folder


class NoPlugins:
    def get_hooks(self, _: str) -> dict[str, Any]:
        return {}


class Hurried:
    """The printer's clock, with its waits for moves and heaters cut short."""

    def __init__(self, clock: Any) -> None:
        self.monotonic = clock.monotonic
        self.time = clock.time
        self.real_sleep = clock.sleep

    def sleep(self, seconds: float) -> None:
        self.real_sleep(seconds / 1000)


def main() -> None:
    folder = tempfile.TemporaryDirectory()
    virtual.plugin_manager = NoPlugins
    virtual.time = Hurried(virtual.time)
    printer = virtual.VirtualPrinter(Settings(folder.name), None, folder.name)
    near, far = os.openpty()
    tty.setraw(far)
    resends: list[str] = []

    def listen() -> None:
        with os.fdopen(near, "rb", closefd=False) as lines:
            for line in lines:
                printer.write(line)

    def answer() -> None:
        while True:
            line = printer.readline().strip()
            if line.startswith(b"Resend"):
                resends.append(line.decode())
            if line:
                os.write(near, line + b"\n")

    for work in (listen, answer):
        threading.Thread(target=work, daemon=True).start()
    print(os.ttyname(far), flush=True)
    sys.stdin.read()
    position = [printer._lastX, printer._lastY, printer._lastZ]
    print(json.dumps({"resends": resends, "position": position, "lines": printer.lastN}), flush=True)
    folder.cleanup()
    os._exit(0)


if __name__ == "__main__":
    main()
