"""Follow the summaries without storing them."""

import asyncio
from collections.abc import Callable

from evoka_host.reading import read_message
from evoka_host.subscriber import Message, Replies, Subscriber
from evoka_summary import topics
from evoka_summary.base import ContractError
from evoka_summary.credentials import Credentials
from evoka_summary.summary import Summary

REMEMBERED = 20_000


async def watch(
    address: tuple[str, int],
    credentials: Credentials,
    show: Callable[[Summary], None],
    complain: Callable[[str], None],
    count: int | None,
) -> None:
    """Until `count` are shown, or nobody reads them. Units repeat themselves; this does not."""
    subscriber = Subscriber(address, credentials, [topics.topic(topics.ANY_UNIT, "summary")])
    seen: dict[int, None] = {}
    shown = 0

    def take(messages: list[Message]) -> Replies:
        nonlocal shown
        for message in messages:
            key = hash((message.unit_id, message.payload))
            if message.kind != "summary" or key in seen or shown == count:
                continue
            seen[key] = None
            if len(seen) > REMEMBERED:
                del seen[next(iter(seen))]
            try:
                summary = read_message(message.unit_id, message.payload)
                show(summary.model_copy(update={"unit_id": message.unit_id}))
                shown += 1
            except ContractError as error:
                complain(f"a message from {message.unit_id[:80]} is not shown: {error}")
            except BrokenPipeError:
                subscriber.stop()
        if shown == count:
            subscriber.stop()
        return []

    await subscriber.run(take, asyncio.Event())
