"""The parts of the multi-site dependence, against processes that are drawn without the kernel."""

from dataclasses import replace

import netCDF4
import numpy as np
import pandas as pd
import pytest
from scipy import signal, special

import weathergen as wg
from weathergen.calibrate.network import region
from weathergen.calibrate.network.travel import delays_at
from weathergen.model.calibrated import model_of
from weathergen.model.options import choose_options
from weathergen.model.parameters import Latents
from weathergen.model.space import Space
from weathergen.records.intake import as_record
from weathergen.simulate.noise.mixing import build_mixer, mix

DATES = pd.date_range("1971-01-01", "2010-12-31")


def correlated(rng, correlation, stations, steps):
    """Return white noise with one correlation for all pairs."""
    common, own = rng.standard_normal(steps), rng.standard_normal((stations, steps))
    return np.sqrt(correlation) * common + np.sqrt(1 - correlation) * own


def remembered(noise, memory):
    return signal.lfilter([np.sqrt(1 - memory**2)], [1, -memory], noise)


def region_of(rain):
    record = as_record(pd.DataFrame(rain.T.round(1), DATES).add_prefix("gauge"), None, None)
    return region.fit_region(record, choose_options("default"), by_distance=False)


@pytest.mark.parametrize(("memory", "share", "tie"), [(0.6, 0.7, 0.5), (0.2, 0.5, 0.2)])
def test_the_closed_form_recovers_the_parameters_of_a_known_process(memory, share, tie):
    rng, days = np.random.default_rng(0), len(DATES)
    process = remembered(correlated(rng, 0.7, 12, days + 1), memory)
    systems = (process[:, 1:] + process[:, :-1]) / np.sqrt(2 + 2 * memory)
    latent = np.sqrt(share) * systems + np.sqrt(1 - share) * correlated(rng, 0.1, 12, days)
    chance = 0.3 + 0.15 * np.cos(2 * np.pi * DATES.dayofyear.values / 365)
    inside = special.ndtr(latent) / chance
    depth = -special.ndtri(inside.clip(max=0.999))
    score = np.sqrt(tie) * depth + np.sqrt(1 - tie) * correlated(rng, 0.3, 12, days)
    found = region_of(np.where(inside < 1, 1 + 4 * np.exp(0.8 * score), 0))
    assert found.regional_memory.mean() == pytest.approx(memory, abs=0.06)
    raised = share + region._EXTRA_SHARE * (1 - share)
    assert found.system_share.mean() == pytest.approx(raised, abs=0.04)
    assert found.tie == pytest.approx(tie, abs=0.06)
    assert (found.slow_occurrence**2).sum() < 0.03


def test_unrelated_stations_share_nothing():
    found = region_of(np.random.default_rng(0).gamma(0.2, 12, (3, len(DATES))))
    assert not (found.tie or found.regime or found.regional_memory.any())


@pytest.fixture(scope="module")
def eastward():
    """Weather in steps of six hours, which reaches each gauge one step after the last."""
    rng, days = np.random.default_rng(1), len(DATES)
    latent = remembered(correlated(rng, 0.85, 3, 4 * days + 2), 0.8)
    steps = np.array([np.roll(row, k)[2:] for k, row in enumerate(latent)])
    rain = (4 * (steps - 0.8).clip(0) ** 1.5).reshape(3, days, 4).sum(axis=2)
    return pd.DataFrame(rain.T.round(1), DATES, ["west", "middle", "east"])


@pytest.fixture(scope="module")
def model(eastward):
    return wg.fit(eastward, uncertainty=0)


def simulated(model, **changes):
    changed = model_of(model.parts, **changes)
    return wg.generate(changed, 2000, 1, seed=1)["pr"].values[0].astype(float)


def travel(rain):
    later = np.corrcoef(np.sqrt(rain[:, :-1]), np.sqrt(rain[:, 1:]))[: len(rain), len(rain) :]
    return later - later.T


def test_storms_travel_as_in_the_record(eastward, model):
    seen, rain = eastward.values.T, simulated(model)
    assert travel(seen)[0, 2] > 0.25
    np.testing.assert_allclose(travel(rain), travel(seen), atol=0.03)
    np.testing.assert_allclose(np.corrcoef(rain >= 1), np.corrcoef(seen >= 1), atol=0.015)


def test_delays_leave_each_station_s_weather_as_it_was(model):
    def figures(rain):
        lag_1 = [np.corrcoef(one[1:], one[:-1])[0, 1] for one in rain]
        return np.array([rain.mean(axis=1), rain.std(axis=1), (rain >= 1).mean(axis=1), lag_1])

    steady = simulated(model, space=model.parts.space._replace(delay=None))
    assert np.abs(travel(steady)).max() < 0.03
    np.testing.assert_allclose(figures(simulated(model)), figures(steady), rtol=0.025)


def test_local_extremes_keep_the_distribution_and_part_only_the_rare_days(model):
    space = model.parts.space._replace(local_power=100.0)
    shared, local = (
        simulated(
            model,
            space=space,
            stations=[replace(one, local_extremes=part) for one in model.parts.stations],
        )
        for part in (0.0, 0.8)
    )

    def together(rain, level):
        return (rain[:2] > np.quantile(rain[:2], level, axis=1)[:, None]).all(axis=0).mean()

    levels = [0.8, 0.95, 0.99, 0.999, 0.9999]
    np.testing.assert_allclose(np.quantile(local, levels), np.quantile(shared, levels), rtol=0.03)
    assert together(local, 0.8) == pytest.approx(together(shared, 0.8), rel=0.01)
    assert together(local, 0.999) < 0.5 * together(shared, 0.999)


def test_local_extremes_keep_most_of_a_station_s_persistence(model, monkeypatch):
    def lag_1(part):
        stations = [replace(one, local_extremes=part) for one in model.parts.stations]
        return np.mean(
            [np.corrcoef(x[1:], x[:-1])[0, 1] for x in simulated(model, stations=stations)]
        )

    fitted, local = lag_1(region.USUAL_LOCAL_EXTREMES), lag_1(1.0)
    assert local == pytest.approx(fitted, rel=0.07)
    monkeypatch.setattr(Latents, "amount_memory", 0.0)  # white noise then gives the ranks
    assert lag_1(1.0) != pytest.approx(fitted, rel=0.07)


def test_a_delay_that_would_make_the_filter_unstable_is_refused(model, tmp_path):
    model.save(tmp_path / "model.nc")
    with netCDF4.Dataset(tmp_path / "model.nc", "a") as file:
        file["delay"][0, 0] = -0.5
    with pytest.raises(wg.WeathergenError, match="delay is out of range"):
        wg.Model.load(tmp_path / "model.nc")


def test_delays_follow_a_plane_between_the_stations_and_stay_within_their_range():
    known = np.array([[0, 0], [100, 0], [0, 100], [100, 100.0]])
    delay = np.tile(0.5 * np.exp(known[:, 0] / 100), (4, 1))
    found = delays_at(np.array([[50, 30], [100, 0], [900, 0.0]]), known, delay)
    np.testing.assert_allclose(found[0], 0.5 * np.exp([0.5, 1, 1]))


@pytest.mark.parametrize("by_distance", [False, True])
def test_each_month_takes_the_correlation_to_its_power(by_distance):
    powers = np.linspace(0.5, 2, 12)
    space = Space(np.ones(3), np.tile([[1, 0.6], [0.6, 1]], (2, 4, 1, 1)), month_power=powers)
    if by_distance:
        space = space._replace(correlation=None, decay=np.tile([1, -1 / np.log(0.6), 1], (2, 4, 1)))
    factors = np.tile(np.eye(2, dtype=np.float32), 12)
    mix(factors, 2 * np.arange(13), build_mixer(space, np.array([[0.0], [1.0]])), 0)
    found = (factors[0] * factors[1]).reshape(12, 2).sum(axis=1)
    np.testing.assert_allclose(found, 0.6**powers, atol=1e-4)
