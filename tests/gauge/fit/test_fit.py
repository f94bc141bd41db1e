import numpy as np
import pytest

import thztomo as tt
from thztomo.gauge.fit.steps import fit_part
from thztomo.gauge.fit.tracing import trace_part
from thztomo.gauge.model.part import Part
from thztomo.gauge.readings.readings import readings_of
from thztomo.operators.refraction import Optics
from thztomo.preprocess.features import measure_scan
from thztomo.simulation import shapes


def readings(top_mm, shift_mm, angles):
    scan = tt.simulate(
        shapes.chambers(top=top_mm),
        rays="refracted",
        angles_deg=np.arange(angles) * 360 / angles,
        shift_mm=(shift_mm, 0),
    )
    return readings_of(scan, *measure_scan(scan, "auto", None), True)


def test_a_fit_that_follows_reports_the_residuals_of_where_it_ends():
    part, before, after = (
        Part(shapes.chambers()),
        *(readings(*each, 45).usable()[0] for each in [(1.5, 0), (1.48, 0.03)]),
    )
    optics = Optics(1.6, before.focus_mm, before.wavenumber)
    start = fit_part(part, before, optics, part.as_drawn(0.0), warm=True).state
    fit = fit_part(part, after, optics, start, warm=True, follows=True)

    def off_mm(rays):
        return np.quantile(np.abs(after.late_mm(rays) - fit.residual_mm)[fit.trust.weight > 0.9], 0.9)

    assert off_mm(trace_part(part, after, optics, fit.state)) < 0.001
    assert off_mm(fit.rays) > 0.01  # those from before its only step


@pytest.mark.parametrize("angles", [45, 100, 120])
def test_the_spectra_belong_to_their_views(angles):
    """They are taken from the fitted views if those hold them all."""
    read = readings(1.5, 2, angles)
    found, expected = read.usable()[1].views, read.views(read.spectral)
    np.testing.assert_array_equal(found.radians, expected.radians)
    np.testing.assert_allclose(found.delay_mm, expected.delay_mm, atol=0.005)


def test_a_blur_is_the_gaussian_mean_along_each_wall():
    part = Part(shapes.chambers())
    places, wall = part.outline.points[part.walls.stations.segment], part.walls.wall
    for sigma_mm in 0.5, 0.85, 1.0, 1.3, 1.7, 2.2, 3.0, 0.85:
        shares = np.exp(-(np.abs(places[:, None] - places) ** 2) / (2 * sigma_mm**2))
        shares *= (wall[:, None] == wall) * part.station_lengths_mm
        shares /= shares.sum(axis=1, keepdims=True)
        mean, order, widening = part.blurs.over(sigma_mm)
        np.testing.assert_allclose(mean.toarray(), shares, atol=0.025 * shares.max())
        np.testing.assert_allclose(widening.toarray(), (mean @ part.widening).toarray()[order])
