import re

import pytest

from relan_gui.evaluation.external.decoding import decoded
from relan_gui.evaluation.external.picking import number_at, rule_for
from relan_gui.evaluation.external.reading import BadRun, read
from relan_gui.model.project import Output

RIGHT = [
    # Commas.
    ("U = 12,5\n", 1, 12.5),
    ("U\n  1,0000   875,250000  -1250,500000\n", 3, -1250.5),
    ("U\n1,5;2,7\n", 2, 2.7),
    ("U\n1,5\t2,7\n", 2, 2.7),
    ('U\n"1,5","2,7"\n', 2, 2.7),
    ("U\n1.5,2.7\n", 2, 2.7),
    ("U\n1.5e+00,2.7e-01,-3\n", 3, -3),
    ("U\n1, 5, 2\n", 2, 5),
    ("a,b,c,U\n1,5,2,7\n", 3, 2),
    ("node,U\n17,250.5\n", 2, 250.5),
    ("U\n16,1.5,2.5\n17,250,3\n", 5, 250),
    ("U,17,2.5\n", 2, 2.5),
    ("U -1,234560E+03\n", 1, -1234.56),
    ("U 1,234 0,0125\n", 1, 1.234),
    ("U 1.234.567,5\n", 1, 1234567.5),
    ("U 1.234,5 0,0125\n", 1, 1234.5),
    ("U 1\u202f234,5\n", 1, 1234.5),
    ("U 1'234.5\n", 1, 1234.5),
    ("U S(1,2) = 3.5\n", 3, 3.5),
    ("U [1,2,3]\n", 3, 3),
    ("U 17 250.5\n", 2, 250.5),
    ("U = 1.234, and more\n", 1, 1.234),
    # Fortran.
    ("U 1.5D+03\n", 1, 1500),
    ("U 1.5Q-03\n", 1, 0.0015),
    ("U 0.1234E 03\n", 1, 123.4),
    ("U -.5E+01-.25E+01\n", 2, -2.5),
    ("U 1.23400-100-2.50000+101-1.25000E+01\n", 2, -2.5e101),
    ("U 1.2345E+032.3456E+03\n", 2, 2345.6),
    ("U 1.2345E+0032.3456E+003\n", 1, 1234.5),
    ("U 1.5000-100.0000\n", 2, -100),
    ("U\n 250.00001250.5000 937.5000\n", 2, 1250.5),
    ("U\n1250.00001250.50001937.5000\n", 3, 1937.5),
    ("U 2.5 250.00001250.5\n", 1, 2.5),
    ("U1234.5 7\n", 1, 1234.5),
    ("U ********   2.5000\n", 2, 2.5),
    # Other signs and spellings.
    ("U \u22121.5e\u221203\n", 1, -0.0015),
    ("U = - 1.5\n", 1, -1.5),
    ("U 1.5 \u00d7 10^3\n", 1, 1500),
    ("U 1.5eV\n", 1, 1.5),
    ("U 2.5mm\n", 1, 2.5),
    ("U is 2.5.\n", 1, 2.5),
    ("U 1.#INF00e+000 -nan(ind) 2.5\n", 3, 2.5),
    ("U of C3D8 on 21.12.2026, information: 2.5\n", 2, 2.5),
    # Digits of a label still count, and signs that only look doubtful.
    ("U (N/mm^2) = 235.5\n", 2, 235.5),
    ("U (N/mm**2) = 235.5\n", 2, 235.5),
    ("U\n[1] 125.5\n", 2, 125.5),
    ("U = 12 N/mm^2\n", 1, 12),
    ("U = (12, 5)\n", 1, 12),
    ("U [[12]]\n", 1, 12),
    ("U-3\n", 1, -3),
    ("U = 12 V = 5\n", 1, 12),
    ("U -> 10\n", 1, 10),
    ("U => 10\n", 1, 10),
    ("<U><v>10.5</v>\n", 1, 10.5),
    ("U\n>> 10\n", 1, 10),
    ("U 0.8 < 1.5\n", 2, 1.5),
    ("U >10.0 2.5\n", 2, 2.5),
    ("U = 2.5 + 0.0000i\n", 1, 2.5),
    ("U\n--------\n 2.5\n", 1, 2.5),
    ("U\n----  ----\n 1.5  2.5\n", 2, 2.5),
    ("### U ###\ntip 2.5\n", 1, 2.5),
    ("U\n### 3 results\n2.5\n", 2, 2.5),
    ("--- U --- 2.5\n", 1, 2.5),
    ("U ---------- 2.5\n", 1, 2.5),
    ("a =\n\n 1.0e+03 *\n\n 0.1 0.3\n\nU =\n\n 2.5\n", 1, 2.5),
    ("U =\n\n 1.0e+03 *\n\n 0.1 0.3\n\n 2.5\n", 4, 2.5),
    ("nodes 1,2\nt = 0.5\nU = 1.234\n", 1, 1.234),
    # Labels.
    ("U =\n\n   2.5\n", 1, 2.5),
    ("U\n tip = 2.5\n", 1, 2.5),
    ("U 1.5\nU 2.5\nSUM 9\n", 1, 2.5),
    ("U 1.5 2.5\n3.5 4.5\nend\n", -2, 3.5),
    ("U 2.5", 1, 2.5),
    ("U 0.30000000000000004 0.10000000000000003 2.5", 3, 2.5),
    ("*** U ***\n 2.5\n", 1, 2.5),
]
NOT_FINITE = "1.#INF -1.#IND00 1.#QNAN0 1.#J 1,#INF -nan(ind) NaN NaNQ +Infinity -inf \u221e 1e999 #DIV/0! **** ***"
REFUSED = [
    *((f"U {each} 3.5\n", 1, each) for each in NOT_FINITE.split()),
    ("U\n1,5,2,7\n", 2, "decimal comma"),
    ("t,U\n1,5,2,7\n", 2, "decimal comma"),
    ("U = 1,234\n", 1, "decimal comma"),
    ("U = 1,234.5\n", 1, "thousands"),
    ("U = 1.234,5\n", 1, "thousands"),
    ("U 1 234,5\n", 1, "thousands"),
    ("U = 1 234.5\n", 1, "thousands"),
    ("U 1,234.5 7.5\n", 2, "thousands"),
    ("U 1.234 0,0125\n", 1, "thousands"),
    ("U\n 250,00001250,5000\n", 2, "decimal comma"),
    ("U\n 250.00001250.5000\n 1.0\n", 1, "run together"),
    ("U\n 250.00001250.5000  7.5\n", 2, "run together"),
    ("U 1.2345E+031250.5\n", 1, "run together"),
    ("U 1.5-3\n", 1, "exponent"),
    ("U SX1234.5 7.5\n", 1, "runs together"),
    ("U 1,8,-35,1\n", 1, "decimal comma"),
    ("U ****************  2.5000\n 1.0\n", 2, "overflowed"),
    ("U\n***************************\n 1.0 2.0\n", 2, "overflowed"),
    ("U NaNNaN 2.5\n", 2, "not a finite"),
    ("U 1.5E", 1, "cut off"),
    ("U 1.5E+", 1, "cut off"),
    ("U 1.2345E+03 2.34", 2, "cut off"),
    ("U 1.2345E+03 2.3456E+0", 2, "cut off"),
    ("U 11.250\nU 12.500\nU 1", 1, "cut off"),
    ("U =\nT = 3.5\n", 1, "missing"),
    ("U =   T = 3.5\n", 1, "missing"),
    ("U 1.5\nT 2.5\nU\nT 3.5\n", 1, "missing"),
    ("U N/A 3.5\n", 1, "missing"),
    ("U\n1.5,,3.5\n", 2, "missing"),
    ("U 1.5\n", 2, "no number 2"),
    *(
        (f"U{each} 235.5\n", 1, "label or a unit")
        for each in (" (N/mm^2) =", " mm**2", " m-1", " s^-2", " m^0.5", " (1)", "(1,1) =", " 1/s =", " at node 7 =")
    ),
    ("U\n[1] NaN\n", 1, "label or a unit"),
    ("U(1,1) = 2.5\n", 2, "label or a unit"),
    ("U\n[1] 125.5\n", 1, "label or a unit"),
    ("U\n     [,1]\n[1,] 125.5\n", 1, "label or a unit"),
    ("U\n     [,1]\n[1,] 125.5\n", 2, "label or a unit"),
    *(("U =\n\n   1.0e+03 *\n\n    0.1255    0.3000\n", each, "common factor") for each in (1, 2, 3, -1)),
    ("U =\n 1.0e-03 *\n\n Columns 1 through 2\n\n 0.1 0.2\n\n Column 3\n\n 0.3\n", -1, "common factor"),
    *((f"U {each} 12.5\n", 1, "missing") for each in ("########", "---", "  -  ", "\u2014", "= ###", "--- ---")),
    ("U\n ######   12.5\n", 1, "missing"),
    ("U ######\nT 12.5\n", 1, "missing"),
    ("U 125.50-\n", 1, "minus sign"),
    ("U 125.50-  3.5\n", 1, "minus sign"),
    ("U = 0.0000 + 125.5000i\n", 1, "complex"),
    ("U = 0.0000 - 125.5000i\n", 2, "complex"),
    ("U = (7.6e-15+125.5j)\n", 1, "complex"),
    *((f"U {each}10.0\n", 1, "bound") for each in ("= >", "> ", "<", ">= ", "\u2264 ")),
    ("u = 12,5 mm\n" + "text\n" * 40 + "U = 1.234 kN\n", 1, "thousands"),
    ("U = 1.234 kN\n" + "text\n" * 900 + "u = 12,5 mm\n", 1, "thousands"),
]


@pytest.mark.parametrize(("text", "number", "value"), RIGHT)
def test_a_clear_number_is_read(text, number, value):
    assert read(text, Output(after="U", number=number)).value == value


@pytest.mark.parametrize(("text", "number", "cause"), REFUSED)
def test_a_doubtful_number_is_refused_and_its_line_quoted(text, number, cause):
    with pytest.raises(BadRun, match=re.escape(cause)) as refusal:
        read(text, Output(after="U", number=number))
    assert any(f'"{line.strip()}"' in str(refusal.value) for line in text.splitlines())


@pytest.mark.parametrize(
    ("text", "keys", "value"),
    [
        ("1,5,2,7", {"like": "1234.5"}, 5),
        ("1,5 2,734", {"like": "1234,5"}, 2.734),
        ("7 1,234.5", {"like": "1,234.5"}, 1234.5),
        ("7 1.234,5", {"like": "1.234,5"}, 1234.5),
        ("7  -1 234,5", {"like": "1 234,5"}, -1234.5),
        (" 250.00001250.5000", {"width": 9}, 1250.5),
        ("   171250.5000", {"width": 9}, 1250.5),
        ("*********-250.5000", {"width": 9}, -250.5),
        (" 250,00001250,5000", {"width": 9, "like": "1234,5"}, 1250.5),
    ],
)
def test_a_key_settles_the_doubt(text, keys, value):
    assert read(text + "\n", Output(number=2, **keys)).value == value


def test_a_label_is_not_found_within_a_longer_number():
    assert read("NODE 1 2.5\nNODE 12 7.5\n", Output(after="NODE 1")).value == 2.5


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252", "cp850"])
def test_any_usual_encoding_is_read(encoding):
    text = decoded("Größe 1\r\nLänge \x1b[31m-12.5\x1b[0m\r\n".encode(encoding), ["Länge"])
    assert read(text, Output(after="Länge")).value == -12.5


def test_a_stray_byte_does_not_cost_a_minus_sign():
    assert read(decoded(b"\xb0C " + "\u22122.5\n".encode()), Output()).value == -2.5


@pytest.mark.parametrize(
    ("trial", "later"),
    [
        ("u at time 1.0\n 17 @\n", "u at time 0.5\n 17 1.5\nu at time 1.0\n 17 @\nwarning 3\n"),
        ("it 1 tip = 1.5\nit 2 tip = @\ntime 3\n", "it 1 tip = 1.5\nit 2 tip = 2\nit 3 tip = @\ntime 4\n"),
        ("load 1.25 gives ux, uy\n 17 1.5 @\n", "a note 5\nload 3.75 gives ux, uy\n 17 2.5 @\n"),
        ("t u\n0.5 1.5\n0.7 2.5\n1.0 @\n", "t u\n0.2 1.5\n0.5 1.5\n0.7 2.5\n1.0 @\n"),
        ("node 1 u @\nnode 2 u 3.5\n", "3 notes\nnode 1 u @\nnode 2 u 4.5\n"),
        ("A\nu @\nB\nu 3.5\n", "3 notes\nA\nu @\nB\nu 4.5\n"),
        ("stress (N/mm^2) = @\n", "3 notes\nstress (N/mm^2) = @\n"),
        ("1.5 @\n2.5 3.5\n", "4.5 @\n5.5 6.5\n"),
    ],
)
def test_a_picked_number_is_found_in_a_run_that_differs(trial, later):
    text = trial.replace("@", "8.25")
    rule = rule_for(text, number_at(text, trial.index("@") + 1, Output()), Output())
    assert read(later.replace("@", "-9.75"), rule).value == -9.75
