"""The public face of calibration."""

import json
from dataclasses import asdict

from weathergen._core.errors import WeathergenError, require_whole, warn
from weathergen._core.time_axis import days_of
from weathergen._version import __version__
from weathergen.calibrate._resampling import resample
from weathergen.calibrate._station import cautions, fit_station, shortfall
from weathergen.model import Model
from weathergen.model._options import Seasons, choose_options
from weathergen.model._schema import Parameters, stack_stations
from weathergen.records._inspect import examine
from weathergen.records._record import (
    Period,
    RecordLike,
    as_record,
    label_of,
    select_period,
    sources_of,
    station_coordinates,
    station_series,
)


def fit(
    record: RecordLike,
    preset: str = "default",
    *,
    threshold: float | None = None,
    period: Period | None = None,
    occurrence: str | None = None,
    k0: int | str | None = None,
    estimator: str | None = None,
    seasons: Seasons | None = None,
    drizzle: bool | None = None,
    last_day: bool | None = None,
    tail: bool | None = None,
    persistence: bool | None = None,
    slow: bool | None = None,
    uncertainty: int = 0,
) -> Model:
    """Calibrate a model, station by station and month by month.

    Args:
        record: Daily rain in mm: what `read` returns, a pandas Series or DataFrame indexed by
            date, or an xarray DataArray.
        preset: "default", "classic" (El Himdi 1986) or "wgen". The other options change it.
        threshold: The wet-day threshold in mm.
        period: The first and last year to use, as (1949, 1977) or "1949:1977".
        occurrence: "markov1", "markov2", "bnt", or "auto" to choose by month and state.
        k0: The position in the wet spell from which days share one law, or "auto".
        estimator: For the gamma laws: "moments", "thom" or "likelihood".
        seasons: Groups of months to fit as one, as "DJF,MAM,JJA,SON" or [[12, 1, 2], ...].
        drizzle, last_day, tail, persistence, slow: False switches off that refinement of the
            default preset.
        uncertainty: The number of parameter sets to fit on resampled years. Realizations take
            them in turn.

    Raises:
        WeathergenError: If an option is wrong, or a station's record is too short.
    """
    options = choose_options(
        preset,
        threshold=threshold,
        occurrence=occurrence,
        k0=k0,
        estimator=estimator,
        seasons=seasons,
        drizzle=drizzle,
        last_day=last_day,
        tail=tail,
        persistence=persistence,
        slow=slow,
    )
    sets: list[list[Parameters]] = [
        [] for _ in range(require_whole("uncertainty", uncertainty, 0, 1000))
    ]
    chosen = select_period(as_record(record), period)
    fitted, said = [], []
    for name, series in station_series(chosen):
        if lack := shortfall(series, options):
            raise WeathergenError(f"{label_of(chosen)}: station {name} {lack}.")
        fitted.append(fit_station(series, options))
        for number, one in enumerate(sets):
            one.append(fit_station(resample(series, number, options), options))
        said += [f"{name}: {f.text}." for f in examine(chosen, name, series).findings if f.matters]
        said += [f"{name}: {text}." for text in cautions(series, fitted[-1], options)]
    for text in said:
        warn(text)
    days = days_of(chosen["time"].variable)
    provenance = {
        "version": __version__,
        "sources": sources_of(chosen),
        "first_year": days.first_year,
        "last_year": days.last_year,
        "calendar": days.calendar,
        "warnings": said,
    }
    parameters = stack_stations(fitted, sets).assign_coords(station_coordinates(chosen))
    return Model(
        parameters.assign_attrs(
            title="weathergen model",
            options=json.dumps(asdict(options)),
            provenance=json.dumps(provenance),
        )
    )
