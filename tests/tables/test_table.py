import contextlib
from datetime import datetime

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from relan_gui.errors import InputError
from relan_gui.tables.table import parse_table, read_table


@pytest.mark.parametrize(
    "text",
    [
        "Hs,Tp\n1.5,7\n2.25,8.5\n",
        "Hs;Tp\r\n1,5;7\r\n2,25;8,5",
        'Hs,Tp\n"1,5",7\n"2,25","8,5"\n',
        "hs (m)\tTP [s]\n1,5\t7\n2,25\t8,5\n",
        "Hs [m]   Tp [s]\n  1,5   7\n 2,25   8,5\n",
        "sep=|\nHs|Tp\n1.5|7\n2.25|8.5\n",
        "Waves, station 5\nHs,Tp\n1.5,7\n2.25,8.5\n",
        "Waves;;;\nStation:;42;;\n;;;\n;Hs;;Tp\n;1,5;;7\n;;;\n;2,25;;8,5\n",
        "# logger 7\nHs,Tp\nm,s\n1.5,7\n# serviced\n2.25,8.5\n\nSource: the harbour\n",
        "```csv\nHs [m],Tp\nm,-\n1.5,7\n2.25,8.5\n```\n",
        "Hs,Tp\n-,-\n1.5,7\n2.25,8.5\n",
        "# Hs Tp\n1.5 7\n2.25 8.5\n",
        "Hs, Tp,\n1.5, 7,\nHs, Tp,\n2.25, 8.5,\n",
    ],
)
def test_every_form_gives_the_same_table(text):
    table = parse_table(text)
    assert len(table.headings) == 2
    assert table.numbers("Hs").tolist() == [1.5, 2.25]
    assert table.numbers("Tp").tolist() == [7, 8.5]


@pytest.mark.parametrize(
    "text", ["Hs\n1,5\n2,25\n", "Waves\nHs\n[m]\n1.5\n2.25", "1.5\n2.25", "Wave height\n1.5\n2.25"]
)
def test_one_column(text):
    table = parse_table(text)
    (heading,) = table.headings
    assert table.numbers(heading).tolist() == [1.5, 2.25]
    assert table.has_header == text[0].isalpha()


def test_text_columns_formulas_and_a_blank_corner():
    table = parse_table("Variables\nname,distribution,mean\nR,Extreme Type I,2*z\nS,normal,1\nT,normal,2\n")
    assert table.texts("Name") == ("R", "S", "T")
    assert table.lines == (3, 4, 5)
    assert parse_table("R\tnormal\t1\nS\tgumbel\t2").has_header is False
    for text in ("\tR\tS\nR\t1\t0.3\nS\t0.3\t1", "  R S\nR 1 0.3\nS 0.3 1"):
        assert parse_table(text).headings == ("column 1", "R", "S")


def test_the_exact_heading_wins_and_a_tie_is_refused():
    table = parse_table("D [m],d [m],ab,Ab\n1,2,3,4\n")
    assert [table.find("d"), table.find("D"), table.find("x")] == ["d [m]", "D [m]", None]
    with pytest.raises(InputError, match="Two columns"):
        table.find("AB")


def test_the_whole_table_settles_the_decimal_mark():
    assert parse_table("a;b\n1.234;0,5\n").numbers("a")[0] == 1234
    assert parse_table("a;b\n1,234;0,5\n").numbers("a")[0] == 1.234
    assert parse_table("a,b\n1.234,5\n").numbers("a")[0] == 1.234


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a;b\n1,234;5\n", "line 2, a: '1,234' is ambiguous"),
        ("a;b\n1.234;5\n", "line 2, a: '1.234' is ambiguous"),
        ("1,5\n2,5\n", "one number, or 2"),
        ("a,b\n1,5,2,5\n3,5,4,5\n", "line 2: This row has 4 cells"),
        ("a,b\n1,2\noops,3\n4,5\n", "line 3, a: 'oops' is not a number"),
        ("a,b\noops,3\n1,2.5\n4,5.5\n", "line 2, a: 'oops' is not a number"),
        ("a,b\n1,2.5\n#DIV/0!,3\n4,5.5\n", "line 3, a: '#DIV/0!'"),
        ("n,a\nx,1\ny,2\nTotal,3\n", "line 4, a: '3' is in a row marked 'Total'"),
        ("a,b\n1,2.5\n,3\n", "line 3, a: A number is needed"),
        ('a,b\n1,"2\n3,4\n', "line 2: A quotation mark"),
        ("a\n#DIV/0!\n1.5\n2.5\n", "line 2, a: '#DIV/0!'"),
        ("a;0,5\n1.329;0.5\n", "line 2, a: '1.329' is ambiguous"),
        ("aa,b\n1,2\n", "Did you mean 'aa'"),
        ("\n \n", "empty"),
    ],
)
def test_faults_are_placed(text, message):
    with pytest.raises(InputError, match=message):
        parse_table(text).numbers("a")


def test_blanks_may_be_allowed():
    values = parse_table("a,b\n1,n/a\n2,\n3,4.5\n").numbers("b", blanks=True)
    np.testing.assert_array_equal(values, [np.nan, np.nan, 4.5])


@pytest.mark.parametrize(
    "date",
    [
        *("2019-03-25", "2019/3/25", "25.03.2019", "25/3/19", "3/25/2019 1:30 PM", "20190325", "25-Mar-19", "43549"),
        *("March 25th, 2019", "25. März 2019", "2019-03-25T13:30:00+01:00", "Mon, 25 Mar 2019 13:30:00 GMT"),
    ],
)
def test_date_spellings(date):
    assert parse_table(f"when;x\n{date};1\n").dates("when").astype("datetime64[D]")[0] == np.datetime64("2019-03-25")


def test_day_and_month_are_never_guessed():
    table = parse_table("when,x\n01/02/2024,1\n")
    with pytest.raises(InputError, match="'01/02/2024' is ambiguous"):
        table.dates("when")
    assert table.dates("when", day_first=False)[0] == np.datetime64("2024-01-02")
    with pytest.raises(InputError, match=r"line 3.*day first"):
        parse_table("when,x\n13/02/2024,1\n02/13/2024,1\n").dates("when")


def test_an_impossible_date_is_placed():
    with pytest.raises(InputError, match="line 3, when: '2023-02-29'"):
        parse_table("when,x\n2023-02-28,1\n2023-02-29,1\n2023-03-01,1\n").dates("when")


def test_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Exported by the harbour office"])
    sheet = book.create_sheet("Data")
    for row in (["Waves"], [], [None, "when", "Hs"], [None, datetime(2020, 1, 2), 1.234], [None, "3.1.2020", "2,5"]):
        sheet.append(row)
    path = tmp_path / "waves.xlsx"
    book.save(path)
    table = read_table(path)
    assert table.numbers("Hs").tolist() == [1.234, 2.5]
    assert table.dates("when").tolist() == [datetime(2020, 1, 2), datetime(2020, 1, 3)]
    assert table.lines == (4, 5)
    with pytest.raises(InputError, match="Did you mean 'Data'"):
        read_table(path, "Dta")
    path.write_bytes(path.read_bytes()[:500])
    with pytest.raises(InputError, match="damaged"):
        read_table(path)


@settings(derandomize=True, database=None, deadline=None, max_examples=400)
@given(st.lists(st.sampled_from([*'12,;.\t\n\n "#-am/', "sep=", "Total", "n/a", "2020-01-01"]), max_size=30))
def test_any_text_gives_a_table_or_a_message(pieces):
    with contextlib.suppress(InputError):
        table = parse_table("".join(pieces))
        assert all(len(row) == len(table.headings) for row in table.rows)
        for read in (table.numbers, table.dates):
            with contextlib.suppress(InputError):
                read(table.headings[0])


@pytest.mark.parametrize("first", ["-2", "-1", "-4", "1", "-3"])
def test_a_small_number_is_not_a_unit(first):
    assert parse_table(f"load\n{first}\n1\n-3\n").numbers("load").tolist() == [int(first), 1, -3]
    assert parse_table(f"a,b\n{first},-2\n1,5.5\n").numbers("a").tolist() == [int(first), 1]


@pytest.mark.parametrize("first", ["MM 1.5 3", "1 MM 3", "1 oops 3", "1 2.5E 3"])
def test_a_first_row_with_a_mark_is_not_the_header(first):
    table = parse_table(f"# a b c\n{first}\n2 2.5 4\n3 3.5 5\n")
    assert table.numbers("c").tolist() == [3, 4, 5]


@pytest.mark.parametrize("unit", ["kNn", "KN", "Mpa", "MaP"])
def test_a_mistyped_unit_is_still_a_unit(unit):
    assert parse_table(f"L,F\nm,{unit}\n1,2.5\n2,3.5\n").headings == ("L [m]", f"F [{unit}]")


def test_an_unknown_row_of_units_is_named():
    with pytest.raises(InputError, match=r"'F' is on line 1.*units"):
        parse_table("L,F\nmtr,tons\n1,2.5\n2,3.5\n").numbers("F")


@pytest.mark.parametrize("heights", [(3, 12, 7), (312, 1250, 701)])
def test_a_height_after_a_date_is_not_its_hour(heights):
    table = parse_table("date,H\n" + "".join(f"2020-01-0{day},{h}\n" for day, h in enumerate(heights, 1)))
    assert table.dates("date").tolist() == [datetime(2020, 1, day) for day in (1, 2, 3)]
    assert table.time_columns() == ("date",)


@pytest.mark.parametrize("text", ["a\nMM\nMM\n1.5\n2.5", "a\nIce\n1.5\n2.5", "a,b\nM,M\n1.5,2\n2.5,3"])
def test_a_row_of_marks_is_not_the_header(text):
    assert parse_table(text).measured("a").values[-2:].tolist() == [1.5, 2.5]


def test_a_heading_may_look_like_a_mark_and_a_first_value_may_have_a_flag():
    for heading in ("M", "Tr", "E1"):
        assert parse_table(f"Tests\n{heading}\n1.5\n2.5\n").headings == (heading,)
    assert parse_table("12.5E\n1.5\n2.5\n").measured("column 1").values.tolist() == [12.5, 1.5, 2.5]


@pytest.mark.parametrize("years", [("1999/00", "2000/01", "2001/02"), ("1999-2000", "2000-2001", "2001-2002")])
def test_a_winter_is_named_by_its_end(years):
    table = parse_table("Winter,Snow\n" + "".join(f"{year},1.5\n" for year in years))
    assert table.dates("Winter").tolist() == [datetime(year, 1, 1) for year in (2000, 2001, 2002)]


def test_headings_under_a_title_are_not_mistyped_units():
    assert parse_table("Run;A\nt;Min\n1;2.5\n2;3.5\n").headings == ("t", "Min")
