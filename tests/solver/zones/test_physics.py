import math
from datetime import UTC, datetime

import numpy as np
import pytest

from opsroom.solver import zones
from opsroom.solver.zones.dispersion import disperse, sweep_deg
from opsroom.solver.zones.heat import Flame
from opsroom.solver.zones.indoors import exposure, indoor_ppm
from opsroom.solver.zones.problem import Plume, PoolFire, Weather
from opsroom.solver.zones.sources import CannotModel, Leak, hole_rate_kg_s, puddle_rate_kg_s, source
from opsroom.solver.zones.substances import substances
from opsroom.solver.zones.weather import Air, stability_class, sun_elevation_deg

CHLORINE, AMMONIA, BENZENE, PROPANE, METHANE = "7782-50-5", "7664-41-7", "71-43-2", "74-98-6", "74-82-8"


def air(wind_m_s=5, stability="D", **more):
    return Air(Weather(wind_m_s=wind_m_s, stability=stability, **more))


def test_the_sun_stands_where_the_almanac_puts_it():
    assert sun_elevation_deg(51.48, 0, datetime(2026, 6, 21, 12, 2, tzinfo=UTC)) == pytest.approx(61.96, abs=0.1)
    assert sun_elevation_deg(-33.87, 151.21, datetime(2026, 12, 22, 1, 53, tzinfo=UTC)) == pytest.approx(79.57, abs=0.1)
    assert sun_elevation_deg(78.2, 15.6, datetime(2026, 12, 21, 11, tzinfo=UTC)) == pytest.approx(-11.6, abs=0.1)


@pytest.mark.parametrize(
    ("wind", "sun", "cloud", "expected"),
    [(1, 70, 0, "A"), (4, 40, 0, "C"), (1, 70, 10, "D"), (1, 25, 9, "D"), (1, 5, 0, "F"), (2.5, -9, 6, "E"),
     (3, -9, 0, "E"), (1, -9, None, "F"), (1, 70, None, "D")],
)  # fmt: skip
def test_stability(wind, sun, cloud, expected):
    assert stability_class(wind, sun, cloud) == expected


def test_source_rates_are_near_alohas():
    benzene = puddle_rate_kg_s(substances()[BENZENE], air(), math.sqrt(40 / math.pi))
    assert 0.0215 <= benzene <= 1.8 * 0.0215
    assert hole_rate_kg_s(substances()[PROPANE], air(air_k=294.15), 25.8e-4, 0) == pytest.approx(43, rel=0.03)


def test_a_source_is_of_its_substances_kind_and_releases_no_more_than_there_is():
    made = [
        source(substances()[cas], Leak(amount_kg=500, **more), air())
        for cas, more in [(CHLORINE, {"hole_mm": 10}), (METHANE, {}), (METHANE, {"refrigerated": True}), (BENZENE, {})]
    ]
    assert [plume.release for plume in made] == ["flashing", "gas", "boiling_pool", "gas"]
    assert all(60 <= plume.duration_s <= 3600 and plume.rate_kg_s * plume.duration_s < 500.001 for plume in made)
    assert made[3].diameter_m == pytest.approx(12, abs=0.1)
    with pytest.raises(CannotModel, match="Give the leak rate"):
        source(substances()[METHANE], Leak(hole_mm=10), air())


def test_a_passive_plume_carries_all_that_is_released_even_under_an_inversion():
    weather, heights = air(inversion_m=40), np.arange(0.5, 40)
    clouds = [disperse(Plume(molar_mass_g_mol=28.96, rate_kg_s=2, at_height_m=z), weather).clouds[0] for z in heights]
    kg_m2 = sum(c.steady_ppm * c.sigma_y_m for c in clouds) * math.sqrt(2 * math.pi) * weather.density() / 1e6
    assert (kg_m2 * weather.wind_at(3))[clouds[0].x_m > 50] == pytest.approx(2, rel=0.01)


def test_distances_are_near_alohas():
    """ALOHA 5.4.7, as the HAZEL project reports it."""
    light = disperse(Plume(cas=AMMONIA, rate_kg_s=1), air(stability="E"))
    heavy = disperse(Plume(cas=CHLORINE, rate_kg_s=10, duration_s=1800), air(air_k=278.15))
    assert (light.dense, heavy.dense) == (False, True)
    assert light.reach_m(100) == pytest.approx(962, rel=0.1)
    assert heavy.reach_m(20) == pytest.approx(3100, rel=0.2)
    assert Flame(PoolFire(cas="108-88-3", diameter_m=15.96), air(rh_pct=60)).reach_m((10, 5, 2)) == pytest.approx(
        [44, 57, 82], rel=0.08
    )


def test_flashing_ammonia_is_dense():
    assert disperse(Plume(cas=AMMONIA, release="flashing", rate_kg_s=10), air()).dense


@pytest.mark.parametrize("seed", range(24))
def test_a_bigger_leak_never_gives_a_smaller_zone(seed):
    pick = np.random.default_rng(seed).choice
    weather = air(pick([1, 2, 5, 20]), "ABCDEF"[seed % 6], z0_m=pick([0.0002, 0.03, 1, 3]))
    cas, release = [(CHLORINE, "flashing"), (AMMONIA, "flashing"), (METHANE, "boiling_pool"), (BENZENE, "gas")][
        seed % 4
    ]
    shape = {"duration_s": pick([60, 600, 3600]), "diameter_m": pick([0, 3, 50]), "peak": bool(pick(2))}
    reaches = []
    for rate in np.geomspace(1e-4, 1e3, 15):
        cloud = disperse(Plume(cas=cas, release=release, rate_kg_s=rate, **shape), weather)
        reaches.append([cloud.reach_m(level, outer) for level in (2, 160, 20_000) for outer in (False, True)])
    assert np.isfinite(reaches).all()
    assert (np.diff(reaches, axis=0) >= 0).all()


def test_zones_are_swept_with_the_wind_and_round_in_a_light_one():
    cloud = disperse(Plume(cas=CHLORINE, rate_kg_s=1), air())
    ahead, edge, behind = cloud.swept_reach_m(20, False, np.array([0, -22, 180]), sweep_deg(air()))
    assert ahead == edge == pytest.approx(cloud.reach_m(20), rel=0.01)
    assert 0 < behind < 20
    assert cloud.swept_reach_m(20, False, np.array([180]), sweep_deg(air(1.9))) == pytest.approx(ahead)


def test_a_building_slows_the_gas():
    assert indoor_ppm(np.full(30, 10.0), 60, 1)[-1] == pytest.approx(3.93, abs=0.005)
    met = exposure(disperse(Plume(cas=AMMONIA, rate_kg_s=1, duration_s=1800), air()), 500, 1)
    assert met.arrival_s == pytest.approx(500 / air().wind_at(3))
    assert met.indoor_ppm / met.outdoor_ppm == pytest.approx(0.393, abs=0.005)
    assert met.air_out_s == pytest.approx(met.arrival_s + 1800, abs=20)


def test_calm_air_gets_the_guidebook_and_no_plume():
    parts = {"guidebook": {"un": "1017"}, "plume": {"cas": CHLORINE, "rate_kg_s": 1}}
    result = zones.solve(zones.Problem.model_validate({"weather": {"wind_m_s": 0}, **parts}))
    assert result.plume is None and "below 1 m/s" in result.notes[0]
    assert result.guidebook.downwind_m == 11_000
