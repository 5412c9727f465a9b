"""Files in the forms that agencies publish, with made-up numbers, and the series that each must give."""

import datetime
import gzip
import io
import zipfile
from typing import NamedTuple

import pandas as pd
from numpy import nan
from support.vintage_samples import workbook


class Sample(NamedTuple):
    """A file, the first period and the series that it must give, and the options that it needs."""

    content: str | bytes
    first: str
    series: dict[str, list[float]]
    options: dict = {}  # noqa: RUF012

    @property
    def bytes(self):
        return self.content.encode() if isinstance(self.content, str) else self.content


def zipped(files):
    """Return the bytes of a ZIP archive, given each file's content under its name."""
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return content.getvalue()


def stata(frame, **options):
    """Return the bytes of a frame saved as a Stata file."""
    content = io.BytesIO()
    frame.to_stata(content, write_index=False, **options)
    return content.getvalue()


def day(year, month):
    return datetime.datetime(year, month, 1)


FRED_QD = """sasdate,GDPC1,S&P 500,S&P: indust
factors,0,1,1
transform,5,5,5
3/1/1959,3121.9,55.5,
6/1/1959,3192.4,57.5,61.1
9/1/1959,3194.7,58.7,62.3
,,,
"""
FRED_TEXT = """Title:               Real Gross Domestic Product
Series ID:           GDPC1
Source:              U.S. Bureau of Economic Analysis
Frequency:           Quarterly
Units:               Billions of Chained 2012 Dollars
Date Range:          1947-01-01 to 1947-07-01
Last Updated:        2020-07-30 7:55 AM CDT
Notes:               BEA Account Code: A191RX

                     Real gross domestic product, adjusted for prices, is the value of goods in the year 2012.

DATE          VALUE
1947-01-01   2033.061
1947-04-01   .
1947-07-01   2023.452
"""
FRED_MIXED = """observation_date,GDP,UNRATE
1947-07-01,240.5,
1947-10-01,250.5,
1948-01-01,260.5,3
1948-02-01,,4
1948-03-01,,5
1948-04-01,270.5,6
1948-05-01,,7
1948-06-01,,8
"""
FED_DOWNLOAD = """"Series Description","Federal funds effective rate","Market yield at 10-year constant maturity"
"Unit:","Percent:_Per_Year","Percent:_Per_Year"
"Multiplier:","1","1"
"Currency:","NA","NA"
"Unique Identifier: ","H15/H15/RIFSPFF_N.M","H15/H15/RIFLGFCY10_N.M"
"Time Period","RIFSPFF_N.M","RIFLGFCY10_N.M"
1954-11,0.83,ND
1954-12,1.28,2.51
1955-01,1.39,2.61
"""
ONS = """"Title","Gross Domestic Product: CVM: SA £m","CPI INDEX 00: ALL ITEMS 2015=100","Population"
"CDID","ABMI","D7BT","EBAQ"
"PreUnit","£","",""
"Unit","m","Index, base year = 100","000"
"Release Date","12-08-2020","19-08-2020","12-08-2020"
"Next release","30 September 2020","16 September 2020","30 September 2020"
"Important Notes","","Revised in 2019.
See the bulletin.",""
"2018","2000","105.9","66436"
"2019","2100","107.8","66797"
"2019 Q3","520","108.2",""
"2019 Q4","530","108.4",""
"2020 Q1","510","108.5",""
"2020 JAN","","108.2",""
"2020 FEB","","108.6",""
"2020 MAR","","108.7",""
"""
BUNDESBANK = """\ufeff"";BBDP1.M.DE.N.VPI;BBDP1.M.DE.N.VPI_FLAGS;BBK01.SU0202;BBK01.SU0202_FLAGS
"";Verbraucherpreisindex / Deutschland;;Zinssatz der EZB;
"";;;;
Dezimalstellen;1;;2;
Dimension;Eins;;Eins;
Einheit;2020=100;;% p.a.;
Hinweise zur Methodik;Letzter Wert geschätzt.;;;
Stand vom;30.09.2020 15:41:20 Uhr;;01.10.2020 09:00:00 Uhr;
2020-06;100,5;;.;Kein Wert vorhanden
2020-07;99,7;;0,25;
2020-08;99,8;Vorläufiger Wert;0,50;
"";Allgemeine Bemerkung: ab 1999 neue Reihe.;;;
"""
BEA = """"Table 1.1.5. Gross Domestic Product"
"[Billions of dollars] Seasonally adjusted at annual rates"
"Bureau of Economic Analysis"
"Last Revised on: July 30, 2020 - Next Release Date August 27, 2020"
"Line","","2019","2019","2020"
"Line","","Q3","Q4","Q1"
"1","        Gross domestic product","21540.3","21747.4","21561.1"
"3","    Goods","4540.8","4544.2","4552.9"
"","Net exports:","","",""
"17","        Goods","1626.0","---","1599.5"

"Legend / Footnotes:"
"1. Consists of a made-up item."
"""
BEA_SHEET = [
    ["Table 1.1.5. Gross Domestic Product"],
    ["Quarterly data from 1947Q1 to 1947Q3"],
    ["File created Jul 29 2020 1:02PM"],
    [],
    ["Line", None, None, "1947Q1", "1947Q2", "1947Q3"],
    ["1", "Gross domestic product", "A191RC", 243164, 245968, 249585],
    ["2", "Goods", "DGDSRC", 95594, ".....", 100433],
    ["3", "Goods", "A253RC", 15000, 15100, 15200],
]
BEA_API = """TableName,SeriesCode,LineNumber,LineDescription,TimePeriod,METRIC_NAME,CL_UNIT,UNIT_MULT,DataValue,NoteRef
T10105,A191RC,1,Gross domestic product,2019Q4,Current Dollars,Level,6,"21,747,394",T10105
T10105,A191RC,1,Gross domestic product,2020Q1,Current Dollars,Level,6,"21,561,139",T10105
T10105,DGDSRC,3,Goods,2019Q4,Current Dollars,Level,6,"4,544,200",T10105
T10105,DGDSRC,3,Goods,2020Q1,Current Dollars,Level,6,"4,552,900",T10105
"""
WORLD_BANK = """\ufeff"Data Source","World Development Indicators",

"Last Updated Date","2020-07-01",

"Country Name","Country Code","Indicator Name","Indicator Code","2017","2018","2019",
"Korea, Rep.","KOR","GDP (current US$)","NY.GDP.MKTP.CD","1.6e12","1720000000000","",
"Aruba","ABW","GDP (current US$)","NY.GDP.MKTP.CD","","3050000000.5","3100000000",
"Not classified","INX","GDP (current US$)","NY.GDP.MKTP.CD","","","",
"""
WORLD_BANK_SERIES = {"KOR": [1.6e12, 1.72e12, nan], "ABW": [nan, 3050000000.5, 3.1e9]}
DATABANK = """Country Name,Country Code,Series Name,Series Code,2018 [YR2018],2019 [YR2019]
Chile,CHL,"Population, total",SP.POP.TOTL,18.7,18.9
Chile,CHL,Inflation (annual %),FP.CPI.TOTL.ZG,2.4,..
Namibia,NA,"Population, total",SP.POP.TOTL,2.4,2.5
,,,,,
Data from database: World Development Indicators,,,,,
Last Updated: 07/01/2020,,,,,
"""
EUROSTAT = """unit,s_adj,na_item,geo\\time\t2020Q1 \t2019Q4 \t2019Q3
CLV10_MEUR,SCA,B1GQ,DE\t730.1 p\t745.0 \t744.9 b
CLV10_MEUR,SCA,B1GQ,FR\t: c\t560.2 ep\t561.0
CLV10_MEUR,SCA,P3,DE\t: \t540.0 \t539.5
"""
EUROSTAT_SHEET = [
    ["Data extracted on 01/08/2020 10:00:00 from [ESTAT]"],
    ["Dataset: ", "GDP and main components [namq_10_gdp]"],
    ["Last updated: ", "31/07/2020 23:00"],
    [],
    ["TIME", "2019-Q3", None, "2019-Q4", None, "2020-Q1", None],
    ["GEO (Labels)"],
    ["Belgium", 1.5, None, 2.5, "p", 3.5, "p"],
    ["Euro area (19 countries)", ":", None, 5, None, 6.5, None],
    [],
    ["Special value"],
    [":", "not available"],
    ["p", "provisional"],
]
SDMX = """DATAFLOW,LAST UPDATE,freq,unit,na_item,geo,TIME_PERIOD,OBS_VALUE,OBS_FLAG,CONF_STATUS
ESTAT:NAMQ(1.0),31/07/20 23:00:00,Q,MEUR,B1GQ,DE,2019-Q4,745.0,,
ESTAT:NAMQ(1.0),31/07/20 23:00:00,Q,MEUR,B1GQ,DE,2020-Q1,730.1,p,
ESTAT:NAMQ(1.0),31/07/20 23:00:00,Q,MEUR,B1GQ,FR,2020-Q1,530.5,p,
ESTAT:NAMQ(1.0),31/07/20 23:00:00,Q,MEUR,B1GQ,FR,2020-Q2,,c,C
ESTAT:NAMQ(1.0),31/07/20 23:00:00,A,MEUR,B1GQ,DE,2019,2980.0,,
"""
OECD = """STRUCTURE,ACTION,REF_AREA,Reference area,MEASURE,Measure,TIME_PERIOD,Time period,OBS_VALUE,Observation value,\
OBS_STATUS,Observation status,UNIT_MULT,Unit multiplier,DECIMALS,Decimals
DATAFLOW,I,USA,United States,1010,Prices,2020-02,,2.5,,A,Normal value,0,Units,1,One
DATAFLOW,I,USA,United States,1010,Prices,2019-12,,2.25,,E,Estimated value,0,Units,2,Two
DATAFLOW,I,USA,United States,1020,Wages,2020-01,,3.5,,A,Normal value,0,Units,1,One
DATAFLOW,I,JPN,Japan,1010,Prices,2020-01,,0.75,,A,Normal value,0,Units,1,One
"""
OECD_OLD = """"LOCATION","INDICATOR","SUBJECT","MEASURE","FREQUENCY","TIME","Value","Flag Codes"
"AUS","HUR","TOT","PC_LF","Q","2019-Q4",5.2,
"AUS","HUR","TOT","PC_LF","Q","2020-Q1",5.3,"E"
"AUT","HUR","TOT","PC_LF","Q","2019-Q4",4.3,
"AUT","HUR","TOT","PC_LF","Q","2020-Q1",4.5,
"""
ECB = """KEY,FREQ,REF_AREA,ITEM,TIME_PERIOD,OBS_VALUE,OBS_STATUS,DECIMALS,TITLE,UNIT_MULT
ICP.M.U2.000,M,U2,000,2019-12,1.3,A,1,HICP - Overall,0
ICP.M.U2.000,M,U2,000,2020-01,1.4,E,1,HICP - Overall,0
ICP.M.U2.XEF,M,U2,XEF,2019-12,1.1,A,1,HICP - Core,0
"""
STATCAN = """"REF_DATE","GEO","DGUID","Estimates","UOM","UOM_ID","VECTOR","COORDINATE","VALUE","STATUS","SYMBOL",\
"DECIMALS"
"2019-10","Canada","2016A000011124","Consumption","Dollars","81","v62305723","1.1.1","1630","","","0"
"2019-10","Canada","2016A000011124","Exports","Dollars","81","v62305745","1.1.2","670","","","0"
"2020-01","Canada","2016A000011124","Consumption","Dollars","81","v62305723","1.1.1","1600","","r","0"
"2020-01","Canada","2016A000011124","Exports","Dollars","81","v62305745","1.1.2","","..","","0"
"""
BLS_FLAT = """series_id        \tyear\tperiod\t       value\tfootnote_codes
CUUR0000SA0      \t2019\tM11\t     257.208\t
CUUR0000SA0      \t2019\tM12\t     256.974\t
CUUR0000SA0      \t2019\tM13\t     255.657\t
CUUR0000SA0      \t2020\tM01\t     257.971\tP
CUUR0000SAF      \t2019\tM12\t     259.823\t
CUUS0000SA0      \t2019\tS01\t     254.412\t
"""
BLS_ONE = """Series ID,Year,Period,Label,Value
PRS85006092,2019,Q03,2019 Qtr3,0.3
PRS85006092,2019,Q04,2019 Qtr4,1.6
PRS85006092,2020,Q01,2020 Qtr1,-0.3(P)
"""
BLS_SHEET = [
    ["Labor Force Statistics from the Current Population Survey"],
    ["Series Id:", "LNS14000000"],
    ["Years:", "2019 to 2020"],
    [],
    ["Year", "Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec", "Annual"],
    [2019, *range(1, 13), 6.5],
    [2020, *range(13, 22)],
]
ABS_INDEX = [
    ["Data Item Description", "Series Type", "Series ID", "Series Start", "Series End", "No. Obs."],
    *([f"Item {n}", "Trend", f"A230440{n}X", day(1959 + n, 9), day(2020, 3), 240 - n] for n in range(4)),
]
ABS_DATA = [
    [None, "Gross domestic product ;", "Terms of trade ;"],
    ["Unit", "$ Millions", "Index Numbers"],
    ["Series Type", "Trend", "Seasonally Adjusted"],
    ["Frequency", "Quarter", "Quarter"],
    ["Collection Month", 3, 3],
    ["Series Start", day(1959, 9), day(1959, 12)],
    ["Series End", day(1960, 3), day(1960, 6)],
    ["No. Obs", 3, 2],
    ["Series ID", "A2304402X", "A2304200A"],
    [day(1959, 9), 61000, None],
    [day(1959, 12), 62000, 55.5],
    [day(1960, 3), 63000, 56.5],
]
RBA = """G1 CONSUMER PRICE INFLATION
Title,Consumer price index,Year-ended inflation
Description,Consumer price index; All groups,Year-ended change
Frequency,Quarterly,Quarterly
Type,Original,Original
Units,"Index, 2011/12=100",Per cent change


Source,ABS / RBA,ABS / RBA
Publication date,29-Jul-2020,29-Jul-2020
Series ID,GCPIAG,GCPIAGYP
Sep-2019,115.4,
Dec-2019,116.2,1.8
Mar-2020,116.6,2.2
"""
INSEE = """Libellé;Produit intérieur brut;Codes
idBank;010565708;
Dernière mise à jour;31/07/2020 07:30;
Période;;
2020-T1;548,5;P
2019-T4;582,25;A
"""
IMF = """WEO Country Code\tISO\tWEO Subject Code\tCountry\tSubject Descriptor\tUnits\tScale\t2018\t2019\t\
Estimates Start After
111\tUSA\tNGDP_R\tUnited States\tGross domestic product\tNational currency\tBillions\t18,687.8\t19,091.7\t2019
111\tUSA\tLUR\tUnited States\tUnemployment rate\tPercent\t\t3.892\tn/a\t2018

International Monetary Fund, World Economic Outlook Database, October 2020
"""
STATA = pd.DataFrame({"qdate": [day(2019, 10), day(2020, 1)], "gdp": [60.1, nan], "note": ["a", "b"]}).astype(
    {"gdp": "float32"}
)

SAMPLES = {
    "FRED-QD": Sample(
        FRED_QD,
        "1959Q1",
        {"GDPC1": [3121.9, 3192.4, 3194.7], "S&P 500": [55.5, 57.5, 58.7], "S&P: indust": [nan, 61.1, 62.3]},
    ),
    "FRED text": Sample(FRED_TEXT, "1947Q1", {"VALUE": [2033.061, nan, 2023.452]}),
    "FRED mixed, averaged": Sample(
        FRED_MIXED,
        "1947Q3",
        {"GDP": [240.5, 250.5, 260.5, 270.5], "UNRATE": [nan, nan, 4, 7]},
        {"average_to_quarters": True},
    ),
    "FRED mixed, monthly": Sample(FRED_MIXED, "1948-01", {"UNRATE": [3, 4, 5, 6, 7, 8]}, {"frequency": "monthly"}),
    "FRED ZIP": Sample(
        zipped(
            {
                "README.txt": "Made on 2020-08-01",
                "__MACOSX/._q.csv": "\0",
                "q.csv": "observation_date,Y\n2019-01-01,1\n2019-04-01,2\n",
            }
        ),
        "2019Q1",
        {"Y": [1, 2]},
    ),
    "Federal Reserve": Sample(
        FED_DOWNLOAD, "1954-11", {"RIFSPFF_N.M": [0.83, 1.28, 1.39], "RIFLGFCY10_N.M": [nan, 2.51, 2.61]}
    ),
    "ONS quarterly": Sample(
        ONS, "2019Q3", {"ABMI": [520, 530, 510], "D7BT": [108.2, 108.4, 108.5]}, {"frequency": "quarterly"}
    ),
    "ONS averaged": Sample(
        ONS, "2019Q3", {"ABMI": [520, 530, 510], "D7BT": [108.2, 108.4, 108.5]}, {"average_to_quarters": True}
    ),
    "ONS annual": Sample(
        ONS, "2018", {"ABMI": [2000, 2100], "D7BT": [105.9, 107.8], "EBAQ": [66436, 66797]}, {"frequency": "annual"}
    ),
    "Bundesbank": Sample(
        BUNDESBANK, "2020-06", {"BBDP1.M.DE.N.VPI": [100.5, 99.7, 99.8], "BBK01.SU0202": [nan, 0.25, 0.5]}
    ),
    "BEA": Sample(
        BEA,
        "2019Q3",
        {
            "Gross domestic product": [21540.3, 21747.4, 21561.1],
            "Goods.3": [4540.8, 4544.2, 4552.9],
            "Goods.17": [1626, nan, 1599.5],
        },
    ),
    "BEA workbook": Sample(
        workbook(
            Contents=[["Tables"]], T1=BEA_SHEET, T2=[*BEA_SHEET[:5], ["1", "Other", "B1", 1, 2, 3], *BEA_SHEET[6:]]
        ),
        "1947Q1",
        {"A191RC": [243164, 245968, 249585], "DGDSRC": [95594, nan, 100433], "A253RC": [15000, 15100, 15200]},
        {"sheet": "T1"},
    ),
    "BEA merged years": Sample(
        workbook(Sheet0=[["Line", None, 2019, None, 2020], [None, None, "III", "IV", "I"], [1, "GDP", 1.5, 2.5, 3.5]]),
        "2019Q3",
        {"GDP": [1.5, 2.5, 3.5]},
    ),
    "BEA months": Sample("Line,,2019,2019,2020\nLine,,NOV,DEC,JAN\n1,Income,1,2,3\n", "2019-11", {"Income": [1, 2, 3]}),
    "BEA API": Sample(BEA_API, "2019Q4", {"A191RC": [21747394, 21561139], "DGDSRC": [4544200, 4552900]}),
    "World Bank": Sample(WORLD_BANK, "2017", WORLD_BANK_SERIES),
    "World Bank by name": Sample(
        WORLD_BANK,
        "2017",
        dict(zip(["Korea, Rep.", "Aruba"], WORLD_BANK_SERIES.values(), strict=True)),
        {"key_column": "country name"},
    ),
    "World Bank ZIP": Sample(
        zipped({"Metadata_Country_API.csv": "Country Code,Region\nKOR,Asia\n", "API_NY.csv": WORLD_BANK}),
        "2017",
        WORLD_BANK_SERIES,
    ),
    "DataBank": Sample(
        DATABANK,
        "2018",
        {"CHL.SP.POP.TOTL": [18.7, 18.9], "CHL.FP.CPI.TOTL.ZG": [2.4, nan], "NA.SP.POP.TOTL": [2.4, 2.5]},
    ),
    "Eurostat": Sample(
        gzip.compress(EUROSTAT.encode()),
        "2019Q3",
        {"B1GQ.DE": [744.9, 745, 730.1], "B1GQ.FR": [561, 560.2, nan], "P3.DE": [539.5, 540, nan]},
    ),
    "Eurostat, two frequencies": Sample(
        "freq,geo\\TIME_PERIOD\t2019 \t2019-Q4 \t2020-Q1\nA,DE\t8 \t: \t:\nA,FR\t9 \t: \t:\n"
        "Q,DE\t: \t1 \t2 p\nQ,FR\t: \t3 \t4\n",
        "2019Q4",
        {"DE": [1, 2], "FR": [3, 4]},
    ),
    "Destatis": Sample(
        "Datum;Y\n;Mrd. €\n2019;1.234,5\n2020;1,5\n______\n© Destatis, 2020\nStand: 01.08.2020\n",
        "2019",
        {"Y": [1234.5, 1.5]},
    ),
    "Eurostat workbook": Sample(
        workbook(Summary=[["Contents"]], Sheet=EUROSTAT_SHEET),
        "2019Q3",
        {"Belgium": [1.5, 2.5, 3.5], "Euro area (19 countries)": [nan, 5, 6.5]},
    ),
    "Eurostat SDMX": Sample(SDMX, "2019Q4", {"DE": [745, 730.1, nan], "FR": [nan, 530.5, nan]}),
    "OECD": Sample(
        OECD, "2019-12", {"USA.Prices": [2.25, nan, 2.5], "USA.Wages": [nan, 3.5, nan], "JPN.Prices": [nan, 0.75, nan]}
    ),
    "OECD before 2024": Sample(OECD_OLD, "2019Q4", {"AUS": [5.2, 5.3], "AUT": [4.3, 4.5]}),
    "ECB": Sample(ECB, "2019-12", {"ICP.M.U2.000": [1.3, 1.4], "ICP.M.U2.XEF": [1.1, nan]}),
    "Statistics Canada": Sample(STATCAN, "2019Q4", {"v62305723": [1630, 1600], "v62305745": [670, nan]}),
    "BLS flat file": Sample(
        BLS_FLAT, "2019-11", {"CUUR0000SA0": [257.208, 256.974, 257.971], "CUUR0000SAF": [nan, 259.823, nan]}
    ),
    "BLS one series": Sample(BLS_ONE, "2019Q3", {"Value": [0.3, 1.6, -0.3]}),
    "BLS one series, as a model names it": Sample(
        BLS_ONE, "2019Q3", {"PRS85006092": [0.3, 1.6, -0.3]}, {"named": ["PRS85006092"]}
    ),
    "BLS workbook": Sample(workbook(Data=BLS_SHEET), "2019-01", {"LNS14000000": [*range(1, 22), nan, nan, nan]}),
    "ABS": Sample(
        workbook(Index=ABS_INDEX, Data1=ABS_DATA),
        "1959Q3",
        {"A2304402X": [61000, 62000, 63000], "A2304200A": [nan, 55.5, 56.5]},
    ),
    "RBA": Sample(RBA, "2019Q3", {"GCPIAG": [115.4, 116.2, 116.6], "GCPIAGYP": [nan, 1.8, 2.2]}),
    "INSEE": Sample(INSEE, "2019Q4", {"Produit intérieur brut": [582.25, 548.5]}),
    "Bank of England": Sample(
        "DATE,IUQABEDR\n31 Dec 99,5.4\n31 Mar 00,5.9\n30 Jun 00,6\n", "1999Q4", {"IUQABEDR": [5.4, 5.9, 6]}
    ),
    "IMF": Sample(IMF.encode("utf-16-le"), "2018", {"NGDP_R": [18687.8, 19091.7], "LUR": [3.892, nan]}),
    "panel": Sample(
        "country,year,gdp,pop\nUS,2018,1,2\nUS,2019,3,4\nUK,2018,5,6\nUK,2019,7,8\n",
        "2018",
        {"US.gdp": [1, 3], "US.pop": [2, 4], "UK.gdp": [5, 7], "UK.pop": [6, 8]},
    ),
    **{
        f"Stata {version}": Sample(
            stata(STATA, convert_dates={"qdate": "tq"}, version=version), "2019Q4", {"gdp": [60.1, nan]}
        )
        for version in (114, 118)
    },
    "Stata years and quarters": Sample(
        stata(pd.DataFrame({"year": [2019.0, 2020], "quarter": [4.0, 1], "y": [1, 2]})), "2019Q4", {"y": [1, 2]}
    ),
    "R, with row numbers": Sample('"date" "Y"\n"1" "2019 Q4" 1.5\n"2" "2020 Q1" NA\n', "2019Q4", {"Y": [1.5, nan]}),
    "NumPy": Sample("# made up\n# year Y C\n2019 1.5e+00 2\n2020 2.5e+00 3\n", "2019", {"Y": [1.5, 2.5], "C": [2, 3]}),
    "printed": Sample(
        "Quarter   Real GDP   Prices\n2019 Q4   1,100.5   2\n2020 Q1   1,200.5   3\n",
        "2019Q4",
        {"Real GDP": [1100.5, 1200.5], "Prices": [2, 3]},
    ),
    "spaces and decimal commas": Sample(
        "obs Y C\n2019:4 1,5 2,25\n2020:1 2,5 3,25\n", "2019Q4", {"Y": [1.5, 2.5], "C": [2.25, 3.25]}
    ),
    "spaces, year and month": Sample("year month Y\n2019 Dec 1\n2020 Jan 2\n", "2019-12", {"Y": [1, 2]}),
    "year stated once": Sample(",Y\n2019 Q3,1\nQ4,2\n2020 Q1,3\nQ2,4\n", "2019Q3", {"Y": [1, 2, 3, 4]}),
}
