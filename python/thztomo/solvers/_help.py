"""What `help()` says of the parameters that the iterative methods share."""

import inspect
import textwrap

from .._support.arguments import Public, checked

_OPERATOR = """Geometry, operator or matrix
A geometry stands for its `Radon` transform. An operator is one of ours, of SciPy or of PyLops, or any object
with `image_shape`, `data_shape`, `forward`, and `adjoint` or `linearize`. For one that acts on flat vectors,
the image has the shape of `start`, or else the operator's `dims`, or else is square if it can be."""

# The first line is the kind or the unit.
PARAMETERS = {
    "sinogram": """array [angle, offset]
The data g: line integrals for the Radon transform, P / Pref for a `BeamModel`. NaN is left out of the fit.
float32 stays float32.""",
    "geometry": _OPERATOR,
    "model": _OPERATOR,
    "iterations": """whole number, optional
So many steps are taken. Only a `callback`, a misfit that is down to a given `noise`, or one that can fall no
further ends the run sooner. By default a stopping rule decides.""",
    "noise": """in the unit of the data, optional
The rms noise of one value. By default it is estimated from a sinogram of two axes.""",
    "tau": """number
The discrepancy principle stops at |A f - g| <= tau * noise * sqrt(count of values).""",
    "step": """number or text, optional
The factor of each step, in (unit of f / unit of g)^2; or `constant`, which is 1.8 / |F'|^2; or `steepest`,
which is |s|^2 / |F' s|^2 for the direction s; or `momentum`, which adds Nesterov's. The default is `constant`
for a linear operator, and else `steepest`. That amplifies rounding under `nonnegative`, where `momentum`
takes its place unless `iterations` or `noise` is given.""",
    "weight": """in (unit of g)^2 / unit of f, optional
Of the penalty. By default it suits the noise, or the misfit of a short trial fit if that is greater.""",
    "beta": """in (unit of g / unit of f)^2, which is mm^2 for the Radon transform, optional
Of the penalty. By default the residual is made to match the noise.""",
    "nonnegative": """bool
Keep the image at or above zero.""",
    "start": """array [row, column], in the unit of the image, optional
The first image f, which is in 1/mm for absorption. By default it is zero.""",
    "callback": """function, optional
Called as `callback(step, image, residual)` after each step. It stops the run by returning true.""",
}


def public(method: Public) -> Public:
    """Check a method's arguments, and add its parameters to its docstring."""
    lines = [inspect.getdoc(method) or "", "", "Parameters", "----------"]
    for name in inspect.signature(method).parameters:
        kind, _, text = PARAMETERS[name].partition("\n")
        lines += [
            f"{name} : {kind}",
            textwrap.fill(text, 100, initial_indent="    ", subsequent_indent="    "),
        ]
    method.__doc__ = "\n".join(lines)
    return checked(method)
