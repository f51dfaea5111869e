import pytest

from relan_gui.errors import InputError
from relan_gui.files.imports import correlations_from, variables_from
from relan_gui.tables.table import parse_table


@pytest.mark.parametrize(
    "text",
    [
        "name,distribution,mean,cov\nR,lognormal,30.5,0.1\nS,gumbel,15,0.2",
        "Loads for the bridge\n\nVariable;Type;Mean value;C.o.V.\nR;Log-normal;30,5;10%\n\nS;Extreme Type I;15;20 %\n",
        "Name\tDist\tMean\tCOV [%]\r\nR\tLOGNORMAL\t30.5\t10\r\nS\tGumbel\t15\t20\r\n",
        "name,law,mean,std,cov\nR,lognormal,30.5,,0.1\nS,gumbel,15,-,0.2",
    ],
)
def test_variables_as_people_write_them(text):
    found = [(v.name, v.distribution, v.statistics) for v in variables_from(parse_table(text))]
    assert found == [("R", "lognormal", {"mean": 30.5, "cov": 0.1}), ("S", "gumbel", {"mean": 15, "cov": 0.2})]


def test_one_row_and_both_spreads():
    assert variables_from(parse_table("name\tlaw\tmean\tstd\tcov\nR\tnormal\t30\t3\t0.1"))[0].statistics == {
        "mean": 30,
        "std": 3,
    }


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("R,normal,30,0.1\nS,normal,15,0.2", "needs headings"),
        ("name,law,mean,std\nR,normal,(0.5),1", "line 2.*0.5"),
        ("name,law,mean,std\nR,normal,#DIV/0!,1", "line 2.*DIV"),
        ("name,law,mean,std\nR,normal,NaN,1", "line 2.*'NaN' is not a number"),
        ("name,law,mean,std\nR,normal,30,10%", "is a c.o.v."),
        ("name,distribution,maen\nR,normal,1", "Did you mean 'mean'"),
        ("name,distribution,mean,std\nR,normal,1,1\nR,normal,2,1", "line 3: 'R' comes twice"),
        ("name,distribution,mean,std\nR,nromal,1,1", "line 2.*Did you mean 'normal'"),
        ("name,distribution,mean,std\n2 R,normal,1,1", "cannot be a name"),
    ],
)
def test_a_bad_table_of_variables(text, message):
    with pytest.raises(InputError, match=message):
        variables_from(parse_table(text))


@pytest.mark.parametrize(
    "text",
    [
        "first,second,rho\nA,B,0.5\nb,c,-0.2",
        "rho,second,first\n0.5,B,A\n-0.2,C,B",
        "No.,first,second,rho,remark\n1,A,B,0.5,same batch\n2,B,C,-0.2,",
        "A\tB\t0,5\nB\tC\t-0,2",
        ",A,B,C\nA,1,0.5,0\nB,0.5,1,-0.2\nC,0,-0.2,1",
        "\tA\tB\tC\nA\t1\t\t\nB\t0.5\t1\t\nC\t0\t-0.2\t1",
        "A;B;C\n1;0,5;0\n0;1;-0,2\n0;0;1",
    ],
)
def test_correlations_as_pairs_or_a_matrix(text):
    found = {
        "".join(sorted(entry.between)): entry.rho
        for entry in correlations_from(parse_table(text), ("A", "B", "C"))
        if entry.rho
    }
    assert found == {"AB": 0.5, "BC": -0.2}


@pytest.mark.parametrize(
    ("text", "message"), [(",A,B\nA,1,0.5\nB,0.4,1", "two correlations"), (",A,B\nA,4,0.5\nB,0.5,9", "covariance")]
)
def test_a_bad_matrix(text, message):
    with pytest.raises(InputError, match=message):
        correlations_from(parse_table(text), ("A", "B"))


@pytest.mark.parametrize(
    "text",
    [
        "No.,Name,Law,Mean [MPa],Std [kPa]\n1,R,normal,300,30000",
        "#,Name,Law,Mean (MPa),Std (N/mm2)\n1.,R,normal,300,30",
        ",Name,Law,Mean in MPa,std_kPa\n0,R,normal,300,30000",
        "Nr;Name;Law;Mean [GPa];Std [kPa];Unit\n1;R;normal;0,3;30000;MPa",
        "Name,Law,Mean / MPa,Std\nR,normal,300,30",
    ],
)
def test_row_numbers_and_units_in_headings(text):
    (found,) = variables_from(parse_table(text))
    assert (found.unit, found.statistics) == ("MPa", {"mean": 300, "std": 30})


@pytest.mark.parametrize(
    ("heading", "cov"),
    [("COV [%]", 0.15), ("COV (%)", 0.15), ("CoV in %", 0.15), ("COV (percent)", 0.15), ("COV [-]", 15)],
)
def test_the_heading_settles_a_cov(heading, cov):
    assert variables_from(parse_table(f"Name,Law,Mean,{heading}\nR,lognormal,3,15"))[0].statistics["cov"] == cov


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Name,Law,Mean,COV\nR,normal,300,15", "15 % or 1,500 %"),
        ("Name,Law,Mean [MPa],Std [kN]\nR,normal,300,15", "kN.*MPa"),
        ("Name,Law,Mean,Std [kPa]\nR,normal,300,15", "mean has no unit"),
        ("No.,Name,Law,Mean,Std\n0.5,R,normal,300,15", "not a known column"),
    ],
)
def test_doubtful_statistics_are_refused(text, message):
    with pytest.raises(InputError, match=message):
        variables_from(parse_table(text))
