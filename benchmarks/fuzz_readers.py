"""Fuzz `weathergen.read`: any content must give a sane record, or a one-line WeathergenError.

    pip install atheris
    python benchmarks/fuzz_readers.py FOLDER -max_total_time=120

FOLDER keeps the corpus, and in `faults/` one input for each place that failed. Other arguments
go to libFuzzer.
"""

import sys
import tempfile
import traceback
import warnings
from pathlib import Path

import atheris
import numpy as np

import weathergen as wg

DAYS = range(1, 32)
SEEDS = [
    "date,pr\n2001-01-01,1.5\n2001-01-02,\n2001-01-03,T\n2001-01-05,-99\nTotal,1.5\n",
    "Lat: 4.5\n\nDatum;Regen;tmax\n;mm;°C\n13.01.01;1,5;3\n14.01.01;0;-999\n",
    "site,lat,lon,year,month,day,rain\nA,1,2,1,1,1,0\nB,3,4,1,1,1,2\nA,1,2,1,1,2,0\n",
    "date hour a b\n1 Jan 2001 12 0.5 0\n1 Jan 2001 24 0 1.5\n2 Jan 2001 12 0 0\n",
    "time,rain\n2001-01-01T00:00+01:00,1\n2001-01-01T12:00+01:00,0\n2001-01-02T00:00Z,2\n",
    "year,doy,element,value,units\n2001,1,prcp,1,mm\n2001,1,tmax,9,C\n2001,2,prcp,0,mm\n",
    "year,day,Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec\n2001,1" + ",0.5" * 12,
    "# 260: 5.1 52.1 1.9 DE BILT\n# STN,YYYYMMDD,TG,RH\n260,20010101,5,-1\n260,20010102,,7\n",
    "STATION,DATE,PRCP,PRCP_ATTRIBUTES,MDPR,DAPR\nUSC00010001,2001-01-03,0.10,T,0.5,2\n",
    "USC00010001,20010201,PRCP,25,,,0,\nUSC00010001,20010202,MDPR,9,,G,0,\n",
    "USC00010001200101PRCP" + "   25  0" * 31 + "\nUSC00010001200101DAPR" + "    2  0" * 31,
    "EstacaoCodigo;NivelConsistencia;Data;"
    + ";".join(f"Chuva{day:02}" for day in DAYS)
    + "".join(f"\n12;{level};01/01/1990" + ";1,5" * 31 for level in (1, 2)),
    '{"latitude": 1.5, "daily_units": {"rain": "mm"}, "daily": {"time": [978307200], "rain": [1]}}',
    '{"properties": {"parameter": {"PRECTOT": {"20010101": 1.5, "20010102": -999}}}}',
    '[{"date": "2001-01-01", "variables": [{"code": "daily_rain", "value": 2}]}]',
    "*WEATHER\n@ INSI LAT LONG\n  UFGA 29.6 -82.3\n@DATE  SRAD  RAIN\n82001   5.9  19.0\n",
    "a.pcp: rain\nnbyr tstep lat lon elev\n1 0 5.0 6.0 7.0\n2001 1 1.5\n2001 2 -99\n",
    ":Gauge A\n:Data PRECIP mm/d\n2001-01-01 00:00:00 1.0 2\n1.5\n-1.2345\n:EndData\n",
    "A 2001 1 1 0 0 1.5\nA 2001 1 4 0 0 2\n",
    "month,day,2001,2002\n1,1,0,1.5\n2,29,,\n",
    "realization,station,date,pr\n0,A,2001-01-01,1\n1,A,2001-01-01,2\n",
    "time,rain\n2001-10-28 01:00,1\n2001-10-28 02:00,0\n2001-10-28 02:00,2\n",
    "Rain 1995-96\nDay,Nov,Dec,Jan,Feb" + "".join(f"\n{day},0,1.5,,T" for day in DAYS),
    "1995\nMonth " + " ".join(map(str, DAYS)) + "\nJan" + " 1" * 31 + "\nFeb" + " 0" * 28,
    "date," + ",".join(f"H{hour}" for hour in range(24)) + "\n2001-01-01" + ",0.5" * 24,
    "1 364 2.5 9.0 0.0 19.5\n1 365 1.5 8.0 4.2 3.5\n2 1 -1.5 4.0 0.0 2.5\n",
    "1    1    2020 20   70   26   \n1    2    2020 0    65   22   \n",
    "STATION,DATE,REPORT_TYPE,DailyPrecipitation\n1,2001-01-01T23:59:00,SOD,0.10s\n",
    "date,rain,tmax\n2001-01-01,0.5 in,70 °F\n2001-01-02,0 in,65 °F\n",
]
# The content's length picks the options.
OPTIONS = [{}, {}, {"absent": "dry", "duplicates": "last"}, {"date_order": "mdy", "units": "inch"}]
OPTIONS += [{"accumulated": "running", "impossible": "missing"}]
OPTIONS += [{"accumulated": "rolling", "stamps": "end", "day_starts": 9}]
OPTIONS += [{"date": "1", "column": "2+3", "skip": 1}, {"begins": "2001-01-01", "dry": "-1"}]
OPTIONS += [{"names": "date,rain,tmax", "where": "2!=0", "variable": "tasmin=3"}]


def check(path: Path, options: dict) -> None:
    try:
        rain = wg.read(path, **options)["pr"].values
    except wg.WeathergenError as error:
        (message,) = str(error).splitlines()
        assert message.startswith(f"{path}: ")
    else:
        assert not (np.isinf(rain) | (rain < 0)).any()


def main() -> None:
    folder = Path(sys.argv[1])
    corpus, faults = folder / "corpus", folder / "faults"
    corpus.mkdir(parents=True, exist_ok=True)
    faults.mkdir(exist_ok=True)
    for number, seed in enumerate(SEEDS):
        (corpus / f"seed{number}").write_text(seed, encoding="utf-8")
    warnings.simplefilter("error", RuntimeWarning)
    warnings.simplefilter("ignore", wg.WeathergenWarning)
    with atheris.instrument_imports(include=["weathergen"], enable_loader_override=False):
        import weathergen.records  # noqa: F401
    path = Path(tempfile.mkdtemp(dir=folder)) / "input.csv"

    def try_one(content: bytes) -> None:
        path.write_bytes(content)
        try:
            check(path, OPTIONS[len(content) % len(OPTIONS)])
        except Exception as error:
            frames = traceback.extract_tb(error.__traceback__)
            ours = [frame for frame in frames if "weathergen" in frame.filename] or frames
            kept = faults / f"{Path(ours[-1].filename).stem}-{ours[-1].lineno}"
            if not kept.exists():
                kept.write_bytes(content)
                print(f"FAULT {kept.name}: {error!r}", flush=True)

    atheris.Setup([sys.argv[0], str(corpus), f"-artifact_prefix={faults}/", *sys.argv[2:]], try_one)
    atheris.Fuzz()


if __name__ == "__main__":
    main()
