"""Each method of `reconstruct`, described once. The help and the benchmark read this table too."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

from .._support import checks
from .._support.errors import InputError
from ..preprocess.sinogram import KINDS
from ..solvers.cgls import cgls
from ..solvers.fbp import contour_tomography, fbp
from ..solvers.gauss_newton import gauss_newton
from ..solvers.landweber import landweber
from ..solvers.shrinkage import fista, ista
from ..solvers.tikhonov import tikhonov
from ..solvers.total_variation import total_variation
from ..solvers.waveform import fit_waveforms
from .section import reconstruct_section


class Model(Enum):
    """What a method assumes of the scan, and so how its solver is called."""

    DIRECT = auto()  # solver(line integrals, geometry, **options) gives an image
    LINEAR = auto()  # the same with `nonnegative` and `callback`, and it gives a Solution
    BEAM = auto()  # as LINEAR, but with the amplitudes and a BeamModel
    WAVEFORM = auto()  # as `fit_waveforms`
    SECTION = auto()  # as `reconstruct_section`


@dataclass(frozen=True)
class Method:
    name: str
    about: str
    model: Model
    solver: Callable[..., Any]
    data: tuple[str, ...]  # the kinds that it takes, its default first
    options: Mapping[str, str]  # from each option of `reconstruct` that it takes to the solver's keyword
    default_for: tuple[str, ...] = ()  # kinds of data
    quantity: str | None = None  # what its image shows, if that is not the absorption or the index
    other_name: str | None = None

    def keywords(self, given: Mapping[str, object]) -> dict[str, object]:
        """The options that are not None, by the solver's names. One that it would ignore is an error."""
        given = {name: value for name, value in given.items() if value is not None}
        if unused := [name for name in given if name not in self.options]:
            raise InputError(
                f"the method {self.name} takes no {unused[0]}: leave it out, or choose another method"
            )
        return {self.options[name]: value for name, value in given.items()}


DATA = (*KINDS, "waveform")
DEFAULT_DATA = "amplitude"
_LOGGED = ("intensity", "amplitude", "delay", "absorption")  # all that give line integrals
_FIELD, _TRACES = ("amplitude",), ("waveform",)
_FILTER = {"filter": "filter"}
_STEPS = {"iterations": "iterations", "noise": "noise"}
_STEP_SIZE, _WEIGHT = _STEPS | {"step": "step"}, _STEPS | {"weight": "weight"}

METHODS = (
    Method(
        "fbp",
        "filtered back-projection",
        Model.DIRECT,
        fbp,
        _LOGGED,
        _FILTER,
        default_for=("intensity", "absorption"),
    ),
    Method("contour", "edges only", Model.DIRECT, contour_tomography, _LOGGED, _FILTER, quantity="contour"),
    Method(
        "tikhonov", "penalised least squares", Model.LINEAR, tikhonov, _LOGGED, _STEPS | {"weight": "beta"}
    ),
    Method(
        "landweber", "gradient steps", Model.LINEAR, landweber, _LOGGED, _STEP_SIZE, default_for=("delay",)
    ),
    Method("ista", "a sparse image", Model.LINEAR, ista, _LOGGED, _WEIGHT),
    Method("fista", "as ista, in fewer steps", Model.LINEAR, fista, _LOGGED, _WEIGHT),
    Method("cgls", "conjugate gradients", Model.LINEAR, cgls, _LOGGED, _STEPS),
    Method("tv", "total variation, for sharp walls", Model.LINEAR, total_variation, _LOGGED, _WEIGHT),
    Method(
        "nonlinear-landweber",
        "gradient steps on the beam model",
        Model.BEAM,
        landweber,
        _FIELD,
        _STEP_SIZE,
        default_for=_FIELD,
    ),
    Method("gauss-newton", "the beam model in fewer steps", Model.BEAM, gauss_newton, _FIELD, _STEPS),
    Method("nonlinear-tv", "total variation on the beam model", Model.BEAM, total_variation, _FIELD, _WEIGHT),
    Method(
        "nonlinear-tv",
        "total variation on the whole traces",
        Model.WAVEFORM,
        fit_waveforms,
        _TRACES,
        _WEIGHT,
        default_for=_TRACES,
        other_name="tv",
    ),
    Method("shape", "the true section, with refraction", Model.SECTION, reconstruct_section, _TRACES, {}),
)


def names(wanted: Callable[[Method], bool] = lambda _: True) -> list[str]:
    return list(dict.fromkeys(method.name for method in METHODS if wanted(method)))


def default_method(data: str) -> Method:
    return next(method for method in METHODS if data in method.default_for)


def _mismatch(method: Method, data: str) -> InputError:
    if method.model is Model.SECTION:
        return InputError(
            f"the method {method.name} uses the whole traces, not {data}: leave out the data option"
        )
    if data == "waveform":
        return InputError(f"waveform data cannot be solved by {method.name}: leave out the method")
    others = names(lambda each: data in each.data)
    return InputError(
        f"{method.name} needs {' or '.join(method.data)} data, not {data}: choose one of {', '.join(others)}"
    )


def choose(data: str | None, name: str | None, held: str | None = None) -> tuple[str, Method]:
    """The data and the method, checked against each other. `held` is the kind of a ready sinogram."""
    if name is not None:
        checks.choice(name, "method", names())
    named = [method for method in METHODS if name is not None and name in (method.name, method.other_name)]
    usual = named[0].data[0] if named else DEFAULT_DATA
    if named and named[0].model is Model.SECTION:
        data = data or usual  # its solver refuses a sinogram, and says why
    elif held is None:
        data = checks.choice(data or usual, "data", DATA)
    elif data in (None, held):
        data = held
    else:
        raise InputError(f"the sinogram holds {held}, not {data}: leave out the data option")
    if not named:
        return data, default_method(data)
    for method in named:
        if data in method.data:
            return data, method
    raise _mismatch(named[0], data)
