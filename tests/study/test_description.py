import contextlib
import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fxmodel import load_design
from fxmodel.errors import InputError
from fxmodel.study import Curve, Study, load_study
from fxmodel.study.arms import resolve
from fxmodel.study.values import decibels

quick = settings(derandomize=True, deadline=None, max_examples=150, database=None)


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("-2:1:1", (-2, -1, 0, 1)),
        ("0:0.1:0.3", (0, 0.1, 0.2, 0.3)),
        ("16:-1:15, 3", (3, 15, 16)),
        ("10,12", (10, 12)),
        ("−1.5", (-1.5,)),
    ],
)
def test_snr_lists(text, values):
    assert decibels("snr", text) == values


@pytest.mark.parametrize(
    "text", ["", "1:2", "1:0:5", "5:1:1", "10:20:1", "nan", "0:1e-9:9", "14,5", "14:0,5:16", "999"]
)
def test_bad_snr_lists(text):
    with pytest.raises(InputError, match="snr"):
        decibels("snr", text)


@quick
@given(st.integers(-2000, 2000), st.integers(1, 300), st.integers(0, 50))
def test_a_range_lands_on_every_step(start, step, steps):
    text = f"{start / 100}:{step / 100}:{(start + steps * step) / 100}"
    assert decibels("snr", text) == tuple((start + n * step) / 100 for n in range(steps + 1))


@quick
@given(st.text("0123456789:,.-+e ", max_size=14))
def test_any_list_is_read_or_refused(text):
    with contextlib.suppress(InputError):
        assert all(abs(value) <= 300 for value in decibels("snr", text))


ODD = [None, True, -1, 0.5, 10**30, float("nan"), "", "x", [], [[]], ["x", 1], {}, {"x": {"y": 1}}]


@pytest.mark.parametrize(
    "key", [*vars(Study("2x2-qpsk")), *(f"curve.{k}" for k in vars(Curve("ep")))]
)
def test_any_value_of_any_key_is_taken_or_refused(key):
    for value in ODD:
        curve = {"model": "mmse", key.removeprefix("curve."): value}
        content = {"curves": [curve]} if key.startswith("curve.") else {key: value}
        with contextlib.suppress(InputError):
            study = load_study({"design": "2x2-qpsk", "curves": ["mmse"], **content})
            assert resolve(study) and json.dumps(study.to_dict(), allow_nan=False)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"blokcs": 3}, "did you mean blocks"),
        ({"version": 3}, "upgrade"),
        ({"curves": [{"label": "x"}]}, "lacks the key model"),
        ({"curves": ["mmse", "mmse"]}, "two curves are called mmse"),
        ({"curves": ["mmse"], "reference": "map"}, "is no curve"),
        ({"nmse": [-20, -10]}, "exactly one SNR"),
        ({"passes": 3}, "llr.priors"),
        ({"blocks": 10**9}, "from 1 to 10000000"),
        ({"sweep": {"formats.llr.widht": "4,5"}}, "did you mean formats.llr.width"),
        ({"curves": ["float"], "sweep": {"formats.llr": "6,7"}}, "no model here depends"),
        ({"curves": ["map"], "shares": True}, "need the fixed model"),
        ({"code": "7/8"}, "no rate of 802.11n"),
    ],
)
def test_faults_are_named(keys, message):
    with pytest.raises(InputError, match=message):
        resolve(load_study({"design": "2x2-qpsk", **keys}))


def test_a_file_finds_its_own_files_and_survives_json(tmp_path):
    (tmp_path / "my.toml").write_text(load_design("2x2-qpsk").to_toml())
    (tmp_path / "study.toml").write_text(
        'version = 1\ndesign = "my.toml"\nsnr = "1:1:3"\nset.sampler.samplers = 8\n'
        '[[curves]]\nmodel = "fixed"\nset = { "sampler.iterations" = 5 }\n'
        '[[curves]]\nmodel = "float"\nlabel = "paper"\ndesign = "2x2-qpsk-paper"\n'
    )
    study = load_study(tmp_path / "study.toml")
    fixed, paper = resolve(study)
    assert (fixed.design.sampler.samplers, fixed.design.sampler.iterations) == (8, 5)
    assert paper.design == load_design("2x2-qpsk-paper", ["sampler.samplers=8"])
    assert load_study(json.loads(json.dumps(study.to_dict()))) == study


@pytest.mark.parametrize(
    ("keys", "references"),
    [
        ({"curves": "fixed,float"}, ["float", None]),
        ({"curves": "mmse,float,fixed,map"}, ["map", "map", "float", None]),
        ({"curves": "fixed,kbest"}, ["kbest", None]),
        ({"curves": "float,fixed,ep", "reference": "ep"}, ["ep", "ep", None]),
        ({"sweep": {"formats.llr": "6,7"}}, [None, "float", "float"]),
        (
            {"curves": "map,float,fixed", "sweep": {"sampler.samplers": [2, 4]}},
            [None, "map", "map", "float[sampler.samplers=2]", "float[sampler.samplers=4]"],
        ),
    ],
)
def test_default_references(keys, references):
    assert [arm.reference for arm in resolve(Study("2x2-qpsk", **keys))] == references


def test_a_word_length_sweep_keeps_the_range():
    study = Study("2x2-qpsk", ["fixed"], sweep={"formats.llr": "5:2:9"})
    formats = [arm.design.formats.llr for arm in resolve(study)]
    assert [word.width for word in formats] == [5, 7, 9]
    assert {word.integer for word in formats} == {study.base_design().formats.llr.integer}


def test_per_signal_is_another_name_for_shares():
    assert load_study({"design": "2x2-qpsk", "per_signal": True}).shares
    with pytest.raises(InputError, match="give one of them"):
        load_study({"design": "2x2-qpsk", "per_signal": True, "shares": False})
