import numpy as np
import pytest
import shapely
from shapely import affinity

import thztomo as tt
from thztomo.data.drawing import pixel_shares
from thztomo.simulation import shapes


@pytest.mark.parametrize(("pixels", "pixel_mm"), [(41, 0.7), (20, 0.5), (3, 20)])
def test_pixel_shares_are_those_of_each_pixel_clipped(pixels, pixel_mm):
    shape, geometry = affinity.rotate(shapes.chambers().shape, 20), tt.Geometry([0], [0, 1], pixels, pixel_mm)
    x, y = np.meshgrid(geometry.x_mm, geometry.y_mm)
    boxes = shapely.buffer(shapely.points(x, y), pixel_mm / 2, cap_style="square")
    np.testing.assert_allclose(
        pixel_shares(tt.Drawing(shape), geometry), shapely.area(boxes & shape) / pixel_mm**2, atol=1e-9
    )
