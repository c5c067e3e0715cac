import numpy as np
import pytest

from opsroom.solver.geo import LocalProjection, distance_km, unwrap_lon, wrap_lon


def test_longitudes_wrap_alone_and_in_arrays():
    assert wrap_lon(181.0) == -179
    assert wrap_lon(-179.0, near=170) == 181
    assert wrap_lon(np.array([-190.0, 10.0, 540.0])).tolist() == [170, 10, -180]
    assert unwrap_lon([179, -179]).tolist() == [179, 181]


@pytest.mark.parametrize(("lat", "lon"), [(0, 0), (60.2, 24.9), (-16.8, 179.99)])
def test_the_local_projection_keeps_distances_and_goes_back(lat, lon):
    lats, lons = lat + np.array([0, 0.02, -0.03]), wrap_lon(lon + np.array([0, 0.04, -0.05]))
    flat = LocalProjection.around(lats, lons)
    xy = flat.to_metres(lats, lons)
    assert np.hypot(*xy.T) / 1000 == pytest.approx(distance_km(lat, lon, lats, lons), rel=1e-3, abs=1e-6)
    assert np.sign(xy[1:]).tolist() == [[1, 1], [-1, -1]]
    back_lat, back_lon = flat.from_metres(xy)
    assert back_lat == pytest.approx(lats)
    assert wrap_lon(back_lon) == pytest.approx(lons)
