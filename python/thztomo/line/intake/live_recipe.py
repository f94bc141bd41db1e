"""A recipe that follows the edits of its files."""

import time
from collections.abc import Callable

from ..._support.errors import InputError, collecting_notices, notify
from ..._support.files import signature
from ..recipe import Recipe
from .queue import next_try

LONGEST_EDIT_S = 5.0  # so that a reference that is written all the time does not hold up the scans


class LiveRecipe:
    """While the files cannot be used, the last good one stays."""

    def __init__(self, make: Callable[[], Recipe], settle_s: float) -> None:
        self._make, self._settle_s, self._fault = make, settle_s, ""
        self.current = make()
        self.first_names = self.current.gauge().names  # a wrong tolerance is refused now, and only once
        self._seen, self._due, self._edit_began = self.current.signatures, 0.0, 0.0

    def refresh(self, on_change: Callable[[], None]) -> bool:
        """False while an edit is under way, so that scans wait for it."""
        states, now = {path: signature(path) for path in self.current.files}, time.monotonic()
        if states != self._seen:
            self._edit_began = (
                now if self._seen == self.current.signatures or self._fault else self._edit_began
            )
            self._due = min(now, self._edit_began + LONGEST_EDIT_S) + self._settle_s
            self._seen, self._fault = states, ""
        if states == self.current.signatures or now < self._due:
            return states == self.current.signatures or bool(self._fault)
        try:
            with collecting_notices() as notices:
                recipe = self._make()
                recipe.gauge()
        except (InputError, OSError) as error:
            if str(error) != self._fault:
                notify(f"the edited recipe is not taken up, and the one before stays in use: {error}")
            self._fault, self._due = str(error), next_try(now)
            return True
        if repr(recipe) != repr(self.current) or self._fault:
            for message in [*notices, "the edited recipe is in use from now on"]:
                notify(message)
        self.current, self._seen, self._fault = recipe, recipe.signatures, ""
        on_change()
        return True
