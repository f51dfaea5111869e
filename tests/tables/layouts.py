"""Made-up records, written as each agency or program writes them."""

from dataclasses import dataclass, field
from datetime import datetime, timedelta

import numpy as np

HOUR, DAY = timedelta(hours=1), timedelta(days=1)
LEGEND = "".join(f"F{letter}       = Wind speed, made up (in 0.1 m/s); see part 2\n" for letter in "ABCDEFGHIJKL")
BUOY = "WDIR WSPD GST  WVHT   DPD   PRES  ATMP  VIS  TIDE"
BUOY_UNITS = "degT m/s  m/s     m   sec   hPa  degC  nmi    ft"


@dataclass(frozen=True)
class Layout:
    """`row` is formatted with the time `t` and the value `v`, which is `mark` where there is none."""

    head: str
    row: str
    column: str
    date: str
    mark: str = ""
    step: timedelta = DAY
    foot: str = ""
    where: dict = field(default_factory=dict)

    def lines(self, times, values):
        cells = (self.mark if np.isnan(value) else f"{value:.2f}" for value in values)
        # Hours that run from 1 to 24 belong to the day before midnight.
        return "".join(
            self.row.format(t=t, v=v, ending=f"{t - HOUR:%Y%m%d},{(t - HOUR).hour + 1:5}") + "\n"
            for t, v in zip(times, cells, strict=True)
        )

    def text(self, times, values):
        return self.head + self.lines(times, values) + self.foot


def record(count, step=DAY, gaps=0.1, start=datetime(1988, 12, 20)):
    """Times and values. The record starts with a gap, since that is where a header is told from the data."""
    random = np.random.default_rng(count)
    values = (0.5 + 3 * random.weibull(1.6, count)).round(2)
    values[random.random(count) < gaps] = np.nan
    values[:3] = np.nan if gaps else values[:3]
    return [start + step * index for index in range(count)], values


def _buoy(head, date, mark, name):
    row = f"{date} 240  6.0 {mark:>4} {{v:>5}} {mark:>5} 1011.3   9.4 {mark:>4} {mark:>5}"
    return Layout(head, row, "WVHT", name, mark, HOUR)


LAYOUTS = {
    "NDBC to 1998": _buoy(f"YY MM DD hh {BUOY}\n", "{t:%y %m %d %H}", "99.00", "YY"),
    "NDBC to 2006": _buoy(f"YYYY MM DD hh {BUOY}\n", "{t:%Y %m %d %H}", "99.00", "YYYY"),
    "NDBC archive": _buoy(
        f"#YY  MM DD hh mm {BUOY}\n#yr  mo dy hr mn {BUOY_UNITS}\n", "{t:%Y %m %d %H %M}", "99.00", "YY"
    ),
    "NDBC recent": _buoy(f"#YY  MM DD hh mm {BUOY}\n#yr  mo dy hr mn {BUOY_UNITS}\n", "{t:%Y %m %d %H %M}", "MM", "YY"),
    "NDBC recent, no #": _buoy(f"YYYY MM DD hh mm {BUOY}\n", "{t:%Y %m %d %H %M}", "MM", "YYYY"),
    "NDBC spectral summary": Layout(
        "#YY  MM DD hh mm WVHT  SwH SwD  STEEPNESS  APD MWD\n#yr  mo dy hr mn    m    m  -          -   sec degT\n",
        "{t:%Y %m %d %H %M} {v:>4}   MM WNW VERY_STEEP  5.1 280",
        *("WVHT", "YY", "MM", HOUR),
    ),
    "USGS daily": Layout(
        "# Made up\n#\nagency_cd\tsite_no\tdatetime\t1_00060_00003\t1_00060_00003_cd\n5s\t15s\t20d\t14n\t10s\n",
        "USGS\t09990003\t{t:%Y-%m-%d}\t{v}\tA:e",
        *("1_00060_00003", "datetime", "Ice"),
    ),
    "USGS instantaneous": Layout(
        "# Made up\nagency_cd\tsite_no\tdatetime\ttz_cd\t1_00060\t1_00060_cd\n5s\t15s\t20d\t6s\t14n\t10s\n",
        "USGS\t09990003\t{t:%Y-%m-%d %H:%M}\tEST\t{v}\tP",
        *("1_00060", "datetime", "Eqp", HOUR / 4),
    ),
    "GRDC": Layout(
        "# Catchment area (km²):      812.5\n# DATA\nYYYY-MM-DD;hh:mm; Value\n",
        "{t:%Y-%m-%d};--:--;{v:>10}0",
        *("Value", "YYYY-MM-DD", "-999.00"),
    ),
    "KNMI daily": Layout(
        f"BRON: verzonnen\n\n{LEGEND}\n# STN,YYYYMMDD,DDVEC,  FXX, FXXH\n\n",
        "  260,{t:%Y%m%d},  200,{v:>5},     ",
        *("FXX", "YYYYMMDD"),
    ),
    "KNMI hourly, two stations": Layout(
        "# STN      LON(east)   LAT(north)     ALT(m)  NAME\n# 260         5.180       52.100       1.90  De Bilt\n"
        "# DD        : Windrichting (in graden)\n# STN,YYYYMMDD,   HH,   DD,   FX\n#\n",
        "  260,{ending},  200,{v:>5}\n  235,{ending},  210,   90",
        *("FX", "YYYYMMDD", "", HOUR),
        where={"STN": 260},
    ),
    "DWD daily": Layout(
        "STATIONS_ID;MESS_DATUM;QN_3;  FX;  FM;QN_4; RSK;eor\n",
        "         44;{t:%Y%m%d};-999;{v:>6};-999;    5;   0.0;eor",
        *("FX", "MESS_DATUM", "-999"),
    ),
    "DWD hourly": Layout(
        "STATIONS_ID;MESS_DATUM;QN_3;   F;   D;eor\n",
        "         44;{t:%Y%m%d%H};    5;{v:>6}; 130;eor",
        *("F", "MESS_DATUM", "-999", HOUR),
        foot="\x1a",
    ),
    "DWD ten minutes": Layout(
        "STATIONS_ID;MESS_DATUM;  QN;FF_10;DD_10;eor\n",
        "44;{t:%Y%m%d%H%M};    3;{v:>6}; 130;eor",
        *("FF_10", "MESS_DATUM", "-999", HOUR / 6),
    ),
    "ECA&D": Layout(
        "MADE-UP DATASET, file created on 22-07-2021\nTHESE DATA CAN BE USED FREELY:\n\n"
        "Author, A. and Coauthors, 2002. A title of the 20th century\nair series. Journal, 22, 1441-1453.\n\n"
        "FILE FORMAT (MISSING VALUE CODE IS -9999):\n\n01-06 STAID: Station identifier\n"
        "08-13 SOUID: Source identifier\n15-22 DATE : Date YYYYMMDD\n24-28 RR   : precipitation amount in 0.1 mm\n"
        "30-34 Q_RR : Quality code for RR (0='valid'; 1='suspect'; 9='missing')\n\n"
        "This is the blended series of station TOWN, COUNTRY (STAID: 162).\n"
        "Blended and updated with sources: 100522 906260\n\nSTAID, SOUID,    DATE,   RR, Q_RR\n",
        "   162,100522,{t:%Y%m%d},{v:>5},    0",
        *("RR", "DATE", "-9999"),
    ),
    "BoM rain": Layout(
        "Product code,Bureau of Meteorology station number,Year,Month,Day,Rainfall amount (millimetres),"
        "Period over which rainfall was measured (days),Quality\n",
        "IDCJAC0009,086071,{t:%Y,%m,%d},{v},,Y",
        *("Rainfall amount", "Year"),
    ),
    "BoM water": Layout(
        '#Station Long Name,"River, at Town"\n#Station Number,410730\n#Unit Name,cumec\n'
        "#Timestamp,Value,Quality Code,Interpolation Type\n",
        "{t:%Y-%m-%dT%H:%M:%S}.000+10:00,{v},10,603",
        *("Value", "Timestamp", "", HOUR),
    ),
    "NRFA daily": Layout(
        "file,timestamp,2024-03-05T18:11:35\ndatabase,id,made-up-30\ndatabase,name,An Archive\nstation,id,53001\n"
        'station,name,River at Town\nstation,descriptionSummary,"A weir, closed in 1980."\ndataType,id,gdf\n'
        "dataType,units,m3/s\ndata,first,1988-12-20\ndata,last,2020-09-30\n",
        "{t:%Y-%m-%d},{v}",
        *("column 2", "column 1", ",M"),
    ),
    "NRFA maxima": Layout(
        "[STATION NUMBER]\n53001\n[END]\n[AM Details]\nYear Type,Water Year,Oct\n[END]\n"
        "[AM Rejected]\n1968,1968\n[END]\n[AM Values]\n",
        "{t:%d %b %Y},{v:>9},    1.040",
        *("column 2", "column 1", "-9999.00"),
        foot="[END]\n",
    ),
    "Canada long": Layout(
        "Daily Discharge (m3/s) (PARAM = 1) and Daily Water Level (m) (PARAM = 2)\n ID,PARAM,Date,Value,SYM\n",
        "99ZZ001,1,{t:%Y/%m/%d},{v},B\n99ZZ001,2,{t:%Y/%m/%d},612.3,",
        *("Value", "Date"),
        where={"Param": 1},
    ),
    "Canada climate": Layout(
        '"Longitude (x)","Station Name","Date/Time","Year","Month","Day","Gust (km/h)","Gust Flag"\n',
        '"-75.72","TOWN, A","{t:%Y-%m-%d}","{t:%Y}","{t:%m}","{t:%d}","{v}",""',
        *("Gust", "Date/Time"),
    ),
    "ERA5": Layout(
        "valid_time,swh,mwp,latitude,longitude\n",
        "{t:%Y-%m-%d %H:%M:%S},{v},7.2345678,56.5,3.0",
        *("swh", "valid_time", "", HOUR),
    ),
    "ERDDAP": Layout(
        "time,latitude,longitude,hs\nUTC,degrees_north,degrees_east,meters\n",
        "{t:%Y-%m-%dT%H:%M:%S}Z,56.5,3.0,{v}",
        *("hs", "time", "NaN", HOUR),
    ),
    "Open-Meteo": Layout(
        "latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation\n"
        "52.5,13.4,38.0,0,GMT,GMT\n\ntime,wind_speed_10m (km/h)\n",
        "{t:%Y-%m-%dT%H:%M},{v}",
        *("wind_speed_10m", "time", "NaN", HOUR),
    ),
    "NASA POWER": Layout(
        "-BEGIN HEADER-\nMade-up hourly data\nDates (month/day/year): 12/20/1988 through 12/31/2020\n"
        "Location: Latitude  52.5   Longitude 4.5\nThe value for missing data: -999\nParameter(s):\n"
        "WS10M     Wind Speed at 10 Meters (m/s)\n-END HEADER-\nYEAR,MO,DY,HR,WS10M\n",
        "{t.year},{t.month},{t.day},{t.hour},{v}",
        *("WS10M", "YEAR", "-999.0", HOUR),
    ),
    "NORA10": Layout(
        " WAM WIND AND WAVES\n LATITUDE: 56.52, LONGITUDE:  3.24\n                 WIND      TOTAL SEA\n"
        "YEAR  M  D  H   W10  D10    HS    TP\n",
        "{t.year} {t.month:2} {t.day:2} {t.hour:2}   8.1 238. {v:>5}   7.6",
        *("HS", "YEAR", "-999.", 3 * HOUR),
    ),
    "SMHI": Layout(
        "Stationsnamn;Stationsnummer;Mäthöjd (meter över marken)\nByn;71420;10.0\n\n"
        "Parameternamn;Beskrivning;Enhet\nVind;medelvärde 10 min, 1 gång/tim;m/s\n\n"
        "Datum;Tid (UTC);Vind;Kvalitet;;Tidsutsnitt:\n",
        "{t:%Y-%m-%d;%H:%M:%S};{v};G",
        *("Vind", "Datum", "", HOUR),
    ),
    "tide gauge": Layout(
        "Date,Time (GMT),Predicted (m),Preliminary (m),Verified (m)\n",
        '"{t:%Y/%m/%d}","{t:%H:%M}","0.512","-","{v}"',
        *("Verified", "Date", "-", HOUR),
    ),
    "Campbell logger": Layout(
        '"TOA5","Mast","CR1000","1234","CR1000.Std.32","CPU:mast.CR1","5678","Table10"\n'
        '"TIMESTAMP","RECORD","WS_Avg","WS_Max"\n"TS","RN","meters/second","meters/second"\n"","","Avg","Max"\n',
        '"{t:%Y-%m-%d %H:%M:%S}",17,{v},12.5',
        *("WS_Avg", "TIMESTAMP", '"NAN"', HOUR / 6),
    ),
    "date and time between spaces": Layout(
        "Date       Time      Hs    Tp\n", "{t:%Y-%m-%d %H:%M} {v:>6}   7.5", *("Hs", "Date", "-9.99", HOUR)
    ),
    "one heading for date and time": Layout(
        "Timestamp          Hs    Tp\n", "{t:%d.%m.%Y %H:%M} {v:>6}   7.5", *("Hs", "Timestamp", "NaN", HOUR)
    ),
    "day first, split": Layout("Day;Month;Year;Flow\n", "{t.day};{t.month};{t.year};{v}", "Flow", "Day", "---"),
    "year last": Layout("Flow,Day,Month,Year\n", "{v},{t.day},{t.month},{t.year}", "Flow", "Day"),
    "dates saved as floats": Layout("date,Flow\n", "{t:%Y%m%d}.0,{v}", "Flow", "date"),
    "USGS with an added column": Layout(
        "agency_cd\tsite_no\tdatetime\tflow\tremark\n5s\t15s\t20d\t14n\t\n",
        "USGS\t09990003\t{t:%Y-%m-%d}\t{v}\tchecked",
        *("flow", "datetime"),
    ),
    "day of the year": Layout("YEAR,DOY,WS\n", "{t:%Y,%j},{v}", "WS", "YEAR", "-99"),
    "flags in the cells": Layout("Date,Flow\n", "{t:%Y-%m-%d},{v} E", "Flow", "Date", "-999"),
}
