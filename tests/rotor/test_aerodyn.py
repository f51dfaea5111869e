import numpy as np
import pytest

import relan_gui
from relan_gui.errors import InputError
from relan_gui.rotor.inputs import read_blade, read_polar, read_polars
from relan_gui.rotor.momentum import BladeSettings, solve_blade

ROWS = ((0, 20, 0.5, 1), (2, 10, 0.45, 1), (4, 4, 0.35, 2), (6, 2, 0.25, 2))
SETTINGS = BladeSettings(root_radius=1, tip_speed_ratio=6, pitch=0, diffuser=1)


def blade_text(count=4):
    rows = "\n".join(f"{span} 0 0 0 {twist} {chord} {foil} 0.1" for span, twist, chord, foil in ROWS)
    return (
        f"--- blade ---\nOurs\n=== nodes ===\n{count} NumBlNds - how many\n"
        "BlSpn BlCrvAC BlSwpAC BlCrvAng BlTwist BlChord BlAFID BlCb\n(m) (m) (m) (deg) (deg) (m) (-) (-)\n"
        f"{rows}\n! spare\n9 0 0 0 0 0.1 2 0.1\n"
    )


def airfoil_text(*slopes, outline="0 NumCoords"):
    tables = (
        f"{number} Re\n0 UserProp\nTrue InclUAdata\n-2 alpha0\n0.01 Cd0\n3 NumAlf ! rows\n! Alpha Cl Cd Cm\n"
        f"-40 {-40 * slope} 0.01 0\n0, 0, 1.0D-2, 0\n90 {90 * slope} 0.01 0 ! last\n"
        for number, slope in enumerate(slopes, 1)
    )
    return f'! ours\n"DEFAULT" InterpOrd\n{outline}\n{len(slopes)} NumTabs\n' + "".join(tables)


@pytest.fixture
def write(tmp_path):
    def write(name, text):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return write


def test_the_radius_is_the_hubs_plus_the_span(write):
    polar = write("p.dat", airfoil_text(0.1))
    found = solve_blade(read_blade(write("b.dat", blade_text())), read_polars([polar, polar]), SETTINGS)
    plain = "r [m],twist,chord\n" + "\n".join(f"{span + 1},{twist},{chord}" for span, twist, chord, _ in ROWS)
    assert found.c_sum == pytest.approx(
        solve_blade(read_blade(write("b.csv", plain)), read_polar(polar), SETTINGS).c_sum
    )
    assert found.settings.tip_radius == 7
    assert "line 12" in found.blade.notes[0]


def test_each_section_has_its_own_polar(write):
    blade = read_blade(write("b.dat", blade_text()))
    inner, outer = read_polars([write("a.dat", airfoil_text(0.05)), write("c.dat", airfoil_text(0.1))])
    both, first, second = (solve_blade(blade, pair, SETTINGS) for pair in ((inner, outer), [inner] * 2, [outer] * 2))
    assert both.load[both.radius < 3] == pytest.approx(first.load[both.radius < 3])
    assert both.load[both.radius > 5] == pytest.approx(second.load[both.radius > 5])
    assert first.c_sum < both.c_sum < second.c_sum


@pytest.mark.parametrize("outline", ['@"absent.txt" NumCoords', "3 NumCoords\n! x y\n0.25 0\n1 0\n0 0"])
def test_coordinates_and_several_tables(write, outline):
    polar = read_polar(write("p.dat", airfoil_text(0.1, 0.05, outline=outline)))
    assert [each.lift[-1] for each in (polar, *polar.others)] == [9, 4.5]
    assert np.all(polar.drag == 0.01)


def test_the_table_is_chosen_or_warned_of(write):
    blade, both, second = write("b.dat", blade_text()), airfoil_text(0.1, 0.05), airfoil_text(0.05)
    files = [write("p.dat", both)] * 2
    assert "several tables" in " ".join(relan_gui.blade(blade, files, root_radius=1)["warnings"])
    chosen = relan_gui.blade(blade, files, root_radius=1, polar_table=2)
    assert "several tables" not in " ".join(chosen["warnings"])
    assert chosen["C_sum"] == relan_gui.blade(blade, [write("q.dat", second)] * 2, root_radius=1)["C_sum"]


def test_the_default_diffuser_is_questioned(write):
    blade, files = write("b.dat", blade_text()), [write("p.dat", airfoil_text(0.1))] * 2
    assert "diffuser" in " ".join(relan_gui.blade(blade, files, root_radius=1)["warnings"])
    assert "diffuser" not in " ".join(relan_gui.blade(blade, files, root_radius=1, diffuser=1)["warnings"])


def test_the_main_file_lists_the_airfoils(write):
    write("z 1.dat", airfoil_text(0.05))
    write("a.dat", airfoil_text(0.1))
    main = write(
        "main.dat", '1 InCol_Alfa\n2 InCol_Cl\n3 InCol_Cd\n2 NumAFfiles - n\n"z 1.dat" AFNames - x\n".\\a.dat"\n'
    )
    assert [polar.lift[-1] for polar in read_polars([main])] == [4.5, 9]


def test_a_wrong_number_of_airfoil_files(write):
    blade, polar = read_blade(write("b.dat", blade_text())), read_polar(write("p.dat", airfoil_text(0.1)))
    with pytest.raises(InputError, match=r"numbered 1 to 2 .* 1 airfoil file was"):
        solve_blade(blade, [polar], SETTINGS)
    assert "no section uses" in " ".join(solve_blade(blade, [polar] * 3, SETTINGS).warnings)
    with pytest.raises(InputError, match="BlSpn"):
        solve_blade(blade, [polar] * 2, BladeSettings())


@pytest.mark.parametrize(
    ("read", "text", "message"),
    [
        (read_blade, blade_text(7), "line 4.*is 7, but 5 rows"),
        (read_blade, blade_text("many"), "whole number"),
        (read_blade, blade_text().replace("0.45", "wide"), "line 8.*'wide' is not a number"),
        (read_blade, blade_text().replace("2 0 0 0 10", "2 0 0 10"), "line 8.*only 7 values"),
        (read_blade, blade_text().replace("0.45 1", "0.45 0"), "line 8.*whole number from 1"),
        (read_blade, airfoil_text(0.1), "an airfoil file"),
        (read_polar, blade_text(), "a blade's file"),
        (read_polar, airfoil_text(0.1, 0.1).replace("3 NumAlf", "4 NumAlf"), "is 4, but 3 rows"),
        (read_polar, airfoil_text(0.1).replace("1 NumTabs", "2 NumTabs"), "is 2, but the file has 1"),
    ],
)
def test_bad_files(write, read, text, message):
    with pytest.raises(InputError, match=message):
        read(write("a.dat", text))


def test_a_table_that_may_be_measured_from_the_root(write):
    rows = "\n".join(f"{span},{twist},{chord}" for span, twist, chord, _ in ROWS)
    polar, radius = write("p.dat", airfoil_text(0.1)), write("r.csv", f"r [m],twist,chord\n{rows}")
    assert "inside the hub" in " ".join(relan_gui.blade(radius, polar, root_radius=1)["warnings"])
    span = relan_gui.blade(write("s.csv", f"span [m],twist,chord\n{rows}"), polar, root_radius=1)
    assert span["settings"]["tip_radius"] == 7
    assert relan_gui.blade(radius, polar, root_radius=1, tip_radius=7)["C_sum"] == span["C_sum"]


def test_a_plain_table_names_its_airfoils(write):
    rows = "\n".join(f"{span + 1},{twist},{chord},{'ab'[foil - 1]}" for span, twist, chord, foil in ROWS)
    blade = read_blade(write("b.csv", f"r [m],twist,chord,airfoil\n{rows}"))
    polars = read_polars([write("b.dat", airfoil_text(0.1)), write("a.dat", airfoil_text(0.05))])
    assert solve_blade(blade, polars, SETTINGS).polar_of_row == (1, 1, 0, 0)
    assert "several airfoils" in " ".join(solve_blade(blade, polars[0], SETTINGS).warnings)
