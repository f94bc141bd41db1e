import numpy as np
import pytest
from scipy import optimize

import thztomo as tt
from support import chord_matrix, distance_from, relative
from thztomo.solvers._iteration import Rule, Stall, run

SMALL = tt.Geometry(np.arange(0, 180, 12), np.linspace(-4, 4, 14), 7, 1)
MATRIX = chord_matrix(SMALL)
RNG = np.random.default_rng(0)
DATA = (MATRIX @ (RNG.random(49) > 0.6) + RNG.normal(0, 0.3, len(MATRIX))).reshape(SMALL.sinogram_shape)
LINEAR = [tt.landweber, tt.tikhonov, tt.ista, tt.fista, tt.cgls, tt.total_variation]

GRID = tt.Geometry(np.arange(0, 360, 4), np.arange(-20, 21) / 2, 41, 0.5)
RING = 0.3 * (abs(distance_from(GRID) - 5) < 1.2)
MODEL = tt.BeamModel(GRID, tt.Beam.gaussian(1.5))


@pytest.mark.parametrize("name", ["paper", "uneven"])
def test_landweber_and_tikhonov_match_air_tools(shared, name):
    stored = np.load(shared / "airtools" / f"{name}.npz")
    geometry = tt.Geometry(stored["angles_deg"], stored["offsets"], len(stored["image"]), 1)
    found = tt.landweber(stored["forward"], geometry, iterations=50, step=stored["landweber_step"].item())
    assert (found.iterations, found.stopped) == (50, "iterations")
    assert relative(found.image, stored["landweber_50"]) < 1e-9
    assert relative(tt.tikhonov(stored["forward"], geometry, beta=500).image, stored["tikhonov_500"]) < 1e-6


@pytest.mark.parametrize("nonnegative", [False, True])
def test_least_squares_match_dense_solvers(nonnegative):
    def dense(beta):
        rows, bounds = (
            np.vstack([MATRIX, np.sqrt(beta) * np.eye(49)]),
            (0 if nonnegative else -np.inf, np.inf),
        )
        return optimize.lsq_linear(rows, np.append(DATA, np.zeros(49)), bounds, "bvls").x

    assert relative(tt.tikhonov(DATA, SMALL, beta=3, nonnegative=nonnegative).image, dense(3)) < 1e-5
    assert relative(tt.cgls(DATA, SMALL, iterations=300, nonnegative=nonnegative).image, dense(0)) < 1e-4


@pytest.mark.parametrize("solver", [tt.ista, tt.fista])
def test_shrinkage_meets_the_optimality_conditions(solver):
    image = solver(DATA, SMALL, weight=4, iterations=3000).image.ravel()
    pull = MATRIX.T @ (DATA.ravel() - MATRIX @ image)
    np.testing.assert_allclose(pull[image != 0], 4 * np.sign(image[image != 0]), atol=1e-3)
    assert 0 < np.abs(pull[image == 0]).max() <= 4


@pytest.mark.parametrize("solver", [tt.ista, tt.fista])
def test_shrinkage_stops_before_it_draws_moire(solver):
    def roughness(image):
        return np.linalg.norm(np.diff(image, 2)) / np.linalg.norm(image)

    scan = tt.simulate(index=1, angles_deg=np.arange(0, 360, 3))  # a beam, which no line integrals explain
    data = -np.log(tt.extract_features(scan).intensity)
    geometry = tt.Geometry(scan.angles_deg, scan.offsets_mm, 81)
    found, converged = (solver(data, geometry, nonnegative=True, iterations=each) for each in (None, 400))
    assert found.stopped == "stalled"
    assert roughness(found.image) < 0.6 * roughness(converged.image)


def test_total_variation_matches_a_general_minimiser():
    def cost(flat):
        f = flat.reshape(7, 7)
        down, right = np.diff(f, axis=0, append=f[-1:]), np.diff(f, axis=1, append=f[:, -1:])
        return np.sum((MATRIX @ flat - DATA.ravel()) ** 2) / 2 + np.sqrt(down**2 + right**2 + 1e-10).sum()

    ours = tt.total_variation(DATA, SMALL, weight=1, iterations=500).image.ravel()
    assert cost(ours) <= optimize.minimize(cost, np.zeros(49)).fun + 1e-3


@pytest.mark.parametrize("solver", LINEAR)
def test_the_common_contract(solver):
    assert not solver(np.zeros(SMALL.sinogram_shape), SMALL).image.any()  # no 0/0
    seen = []
    found = solver(
        DATA.astype(np.float32),
        SMALL,
        iterations=9,
        nonnegative=True,
        callback=lambda k, *_: seen.append(k) or k == 3,
    )
    assert (seen, found.stopped, len(found.residuals), found.image.dtype) == (
        [1, 2, 3],
        "callback",
        4,
        np.float32,
    )
    assert found.image.min() >= 0
    assert found.residuals[-1] == pytest.approx(
        np.linalg.norm(MATRIX @ found.image.ravel() - DATA.ravel()), rel=1e-4
    )
    np.testing.assert_array_equal(solver(DATA, SMALL, iterations=0, start=np.eye(7)).image, np.eye(7))


@pytest.mark.parametrize("solver", LINEAR)
def test_defaults_suit_noisy_data_with_gaps(solver):
    data = tt.Radon(GRID).forward(RING) + np.random.default_rng(1).normal(0, 0.05, GRID.sinogram_shape)
    data[::7, ::5] = np.nan
    assert relative(solver(data, GRID, nonnegative=True).image, RING) < 0.2


@pytest.mark.parametrize("step", ["constant", "steepest", "momentum"])
def test_nonlinear_landweber_stops_at_the_discrepancy(step):
    data = MODEL.forward(RING) + np.random.default_rng(1).normal(0, 0.02, GRID.sinogram_shape)
    found = tt.landweber(data, MODEL, step=step, noise=0.02, tau=1.1, nonnegative=True)
    assert found.stopped == "discrepancy"
    assert found.residuals[-1] <= 1.1 * 0.02 * np.sqrt(data.size) < found.residuals[-2]
    assert relative(found.image, RING) < 0.4


@pytest.mark.parametrize("nonnegative", [False, True])
@pytest.mark.parametrize("given", [{"iterations": 12}, {"noise": 0.02}], ids=str)
def test_a_step_count_or_a_noise_gives_the_papers_iteration(given, nonnegative):
    data = MODEL.forward(RING) + np.random.default_rng(1).normal(0, 0.02, GRID.sinogram_shape)
    image, steps = np.zeros(GRID.image_shape), 0
    while steps != given.get("iterations"):
        residual, matrix = data - MODEL.forward(image), MODEL.linearize(image)
        if np.linalg.norm(residual) <= 1.02 * given.get("noise", 0) * np.sqrt(data.size):
            break
        direction = matrix.adjoint(residual)
        direction *= (image > 0) | (direction > 0) | (not nonnegative)
        image = image + np.sum(direction**2) / np.sum(matrix.forward(direction) ** 2) * direction
        image, steps = np.maximum(image, 0) if nonnegative else image, steps + 1
    found = tt.landweber(data, MODEL, nonnegative=nonnegative, **given)
    assert found.iterations == steps > 5
    assert relative(found.image, image) < 1e-6


def test_gauss_newton_needs_a_fifth_of_the_calls(monkeypatch):
    data, calls = MODEL.forward(RING), []
    for name in "_forward", "_adjoint":
        original = getattr(tt.Radon, name)
        monkeypatch.setattr(tt.Radon, name, lambda *a, inner=original: calls.append(inner(*a)))
    goal = tt.landweber(data, MODEL, iterations=200).residuals[-1]
    slow = len(calls)
    assert (
        tt.gauss_newton(data, MODEL, iterations=99, callback=lambda k, f, residual: residual <= goal).stopped
        == "callback"
    )
    assert len(calls) - slow <= slow / 5


def test_misuse_is_refused():
    with pytest.raises(tt.InputError, match="diverges"):
        tt.landweber(DATA, SMALL, step=1, iterations=50)
    with pytest.raises(tt.InputError, match="linear operator"):
        tt.cgls(MODEL.forward(RING), MODEL)


def test_a_step_that_overshoots_is_no_stall():
    falling = 0.99 ** np.arange(40)
    residuals = np.concatenate([falling, np.full(20, falling[-1])])
    residuals[20] *= 1.3
    found = run(((np.zeros(1), each) for each in residuals), Rule(100, stall=Stall(0.015)))
    assert (found.stopped, found.iterations) == ("stalled", 48)
