"""How the library tells its user that something is wrong or was assumed."""

import warnings


class InputError(ValueError):
    """Input that cannot be used. The message is one line with the cause and the cure."""


class Notice(UserWarning):
    """Something was assumed, masked or looks suspicious, and the work went on."""


def notify(message: str) -> None:
    warnings.warn(message, Notice, stacklevel=3)
