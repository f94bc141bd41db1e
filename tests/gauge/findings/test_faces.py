"""The profile and named distances, against brute force and closed forms."""

import numpy as np
import pytest
import shapely
from scipy.optimize import minimize

import thztomo as tt
from thztomo.data.limits import Distance, Limit
from thztomo.gauge.findings.faces import distance_pulls, profile_mm
from thztomo.gauge.model.part import Part
from thztomo.simulation import shapes


@pytest.mark.parametrize("seed", range(3))
def test_the_profile_is_the_farthest_face_in_the_best_pose(seed):
    part, rng = Part(shapes.clip()), np.random.default_rng(seed)
    drawn, (waves, sizes) = part.outline.points, rng.normal(size=(2, 4, 2)) @ [1, 1j]
    built = drawn * np.exp(0.004j) + 0.1 + 0.02 * np.cos((drawn[:, None] * waves / 4).real) @ sizes

    def farthest_mm(pose):
        points = built * np.exp(0.1j * pose[2]) + complex(*pose[:2])
        return shapely.distance(part.drawing.shape.boundary, shapely.points(points.real, points.imag)).max()

    simplex = [-0.1, 0, -0.04] + 0.05 * np.eye(4, 3)
    best = minimize(farthest_mm, simplex[-1], method="Nelder-Mead", options={"initial_simplex": simplex})
    assert profile_mm(part.outline, built) == pytest.approx(best.fun, abs=0.005)


@pytest.mark.parametrize(
    ("between", "nominal_mm", "stretched_mm"),
    [
        ((6 + 1.7j, 8 + 3.5j), 1.8, 1.98),
        ((-9.3 + 3j, 9.2 + 4j), 18, 18),
        ((-9.1 + 3j, -5 + 7.1j), 32**0.5, 5.94),
    ],
    ids=["a groove", "outer faces", "round a corner"],
)
def test_a_distance_follows_its_faces(between, nominal_mm, stretched_mm):
    part = Part(shapes.clip())
    pulls, points = distance_pulls(part, "gap", Distance(between, Limit())), part.outline.points
    assert np.vdot(pulls, points).real == pytest.approx(nominal_mm, abs=1e-3)
    assert np.vdot(pulls, points.real + 1.1j * points.imag + 5).real == pytest.approx(stretched_mm, abs=1e-3)


@pytest.mark.parametrize(
    ("limits", "message"),
    [
        ({"distances": [1]}, "must be a table"),
        ({"distances": {"gap": 0.1}}, "needs two points"),
        ({"distances": {"gap": {"between": [[0, 7], [0]]}}}, "needs two points"),
        ({"distances": {"gap": {"between": [[0, 7], [0, "a"]]}}}, "coordinate"),
        ({"distances": {"gap": {"between": [[0, 7], [0, np.nan]]}}}, "coordinate"),
        ({"distances": {"gap": {"between": [[0, 7], [0, -7]], "plus": 1}}}, "plus_mm"),
        ({"distances": {"gap": {"between": [[0, 7], [70, 7]]}}}, "60 mm from any face"),
        ({"distances": {"gap": {"between": [[0, 7], [3, 7]]}}}, "nearest to one face"),
        ({"distances": {"width": {"between": [[0, 7], [0, -7]]}}}, "cannot be named"),
        ({"size": {"profile": {"min_mm": 0.1}}}, "only an upper limit"),
    ],
)
def test_limits_that_make_no_sense_are_refused(product, limits, message):
    with pytest.raises(tt.InputError, match=message):
        tt.inspect(
            tt.load_scan(product / "good.npz"),
            shapes.chambers(),
            index=1.6,
            tolerance_mm={"default": 0.1} | limits,
        )


@pytest.mark.parametrize(("profile_mm", "status"), [(0.1, "unknown"), (1.0, "pass")])
def test_rays_judge_only_a_wide_profile(product, profile_mm, status):
    limits = {"default": 0.1, "size": {"profile": profile_mm}}
    result = tt.inspect(tt.load_scan(product / "good.npz"), shapes.chambers(), index=1.6, tolerance_mm=limits)
    assert (result.verdict, result.sizes[-1].name, result.sizes[-1].status) == (status, "profile", status)
