"""The public face of calibration."""

from dataclasses import fields, replace
from pathlib import Path
from typing import Any, Literal

import pandas as pd
import xarray as xr

from weathergen.calibrate._station_tasks import fit_stations, remarks, screen, with_shared_tails
from weathergen.calibrate.companions.parameters import fit_companions
from weathergen.calibrate.covariates.effects import Effects, fit_effects
from weathergen.calibrate.covariates.sources import as_provenance, covariate_sources, doubts_about
from weathergen.calibrate.drawn_sets import gathered
from weathergen.calibrate.network.dependence import fit_dependence
from weathergen.calibrate.network.region import fit_region
from weathergen.calibrate.network.sample import paired_stations
from weathergen.calibrate.one_station import Region
from weathergen.calibrate.sites.interpolation import are_many, check_sites, with_ungauged
from weathergen.calibrate.subdaily.inputs import FinerInputs
from weathergen.calibrate.subdaily.parameters import with_disaggregation
from weathergen.core.errors import require_whole, warn
from weathergen.core.files import PathLike
from weathergen.core.scheduling import Progress
from weathergen.core.time_axis import days_of
from weathergen.model import sites as places
from weathergen.model.calibrated import Model
from weathergen.model.options import Estimator, Occurrence, Options, Preset, Seasons, choose_options
from weathergen.model.parameter_sets import ParameterSets
from weathergen.model.parts import Parts
from weathergen.model.provenance import FitArguments, Provenance
from weathergen.records.exclusions import Exclude
from weathergen.records.intake import Period, RecordLike, as_record
from weathergen.records.normals import Normals, as_argument, daily_normals
from weathergen.records.notes import Notes
from weathergen.records.reading.covariates import CovariateLike
from weathergen.records.reading.finer import FineLike, described
from weathergen.records.reading.sites import Sites, read_sites
from weathergen.records.record import sources_of
from weathergen.records.totals import with_shared_totals
from weathergen.version import __version__


def fit(
    record: RecordLike,
    preset: Preset = "default",
    *,
    threshold: float | None = None,
    period: Period | None = None,
    exclude: Exclude | None = None,
    occurrence: Occurrence | None = None,
    k0: int | Literal["auto"] | None = None,
    estimator: Estimator | None = None,
    seasons: Seasons | None = None,
    drizzle: bool | None = None,
    last_day: bool | None = None,
    tail: bool | None = None,
    persistence: bool | None = None,
    slow: bool | None = None,
    smooth: bool | None = None,
    uncertainty: int | None = None,
    trend: CovariateLike | None = None,
    index: CovariateLike | None = None,
    at: Sites | None = None,
    subdaily: FineLike | None = None,
    subdaily_layout: PathLike | None = None,
    idf: PathLike | pd.DataFrame | None = None,
    companions: bool = True,
    pet: Normals | None = None,
    independent: bool = False,
    skip_unfit: bool = False,
    trust_record: bool = False,
    workers: int | None = None,
    progress: Progress | None = None,
) -> Model:
    """Calibrate a model, station by station and month by month.

    Args:
        record: Daily rain in mm: what `read` returns, a pandas Series or DataFrame indexed by
            date, or an xarray DataArray.
        preset: "default", "classic" (El Himdi 1986) or "wgen". The other options change it.
        threshold: The wet-day threshold in mm.
        period: The first and last year to use, as (1949, 1977) or "1949:1977".
        exclude: Days to leave out, as in `read`: "1971:1972" or ["1985-03-14", "north=1990"].
        occurrence: "markov1", "markov2", "bnt", or "auto" to choose by month and state.
        k0: The position in the wet spell from which days share one distribution, or "auto".
        estimator: For the gamma distributions: "moments", "thom" or "likelihood".
        seasons: Groups of months to fit as one, as "DJF,MAM,JJA,SON" or [[12, 1, 2], ...].
        drizzle, last_day, tail, persistence, slow, smooth: False switches off that refinement of
            the default preset. Without `smooth`, rain changes in a step from month to month.
        uncertainty: What the record leaves unknown is carried by parameter sets, which
            realizations take in turn. By default 50 are drawn from the estimates' errors; there
            are none for "classic", "wgen", or with `slow` and `persistence` both off. A number
            fits that many by the bootstrap instead, and 0 gives one best estimate.
        trend: "year", or a file or Series of a slow covariate such as global temperature.
        index: A file or Series of an oscillation such as El Niño.
        at: Ungauged sites to add to a network: a table of name, lat, lon and optionally elevation,
            or a NetCDF grid.
        subdaily: A record of hours or minutes, from which to learn the disaggregation: files,
            pandas, or what `read(..., step="native")` returns. It may be `record` itself.
        subdaily_layout: A TOML file of the options with which to read `subdaily`.
        idf: Published depths or intensities to which the disaggregation is adjusted: a file or a
            DataFrame, with a row for each duration (as "15min") and a column for each return
            period, or with the columns duration, return_period and depth.
        companions: Also fit temperature and the other variables that the record has.
        pet: Twelve monthly normals of potential evaporation, in mm a month or mm a day, which every
            simulated year then follows: a list, or a file or DataFrame with a column a station.
        independent: Leave several stations uncorrelated.
        skip_unfit: Leave out, with a warning, stations whose record is too short. A grid's unfit
            cells are always masked.
        trust_record: Fit even a physically implausible record.
        workers: The number of threads. An active `distributed.Client` is used instead.
        progress: Called with the number of tasks done and their total.

    Returns:
        The model, for `generate`, `risk` and `scenario`.

    Raises:
        WeathergenError: If an option is wrong, or a station's record is too short.

    Examples:
        >>> import numpy as np, pandas as pd, weathergen as wg
        >>> dates = pd.date_range("1991-01-01", "2020-12-31")
        >>> rain = pd.Series(np.random.default_rng(1).gamma(0.2, 12, dates.size), dates, name="Ely")
        >>> wg.fit(rain, "wgen", threshold=0.5).stations
        ['Ely']
    """
    given = dict(locals())
    options = choose_options(**{f.name: given[f.name] for f in fields(Options)})
    if uncertainty is not None:
        given["uncertainty"] = uncertainty = require_whole("uncertainty", uncertainty, 0, 1000)
    chosen = with_shared_totals(as_record(record, period, exclude))
    chosen, said = screen(chosen, options, skip_unfit, trust_record)
    multi_site, first_year = chosen.sizes["station"] > 1 and not independent, _years(chosen)[0]

    # Every input is read and checked before the slow work begins.
    sites = None if at is None else read_sites(at)
    sources = covariate_sources(chosen, trend, index)
    said += [] if sites is None else check_sites(chosen, sites, independent)
    said += doubts_about(sources, first_year)
    subdaily = described(subdaily, subdaily_layout)
    finer = FinerInputs.of(chosen, subdaily, idf, subdaily is record)
    normals = None
    if pet is not None:
        normals, reading = daily_normals(pet, chosen)
        said.append(reading)
        given["pet"] = as_argument(pet)
    for text in said:
        warn(text)

    effects = fit_effects(chosen, sources, options.wet_day, multi_site, first_year)
    by_distance = paired_stations(chosen)[2] or (sites is not None and are_many(chosen, sites))
    region = fit_region(chosen, options, by_distance) if multi_site else Region()
    # A model without latents is wanted for its exact distributions, which sets would make slow.
    count = uncertainty if options.has_latents else uncertainty or 0
    alone = fit_stations(chosen, options, region, effects, count, workers, progress)
    groups, space = with_shared_tails(chosen, alone, options, multi_site), None
    if multi_site:
        space, local = fit_dependence(chosen, groups[0], options)
        groups = [[replace(one, local_extremes=local) for one in group] for group in groups]
    stations, *bootstrap = groups
    draws = [one.draws for one in alone[0] if one.draws]
    sets = ParameterSets(gathered(draws, stations) if draws else None, bootstrap)
    for text in remarks(chosen, stations, options, "trend" in sources):
        said.append(text)
        warn(text)

    parts = Parts(
        options=options,
        provenance=_provenance(chosen, given, effects, finer, said),
        sites=places.Sites.of(chosen),
        stations=stations,
        sets=sets,
        space=space,
        trend=effects.part("trend", sets.count),
        index=effects.part("index", sets.count),
        companions=fit_companions(
            chosen if companions else chosen[["pr"]],
            options.wet_day,
            multi_site,
            effects,
            sets.count,
            normals,
        ),
    )
    model = with_disaggregation(parts, chosen, finer)  # first: a site takes its nearest gauge's
    return model if sites is None else with_ungauged(model, chosen, sites)


def _years(record: xr.Dataset) -> tuple[int, int, str]:
    days = days_of(record["time"].variable)
    return days.first_year, days.last_year, days.calendar


def _provenance(
    record: xr.Dataset, given: dict[str, Any], effects: Effects, finer: FinerInputs, said: list[str]
) -> Provenance:
    """Record where the model came from, with each input under the name of its file."""
    named: dict[str, Any] = {
        "exclude": Notes.of(record).excluded,
        "no_companions": not given["companions"],
        "subdaily": []
        if finer.sources is None
        else [s["name"] for s in finer.sources] or ["SUBDAILY"],
        **{kind: source.covariate.name for kind, source in effects.sources.items()},
    }
    for name, stand_in in (("at", "SITES"), ("idf", "IDF")):
        if (value := given[name]) is not None:
            named[name] = Path(value).name if isinstance(value, str | Path) else stand_in
    return Provenance(
        __version__,
        sources_of(record),
        *_years(record),
        arguments=FitArguments(**{f.name: (given | named)[f.name] for f in fields(FitArguments)}),
        warnings=said,
        reading=Notes.of(record).decisions,
        covariates=as_provenance(effects.sources) if effects.sources else None,
        idf=None if finer.depths is None else finer.depths.columns(),
        subdaily=finer.sources,
    )
