"""A report or a figure must make sense to someone who did not run it."""

import html
import warnings

import pytest
from matplotlib.figure import Figure

from fxmodel import load_design
from fxmodel.design.title import design_title
from fxmodel.reports import figures, fonts, study_plots
from fxmodel.reports.html import study_report
from fxmodel.study import Study, run_study


@pytest.fixture(scope="module")
def clean():
    study = Study("2x2-qpsk", ["mmse"], {"llr.clip": 5}, snr=[50, 60], blocks=32, code="1/2")
    return run_study(study.replace(channel="near-far:6"), jobs=1, progress=False).data


def test_a_report_begins_with_its_conditions(clean):
    top = html.unescape(study_report(clean, {}).partition("<body>")[2].partition("<table")[0])
    for fact in (
        "2x2-qpsk (modified): llr.clip = 5",
        "2 receive antennas, 2 streams of QPSK",
        "spread evenly over 6 dB",
        "802.11n rate 1/2: 972 message bits in 1944",
        "E‖Hx‖² / E‖n‖²",
    ):
        assert fact in top


def test_a_report_defines_loss_for_its_own_axis(clean):
    study = Study("2x2-qpsk", ["mmse"], snr=20, nmse=[-20, -10], blocks=2)
    by_nmse = study_report(run_study(study, jobs=1, progress=False).data, {})
    assert "how much lower the channel estimation error" in by_nmse and "extra SNR" not in by_nmse
    assert "extra SNR" in study_report(clean, {})


def test_only_a_presets_own_values_go_by_its_name():
    preset = load_design("4x4-16qam")
    changed = preset.replace({"formats.llr.rounding": "trunc"})
    assert design_title(preset) == "4x4-16qam"
    assert design_title(changed) == design_title(load_design(changed.to_dict()))
    assert design_title(changed) == "4x4-16qam (modified)"
    assert design_title(changed.replace({"name": "mine"})) == "mine"


@pytest.mark.parametrize("metric", ["bler", "ber"])
def test_a_run_without_errors_plots_its_upper_bound(clean, metric):
    figure = dict(study_plots._figures(clean))[metric]()
    (axes,), bound = figure.axes, 1 - 0.025 ** (1 / 32)
    low, high = axes.get_ylim()
    assert axes.get_yscale() == "log" and 0 < 10 * low <= high and low < bound < high
    assert any(list(line.get_ydata()) == pytest.approx([bound] * 2) for line in axes.lines)
    assert "2×2 QPSK; near-far:6; 802.11n rate 1/2; SNR =" in figure.get_suptitle()


def titled(title):
    figure = Figure((3, 1))
    figure.suptitle(title)
    return figure


def test_a_title_in_any_script_stays_text_in_svg():
    title = "测试 시험 परीक्षण اختبار"
    assert title in figures.figure_files("a", lambda: titled(title))["a.svg"].decode()


@pytest.mark.parametrize("installed", [True, False])
def test_a_bitmap_has_no_missing_glyph(installed, monkeypatch):
    if not installed:
        monkeypatch.setattr(fonts, "_family_with", lambda character: None)
    figure = titled("é 测")
    with pytest.warns(UserWarning, match="Glyph"):
        titled("测").draw_without_rendering()
    assert fonts.use_installed_fonts(figure)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        figure.draw_without_rendering()
    assert figure.get_suptitle() == ("é 测" if fonts._family_with("测") else "é [U+6D4B]")
