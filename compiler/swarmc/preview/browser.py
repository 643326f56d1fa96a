"""Opening a page for the user."""

import os
import sys
import webbrowser


def open_in_browser(address: str) -> None:
    """Does nothing without a desktop, where a text browser would take over the terminal."""
    desktop = sys.platform in ("win32", "darwin") or any(
        os.environ.get(name) for name in ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER")
    )
    if desktop:
        webbrowser.open(address)
