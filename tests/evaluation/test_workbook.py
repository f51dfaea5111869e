import hashlib
import math
import shutil
from dataclasses import replace

import numpy as np
import pytest
from openpyxl.worksheet.formula import ArrayFormula, DataTableFormula
from openpyxl.worksheet.table import Table

import relan_gui as relan
from relan_gui.evaluation.limit_state import LimitState, is_cheap
from relan_gui.evaluation.trial import g_at_means
from relan_gui.evaluation.workbook import engine
from relan_gui.model.restating import renamed
from tests.builders import project, says
from tests.workbooks import MARGIN, VARIABLES, on_workbook, rewrite, workbook

SAMPLING = {"method": "mc", "samples": 4000, "cov": 0, "seed": 5}
THREE = pytest.approx(3, abs=1e-4)


@pytest.fixture
def file(tmp_path):
    return tmp_path / "beam.xlsx"


def normal(mean, std, unit):
    return {"distribution": "normal", "mean": mean, "std": std, "unit": unit}


def test_form_gives_the_closed_form_and_the_file_stays_as_it_was(file):
    before = workbook(file, saved={"B3": 15}).read_bytes()
    result = relan.run(on_workbook(file))
    assert (result.beta, result.warnings) == (THREE, ())
    assert result.notes == ("beam.xlsx was recalculated, and the formulas used give their saved values.",)
    assert file.read_bytes() == before


@pytest.mark.parametrize("saved", [None, 0])
def test_a_workbook_without_saved_values_runs_and_says_so(file, saved):
    workbook(file)
    if saved is not None:
        rewrite(file, r"<v ?(/>|></v>)", "<v>0</v>")
    result = relan.run(on_workbook(file))
    assert result.beta == THREE
    assert "has no saved values" in result.notes[0]


@pytest.mark.parametrize("method", ["sorm", "mc", "is", "subset"])
def test_each_method_gives_what_it_gives_for_the_formula(file, method):
    options = {"method": method, "samples": 3000, "seed": 1, "set": {"S.mean": 20}}
    expected = relan.run(project("R - S", **VARIABLES), **options).pf
    assert relan.run(on_workbook(workbook(file)), **options).pf == pytest.approx(expected, rel=1e-6)


def test_parameters_are_inputs_in_a_sweep_and_a_design(file):
    workbook(file, MARGIN | {"B3": "=Size*B1-B2", "Soil profile!D3": 1}, names={"Size": "'Soil profile'!$D$3"})
    for cell in ("Size", "size", "'Soil profile'!D3", "Soil profile!$D$3"):
        model = on_workbook(file, inputs={"R": "Beam!B1", "S": "Beam!B2", "z": cell}, sections={"parameters": {"z": 2}})
        assert relan.run(model, search=False).beta == pytest.approx(45 / math.hypot(8, 3), abs=1e-3)
    assert relan.design(model, solve="z", target_beta=3).value == pytest.approx(1, abs=1e-3)
    assert np.ravel(relan.sweep(model, vary={"z": [1, 2]}).beta) == pytest.approx([3, 45 / math.hypot(8, 3)], abs=1e-3)


def test_a_calibration_finds_the_factor_that_it_finds_for_the_formula(file):
    study = {"target_beta": 3, "factors": {"z": {"min": 0.5, "max": 2}}, "situations": {"S.mean": [14, 16]}}
    sections = {"parameters": {"z": 1}, "calibration": study}
    expected = relan.calibrate(project("z*R - S", sections, **VARIABLES)).runs[0].factors
    inputs = {"R": "Beam!B1", "S": "Beam!B2", "z": "Beam!C1"}
    model = on_workbook(workbook(file, MARGIN | {"C1": 1, "B3": "=C1*B1-B2"}), inputs=inputs, sections=sections)
    assert relan.calibrate(model).runs[0].factors == pytest.approx(expected, abs=1e-3)


def test_values_are_converted_to_the_cells_units_and_back(file):
    inputs = {"R": {"cell": "Beam!B1", "unit": "kN"}, "S": "Beam!B2 [kN]"}
    outputs = {"M": {"cell": "Beam!B3", "unit": "kN"}}
    variables = {"R": normal(0.03, 0.004, "MN"), "S": normal(15e3, 3e3, "N")}
    model = on_workbook(workbook(file), "M - 5000 [N]", inputs, outputs, **variables)
    result = relan.run(model)
    assert (result.beta, result.warnings) == (pytest.approx(2, abs=1e-4), ())
    assert relan.load(relan.save(model, file.with_suffix(".relan")).path).limit_state == model.limit_state
    with pytest.raises(relan.InputError, match=r"inputs\.R\.unit"):
        relan.run(on_workbook(file, inputs=inputs | {"R": "Beam!B1 [m]"}, **variables))
    assert says(relan.run(on_workbook(file, **variables)), "S puts about 1.5e+04 into Beam!B2")


def test_a_per_cent_cell_holds_a_hundredth_of_what_it_shows(file):
    def in_per_cent(book):
        book["Beam"]["B2"].number_format = book["Beam"]["B3"].number_format = "0.0%"

    workbook(file, MARGIN | {"B2": 0.15, "B3": "=B1/100-B2"}, change=in_per_cent)
    model = on_workbook(file, "M - 5 [%]", outputs={"M": "Beam!B3 [%]"}, R=VARIABLES["R"], S=normal(15, 3, "%"))
    assert relan.run(model).beta == pytest.approx(2, abs=1e-4)
    assert says(relan.run(on_workbook(file)), "saved with 0.15")


@pytest.mark.parametrize(
    ("saved", "law", "warns"),
    [
        (5, ("normal", 0.05, 0.02), True),
        (0.05, ("normal", 5, 3), True),
        (355, ("lognormal", 39, 2.7), True),
        (35.5, ("lognormal", 390, 27), True),
        (-20, ("normal", -2.2, 0.2), True),
        (2e5, ("normal", 20, 2), True),
        (0, ("normal", 10, 1), False),
        (1, ("normal", 100, 10), False),
        (355, ("lognormal", 390, 27), False),
        (235, ("lognormal", 460, 20), False),
        (3, ("gamma", 0.5, 0.6), False),
        (10, ("normal", 0.01, 10), False),
    ],
)
def test_a_saved_value_that_is_a_power_of_ten_off_is_warned_of(file, saved, law, warns):
    limit_state = LimitState(on_workbook(workbook(file, MARGIN | {"B2": saved}), R=VARIABLES["R"], S=law))
    assert ["into Beam!B2" in text for text in limit_state.workbook.warnings(limit_state.space)] == [True] * warns


def test_cells_that_catch_errors_are_named_if_they_follow_the_inputs(file):
    workbook(file, MARGIN | {"B3": "=B1-B4+B5", "B4": "=IFERROR(B2,0)", "B5": "=IFERROR(1/0,0)"})
    assert relan.run(on_workbook(file)).notes[-1].startswith("Errors are caught in Beam!B4 (IFERROR). ")


@pytest.mark.parametrize(
    ("cells", "noted"),
    [
        ({"D1": '=IF(B2>52,"n/a",B2)'}, True),
        ({"D1": "=E1", "E1": '=IF(B2<52,B2,"")'}, True),
        ({"D1": "=B2*VLOOKUP(B2,F1:G2,2)", "F1": -99, "G1": 1, "F2": 52, "G2": 2}, False),
        ({"D1": "=VLOOKUP(B2,F1:G2,2)", "F1": -99, "G1": 15, "F2": 52, "G2": "-"}, True),
        ({"D1": '=IF(E1="roof",0,B2)', "E1": "floor"}, False),
    ],
)
def test_text_that_max_would_pass_over_is_noted(file, cells, noted):
    workbook(file, MARGIN | {"B3": "=B1-MAX(D1:D2)", "D2": 0} | cells)
    notes = LimitState(on_workbook(file)).workbook.notes()
    assert any("Beam!D1 (read by MAX in Beam!B3)" in note for note in notes) == noted


def test_a_g_that_uses_no_output_is_pointed_out(file):
    model = on_workbook(workbook(file))
    assert says(relan.run(replace(model, limit_state=replace(model.limit_state, formula="R - 20"))), "none of the")


def test_no_digit_is_lost(file):
    values = np.array([1 / 3, 1e-30 / 7, 123456789.123456789, -2e200 / 3])
    limit_state = LimitState(on_workbook(workbook(file)))
    assert limit_state.g_at({"R": values, "S": 0.0}, (4,)).tolist() == values.tolist()


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("60/-(B1*B2)", -60 / 450),
        ("60/ - +(B1/B2)", -30),
        ("EXP(-(B1/B2)^2)", math.exp(4)),
        ("-(B2/B1)^3", -0.125),
        ("(B1+B2)%", 0.45),
        ("IF((B1>0)=(B2>20),1,2)", 2),
        ('LEN("-(a)%"&B1)+B2', 22),
        ("SUMPRODUCT(SQRT(B1:B2))", 30**0.5 + 15**0.5),
        ("Factor*Twice", 1.5 * 90),
        ("Column*B1+B2", 3 * 30 + 15),
        ("SUM(Loads[dead load])+B1+B2", 50),
        ("SUM(B1:B2,D:D)", 50),
        ("SUM(OFFSET(B1,0,0,2,1))", 45),
        ('INDIRECT("B"&1)+INDIRECT("Beam!B2")', 45),
        ("F2+G1", 30 + 30),
        ("_xlfn.LET(_xlpm.x,B1,_xlpm.x-B2)", 15),
    ],
)
def test_formulas_mean_what_they_mean_in_excel(file, formula, expected):
    cells = {"B3": f"={formula}", "D1": "dead load", "D2": 2, "D3": 3, "F1": ArrayFormula("F1:F2", "=B1:B2*2")}
    names = {"Factor": "1.5", "Twice": "2*Beam!$B$1+2*Beam!$B$2", "Column": "Beam!$D$2:$D$3"}
    table = Table(displayName="Loads", ref="D1:D3")
    workbook(file, MARGIN | cells | {"G1": "=B1"}, names=names, change=lambda book: book["Beam"].add_table(table))
    assert g_at_means(on_workbook(file)) == {"G": pytest.approx(expected)}


def test_a_formula_that_was_filled_down_moves_its_references(file):
    workbook(file, MARGIN | {"C1": "=B1*$D$1", "C2": "=1", "D1": 2, "B3": "=C1-C2"})
    rewrite(file, r"<f>B1\*", '<f t="shared" ref="C1:C2" si="0">B1*')
    rewrite(file, "<f>1</f>", '<f t="shared" si="0"/>')
    assert g_at_means(on_workbook(file)) == {"G": 30}


FAULTS = [
    ("=Capacity(B1)", "Beam!C1 uses the unknown function Capacity"),
    ("=IFERROR(Capacity(B1),0)", "Beam!C1 uses the unknown function Capacity"),
    ("=IF(B1<20,_xll.Reduced(B1),0)", "Beam!C1 uses the unknown function Reduced"),
    ("=IFERROR(gamma_M,0)", "Beam!C1 uses the name gamma_M"),
    ("=IFERROR([1]Loads!A1,0)", "Beam!C1 links to another workbook"),
    ("='[2]Wind loads'!A1", "Beam!C1 links to another workbook"),
    ("=[1]!Wind", "Beam!C1 links to another workbook"),
    ("=0*RAND()", "Beam!C1 uses RAND"),
    ("=SUM(Beam:Other!A1)", "Beam!C1 refers across the sheets"),
    ("=SUM(B1:INDEX(B1:B2,2))", "Beam!C1 makes a range"),
    ("=SUM((B1,B2))", "Beam!C1 has a formula that cannot be computed"),
    ("=B1:B2 A2:B2", "Beam!C1 intersects ranges"),
    ("=B1)+5", "Beam!C1 has a bracket"),
    ("=C1/2", "circular reference at or before Beam!C1"),
    (DataTableFormula("C1:C2", r1="B1"), "Beam!C1 is part of a data table"),
]


@pytest.mark.parametrize(("content", "words"), FAULTS)
def test_a_fault_is_refused_by_its_cell_only_where_an_output_needs_it(file, content, words):
    with pytest.raises(relan.InputError, match=words):
        relan.run(on_workbook(workbook(file, MARGIN | {"C1": content, "B3": "=B1-B2+C1"})))
    assert g_at_means(on_workbook(workbook(file, MARGIN | {"C1": content}))) == {"G": 15}


def test_a_fault_that_only_offset_could_reach_is_an_error_there(file):
    cells = MARGIN | {"C1": 0, "C2": "=TODAY()", "B3": "=B1-B2+OFFSET(C1,IF(B2>20,1,0),0)"}
    assert g_at_means(on_workbook(workbook(file, cells))) == {"G": 15}
    with pytest.raises(relan.AnalysisError, match="#N/A"):
        relan.run(on_workbook(file), **SAMPLING)
    with pytest.raises(relan.InputError, match=r"Beam!C2 uses TODAY.*may reach it"):
        relan.run(on_workbook(workbook(file, cells | {"B3": f"=IFERROR({cells['B3'][1:]},1)"})))


@pytest.mark.parametrize(
    ("cells", "inputs", "words"),
    [
        ({"B1": "=25+5"}, {}, r"inputs\.R: Beam!B1 holds a formula"),
        ({"B1": "30"}, {}, "Beam!B1 holds the text '30'"),
        ({"B1": True}, {}, "Beam!B1 holds TRUE"),
        ({"B1": None}, {}, "Beam!B1 is empty"),
        ({"B3": "=30-B2"}, {}, "no output depends on Beam!B1"),
        ({"B3": None}, {}, r"outputs\.M: Beam!B3 is empty"),
        ({"B3": 15}, {}, "Beam!B3 holds a typed number"),
        ({"B3": "=B1>B2"}, {}, "Beam!B3 gives TRUE"),
        ({"B3": '=IF(B1>B2,"OK","No")'}, {}, "Beam!B3 gives the text 'OK'"),
        ({}, {"R": "Beam!B2"}, "Beam!B2 already takes R"),
        ({}, {"R": "Baem!B1"}, "no sheet 'Baem'. Did you mean 'Beam'"),
        ({}, {"R": "Beam!B1:B2"}, "is not one cell"),
        ({}, {"R": "Strength"}, "neither a cell"),
        ({"Other!A1": 1}, {"R": "B1"}, "say which sheet"),
        ({}, {"Q": "Beam!B1"}, "'Q' is not declared"),
    ],
)
def test_a_cell_that_cannot_serve_is_refused(file, cells, inputs, words):
    with pytest.raises(relan.InputError, match=words):
        relan.run(on_workbook(workbook(file, MARGIN | cells), inputs={"R": "Beam!B1", "S": "Beam!B2"} | inputs))


def test_a_difference_from_the_saved_values_is_refused_where_it_starts(file):
    def manual(book):
        book.calculation.calcMode = "manual"

    workbook(file, MARGIN | {"B3": "=C9-B2", "C9": "=B1"}, saved={"B3": 15.01, "C9": 30.01}, change=manual)
    with pytest.raises(relan.InputError, match=r"Beam!C9 was saved as 30\.01, but its formula gives 30 here.*manual"):
        relan.run(on_workbook(file))


def test_macros_and_rounding_as_displayed_are_refused(file):
    rewrite(workbook(file), "^", "code", "xl/vbaProject.bin")
    with pytest.raises(relan.InputError, match="has macros"):
        relan.run(on_workbook(file))
    workbook(file, change=lambda book: setattr(book.calculation, "fullPrecision", False))
    with pytest.raises(relan.InputError, match="precision as displayed"):
        relan.run(on_workbook(file))


@pytest.mark.parametrize(("content", "words"), [(b"\xd0\xcf\x11\xe0", r"old \(xls\)"), (b"a,b", "not an xlsx")])
def test_another_kind_of_file_is_refused(file, content, words):
    file.write_bytes(content)
    with pytest.raises(relan.InputError, match=rf"workbook\.file: beam\.xlsx: .*{words}"):
        relan.run(on_workbook(file))


def test_a_panic_of_the_engine_is_an_ordinary_error(file, monkeypatch):
    import ironcalc

    monkeypatch.setattr(engine, "load", lambda plain: ironcalc.test_panic())
    with pytest.raises(relan.InputError, match="IronCalc, failed"):
        relan.run(on_workbook(workbook(file, MARGIN | {"B3": "=B1-B2+0"})))


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ("=B1-B2+C1", r"Beam!B3 \(M\) gives #NUM!, which starts in Beam!C1, with R = "),
        ('=IF(B2>20,"Fails",B1-B2)', "gives the text 'Fails'"),
    ],
)
def test_a_point_without_a_number_is_never_safe(file, formula, words):
    model = on_workbook(workbook(file, MARGIN | {"B3": formula, "C1": "=0*SQRT(20-B2)"}), "where(M < 0, -1, 1)")
    with pytest.raises(relan.AnalysisError, match=words):
        relan.run(model, **SAMPLING)
    assert np.isnan(LimitState(model).g(np.array([[0.0], [3.0]]), lenient=True)).all()


def test_a_value_left_by_goal_seek_is_pointed_out(file):
    root = 5.47722551234567
    cells = MARGIN | {"C1": root, "C2": "=C1^2-B1", "B3": "=C1*B1/5-B2"}
    workbook(file, cells, saved={"C2": root**2 - 30, "B3": root * 6 - 15})
    assert says(relan.run(on_workbook(file)), "Beam!C1 is a typed number that makes Beam!C2 nearly 0")
    workbook(file, cells | {"C2": "=C1-B1"}, saved={"C2": root - 30, "B3": root * 6 - 15})
    assert not relan.run(on_workbook(file)).warnings


def test_a_second_way_to_fail_behind_an_if_is_noticed(file):
    result = relan.run(on_workbook(workbook(file, MARGIN | {"B3": "=IF(B2<7.5,-1,B1-B2)"})))
    assert "jump" in result.failure


def test_only_formulas_that_change_count_towards_the_pace(file):
    steps = {f"C{row}": f"=SIN(C{row - 1})+1" for row in range(2, 3000)} | {"B3": "=B1-B2+0*C2999"}
    slow = on_workbook(workbook(file, MARGIN | steps | {"C1": "=B1"}))
    assert not is_cheap(slow)
    fixed = on_workbook(workbook(file, MARGIN | steps | {"C1": 1}))
    assert len(LimitState(fixed).workbook.prepared.varying) == 3
    assert g_at_means(fixed) == g_at_means(slow) == {"G": 15}


def test_workers_need_no_file(file):
    model = on_workbook(workbook(file), "M - 10")
    file.unlink()
    assert relan.run(model, workers=2, **SAMPLING).pf == relan.run(model, **SAMPLING).pf > 0.1
    broken = on_workbook(workbook(file, MARGIN | {"B3": "=B1-SQRT(20-B2)"}))
    with pytest.raises(relan.AnalysisError, match="#NUM!"):
        relan.run(broken, workers=2, **SAMPLING)


@pytest.mark.filterwarnings("ignore")
def test_a_dask_workers_threads_give_the_same_answer(file):
    distributed = pytest.importorskip("distributed")
    model = on_workbook(workbook(file), "M - 10")
    with distributed.LocalCluster(
        n_workers=1,
        threads_per_worker=2,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    ) as cluster:
        assert relan.run(model, scheduler=cluster.scheduler_address, **SAMPLING).pf == relan.run(model, **SAMPLING).pf


def test_a_saved_result_travels_in_a_pack_and_goes_stale_with_the_workbook(file, tmp_path):
    path = relan.save(on_workbook(workbook(file)), tmp_path / "beam.relan").path
    relan.run(path, keep=True)
    relan.pack(path, tmp_path / "beam.relanz")
    workbook(file, MARGIN | {"B3": "=B1-B2-5"})
    (run,) = relan.saved_results(path)
    assert run.is_stale(relan.load(path))
    relan.export(run.result, tmp_path / "old.html")
    file.unlink()
    packed = relan.load(shutil.move(tmp_path / "beam.relanz", tmp_path / "sent.relanz"))
    assert not relan.saved_results(packed)[0].is_stale(packed)
    assert relan.run(packed).beta == THREE


def test_the_report_names_the_file_and_its_cells_and_never_replaces_it(file, tmp_path):
    result = relan.run(on_workbook(workbook(file)))
    relan.export(result, tmp_path / "report.html")
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert f"Workbook beam.xlsx, SHA-256 {hashlib.sha256(file.read_bytes()).hexdigest()}" in report
    assert "20.4" in report.split("Its cells")[1].split("Beam!B2")[0]
    with pytest.raises(relan.InputError, match="not written over"):
        relan.export(result, file)


def test_a_renamed_variable_keeps_its_cell(file):
    assert g_at_means(renamed(renamed(on_workbook(workbook(file)), "R", "Q"), "M", "Z")) == {"G": 15}
