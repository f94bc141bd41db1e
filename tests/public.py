"""Everything that a user can call, for the tests that sweep it."""

import inspect

import thztomo as tt


def _callables():
    for name in tt.__all__:
        public = getattr(tt, name)
        if inspect.isclass(public) and issubclass(public, Exception):
            continue
        yield name, public
        for member, method in inspect.getmembers(public, callable) if inspect.isclass(public) else ():
            if not member.startswith("_"):
                yield f"{name}.{member}", method


CALLABLES = dict(_callables())


def parameters_of(public):
    return {name: each for name, each in inspect.signature(public).parameters.items() if name != "self"}
