"""Tables of stations, sites, weights and factors, as people keep them."""

import numpy as np
import openpyxl
import pytest

import weathergen as wg
from weathergen.records.catchments._table import read_table
from weathergen.records.reading.places import Place
from weathergen.records.reading.sites import read_sites
from weathergen.records.reading.station_lists import read_places

TITLES = [["Gauges of the upper basin, revised"], ["Station", "all"], []]
FOOTER = [[], ["Source: the water board"]]


@pytest.fixture(params=[",", ";", "\t", "workbook"])
def saved(request, tmp_path):
    def save(rows):
        path, rows = tmp_path / "table", TITLES + rows + FOOTER
        if request.param == "workbook":
            book = openpyxl.Workbook()
            book.active.append(["Read me"])
            sheet = book.create_sheet()
            for row in [[], *rows]:
                sheet.append([None, *row])
            book.save(path)
        else:
            path.write_text("\n".join(request.param.join(map(str, row)) for row in rows))
        return path

    return save


def test_stations_and_sites(saved):
    path = saved(
        [
            ["Owner", "Elevation", "Longitude (°W)", "Station name", "LAT_DD"],
            ["", "ft", "", "", "degrees"],
            ["State", 10_000, 105.5, "Pass", 40.25],
            ["", 500, 104, "Plain", 41],
        ]
    )
    assert read_places(path.read_bytes())[1] == Place("", "Pass", 40.25, -105.5, 3048)
    assert read_sites(path)["elevation"].values.tolist() == [3048, 152.4]


def test_weights(saved):
    rows = [["upper", "Owner", "Gauge", "lower"], [70, "State", "a", ""], [30, "", "b", 100]]
    with pytest.warns(wg.WeathergenWarning, match="not used: Owner"):
        found = read_table(saved([*rows, [100, "", "Total", 100]]).read_bytes())
    assert found == {"upper": {"a": 70, "b": 30}, "lower": {"a": 0, "b": 100}}


def test_a_long_table_of_weights():
    text = b"basin,station,weight\nupper,a,0.7\n,b,0.3\nlower,b,1"
    assert read_table(text) == {"upper": {"a": 0.7, "b": 0.3}, "lower": {"b": 1}}


def test_factors(saved):
    path = saved([["Source", "Rainfall", "Season"], ["", "%", ""], ["report", 10, "DJF"]])
    with pytest.warns(wg.WeathergenWarning, match="not used: Source"):
        assert wg.scenario.read_factors(path)["total"].dropna().tolist() == [1.1] * 3


def test_factors_with_the_months_across(saved):
    months = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]
    factors = wg.scenario.read_factors(saved([["", *months], ["warming", *range(12)]]))
    np.testing.assert_array_equal(factors["warming"], range(12))


def test_a_misspelled_change_is_not_passed_over(saved):
    with pytest.raises(wg.WeathergenError, match="Rename or remove warmng"):
        wg.scenario.read_factors(saved([["month", "total", "warmng"], [1, 1.1, 2]]))


def test_decimal_commas_among_commas_give_no_position():
    assert np.isnan(read_places(b"name,lat,lon\nPass,40,25,5,5")[0].lat)


def test_numbers_as_spreadsheets_write_them(saved):
    factors = wg.scenario.read_factors(
        saved([["month", "total", "tas"], ["1.0", "1.1E+00", "(0.5)"]])
    )
    assert factors.loc[1].tolist() == [1.1, -0.5]
