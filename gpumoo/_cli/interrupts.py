"""Ctrl-C that works even while a long kernel keeps Python from seeing it."""

import contextlib
import os
import signal
import socket
import sys
import threading
from collections.abc import Iterator

_GRACE_SECONDS = 0.6
_SHOW_CURSOR = "\x1b[?25h"


@contextlib.contextmanager
def prompt_exit() -> Iterator[None]:
    """Ends the process if it has not left the block soon after Ctrl-C. A store survives that."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    (listener, teller), left = socket.socketpair(), threading.Event()

    def watch() -> None:
        with listener:
            while number := listener.recv(1):
                if number[0] == signal.SIGINT and not left.wait(_GRACE_SECONDS):
                    restore = (
                        f"{_SHOW_CURSOR}\n" if sys.__stderr__ and sys.__stderr__.isatty() else ""
                    )
                    os.write(2, f"{restore}interrupted\n".encode())
                    os._exit(130)

    teller.setblocking(False)
    before = signal.set_wakeup_fd(teller.fileno())
    threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        left.set()
        signal.set_wakeup_fd(before)
        teller.close()
