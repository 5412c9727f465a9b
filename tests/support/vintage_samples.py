"""Small files of vintages, with made-up numbers."""

import io

import openpyxl

NA = "#N/A"
QUARTERLY = [
    ["DATE", "OUT73Q2", "OUT73Q1", "OUT73Q4", "OUT74Q1", "OUT00Q1"],
    ["1972:Q3", 11, 10, 12, NA, 13],
    ["1972:Q4", 21.5, 20, 22, NA, 23],
    ["1973:Q1", 31, NA, 32, NA, 33],
    ["1973:Q2", NA, NA, 42, NA, 43],
]
MONTHLY = [
    ["DATE", "M173M4", "M173M5", "M173M6"],
    ["1973:01", 1, 2, 3],
    ["1973:02", 4, 5, 6],
    ["1973:03", 7, 11, 9],
    ["1973:04", NA, 12, 13],
    ["1973:05", NA, NA, 14],
]
ALFRED = """observation_date,INV_19730419,INV_19730517,INV_19730719,GOV_2_19730301,GOV_2_19730601
1972-07-01,1.5,1.6,1.7,100,101
1972-10-01,2.5,2.5,2.7,200,201
1973-01-01,3.5,3.6,3.6,,301
1973-04-01,,,4.7,,
"""
REAL_TIME = """period_start_date,INV,realtime_start_date,realtime_end_date
1972-07-01,1.5,1973-04-19,1973-05-16
1972-07-01,1.6,1973-05-17,1973-07-18
1972-07-01,1.7,1973-07-19,
1972-10-01,2.5,1973-04-19,1973-07-18
1972-10-01,2.7,1973-07-19,9999-12-31
1973-01-01,3.5,1973-04-19,1973-05-16
1973-01-01,3.6,1973-05-17,.
1973-04-01,4.7,1973-07-19,#N/A
"""


def workbook(**sheets):
    """Return the bytes of an xlsx workbook, given the rows of each sheet under its title."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def write_samples(folder):
    """Write a file of each form of vintages into `folder`, and one that only looks like vintages."""
    (folder / "out.xlsx").write_bytes(workbook(OUT=QUARTERLY))
    (folder / "m1.xlsx").write_bytes(workbook(m1=MONTHLY))
    (folder / "alfred.csv").write_text(ALFRED)
    (folder / "long.csv").write_text(REAL_TIME)
    (folder / "plain.csv").write_text("date,M2,X90Q1\n1972Q3,1,2\n1972Q4,3,4\n")
