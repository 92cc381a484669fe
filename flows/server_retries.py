"""Repeat a request that Prefect's server refused because its SQLite database was busy.

It answers 503 when another write comes between a transaction's read and its write. Its Python client tries
again, but its UI does not, and a click on Submit would be lost.
"""

import asyncio
import random
from collections.abc import Awaitable, Callable, MutableMapping
from dataclasses import dataclass
from http import HTTPStatus
from typing import Any

Message = MutableMapping[str, Any]
Receive = Callable[[], Awaitable[Message]]
Send = Callable[[Message], Awaitable[None]]

TRIES = 25
PAUSE_SECONDS = 0.1


@dataclass(frozen=True)
class Retrying:
    """Wraps an ASGI application."""

    app: Callable[[Message, Receive, Send], Awaitable[None]]

    async def __call__(self, scope: Message, receive: Receive, send: Send) -> None:
        heard: list[Message] = []
        for attempt in range(1, TRIES if scope["type"] == "http" else 0):
            if await self._is_answered(scope, _replaying(heard, receive), send):
                return
            await asyncio.sleep(random.uniform(0, attempt * PAUSE_SECONDS))
        await self.app(scope, _replaying(heard, receive), send)

    async def _is_answered(self, scope: Message, receive: Receive, send: Send) -> bool:
        is_busy = False

        async def pass_on(message: Message) -> None:
            nonlocal is_busy
            is_busy = is_busy or message.get("status") == HTTPStatus.SERVICE_UNAVAILABLE
            if not is_busy:
                await send(message)

        try:
            await self.app(dict(scope), receive, pass_on)  # a copy, since routing writes in it
        except Exception:  # the application raises again what it has just answered
            if not is_busy:
                raise
        return not is_busy


def _replaying(heard: list[Message], receive: Receive) -> Receive:
    """What earlier tries read of the request, and then the rest."""
    earlier = iter(heard.copy())

    async def replay() -> Message:
        if (message := next(earlier, None)) is None:
            message = await receive()
            if message["type"] == "http.request":
                heard.append(message)
        return message

    return replay
