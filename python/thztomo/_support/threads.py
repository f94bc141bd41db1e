"""A few long pieces of linear algebra side by side, each on one core.

An executor would do, but it refuses work once the main thread has ended.
"""

from collections.abc import Callable, Iterable
from contextlib import suppress
from threading import Thread
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")


def mapped(work: Callable[[Item], Result], items: Iterable[Item], threads: int) -> list[Result]:
    """The results, which do not depend on the number of threads. The last item is begun first."""
    waiting = list(enumerate(items))
    results: dict[int, Result] = {}
    errors: list[BaseException] = []

    def take_turns() -> None:
        while not errors:
            try:
                number, item = waiting.pop()
            except IndexError:
                return
            try:
                results[number] = work(item)
            except BaseException as error:
                errors.append(error)

    helpers = []
    with suppress(RuntimeError):  # no more threads can be started, so the caller does the rest
        for _ in range(min(threads, len(waiting)) - 1):
            (helper := Thread(target=take_turns)).start()
            helpers.append(helper)
    take_turns()
    for helper in helpers:
        helper.join()
    if errors:
        raise errors[0]
    return [results[number] for number in sorted(results)]
