"""Projection, FBP, iteration and features against the peers, in float32."""

from collections.abc import Callable

import numpy as np
from scipy import sparse

import thztomo as tt
from thztomo import _kernels
from thztomo.operators.beam_model import beam_rays

from .peers import SIZES, Astra, fbp_peers, geometry_of, pair_of, phantom
from .timing import Row, agree, busy_core, in_new_process, memory_mb, race, samples_ms


def _row(work: str, size: tuple[int, ...], peer: str, times: dict[str, float], least: float) -> Row:
    row = {
        "work": work,
        "size": "/".join(map(str, size)),
        "ms": times["ours"],
        "1 thread, ms": times.get("one", ""),
    }
    return row | {
        "peer": peer,
        "peer, ms": times[peer],
        "ratio": times[peer] / times["ours"],
        "at least": least,
    }


def projection(size: tuple[int, int, int], general: bool) -> list[Row]:
    geometry = geometry_of(*size, general)
    image, peer = phantom(geometry), Astra(geometry)
    operators = {
        "ours": tt.Radon(geometry),
        "one": tt.Radon(geometry, threads=1),
        "numba": tt.Radon(geometry, "numba"),
    }
    runners = {name: pair_of(operator, image) for name, operator in {**operators, "ASTRA": peer}.items()}
    if size != SIZES[-1]:
        matrix = operators["ours"].to_sparse().astype(np.float32)
        transposed = matrix.T.tocsr()
        runners["CSR"] = lambda: (transposed @ (matrix @ image.ravel())).reshape(image.shape)
    expected = runners["ASTRA"]().copy()
    for name, runner in runners.items():
        agree(runner(), expected, 5e-3, f"projection by {name}")
    times, kind = race(runners), "general" if general else "symmetric"
    # One step is one ray in one row of pixels.
    steps = 2 * np.prod(size) * 0.9
    rows = [
        _row(f"forward + adjoint, {kind}", size, "ASTRA", times, 18 if general else 40)
        | {"ps a step, 1 thread": 1e9 * times["one"] / steps}
    ]
    if "CSR" in times:
        rows.append(_row(f"forward + adjoint, {kind}", size, "CSR", times, "" if general else 6))
    return [
        *rows,
        _row(
            f"Numba, {kind}",
            size,
            "ASTRA",
            {"ours": times["numba"], "ASTRA": times["ASTRA"]},
            "" if general else 3,
        ),
    ]


def filtered(size: tuple[int, int, int]) -> Row:
    geometry = geometry_of(*size)
    sinogram = tt.Radon(geometry).forward(phantom(geometry))
    runners = fbp_peers(geometry, sinogram)
    for name, runner in runners.items():
        theirs = runner()
        ours = tt.fbp(
            sinogram,
            geometry if len(theirs) == size[0] else tt.Geometry(geometry.angles_deg, geometry.offsets_mm),
        )
        # The peers scale differently, and for even sizes one is half a pixel off.
        agree(ours / ours.max(), theirs / theirs.max(), 0.08, f"FBP by {name}")
    ours = {"ours": lambda: tt.fbp(sinogram, geometry), "one": lambda: tt.fbp(sinogram, geometry, threads=1)}
    times = race(ours | runners)
    return _row("FBP", size, min(runners, key=times.get), times, 10)


def nonlinear_landweber() -> Row:
    geometry, beam = tt.Geometry(np.arange(360), np.arange(-35, 36) / 2, 81, 0.44), tt.Beam.gaussian(2.0)
    model = tt.BeamModel(geometry, beam)
    data = model.forward(0.1 * phantom(geometry_of(*SIZES[0])))
    rays, weights = beam_rays(geometry, beam)
    matrix = tt.Radon(rays).to_sparse().astype(np.float32)
    transposed, blur = sparse.csr_array(matrix.T), weights.astype(np.float32)
    air = 1 - blur.sum(axis=1)

    def with_csr() -> np.ndarray:
        image = np.zeros(81 * 81, np.float32)
        for _ in range(200):
            field = np.exp(-(matrix @ image) / 2).reshape(360, -1)
            direction = transposed @ ((data - field @ blur.T - air) @ blur * field / -2).ravel()
            direction *= (image > 0) | (direction > 0)
            change = (field * (matrix @ direction).reshape(360, -1) / 2) @ blur.T
            image = np.maximum(image + np.sum(direction**2) / np.sum(change**2) * direction, 0)
        return image.reshape(81, 81)

    def ours(operator: tt.BeamModel) -> Callable[[], np.ndarray]:
        return lambda: tt.landweber(data, operator, iterations=200, nonnegative=True).image

    agree(ours(model)(), with_csr(), 0.01, "nonlinear Landweber")
    times = race({"ours": ours(model), "one": ours(tt.BeamModel(geometry, beam, threads=1)), "CSR": with_csr})
    return _row("200 nonlinear Landweber steps", SIZES[0], "CSR", times, 6)


def features() -> Row:
    scan = tt.simulate(index=1)
    agree(
        tt.extract_features(scan).intensity,
        np.sum(scan.traces**2, axis=2) / np.sum(scan.reference**2),
        0.01,
        "I",
    )
    runners = {"ours": lambda: tt.extract_features(scan), "one": lambda: tt.extract_features(scan, threads=1)}
    return _row(
        "P, I and delay",
        scan.traces.shape,
        "traces.sum()",
        race(runners | {"traces.sum()": scan.traces.sum}),
        0.2,
    )


def instruction_sets() -> list[Row]:
    core, rows = _kernels.core(), []
    for name in core.instruction_sets():
        core.use_instruction_set(name)
        grids = {kind: geometry_of(*SIZES[1], kind == "general") for kind in ("symmetric", "general")}
        rows.append(
            {"256/256/360": name}
            | race({f"{kind}, ms": pair_of(tt.Radon(g), phantom(g)) for kind, g in grids.items()})
        )
    return rows


def beside_a_busy_process() -> list[Row]:
    rows = []
    with busy_core():
        for size, general in [(SIZES[0], False), (SIZES[0], True), (SIZES[1], False)]:
            geometry = geometry_of(*size, general)
            runners = {
                name: pair_of(tt.Radon(geometry, threads=n), phantom(geometry))
                for name, n in [("default", None), ("1 thread", 1)]
            }
            times = {name: [] for name in runners}
            for _ in range(48):
                for name, runner in runners.items():
                    times[name] += samples_ms(runner, 0.06)
            row = {"forward + adjoint": "/".join(map(str, size)) + (", general" if general else "")}
            for label, share in [("median", 50), ("99 %", 99)]:
                both, one = (float(np.percentile(each, share)) for each in times.values())
                row |= {f"{label}, ms": both, f"{label}, 1 thread, ms": one, f"{label}, ratio": both / one}
            rows.append(row)
    return rows


def footprint(size: list[int], general: bool) -> Row:
    geometry = geometry_of(*size, general)
    image = np.ones(geometry.image_shape, np.float32)
    before = memory_mb("VmRSS")
    milliseconds = float(np.median(samples_ms(pair_of(tt.Radon(geometry), image), 0.2, 3)))
    data_mb = 4 * (size[0] ** 2 + size[1] * size[2]) / 2**20
    row = {
        "size": "/".join(map(str, size)),
        "path": "general" if general else "symmetric",
        "forward + adjoint, ms": milliseconds,
    }
    return row | {"image + sinogram, MB": data_mb, "peak with planning, MB": memory_mb() - before}


def tables() -> dict[str, list[Row]]:
    rows = [row for general in (False, True) for size in SIZES for row in projection(size, general)]
    rows += [*map(filtered, SIZES), nonlinear_landweber(), features()]
    large = [
        in_new_process("bench.speed", "footprint", [810, 710, 3600], general) for general in (False, True)
    ]
    return {
        "Against the peers": sorted(
            rows, key=lambda row: (row["work"].startswith("Numba"), row["work"], row["peer"])
        ),
        "Instruction sets": instruction_sets(),
        "Beside a busy process": beside_a_busy_process(),
        "Ten times the size": large,
    }
