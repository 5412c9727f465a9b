"""Cells and layouts whose plain reading would be a wrong number."""

import io

import openpyxl
import pytest
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont

import cowles

MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]
FISCAL = MONTHS[9:] + MONTHS[:9]


@pytest.fixture
def read(tmp_path):
    def table(content, **options):
        (tmp_path / "a").write_bytes(content if isinstance(content, bytes) else content.encode())
        return cowles.read_data(tmp_path / "a", **options)

    return table


def layouts(months):
    """Return files with the months in this order, in each layout that gives years and months apart."""
    row, numbers = ",".join(months), ",".join(f"{month}.5" for month in range(12))
    return [
        "year,month,Y\n" + "".join(f"2019,{name},{position}.5\n" for position, name in enumerate(months)),
        "series,year,month,value\n"
        + "".join(f"{key},2019,{name},{position}.5\n" for key in "YC" for position, name in enumerate(months)),
        f"Year,{row}\n2019,{numbers}\n2020,{numbers}\n",
        f"Item,2019{',' * 11}\n,{row}\nY,{numbers}\n",
        "Month,2019,2020\n" + "".join(f"{name},{position}.5,{position}.5\n" for position, name in enumerate(months)),
    ]


@pytest.mark.parametrize("content", layouts(FISCAL) + layouts(FISCAL[::-1]))
def test_the_months_of_a_fiscal_year_are_not_sorted_into_a_calendar_one(read, content):
    with pytest.raises(cowles.InputError, match=r"line \d.*2019M\d\d follows 2019M\d\d, as if the years were fiscal"):
        read(content)


@pytest.mark.parametrize("content", layouts(MONTHS))
def test_those_of_a_calendar_year_are_read(read, content):
    assert read(content).loc["2019-01":"2019-12"].iloc[:, 0].tolist() == [month + 0.5 for month in range(12)]


def test_a_raised_digit_in_a_workbook_is_a_footnote(read):
    def marked(text):
        return CellRichText(text, TextBlock(InlineFont(vertAlign="superscript"), "2"))

    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in (["year", marked("Y")], [2017, 102.5], [2018, marked("105.3")], [marked("2019"), marked("106")]):
        book.active.append(row)
    book.save(content)
    table = read(content.getvalue())
    assert table["Y2"].rename(str).to_dict() == {"2017": 102.5, "2018": 105.3, "2019": 106}
    assert "flags" in table.attrs["reader_notes"][0]


@pytest.mark.parametrize(
    ("cell", "value", "note"),
    [
        ("155.1(1)", 155.1, "flags"),
        ("155.1 [note 3]", 155.1, "flags"),
        ("155 1/", 155, "flags"),
        ("0s", 0, "flags"),
        ("+ 4.5", 4.5, ""),
        ("– 4.5", -4.5, ""),
        ("(3.9)", -3.9, "brackets is read as negative"),
        ("(1)", -1, "brackets is read as negative"),
        ("-999", -999, "-999 in the column Y is read as a number"),
    ],
)
def test_a_dressed_number(read, cell, value, note):
    table = read(f"year,Y\n2017,1.5\n2018,{cell}\n2019,2.5\n")
    assert table["Y"].tolist() == [1.5, value, 2.5]
    assert [note in reader_note for reader_note in table.attrs["reader_notes"]] == [True] * bool(note)


@pytest.mark.parametrize(
    ("rest", "cause"),
    [("(1)\n(1) Not available.", "the mark of a footnote"), ("95 DR", "'95 DR' is not a number")],
)
def test_a_doubtful_sign_is_an_error(read, rest, cause):
    with pytest.raises(cowles.InputError, match=f"line 3, column Y: .*{cause}"):
        read(f"year,Y\n2017,1.5\n2018,{rest}\n")


def test_a_value_that_belongs_among_its_neighbours_is_no_code(read):
    assert not read("year,Y\n2017,-950\n2018,-999\n").attrs["reader_notes"]


def test_a_point_before_three_digits_between_tabs_gets_a_note(read):
    content = "Jahr\tY\n2017\t44.248\n2018\t44.868\n"
    assert "if that marks thousands" in read(content).attrs["reader_notes"][0]
    assert read(content, decimal=",")["Y"].tolist() == [44248, 44868]


@pytest.mark.parametrize("last", ["2019 1/", "2019 [note 3]", "2019 estimate", "2019¹", "201913"])
def test_a_year_with_a_mark(read, last):
    assert str(read(f"year,Y\n2018,1.5\n{last},2.5\n").index[-1]) == "2019"


def test_a_half_year_in_a_second_column_of_dates_does_not_stop_the_reader(tmp_path):
    (tmp_path / "data.csv").write_text("year,period,Y\n2008Q3,2008Q3,1\n2008Q4,2008Q4,2\n2008-H1,2009Q1,3\n")
    assert cowles.read_data(tmp_path / "data.csv")["Y"].rename(str).to_dict() == {"2008Q3": 1, "2008Q4": 2, "2009Q1": 3}
