"""What an experimenter reads of a fit: the printed result, the paragraph of methods, and the figure."""

import json
import re
import sys
from dataclasses import replace
from pathlib import Path

import pytest
from matplotlib.figure import Figure

from treefpt import CayleyTree, Exponential, Fit, Walk, __version__, fit, read_times
from treefpt.cli import main
from treefpt.model.effects.sizes import read_effects
from treefpt.model.parts import EFFECTS
from treefpt_lab.output import progress
from treefpt_lab.output.table import table_of

CELL = Path(__file__).parents[2] / "examples" / "two_starts.csv"


@pytest.fixture(scope="module")
def cell():
    return fit(read_times(CELL, dt="1/29.97"))


def test_the_set_leads_and_a_wide_one_disowns_its_best_depth(cell):
    first, second, *_ = str(cell).splitlines()
    assert f"The depth is {cell.robust.L_set[0]} to {cell.robust.L_set[-1]}" in first
    assert "allowing for an imperfect experiment" in first
    assert "do not quote the best estimate" in second


def test_the_printed_flags_rule_out_all_that_widens_the_set(cell, capsys):
    flags = re.findall(r"rule that out, add (--\w+) (\S+)\.$", str(cell), re.MULTILINE)
    assert ("--effect", "spill=0") in flags
    assert main(["fit", str(CELL), "--dt", "1/29.97", "--json", *sum(flags, ())]) == 0
    assert json.loads(capsys.readouterr().out)["L_set"] == [5]


def test_a_hint_names_each_cause_of_a_pair_once(cell):
    plain = cell.robust.table[0]
    delay = {"delay": {"value": 0.01234, "interval": (0.005, 0.02)}}
    loss = {"loss": {"value": 0.2, "interval": (0.1, 0.35)}}
    single = plain | {"model": "delay", "effect": "delay", "evidence": 8.0, "params": plain["params"] | delay}
    pair = single | {"model": "delay + loss", "evidence": 9.0, "params": single["params"] | loss}
    printed = str(replace(cell, robust=replace(cell.robust, table=(plain, single, pair))))
    hints = re.findall(r"There may be .* \(size (.*)\)\.\n.* add (--effect \w+)", printed)
    assert hints == [("0.012 s", "--effect delay"), ("0.20 /s", "--effect loss")]


def test_every_effect_can_be_ruled_out_as_the_result_spells_it():
    absent = {name: effect.absent for name, effect in EFFECTS.items()}
    assert read_effects([f"{name}={size:g}" for name, size in absent.items()]) == absent


@pytest.mark.parametrize("options", [{}, {"robust": False}, {"method": "ecf"}])
def test_from_one_start_a_warning_comes_before_any_depth(options):
    times = Walk(CayleyTree(3, 0.6), Exponential(1)).sample(2000, rng=1)
    assert str(fit(times, waiting="exponential", L=(1, 5), **options)).startswith("WALKERS FROM ONE LEVEL")


def test_mixed_groups_come_first(cell):
    mixed = replace(cell, warnings={"frames": "Later.", "mixed_groups": "Cages differ."})
    assert str(mixed).startswith("! Cages differ. [mixed_groups]")
    assert str(mixed).endswith("! Later. [frames]")


def test_times_and_rates_carry_the_headers_unit(capsys):
    flags = (
        "--dt 1/29.97 --no-robust --waiting exponential --effect loss=0.01 --effect delay=0:0.02 --methods"
    )
    assert main(["fit", str(CELL), *flags.split()]) == 0
    printed = capsys.readouterr().out
    assert re.search(r"Mean wait +0\.3\d+ s \(95% CI", printed)
    assert re.search(r"Loss rate +0\.01 /s \(fixed\)", printed)
    assert "We fixed loss = 0.01 /s." in printed
    assert "delay from 0 to 0.02" in printed
    assert "alternative models" not in printed
    assert "chosen from the data" not in printed


def test_the_methods_say_what_was_done(cell):
    for words in (
        "1,000 walkers (40 of them censored)",
        "the leaves and level 1",
        "frames of 0.03337 s",
        "exponential waiting times",
        "chosen from the data",
        "L from 1 to 40",
        "profile likelihood",
        "alternative models",
        f"treefpt {__version__}",
        "arXiv:2511.22282",
    ):
        assert words in cell.methods()
    stored = Fit.from_dict(cell.to_dict() | {"treefpt_version": "0.0.1"})
    assert "treefpt 0.0.1" in stored.methods()


def test_a_stored_fit_of_a_law_in_no_registry_opens_and_prints(cell):
    stored = cell.to_dict() | {"waiting": "mine", "robust": None}
    stored["params"]["stiffness"] = {"value": 2.04, "interval": [1.5, 2.75], "fixed": False}
    assert re.search(r"stiffness +2\.0 \(95% CI 1\.5 to 2\.8\)", str(Fit.from_dict(stored)))


def test_the_figure_has_letters_the_unit_and_no_identifiers(cell):
    from matplotlib import pyplot

    fig = cell.plot().figure
    pyplot.close(fig)
    assert sorted(re.search(r"\((.)\)", ax.get_title(loc="left"))[1] for ax in fig.axes) == list("abcde")
    assert "first-passage time (s)" in [ax.get_xlabel() for ax in fig.axes]
    names = [text.get_text() for ax in fig.axes for text in ax.texts]
    assert "With waits that change with the level" in names
    assert not any("_" in name for name in names)
    assert "any model" in [
        text.get_text() for ax in fig.axes if ax.get_legend() for text in ax.get_legend().texts
    ]


def test_an_empty_title_is_none(cell, tmp_path, monkeypatch):
    titles = []
    monkeypatch.setattr(
        Figure, "savefig", lambda fig, path, **_: titles.append(fig.get_suptitle()) or path.touch()
    )
    for title in None, "":
        cell.save_plot(tmp_path / "fit.png", title)
    assert titles[0].startswith("two_starts.csv") and titles[1] == ""


def test_the_summary_and_the_table_lead_with_the_answer(cell):
    summary = cell.summary()
    assert list(summary.index) == ["L", "p", "mean_wait"]
    assert summary.loc["p"].tolist() == [cell.p, *cell.p_interval, cell.plain.p, *cell.plain.p_interval]
    assert (summary.low < summary.plain_low).any() and (summary.high >= summary.plain_high).all()
    [row] = table_of(cell.to_dict()).to_dict("records")
    assert (row["L_set"], row["plain_L_set"]) == (cell.robust.L_set, cell.plain.L_set)
    assert (row["mean_wait_low"], row["mean_wait_high"]) == cell.waiting_intervals["mean_wait"]


def test_fit_takes_the_options_of_the_reader(cell):
    assert fit(CELL, dt="1/29.97", robust=False).params == cell.plain.params
    with pytest.raises(TypeError, match=r"dt is an option for tables.*Times"):
        fit([1.0, 2.0], dt=0.5)
    with pytest.raises(TypeError, match="'td' is an option neither"):
        fit(CELL, td=0.5)
    with pytest.raises(TypeError, match=r"Times\(durations, arrived=events\)"):
        fit([1.0, 2.0], [True, False])


def test_a_slow_fit_shows_its_progress_on_a_terminal_only(monkeypatch, capsys):
    monkeypatch.setattr(progress, "PATIENCE", -1)
    assert list(progress.with_progress("ab", "{} done")) == ["a", "b"] and not capsys.readouterr().err
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    list(progress.with_progress("ab", "{} done"))
    assert capsys.readouterr().err == "1 done\r2 done\r      \r"
