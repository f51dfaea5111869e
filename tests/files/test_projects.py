import copy
import math
import shutil
import tomllib
from dataclasses import FrozenInstanceError, replace
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import relan_gui as relan
from relan_gui.files.inputs import placeless
from relan_gui.files.plugins import list_examples
from relan_gui.files.project_reader import FORMAT, parse_project
from relan_gui.files.project_writer import project_data, project_text
from relan_gui.model.checks import problems
from relan_gui.model.project import Variable
from relan_gui.model.restating import renamed, with_variables, without_variables
from tests.builders import written

FORMATS = Path(__file__).parents[1] / "data" / "formats"
SAMPLE = FORMATS / "format-1.relan"
SMALL = """format = 1
title = "Poutre à l'été"
[limit_state]
formula = "R - S"
[variables.R]
distribution = "lognormal"
mean = 30
cov = 0.15
[variables.S]
distribution = "gumbel"
mean = 15
std = 3
"""


@pytest.mark.parametrize("version", [*range(1, FORMAT + 1), "2-decisions"])
def test_the_sample_of_every_format_opens_whole(version):
    path = FORMATS / f"format-{version}.relan"
    project = relan.load(path)
    migrated = project.text.replace("\nformat = 1\n", '\nformat = 2\nunits = "labels"\n')
    assert problems(project) == []
    assert tomllib.loads(project_text(project, FORMATS)) == tomllib.loads(migrated)
    assert sorted(project_text(project, FORMATS).splitlines()) == sorted(migrated.splitlines())
    assert parse_project(project_text(replace(project, text=""), FORMATS), path) == project


def test_the_sample_of_format_1_is_read_key_for_key():
    expected = tomllib.loads(SAMPLE.read_text(encoding="utf-8")) | {"format": FORMAT, "units": "labels"}
    assert project_data(relan.load(SAMPLE), FORMATS) == expected


def test_the_sample_of_format_2_gives_its_closed_form():
    margin, spread = 0.557 * 300 - 4.5 * (20 + 78.5 * 53.8e-4), math.hypot(0.557 * 20, 4.5 * 3)
    assert relan.run(FORMATS / "format-2.relan").beta == pytest.approx(margin / spread)


@pytest.mark.parametrize("name", [*(example.name for example in list_examples()), SAMPLE])
def test_a_project_saved_elsewhere_reads_back_the_same(name, tmp_path):
    project = relan.load(name)
    for each in (project, replace(project, text="")):
        saved = relan.save(each, tmp_path / "copy.relan")
        assert relan.load(tmp_path / "copy.relan") == saved
        assert placeless(saved) == placeless(project)


def test_a_plugins_section_can_be_switched_off(tmp_path):
    project = replace(relan.load("flapwise_moment"), time=None, sweep=None)
    assert relan.load(relan.save(project, tmp_path / "a.relan").path) == project


def test_a_project_moves_with_its_files(tmp_path):
    shutil.copytree(FORMATS, tmp_path / "a")
    relan.save(relan.load(tmp_path / "a" / SAMPLE.name), tmp_path / "a" / "b.relan")
    (tmp_path / "a").rename(tmp_path / "moved")
    assert relan.load(tmp_path / "moved" / "b.relan").responses["M"].table["moment"][0] == 1


@pytest.mark.parametrize(
    "edit",
    [
        lambda p: relan.load(p, set={"z": 2.5, "S.mean": 11, "S.cov": 0.2}),
        lambda p: with_variables(p, (Variable("β", "normal", {"mean": 1, "std": "a = 1\na + 'x\\"}),)),
        lambda p: without_variables(p, {"e"}),
        lambda p: renamed(p, "S", "Load"),
        lambda p: replace(p, variables=p.variables[::-1]),
        lambda p: replace(p, cases=(*p.cases, *p.cases), time=None, title='a "b"\n"""c'),
    ],
)
def test_saving_keeps_the_users_comments(edit):
    edited = edit(relan.load(SAMPLE))
    text = project_text(edited, FORMATS)
    assert parse_project(text, SAMPLE) == edited
    for comment in ("# A project of format 1", "# cross-section", "# The load", "# from the site"):
        assert comment in text


def test_projects_and_results_cannot_be_changed():
    result = relan.run("pile")
    with pytest.raises(FrozenInstanceError):
        result.beta = 9
    for table in (result.project.parameters, result.design_point, result.project.variables[0].statistics):
        with pytest.raises(TypeError):
            table["z"] = 1


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_any_encoding_and_spelling_gives_the_same_project(tmp_path, encoding):
    typed = (
        SMALL.replace("0.15", '"15%"').replace('"gumbel"', '" Extreme Type I"').replace("mean = 15", 'Mean = "15,0"')
    )
    (tmp_path / "a.relan").write_bytes(typed.replace("\n", "\r\n").encode(encoding))
    assert relan.load(tmp_path / "a.relan") == parse_project(SMALL)


def test_greek_keys_need_no_quotes():
    assert parse_project(SMALL.replace("S", "σ_1") + "[parameters]\nγ = 2 # γ = 3").declared_names == (
        "R",
        "σ_1",
        "γ",
        "t",
    )


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("format = 1", f"format = {FORMAT + 1}", "line 1, format: .*newer release"),
        ("title", "titel", "line 2, titel: .*Did you mean 'title'"),
        ("formula", "formlua", "line 4, .*Did you mean 'formula'"),
        ('formula = "R - S"', 'plugin = "gone.py"', "gone.py"),
        ('formula = "R - S"', 'plugin = "pille"', "Did you mean 'pile'"),
        ('formula = "R - S"', "", "give one of formula"),
        ("R - S", "R - Sx", "line 4, limit_state.formula: 'Sx'"),
        ('distribution = "gumbel"', 'distrib = "gumbel"', "line 10, .*Did you mean 'distribution'"),
        ("gumbel", "gumble", "line 10, variables.S.distribution: .*Did you mean 'gumbel'"),
        ("std = 3", "std = -3", "line 12, variables.S.std: .*negative"),
        ("std = 3", "stdev = 3", "line 12, .*Did you mean 'std'"),
        ("std = 3", "std = true", "must be a number"),
        ("std = 3", "std = 3,5", "(?s)line 12: .*decimals with a point"),
        ("mean = 30", 'mean = "2*S"', "declared above"),
        ("std = 3", "std = 3\n[parameters]\nR = 1", "already used"),
        ("std = 3", 'std = 3\n[analysis]\nmethod = "from"', "Did you mean 'form'"),
        ("std = 3", "std = 3\n[analysis]\ntarget_beta = 3\ntarget_pf = 0.1", "together"),
        ("std = 3", 'std = 3\n[[correlation]]\nbetween = ["R", "Q"]\nrho = 0.1', "line 14, .*'Q' is not a variable"),
        ("std = 3", 'std = 3\n[[correlation]]\nbetween = ["R", "S"]\nrho = 1.5', "between -1 and 1"),
        ("std = 3", "std = 3\n" + "".join(f"[variables.x{n}]\n" for n in range(5001)), "limit is 5,000"),
    ],
    ids=lambda text: text[:24],
)
def test_bad_input_names_the_file_the_place_and_the_cause(tmp_path, old, new, message):
    with pytest.raises(relan.InputError, match=message) as caught:
        relan.run(written(tmp_path / "bad.relan", SMALL.replace(old, new)))
    assert str(tmp_path) in str(caught.value)


def places(data, above=()):
    for key, value in data.items() if isinstance(data, dict) else enumerate(data):
        yield (*above, key)
        if isinstance(value, dict | list):
            yield from places(value, (*above, key))


DATA = project_data(relan.load(SAMPLE), None)
ATOMS = st.sampled_from([0, -1, 1e308, 10**400, float("nan"), float("inf"), True, "", "R", "1/0", "\0", "form"])
JUNK = st.recursive(
    ATOMS,
    lambda part: (
        st.lists(part, max_size=2) | st.dictionaries(st.sampled_from(["a", "R", "name", "file"]), part, max_size=2)
    ),
    max_leaves=3,
)


@settings(max_examples=400)
@given(st.sampled_from(list(places(DATA))), JUNK)
def test_any_value_anywhere_gives_a_project_or_a_message(place, junk):
    data = inner = copy.deepcopy(DATA)
    for key in place[:-1]:
        inner = inner[key]
    inner[place[-1]] = junk
    try:
        messages = problems(relan.load(data))
    except relan.InputError as error:
        messages = [error]
    assert all(error.cause for error in messages)


@settings(max_examples=300)
@given(st.integers(0, len(SMALL)), st.integers(0, 12), st.text("[]{}\"'=.,#\n\\a1σ ", max_size=5))
def test_any_damage_to_the_text_gives_a_result_or_a_message(at, cut, inserted):
    try:
        outcome = relan.run(parse_project(SMALL[:at] + inserted + SMALL[at + cut :]), search=False).status
    except relan.InputError as error:
        outcome = str(error)
    assert outcome
