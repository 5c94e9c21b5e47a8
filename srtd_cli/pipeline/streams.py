"""Letting decoding, solving and encoding run side by side, with a bounded number of frames between them."""

from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing, contextmanager
from contextvars import copy_context
from typing import TypeVar

Item = TypeVar("Item")
Finding = TypeVar("Finding")

FRAMES_AHEAD = 6  # decoding is the quickest stage, so a short lead will do


def read_ahead(items: Generator[Item, None, None], most: int) -> Generator[Item, None, None]:
    """`items`, of which another thread makes up to `most` in advance.

    The first may take a search of the whole clip, so it is made on this thread, where Ctrl-C is heard.
    """
    reader, context = ThreadPoolExecutor(1, "srtd-read"), copy_context()

    def following() -> Item | None:
        return context.run(lambda: next(items, None))

    with closing(items):
        try:
            item = next(items, None)
            waiting = deque(reader.submit(following) for _ in range(most - 1))
            while item is not None:
                waiting.append(reader.submit(following))
                yield item
                item = waiting.popleft().result()
        finally:
            reader.shutdown(cancel_futures=True)


@contextmanager
def write_behind(write: Callable[[Item], None], most: int) -> Iterator[Callable[[Item], None]]:
    """`write` on another thread, at most `most` items behind. Its errors come out of a later call."""
    writer = ThreadPoolExecutor(1, "srtd-write")
    waiting: deque[Future[None]] = deque()

    def hand_over(item: Item) -> None:
        waiting.append(writer.submit(write, item))
        while waiting and (len(waiting) > most or waiting[0].done()):
            waiting.popleft().result()

    try:
        yield hand_over
        for written in waiting:
            written.result()
    finally:
        writer.shutdown(cancel_futures=True)


def peeked(items: Iterator[Item], look: Callable[[Item], Finding]) -> tuple[Finding, Iterator[Item]]:
    """What `look` makes of the first item, and all the items."""
    held = [next(items)]

    def every_item() -> Iterator[Item]:
        yield held.pop()
        yield from items

    return look(held[0]), every_item()
