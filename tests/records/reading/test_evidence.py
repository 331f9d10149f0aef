"""The reader goes as far as a table's evidence does, and its first message has the cure."""

import calendar
import json
import re

import numpy as np
import pandas as pd
import pytest
from helpers import markov_record

import weathergen as wg
from weathergen.records.notes import Notes
from weathergen.records.questions import QuestionError
from weathergen.records.reading.station_lists import read_places

RAIN = markov_record(2, first=1995).rename("pr")
_WINTER = np.cos(RAIN.index.day_of_year.to_numpy() / 58.1)
_CHANCE = np.random.default_rng(5).random(len(RAIN))
DAYS = RAIN.to_frame().assign(
    sun=(14 * _CHANCE - 2).clip(0).round(1),
    snow=(80 * _WINTER - 40).clip(0).round(),
    fresh=(RAIN * (_WINTER > 0.5)).round(),
    high=(15 - 9 * _WINTER + 4 * _CHANCE).round(1),
    low=(6.05 - 8 * _WINTER - 3 * _CHANCE).round(1),
    inch=(RAIN / 25.4).round(2),
    tenths=(10 * RAIN).round(),
    filled=RAIN.where(RAIN > 0, "").mask((RAIN == 0) & (_CHANCE < 0.1), 0),
)
ENDS = pd.date_range("1995-01-01 01:00", periods=24 * 30, freq="h")
HOURS = pd.DataFrame({"pr": np.outer(RAIN[:30], np.arange(24) == 23).ravel()}, ENDS)[:-7]


def lines(head, row, table=DAYS):
    rows = (row.format(t=one.Index, **one._asdict()) for one in table.itertuples())
    return "\n".join([head, *rows, ""]).lstrip("\n")


def cured(opened, text, name="gauge.csv"):
    """Read a text, with the first answer to its question if it has one."""
    try:
        return opened(text, name)
    except QuestionError as question:
        return opened(text, name, **question.answers[0].options)


def assert_rain(record, expected):
    (rain,) = record["pr"].to_pandas().to_numpy()
    assert record["time"].values[0] == expected.index[0]
    np.testing.assert_allclose(rain[: len(expected)], expected, atol=1e-6)


def block(year, headings=calendar.month_abbr[1:], months=range(1, 13), dry="0", joint=","):
    rows = [joint.join(["Day", *headings])]
    for day in range(1, 32):
        dates = (f"{year + (month < months[0])}-{month:02d}-{day:02d}" for month in months)
        rows.append(
            joint.join([str(day), *(str(CELLS.get(d, "") or dry * (d in CELLS)) for d in dates)])
        )
    return "\n".join(
        [f"Year: {year}" + f"-{year - 1899}" * (months[0] > 1), *rows, "Total,1990", ""]
    )


CELLS = {f"{day:%F}": mm for day, mm in RAIN.items()}
SEASON = [*range(7, 13), *range(1, 7)]
TABLES = {
    "snow and sunshine under codes": lines("stn;time;a;b;c", "X;{t:%Y%m%d};{snow};{sun};{pr}"),
    "a duration named like rain": lines("date,降水時數(hour),降水量(mm)", "{t:%F},{sun},{pr}"),
    "a rate beside the depth": lines("date,Rain Rate,Rain", "{t:%F},{tenths},{pr}"),
    "night, daytime and their sum": lines(
        "", "{t:%F} {a:.1f} {b:.1f} {pr}", DAYS.assign(a=RAIN // 2, b=RAIN - RAIN // 2)
    ),
    "blank for dry, and 0 for a trace": lines("date,rain", "{t:%F},{filled}"),
    "a word for dry": lines("date,rain", "{t:%F},{pr}").replace(",0.0", ",NIL"),
    "a time beside the parts": lines("Year,Month,Day,Time,rain", "{t:%Y,%m,%d},02:00,{pr}"),
    "parts in any language": lines("Rok;Měsíc;Den;Hodnota", "{t:%Y;%m;%d};{pr}"),
    "a year and its day, without names": lines("", "{t:%Y %j} {pr}"),
    "the time before the date": lines("Date,Rain", "09:00:00 {t:%d/%m/%Y},{pr}"),
    "a compact date and time": lines("Date,Rain", "{t:%Y%m%d}:0900,{pr}"),
    "Buddhist years": lines(
        "date,rain", "{t:%d/%m}/{y},{pr}", DAYS.assign(y=RAIN.index.year + 543)
    ),
    "a row of formats": lines("site\tdatetime\train\n15s\t20d\t14n", "A\t{t:%F}\t{pr}"),
    "names above a row of units": lines("  PRECIP EVAP\nFECHA  (MM)  (MM)", "{t:%F} {pr} {sun}"),
    "positions under the names": lines("ID,A\nLON,32.5\nDAILY/LAT,-1.2", "{t:%Y%m%d},{pr}"),
    "variables under codes": lines(
        "station,date,what,value", "A,{t:%F},TMPMX,{high}\nA,{t:%F},PRECIP,{pr}"
    ),
    "a unit in every cell": lines("date,rain", "{t:%F},{cm:.2f} cm", DAYS.assign(cm=RAIN / 10)),
    "a date over one value a line": lines("19950101", "{pr}"),
    "days as ordinals": re.sub(r"(?m)^(\d+),", r"\1th,", block(1995)),
    "months down": "1995\n"
    + DAYS.loc["1995"].pivot_table("pr", lambda t: t.month, lambda t: t.day).to_csv(),
    "an older LCD": lines(
        "STATION,DATE,REPORTTPYE,DAILYPrecip", "1,{t:%F} 03:51,FM-15,\n1,{t:%F} 23:59,SOD,{pr}"
    ),
    "JSON dated by its bounds": json.dumps(
        [{"from": f"{t:%F}T00:00:00+01:00", "value": mm} for t, mm in RAIN.items()]
    ),
    "years below each other": block(1995) + block(1996),
    "months in Roman numerals": block(
        1995, ["I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X", "XI", "XII"]
    ),
    "a year between spaces": block(1995, joint=" ").replace("Total,", "Total "),
    "a year with dashes for dry": block(1995, dry="--"),
}


@pytest.mark.parametrize("kind", TABLES)
def test_a_table_gives_its_rain_at_once_or_by_its_first_answer(opened, kind):
    record = cured(opened, TABLES[kind])
    assert_rain(record, RAIN[: max(record.sizes["time"], 365)])


def test_no_year_is_lost_or_renamed_unnoticed(opened):
    with pytest.raises(wg.WeathergenError, match="line 37 starts readings"):
        opened(block(1995) + block(1996).replace("\n17,", "\n71,"))
    with pytest.warns(wg.WeathergenWarning, match="read as 1999, though its title says 1995"):
        opened(block(1995), "1999.csv")


def test_a_year_of_another_variable_is_no_gauge(tmp_path):
    year = DAYS.loc["1995"].assign(day=lambda d: d.index.day, month=lambda d: d.index.month)
    for name, column in (("rain", "pr"), ("sun", "sun"), ("tmax", "high")):
        year.pivot_table(column, "day", "month").to_csv(tmp_path / f"{name} 1995.csv")
    record = wg.read(sorted(tmp_path.iterdir()))
    assert_rain(record, year["pr"])
    np.testing.assert_allclose(
        [record["sunshine"][0], record["tasmax"][0]], [year["sun"], year["high"]]
    )


def test_a_season_runs_into_the_next_year(opened):
    text = block(1995, [calendar.month_abbr[month] for month in SEASON], SEASON)
    assert_rain(opened(text), RAIN["1995-07":"1996-06"])
    with pytest.raises(wg.WeathergenError, match="as 1995-96"):
        opened(text.replace("1995-96", "1995"))


@pytest.mark.parametrize(
    "text",
    [
        lines("date,Sonne", "{t:%F},{sun}"),
        lines("date,hto", "{t:%F},{snow}"),
        lines("station,date,rre,hns", "A,{t:%F},{pr},{fresh}"),
        lines("date,rre,hns,hto", "{t:%F},{pr},{fresh},{snow}"),
    ],
    ids=["sunshine", "snow depth", "one station's variables", "fresh snow beside its depth"],
)
def test_other_weather_is_no_gauge(opened, text):
    with pytest.raises(wg.WeathergenError, match="--column"):
        opened(text)


@pytest.mark.parametrize("name", ["最高気温(℃)", "최고기온(°C)", "Максимальная температура"])
def test_a_temperature_is_known_in_other_scripts(opened, name):
    record = opened(lines(f"date,rain,{name}", "{t:%F},{pr},{high}"))
    np.testing.assert_allclose(record["tasmax"][0], DAYS["high"])


def test_gauges_beside_a_count_of_the_rows_are_stations(opened):
    text = lines("id,date,A,B", "{t.value},{t:%F},{pr},{tenths}e-1")
    np.testing.assert_allclose(opened(text)["pr"], [RAIN, RAIN])


@pytest.mark.parametrize("code", ["-1", "32700"])
def test_a_rare_code_may_stand_for_a_trace(opened, code):
    coded = DAYS.assign(pr=RAIN.mask((RAIN == 0) & (_CHANCE < 0.05), code))
    with pytest.raises(wg.WeathergenError, match=f"--missing {code} if .*--dry {code} if"):
        opened(lines("date,rain", "{t:%F},{pr}", coded))


@pytest.mark.parametrize(
    "text",
    [
        lines("Times are the end of each hour\ntime,rain", "{t},{pr}", HOURS),
        lines(
            "Date,Hour Ending,rain",
            "{t:%F},{t:%I:%M} {half},{pr}",
            HOURS.assign(half=np.where(HOURS.index.hour < 12, "a", "p")),
        ),
        lines(
            "date," + ",".join(f"H{h}" for h in range(1, 25)),
            "{t:%F}" + ",0" * 23 + ",{pr}",
            DAYS[:29],
        ),
    ],
    ids=["ends by the title", "half days", "hours across"],
)
def test_hours_go_to_their_own_day(opened, text):
    assert_rain(opened(text), RAIN[:29])


def test_a_log_of_tips_may_count_them(opened):
    tips = pd.Timestamp("1995") + pd.to_timedelta((7001 + 9000 * _CHANCE).round().cumsum(), "s")
    text = lines(
        "time,rain (mm)",
        "{t},{total:.1f}",
        pd.DataFrame({"total": 0.2 * np.arange(len(tips))}, tips),
    )
    assert float(cured(opened, text)["pr"].sum()) == pytest.approx(0.2 * (len(tips) - 1))


def test_the_rain_of_incomplete_days_is_noted(opened):
    record = opened(lines("time,rain", "{t},0.5", HOURS.drop(ENDS[30])[:70]), stamps="end")
    assert Notes.of(record).incomplete_mm == {"gauge": 0.5 * (23 + 23)}


DESERTS = {
    "drizzle on every day": lines(
        "date,rain", "{t:%F},{v:.2f}", DAYS.assign(v=0.02 + _CHANCE**3 / 2)
    ),
    "specks and storms": lines(
        "date,rain", "{t:%F},{v:.2f}", DAYS.assign(v=(RAIN > 0) * (0.01 + 3 * _CHANCE**12))
    ),
    "a few showers": lines(
        "date,rain", "{t:%F},{v:.2f}", DAYS.assign(v=(_CHANCE < 0.04) * (0.3 + 25 * _CHANCE))
    ),
    "a converted gauge": lines("date,rain", "{t:%F},{v:.2f}", DAYS.assign(v=0.254 * (RAIN // 6))),
    "a cell in the Sahara": lines("date,lat,lon,rain", "{t:%F},24.5,25.5,{inch}"),
    "beside a model's temperature": lines("date,tmax,rain", "{t:%F},{high}3,{inch}"),
}


@pytest.mark.parametrize("kind", DESERTS)
def test_a_desert_in_mm_is_not_read_as_inches(opened, kind):
    written = [float(line.rpartition(",")[2]) for line in DESERTS[kind].split()[1:]]
    np.testing.assert_allclose(cured(opened, DESERTS[kind])["pr"][0], written)


def test_whole_hundredths_of_an_inch_do_not_pass_silently(opened):
    days = DAYS.assign(v=100 * DAYS["inch"] // 1.5, hot=1.8 * DAYS["high"] + 32)
    with pytest.warns(wg.WeathergenWarning, match=r"0\.01inch"):
        opened(lines("date,rain", "{t:%F},{v:.0f}", days))
    with pytest.raises(wg.WeathergenError, match=r"--units 0\.01inch"):
        opened(lines("date,rain,tmax,tmin", "{t:%F},{v:.0f},{hot:.0f},{hot:.0f}", days))


def test_cligens_input_is_known_in_a_cold_climate(opened):
    days = DAYS.assign(v=100 * DAYS["inch"], hot=(1.8 * DAYS["high"] + 14).round(), cold=-1)
    record = opened(lines("", "{t.month:5}{t.day:5}{t.year:5}{v:5.0f}{hot:5.0f}{cold:5}", days))
    assert_rain(record, 25.4 * DAYS["inch"])
    np.testing.assert_allclose(record["tasmax"][0], DAYS["high"] - 10, atol=0.3)


def test_a_site_file_names_the_columns_of_lars_wg(tmp_path):
    (tmp_path / "a.dat").write_text(lines("", "{t:%Y\t%m\t%d}\t{high}\t{low}\t{fresh}\t{pr}"))
    (tmp_path / "a.st").write_text(
        "[SITE]\nA\n[LAT, LON and ALT]\n52.1\t5.2\t7\n[WEATHER FILES]\nC:\\lars\\a.dat\n"
        "[FORMAT]\t\nYEAR MONTH DAY MAX MIN SUN RAIN\n[END]\n"
    )
    record = wg.read(tmp_path / "a.dat", tmp_path / "a.st")
    assert_rain(record, RAIN)
    np.testing.assert_allclose(record["tasmin"][0], DAYS["low"])
    assert (record["lat"].item(), record["elevation"].item()) == (52.1, 7)


def test_a_short_row_without_names_is_refused(opened):
    with pytest.raises(wg.WeathergenError, match="line 1 has another number of cells"):
        opened("1 363 2.5 9.0 0.0\n1 364 2.5 9.0 0.0 19.5\n1 365 1.5 8.0 4.2 3.5\n")


def test_a_generators_years_have_365_days(opened):
    days = pd.concat([DAYS] * 3)[:1825].assign(
        y=np.repeat(range(1, 6), 365), n=[*range(1, 366)] * 5
    )
    text = lines("", "{y} {n} {low} {high} {pr}", days)
    rain = opened(text)["pr"][0]
    assert (rain["time"].dt.calendar, int(rain.count()), rain.size) == ("noleap", 1825, 1825)


def test_a_numbered_name_counts_the_columns_beside_the_dates(opened):
    text = lines("", "{t:%F} {sun} {pr}")
    for column in ("column 2", "3", "#3"):
        assert_rain(opened(text, column=column), RAIN)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (
            lines("when,a\n,cm", "{t:%d|%m|%Y},{pr}e-1"),
            {"date_format": "%d|%m|%Y", "separator": ","},
        ),
        (lines("when,a,Data", "{t:%F},{sun},{pr}"), {"column": "Data"}),
    ],
    ids=["a row of units", "rain under a word for date"],
)
def test_a_described_table_keeps_what_its_header_says(opened, text, options):
    assert_rain(opened(text, date="when", **{"column": "a"} | options), RAIN)


def test_columns_that_touch_are_read_by_their_widths(opened):
    text = lines("", "{t.year}{t.month:2}{t.day:2}{pr:6}{high:6}")
    with pytest.raises(wg.WeathergenError, match="--separator the columns' widths"):
        opened(text)
    assert_rain(opened(text, separator="4,2,2,6,6"), RAIN)


def test_empty_lines_do_not_shift_undated_values(opened):
    text = "1.5\n\n2.5\n0\n"
    with pytest.raises(wg.WeathergenError, match="--absent missing"):
        opened(text, begins="2001-01-01")
    rain = opened(text, begins="2001-01-01", absent="missing")["pr"][0]
    np.testing.assert_array_equal(rain, [1.5, np.nan, 2.5, 0])


def test_a_variable_can_be_named_in_a_providers_file(opened):
    text = "# STN,YYYYMMDD,RH,TN,T10N\n260,20010101,15,-99,-120\n260,20010102,-1,5,0\n"
    np.testing.assert_allclose(opened(text)["tasmin"][0], [-9.9, 0.5])
    record = opened(text, variable="tasmin=T10N:0.1 degC")
    np.testing.assert_allclose([record["pr"][0], record["tasmin"][0]], [[1.5, 0], [-12, 0]])


@pytest.mark.parametrize("line", ['join = "no"', "stations = 5", "skip = -1"])
def test_a_fault_in_a_layout_names_the_file(opened, tmp_path, line):
    (tmp_path / "mine.toml").write_text(line)
    with pytest.raises(wg.WeathergenError, match=r"mine\.toml"):
        opened(RAIN.to_csv(), layout=tmp_path / "mine.toml")


@pytest.mark.parametrize(
    "text",
    [
        "name,Latitude (°S),lon,Altitude (ft)\nA,12°30',33,1000\n",
        "name,lat,lon,elevation,unit\nA,-12.5,33,1000,ft\n",
        "name;lat;lon;elev_ft\nA;-12,5;33;1.000\n",
        "Station ID: A\nLatitude: 12.5 S\nLongitude: 33\nElevation [ft]: 1000\n",
    ],
)
def test_a_list_of_stations_keeps_its_sides_and_its_feet(text):
    (place,) = read_places(text.encode())
    assert (place.lat, place.elevation) == (-12.5, 304.8)


STEPS = pd.DataFrame(
    {"pr": np.outer(RAIN[:90], np.isin(np.arange(24), (5, 6, 7, 15)) / 4).ravel()},
    pd.date_range("1995-01-01", periods=24 * 90, freq="h"),
)
BAROMETER = DAYS.assign(p=(990 + 30 * _CHANCE).round(1))


@pytest.mark.parametrize(
    ("head", "row"),
    [
        ("station_abbr;date;a1;b2", "XYZ;{t:%F};{pr};{fresh}"),
        ("date,gauge A (mm),bottle (mL)", "{t:%F},{pr},{tenths}"),
        ("", "{t:%F},{pr} MM,{fresh} MM"),
        ("station,date,kind,v", "A,{t:%F},K1,{pr}\nA,{t:%F},K2,{high}\nA,{t:%F},K3,{low}"),
        ("date,offset,v", "{t:%F},PT6H,{pr}\n{t:%F},PT18H,{fresh}"),
    ],
)
def test_what_stands_beside_the_rain_is_no_second_station(opened, head, row):
    with pytest.raises(QuestionError):
        opened(lines(head, row))
    assert_rain(cured(opened, lines(head, row)), RAIN)


@pytest.mark.parametrize(
    ("head", "row"),
    [
        ("date,when,rain", "{t:%F},{t.hour},{pr}"),
        ("date,when,rain", "{t:%F},{t:%H:%M},{pr}"),
        ("station,date,when,rain", "A,{t:%F},{t:%H%M},{pr}"),
        ("station,date,Hour (PST),rain", "A,{t:%F},{t:%H%M},{pr}"),
    ],
)
def test_hours_under_an_unknown_name_are_no_stations(opened, head, row):
    assert_rain(cured(opened, lines(head, row, STEPS)), RAIN[:90])


def test_24_numbered_gauges_are_no_hours(opened):
    row = "\n".join(f"{{t:%F}},{number},{{pr}}" for number in range(1, 25))
    assert opened(lines("date,g,rain", row)).sizes["station"] == 24


def test_a_pressure_named_p_is_no_rain(opened):
    assert_rain(opened(lines("date,P,RRR", "{t:%F},{p},{pr}", BAROMETER)), RAIN)
    with pytest.raises(wg.WeathergenError, match="no column that is named or looks like rain"):
        opened(lines("date,P,tmax", "{t:%F},{p},{high}", BAROMETER))


def test_a_column_that_does_not_add_up_to_the_counter_is_not_taken(opened):
    table = DAYS.assign(total=RAIN.cumsum().round(6), rate=3 * RAIN)
    for head in ("date,HourlyPrecipMM,totalrainMM", "date,water stored,rain accumulation"):
        record = cured(opened, lines(head, "{t:%F},{rate},{total}", table))
        np.testing.assert_allclose(record["pr"].values[0, 1:], RAIN[1:], atol=1e-5)


def test_rain_that_is_read_every_few_rows_keeps_its_dry_days(opened):
    read = STEPS["pr"].resample("12h").sum().replace(0, "No precipitation")
    table = read.reindex(STEPS.index[::3], fill_value="").to_frame()
    assert_rain(cured(opened, lines("time,rain", "{t},{pr}", table)), RAIN[:90])


def test_a_unit_in_the_cells_may_have_capitals(opened):
    assert_rain(opened(lines("", "{t:%F},70°/50°,{inch} IN")), DAYS["inch"] * 25.4)


def test_dates_without_years_need_a_beginning(opened):
    text = lines("date,rain", "{t.month}/{t.day},{pr}", DAYS[:50])
    for options in ({}, {"date": "1", "date_format": "%m/%d"}):
        with pytest.raises(wg.WeathergenError, match="begins"):
            opened(text, **options)
    assert_rain(opened(text, begins="1995-01-01"), RAIN[:50])


@pytest.mark.parametrize("fault", [0, -9999, 9999])
def test_a_faulty_counter_leaves_the_depths_beside_it(opened, fault):
    total = (
        RAIN.cumsum().round(6).mask((RAIN == 0) & (RAIN.shift(-1) == 0) & (_CHANCE < 0.02), fault)
    )
    text = lines("date,rain,rain total", "{t:%F},{pr},{total}", DAYS.assign(total=total))
    assert_rain(opened(text), RAIN)
