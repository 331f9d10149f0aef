"""Options that several verbs share, each declared once."""

import functools
import inspect
import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass, fields, is_dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

import weathergen as wg
from weathergen.cli._console import progress_bar
from weathergen.core.errors import import_extra

if TYPE_CHECKING:
    import xarray as xr


def option(text: str, metavar: str | None = None, *flags: str) -> Any:
    return Option(*flags, help=text, metavar=metavar)


def switch(name: str, text: str) -> Any:
    return Option(
        f"--{name}/--no-{name}", help=f"{text} On in the default preset.", show_default=False
    )


Records = Annotated[list[Path], Argument(metavar="RECORD...", help="Rain gauge files.")]
ModelFile = Annotated[Path, Argument(metavar="MODEL", help="A model file.")]
OutputFile = Annotated[Path, option("The file to write.", "FILE", "--output", "-o")]
OutputFolder = Annotated[Path, option("The folder to write to.", "DIR", "--output", "-o")]
Json = Annotated[bool, option("Print JSON.", None, "--json")]
Years = Annotated[int | None, option("Years in each realization; by default 100.", "N")]
Realizations = Annotated[int, option("Independent realizations.", "N")]
Seed = Annotated[int | None, option("Random seed; without it, one is drawn and printed.", "N")]
Start = Annotated[int | None, option("The first simulated year; by default 2001.", "YEAR")]
Threshold = Annotated[float | None, option("The wet-day threshold; by default, 1.", "MM")]
Period = Annotated[str | None, option("Use only these years, as 1949:1977.", "FIRST:LAST")]
OnlyStations = Annotated[list[str] | None, option("Keep only this station; repeatable.", "NAME")]
OneStation = Annotated[str | None, option("The station, if the model has several.", "NAME")]
Index = Annotated[str | None, option("Hold the index at a value, or follow a file.", "VALUE|FILE")]
Step = Annotated[str | None, option("Disaggregate the days into steps, as 1h or 10min.", "STEP")]
Subdaily = Annotated[list[Path] | None, option("A record of hours or minutes; repeatable.", "FILE")]
SubdailyLayout = Annotated[
    Path | None, option("The reading options of --subdaily, in TOML as for --layout.", "FILE")
]
DisplayUnits = Annotated[
    str, option("Show mm and °C, or inches and °F. Inputs stay metric.", "mm|inch")
]
METRIC_HELP = "A built-in metric such as largest-total:3, or your own as FILE.py:NAME."
Positions = Annotated[Path | None, option("A table of name, lat, lon, elevation.", "FILE")]


_NOT_FOR_THE_FINER = (
    "On this command, such options would apply to the daily record. Write them in a TOML file"
    ' instead, one a line as in units = "inch", and give that file to --subdaily-layout.'
)
_OF_ANY_FILE = (
    "stations",
    "date_order",
    "duplicates",
    "missing",
    "impossible",
    "stamps",
    "day_starts",
)


@dataclass
class Reading:
    """The arguments of `weathergen.read`."""

    units: Annotated[str | None, option("The rain's unit: mm, inch, 0.1mm, ...", "UNIT")] = None
    column: Annotated[
        list[str] | None, option("The column of rain, or A+B; repeat for stations.", "NAME")
    ] = None
    station: OnlyStations = None
    stations: Positions = None
    lat: Annotated[float | None, option("A single station's latitude.", "DEGREES")] = None
    lon: Annotated[float | None, option("A single station's longitude.", "DEGREES")] = None
    elevation: Annotated[float | None, option("A single station's elevation.", "METRES")] = None
    date_order: Annotated[str | None, option("dmy, mdy or ymd.", "ORDER")] = None
    sheet: Annotated[str | None, option("The sheet of a workbook.", "NAME")] = None
    join: Annotated[
        bool | None,
        Option(
            "--join/--no-join",
            help="Whether unnamed files are parts of one station.",
            show_default=False,
        ),
    ] = None
    duplicates: Annotated[
        str | None, option("For conflicting dates: missing, first or last.", "RULE")
    ] = None
    absent: Annotated[str | None, option("Days left out are: missing or dry.", "RULE")] = None
    missing: Annotated[list[str] | None, option("A code for no value; repeatable.", "CODE")] = None
    exclude: Annotated[
        list[str] | None,
        option("Leave out days, as 1971:1972, 1985-03-14 or STATION=1990; repeatable.", "DATES"),
    ] = None
    impossible: Annotated[
        str | None, option("For values that cannot be rain: stop or missing.", "RULE")
    ] = None
    accumulated: Annotated[
        str | None, option("Whether values are totals: running, rolling or no.", "KIND")
    ] = None
    stamps: Annotated[str | None, option("A time marks its step's start or end.", "SIDE")] = None
    day_starts: Annotated[
        str | None, option("The hour from which finer steps are summed, as 9.", "HOUR")
    ] = None

    skip: Annotated[int | None, option("Lines above the table's header.", "N")] = None
    separator: Annotated[str | None, option("A mark, tab, spaces, or widths.", "MARK")] = None
    names: Annotated[str | None, option("The columns' names, as date,rain,tmax.", "NAMES")] = None
    date: Annotated[
        str | None, option("The column of dates, or its parts as year=1,month=2,day=3.", "COLUMNS")
    ] = None
    date_format: Annotated[str | None, option("How dates are written, as %d.%m.%Y.", "CODES")] = (
        None
    )
    begins: Annotated[str | None, option("The first time of a table without dates.", "DATE")] = None
    every: Annotated[str | None, option("The step of such a table; by default 1d.", "STEP")] = None
    where: Annotated[
        list[str] | None, option("Keep only such rows; repeatable.", "COLUMN=VALUE")
    ] = None
    dry: Annotated[list[str] | None, option("A code for no rain; repeatable.", "CODE")] = None
    variable: Annotated[
        list[str] | None, option("Another variable, as tasmax=TX:degF; repeatable.", "NAME=COLUMN")
    ] = None
    layout: Annotated[Path | None, option("A file of these options, in TOML.", "FILE")] = None

    def inputs(self, *paths: Path | None) -> list[Path]:
        """Return every file that is read, so that no output replaces one."""
        return [path for path in (*paths, self.stations, self.layout) if path]

    def read(self, paths: list[Path]) -> "xr.Dataset":
        with progress_bar("Reading"):
            return wg.read(*paths, **vars(self))

    def read_subdaily(
        self, paths: list[Path] | None, records: list[Path], layout: Path | None
    ) -> "xr.Dataset | None":
        from weathergen.records.reading.finer import require_file_for_layout

        require_file_for_layout(paths or None, layout)
        return self.read_steps(paths, records, layout) if paths else None

    def read_steps(
        self, paths: list[Path], records: list[Path], layout: Path | None = None
    ) -> "xr.Dataset":
        """Read at the files' own step. Files other than the `records` get fewer options."""
        own = not layout and {p.resolve() for p in paths} <= {p.resolve() for p in records}
        given = {name: value for name, value in vars(self).items() if own or name in _OF_ANY_FILE}
        given |= {"layout": layout} if layout else {}
        with progress_bar("Reading the steps"), warnings.catch_warnings():
            if own:  # the daily reading has given these warnings
                warnings.simplefilter("ignore", wg.WeathergenWarning)
            try:
                return wg.read(*paths, **given, step="native")
            except wg.WeathergenError as error:
                named = {flag.replace("-", "_") for flag in re.findall(r"--([a-z-]+)", str(error))}
                if own or not named & (vars(self).keys() - set(_OF_ANY_FILE)):
                    raise
                raise wg.WeathergenError(f"{error} {_NOT_FOR_THE_FINER}") from None


@dataclass
class Fitting:
    """The arguments of `weathergen.fit`."""

    preset: Annotated[str, option("default, classic or wgen.", "NAME")] = "default"
    threshold: Threshold = None
    period: Period = None
    occurrence: Annotated[str | None, option("markov1, markov2, bnt or auto.", "MODEL")] = None
    k0: Annotated[
        str | None,
        option("Day of a wet spell from which amounts share a distribution, or auto.", "K"),
    ] = None
    estimator: Annotated[str | None, option("moments, thom or likelihood.", "NAME")] = None
    seasons: Annotated[
        str | None, option("Months to fit as one, as DJF,MAM,JJA,SON or 11-4,5-10.", "GROUPS")
    ] = None

    drizzle: Annotated[bool | None, switch("drizzle", "Keep rain below the threshold.")] = None
    last_day: Annotated[bool | None, switch("last-day", "Fit a spell's last day apart.")] = None
    tail: Annotated[bool | None, switch("tail", "Fit a tail heavier than the gamma's.")] = None
    persistence: Annotated[
        bool | None, switch("persistence", "Correlate amounts from day to day.")
    ] = None
    slow: Annotated[bool | None, switch("slow", "Let months and years be wet or dry.")] = None
    smooth: Annotated[bool | None, switch("smooth", "Vary rain smoothly within months.")] = None
    uncertainty: Annotated[
        int | None,
        option("Bootstrap N parameter sets, in place of 50 drawn ones; 0 for none.", "N"),
    ] = None

    trend: Annotated[
        str | None,
        option(
            "Fit a non-stationary climate: year, or a file such as global temperature.", "year|FILE"
        ),
    ] = None
    index: Annotated[Path | None, option("Follow an oscillation such as El Niño.", "FILE")] = None
    at: Annotated[
        Path | None, option("Add ungauged sites: a table, or a NetCDF grid.", "SITES")
    ] = None
    subdaily: Subdaily = None
    subdaily_layout: SubdailyLayout = None
    idf: Annotated[
        Path | None,
        option("Published depths or intensities, by duration and return period.", "FILE"),
    ] = None
    companions: Annotated[
        bool, Option("--companions/--no-companions", help="Fit temperature and the like too.")
    ] = True
    pet: Annotated[
        str | None,
        option(
            "Twelve monthly normals of evaporation in mm, as 9,16,38,... or a table.", "LIST|FILE"
        ),
    ] = None
    independent: Annotated[
        bool,
        option(
            "Leave the stations uncorrelated, without a multi-site copula.", None, "--independent"
        ),
    ] = False
    skip_unfit: Annotated[
        bool, option("Leave out stations that cannot be fitted.", None, "--skip-unfit")
    ] = False
    trust_record: Annotated[
        bool, option("Fit even a physically implausible record.", None, "--trust-record")
    ] = False

    @property
    def files(self) -> list[Path]:
        finer = (*(self.subdaily or ()), self.subdaily_layout)
        names = (self.trend, self.index, self.at, self.idf, self.pet, *finer)
        return [Path(name) for name in names if name and name != "year"]

    def arguments(self, reading: Reading, records: list[Path]) -> dict[str, Any]:
        given = dict(vars(self))
        layout = given.pop("subdaily_layout")
        return given | {
            "k0": int(self.k0) if self.k0 and self.k0.isdecimal() else self.k0,
            "subdaily": reading.read_subdaily(self.subdaily, records, layout),
        }


@dataclass
class Computing:
    """Where the work is done."""

    workers: Annotated[int | None, option("Threads to use; by default, one a core.", "N")] = None
    scheduler: Annotated[
        str | None, option("A dask.distributed scheduler to use instead.", "ADDRESS")
    ] = None

    @contextmanager
    def running(self, label: str) -> Iterator[dict[str, Any]]:
        """Yield the `workers` and `progress` arguments of a long call."""
        with self._client(), progress_bar(label) as progress:
            yield {"workers": self.workers, "progress": progress}

    def _client(self) -> AbstractContextManager:
        if not self.scheduler:
            return nullcontext()
        distributed = import_extra("distributed", "cluster", "--scheduler")
        try:
            return distributed.Client(self.scheduler, timeout=10)
        except (OSError, ValueError):
            raise wg.WeathergenError(
                f"no dask scheduler answers at {self.scheduler}. Check the address, or leave it"
                " out."
            ) from None


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Let a command take a dataclass, whose fields the command line shows as options."""
    own = inspect.signature(command).parameters
    groups: dict[str, Any] = {n: p.annotation for n, p in own.items() if is_dataclass(p.annotation)}
    flat = [
        member.replace(kind=inspect.Parameter.KEYWORD_ONLY)
        for name, parameter in own.items()
        for member in (
            inspect.signature(groups[name]).parameters.values() if name in groups else [parameter]
        )
    ]

    @functools.wraps(command)
    def gathered(**values: Any) -> None:
        built = {n: g(**{f.name: values.pop(f.name) for f in fields(g)}) for n, g in groups.items()}
        command(**values, **built)

    gathered.__signature__ = inspect.Signature(flat)  # type: ignore[attr-defined]
    gathered.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    return gathered
