import pytest

from relan_gui.errors import InputError
from relan_gui.rotor.inputs import blade_of_table, polar_of_table, read_polar
from relan_gui.tables.table import parse_table

XFOIL = """
       XFOIL         Version 6.99

 Calculated polar for: illustrative

 xtrf =   1.000 (top)        1.000 (bottom)
 Mach =   0.000     Re =     1.000 e 6     Ncrit =   9.000

  alpha    CL        CD       CDp       Cm    Top Xtr Bot Xtr
 ------- -------- --------- --------- -------- ------- -------
   0.000   0.2000   0.00600   0.00100  -0.0500  0.6000  0.6000
   4.000   0.6400   0.00700   0.00200  -0.0500  0.4000  1.0000
   0.000   0.2001   0.00600   0.00100  -0.0500  0.6000  0.6000
  -2.000  -0.0200   0.00650   0.00100  -0.0500  0.7000  0.3000
"""


@pytest.mark.parametrize(
    "text",
    [
        "r,chord,twist\n0.5,0.3,20\n2,0.1,2",
        "Twist angle (°);Chord length c [mm];Radius, mm\n2;100;2000\n20;300;500",
        "station,r_cm,chord in m,θ [rad]\n1,50,0.3,0.3490659\n2,200,0.1,0.0349066",
        "R\tC\tBeta\nm\tcm\tdeg\n0,5\t30\t20\n2\t10\t2",
        "Radius (r),Chord (c),Twist/deg\n0.5,0.3,20\n2,0.1,2",
    ],
)
def test_a_blade_as_people_write_it(text):
    blade = blade_of_table(parse_table(text))
    assert [*blade.radius, *blade.chord, *blade.twist] == pytest.approx([0.5, 2, 0.3, 0.1, 20, 2], rel=1e-5)
    assert (blade.warnings, blade.relative_radius, blade.relative_chord) == ((), False, False)


@pytest.mark.parametrize(
    ("heading", "root", "tip"),
    [("r/R", 0.25, 1), ("Radius (r/R)", 0.25, 1), ("Span r/R [%]", 25, 100), ("r/R [%]", "25%", "100%")],
)
def test_relative_lengths(heading, root, tip):
    blade = blade_of_table(parse_table(f"{heading},c/R,twist\n{root},0.2,20\n{tip},0.1,2"))
    assert (list(blade.radius), blade.relative_radius, blade.relative_chord) == ([0.25, 1], True, True)


def test_r_beside_r_over_r_gives_the_tip():
    assert blade_of_table(parse_table("r/R,r,c,twist\n0.25,1,0.3,20\n0.9,3.6,0.1,2")).tip_radius == pytest.approx(4)


@pytest.mark.parametrize(
    ("read", "text", "warning"),
    [
        (blade_of_table, "r,c,twist\n0.5,0.3,0.35\n2,0.1,0.03", "radians"),
        (blade_of_table, "r,c,twist\n0.5,0.3,-20\n2,0.1,-2", "sign"),
        (blade_of_table, "r,c,twist\n50,30,20\n200,10,2", "read as metres"),
        (blade_of_table, "r,c,twist\n0.2,0.3,20\n1,0.1,2", "r/R"),
        (polar_of_table, "AoA,C_L,C_D\n0,0.2,0.01\n0.15,1.1,0.02", "radians"),
        (polar_of_table, "α,Lift (Cl),Drag coefficient\n0,-0.2,0.01\n8,-1.1,0.02", "signs"),
    ],
)
def test_likely_slips_are_named(read, text, warning):
    (found,) = read(parse_table(text)).warnings
    assert warning in found


@pytest.mark.parametrize(
    ("read", "text", "message"),
    [
        (blade_of_table, "r,cord,twist\n1,1,1\n2,1,1", "no column 'chord'.*r, cord, twist"),
        (blade_of_table, "1,1,1\n2,1,1", "Put headings"),
        (blade_of_table, "r [yd],c,twist\n1,1,1\n2,1,1", "unit 'yd'"),
        (blade_of_table, "r,c,twist\n1,-1,1\n2,1,1", "line 2, c: must be positive"),
        (blade_of_table, "r,c,twist\n1,1,1\ninf,1,1", "line 3"),
        (blade_of_table, "r/R,c,twist\n20,1,1\n100,1,1", "percentages"),
        (blade_of_table, "r,c,twist\n1,1,1", "two different rows"),
        (blade_of_table, "r,c,twist\n", "two different rows"),
        (polar_of_table, "alpha,cl,cd\n0,0.2,0.01\n4,0.6,0.01\n0,0.3,0.01", "line 4, alpha: Line 2 has"),
        (polar_of_table, "alpha,cd,cl\n-4,-0.2,0.01\n4,0.6,0.01", "line 2, cd"),
    ],
)
def test_bad_tables(read, text, message):
    with pytest.raises(InputError, match=message):
        read(parse_table(text))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_an_xfoil_polar(tmp_path, encoding):
    path = tmp_path / "polar.txt"
    path.write_text(XFOIL, encoding, newline="\r\n")
    polar = read_polar(path)
    assert [*polar.angle, *polar.lift, *polar.drag] == [-2, 0, 4, -0.02, 0.2, 0.64, 0.0065, 0.006, 0.007]
    path.write_text(XFOIL.replace("0.6400", "******"))
    with pytest.raises(InputError, match="line 12, CL"):
        read_polar(path)
