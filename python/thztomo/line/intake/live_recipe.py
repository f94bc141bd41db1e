"""A recipe that follows the edits of its files."""

import time
from collections.abc import Callable
from pathlib import Path

from ..._support.errors import InputError, collecting_notices, notify
from ..._support.files import signature
from ..outlets.board import Names
from ..recipe import Recipe
from .queue import next_try

LONGEST_EDIT_S = 5.0  # so that a reference that is written all the time does not hold up the scans


def _names_of(recipe: Recipe) -> Names:
    return Names(*recipe.gauge().names)._replace(materials=list(recipe.drawing.materials))


class LiveRecipe:
    """While the files cannot be used, the last good one stays, and `doubt` says so."""

    def __init__(self, make: Callable[[], Recipe], settle_s: float) -> None:
        self._make, self._settle_s, self._fault, self.doubt = make, settle_s, "", ""
        self.current = make()
        self.names = _names_of(self.current)  # a wrong tolerance is refused now, and only once
        self._seen, self._due, self._edit_began = self.current.signatures, 0.0, 0.0

    def _note_edit(self, states: dict[Path, list[int] | None], now: float) -> None:
        known = self.current.signatures
        self._edit_began = now if self._seen == known or self._fault else self._edit_began
        self._due = min(now, self._edit_began + LONGEST_EDIT_S) + self._settle_s
        self._seen, self._fault = states, ""
        reference = self.current.read.get("reference")
        edited = [path for path in states if states[path] != known[path] and path != Path(reference or "")]
        self.doubt = f"{edited[0].name} has been edited, and is read again" if edited else ""

    def refresh(self, on_change: Callable[[], None]) -> bool:
        """False while an edit is under way, so that scans wait for it."""
        states, now = {path: signature(path) for path in self.current.files}, time.monotonic()
        if states != self._seen:
            told = self.doubt
            self._note_edit(states, now)
            if self.doubt and not told:  # which is shown before the slow reading begins
                return False
        if states == self.current.signatures or now < self._due:
            return states == self.current.signatures or bool(self._fault)
        try:
            with collecting_notices() as notices:
                recipe = self._make()
                names = _names_of(recipe)
        except (InputError, OSError) as error:
            if str(error) != self._fault:
                notify(f"the edited recipe is not taken up, and the one before stays in use: {error}")
            self._fault, self._due = str(error), next_try(now)
            self.doubt = f"the edited recipe is not taken up: {error}"
            return True
        if repr(recipe) != repr(self.current) or self._fault:
            for message in [*notices, "the edited recipe is in use from now on"]:
                notify(message)
        self.current, self.names, self._seen = recipe, names, recipe.signatures
        self._fault = self.doubt = ""
        on_change()
        return True
