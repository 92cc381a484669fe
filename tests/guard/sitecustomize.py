"""Loaded by each Python process under test: stops and logs any use of an address beyond loopback."""

import os
import sys


def watch(event, arguments):
    if event in ("socket.bind", "socket.connect", "socket.sendto"):
        host = arguments[1][0] if isinstance(arguments[1], tuple) else None
    elif event in ("socket.getaddrinfo", "socket.gethostbyname"):
        host = arguments[0].decode() if isinstance(arguments[0], bytes) else arguments[0]
    else:
        return
    if isinstance(host, str) and host not in ("localhost", "::1") and not host.startswith("127."):
        with open(os.environ["REFUSED_LOG"], "a") as log:  # noqa: PTH123
            log.write(f"{event} {host!r}\n")
        raise OSError(f"{host!r} is beyond loopback")


sys.addaudithook(watch)
