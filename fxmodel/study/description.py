"""What to measure: a plain, versioned description, from Python, a mapping or a TOML file."""

import dataclasses
import numbers
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from fxmodel.common.batch import Detector
from fxmodel.data.options import DataOptions, whole_number
from fxmodel.design import Design, DesignLike, in_mode, load_design
from fxmodel.design.earlier import as_in_release_0_1
from fxmodel.design.text import format_version, parse_name, plain_name, read_toml
from fxmodel.errors import InputError, suggest
from fxmodel.limits import MAX_SEED
from fxmodel.link.channels import channel_list, is_model, is_suite
from fxmodel.link.ldpc import SCHEDULES, is_named
from fxmodel.link.nr.mcs import MAX_PRBS, SLOT_SYMBOLS, look_up_mcs
from fxmodel.study.values import decibels

# In version 1, a preset's name means the preset of release 0.1.
STUDY_VERSION = 2
MAX_BLOCKS = 10_000_000
MAX_CURVES = 64
MAX_DECODER_ITERATIONS = 1000
MAX_PASSES = 100
MAX_VECTORS_PER_CHANNEL = 1 << 31
DEFAULT_ERRORS = 200
DEFAULT_PASSES = 3
METRICS = ("bler", "ber")
CODE_OR_MCS = "an MCS brings its own code: give code or mcs, not both"

PathLike = str | os.PathLike[str]
Decibels = str | float | Sequence[float]


@dataclass(frozen=True)
class Curve:
    """One detector in a study. Whatever is left at None comes from the study.

    Attributes:
        model: A name such as "fixed" or "kbest:k=2048", or a thread-safe function from a `Batch` to
            its LLRs ln P(1)/P(0) in nats, (V, Nt, B).
        label: Its name in results; by default the model's.
        design: A `Design`, a preset's name or a TOML file.
        set: Changes to design keys, applied after the study's.
        channel: A model's name or a file.
        passes: Rounds of detection and decoding.
        reference: The label of the curve that its loss is measured against.
    """

    model: str | Detector
    label: str = ""
    design: DesignLike | None = None
    set: Mapping[str, Any] = field(default_factory=dict)
    channel: PathLike | None = None
    passes: int | None = None
    reference: str | None = None

    def __post_init__(self) -> None:
        if not (isinstance(self.model, str) or callable(self.model)):
            raise InputError(f"a curve's model is {self.model!r}: give a name or a function")
        object.__setattr__(self, "model", plain_name(self.model))
        if self.label == "":
            name = getattr(self.model, "__name__", type(self.model).__name__)
            object.__setattr__(self, "label", self.model if isinstance(self.model, str) else name)
        _check_line("a curve's label", self.label)
        _check_kinds(self, set=Mapping, channel=PathLike, reference=str)
        if self.passes is not None:
            whole_number("passes", self.passes, 1, MAX_PASSES)


@dataclass(frozen=True)
class Study:
    """An error-rate study, in which every curve gets the same bits, channels and noise.

    Attributes:
        design: A `Design`, a preset's name or a TOML file.
        curves: The detectors: models' names, `Curve` objects or functions of a `Batch`.
        set: Changes to the design, by dotted key.
        title: For the report and the plots.
        snr: E‖Hx‖² / E‖n‖² in dB: one value, a list or "START:STEP:STOP". None finds the range.
        nmse: The channel estimate's error in dB. Several values make it the axis, at one SNR.
        channel: A model's name, a file, "suite", or a list of them. Each curve runs on each.
        channel_options: How to read channel files.
        vectors_per_channel: Consecutive vectors of a block that have the same H.
        code: An 802.11n rate such as "3/4", "uncoded", one NR code block as "nr:k=512:n=1024", or
            an alist file.
        interleave: Send each block's bits in a fixed random order.
        schedule: The decoder's: "layered" or "flooding".
        decoder_iterations: The most that a block gets.
        passes: Rounds of detection and decoding: by default 3 where `llr.priors` is on, else 1.
        blocks: Blocks at each point; with `errors`, at most so many.
        errors: Block errors that end a point; 200 unless `blocks` is given.
        metric: The error rate at which loss is read: "bler" by default, or "ber" without a code.
        target: Its value: by default 0.1 for BLER, and 0.001 for BER.
        reference: The label of the curve that every loss is measured against.
        sweep: One design key and its values, each of which gets a curve.
        shares: Also measure each fixed-point signal's loss on its own, as `--per-signal` does.
        seed: Of the bits, channels and noise, and of the samplers.
        mcs: "TABLE:INDEX", for NR transport blocks in place of `code`.
        prbs: Resource blocks of the slot; 51 by default.
        data_symbols: OFDM symbols of the slot that carry data; 12 by default.
        modulation: For a radio design, an entry for each active layer, as in "qpsk,64qam".
        starts: For a radio design, the paths that the beam search keeps.
    """

    design: DesignLike
    curves: Sequence[Curve | str | Detector] = ("float", "fixed")
    set: Mapping[str, Any] = field(default_factory=dict)
    title: str = ""
    snr: Decibels | None = None
    nmse: Decibels | None = None
    channel: PathLike | Sequence[PathLike] = "rayleigh"
    channel_options: DataOptions = field(default_factory=DataOptions)
    vectors_per_channel: int = 1
    code: PathLike = "3/4"
    interleave: bool = True
    schedule: str = "layered"
    decoder_iterations: int = 25
    passes: int | None = None
    blocks: int | None = None
    errors: int | None = None
    metric: str | None = None
    target: float | None = None
    reference: str | None = None
    sweep: Mapping[str, Any] = field(default_factory=dict)
    shares: bool = False
    seed: int = 0
    mcs: str | None = None
    prbs: int | None = None
    data_symbols: int | None = None
    modulation: str | Sequence[str] | None = None
    starts: int | None = None

    def __post_init__(self) -> None:
        curves = self.curves.split(",") if isinstance(self.curves, str) else self.curves
        if not isinstance(curves, Sequence) or not 1 <= len(curves) <= MAX_CURVES:
            raise InputError(f"curves must be a list of 1 to {MAX_CURVES} models or tables")
        self._store(curves=tuple(map(_curve, curves)))
        for name in ("snr", "nmse"):
            if getattr(self, name) is not None:
                self._store(**{name: decibels(name, getattr(self, name))})
        if isinstance(self.channel_options, Mapping):
            self._store(channel_options=_build(DataOptions, self.channel_options))
        _check_kinds(self, set=Mapping, sweep=Mapping, code=PathLike, modulation=Sequence)
        channel_list(self.channel)
        if isinstance(self.channel, list | tuple):
            self._store(channel=tuple(self.channel) if self.channel[1:] else self.channel[0])
        _check_kinds(self, interleave=bool, shares=bool, reference=str, channel_options=DataOptions)
        if self.title != "":
            _check_line("title", self.title)
        for name, low, high in [
            ("vectors_per_channel", 1, MAX_VECTORS_PER_CHANNEL),
            ("decoder_iterations", 0, MAX_DECODER_ITERATIONS),
            ("passes", 1, MAX_PASSES),
            ("blocks", 1, MAX_BLOCKS),
            ("errors", 1, MAX_BLOCKS),
            ("seed", 0, MAX_SEED),
            ("prbs", 1, MAX_PRBS),
            ("data_symbols", 1, SLOT_SYMBOLS),
        ]:
            if _given(self, name):
                self._store(**{name: whole_number(name, getattr(self, name), low, high)})
        if is_named(self.code):
            self._store(code=plain_name(self.code))
        self._check_mcs()
        for name, choices in (("schedule", SCHEDULES), ("metric", METRICS)):
            self._store(**{name: plain_name(getattr(self, name))})
            if _given(self, name) and (value := getattr(self, name)) not in choices:
                raise InputError(f"{name} is {value!r}: {suggest(str(value), choices)}")
        target: Any = self.target
        real = isinstance(self.target, numbers.Real)
        if target is not None and not (real and 1e-9 <= target <= 0.9):
            raise InputError(f"target is {target!r}: give an error rate from 1e-9 to 0.9")
        if len(self.nmse_db) > 1 and len(self.snr_db) != 1:
            raise InputError("several NMSE values make NMSE the axis: give exactly one SNR")
        if len(self.sweep) > 1:
            raise InputError(f"sweep has {len(self.sweep)} keys: sweep one, and quote its dots")
        self._store(sweep={plain_name(key): values for key, values in self.sweep.items()})

    def _check_mcs(self) -> None:
        if self.mcs is None:
            if self.data_symbols is not None:
                raise InputError("data_symbols sizes a transport block: add an MCS, such as 1:16")
            return
        self._store(mcs=str(look_up_mcs(plain_name(self.mcs))))
        if self.code != Study.code:
            raise InputError(CODE_OR_MCS)
        if not self.interleave:
            raise InputError("a transport block always has NR's interleaver: leave interleave on")

    def _store(self, **values: Any) -> None:
        for name, value in values.items():
            object.__setattr__(self, name, value)

    @property
    def snr_db(self) -> tuple[float, ...]:
        return () if self.snr is None else decibels("snr", self.snr)

    @property
    def nmse_db(self) -> tuple[float, ...]:
        return () if self.nmse is None else decibels("nmse", self.nmse)

    @property
    def listed(self) -> tuple[Curve, ...]:
        """`curves`, each as a Curve."""
        return tuple(map(_curve, self.curves))

    def base_design(self) -> Design:
        return self.in_mode(load_design(self.design, self.set))

    def in_mode(self, design: Design) -> Design:
        """A radio design in the study's mode. An MCS gives its modulation to every layer.

        Args:
            design: A `Design`, from `load_design`.
        """
        modulation = self.modulation
        if modulation is None and self.mcs and design.radio.enabled:
            modulation = [look_up_mcs(self.mcs).modulation] * design.system.tx
        return in_mode(design, modulation, self.starts)

    def replace(self, **changes: Any) -> "Study":
        """A copy with some attributes changed.

        Args:
            **changes: Their new values, as in `blocks=1000`.
        """
        return _build(Study, {**vars(self), **changes})

    def to_dict(self) -> dict[str, Any]:
        """In JSON's types. `load_study` takes it back, unless a curve's model is a function."""
        content = {"version": STUDY_VERSION, **_plain(self)}
        if self.mcs:
            del content["code"]
        return content


def with_presets_of_release_0_1(study: Study) -> Study:
    curves = [dataclasses.replace(c, design=as_in_release_0_1(c.design)) for c in study.listed]
    return study.replace(design=as_in_release_0_1(study.design), curves=curves)


def is_study_file(path: str) -> bool:
    """Tells a study's TOML file from a design's, which has none of a study's keys."""
    if parse_name(path) or not os.path.isfile(path):
        return False
    return (
        not read_toml(Path(path)).keys().isdisjoint(item.name for item in dataclasses.fields(Study))
    )


def load_study(source: PathLike | Mapping[str, Any]) -> Study:
    """Read a study, whose keys are the attributes of `Study`. `per_signal` may stand for `shares`.

    Args:
        source: A TOML file, in which paths are relative to its own folder, or a mapping like one.
    """
    if isinstance(source, Mapping):
        content = dict(source)
        version = content.pop("version", STUDY_VERSION)
        version = format_version(version, STUDY_VERSION, "the study's version")
        if "per_signal" in content:
            if "shares" in content:
                raise InputError("per_signal is another name for shares: give one of them")
            content["shares"] = content.pop("per_signal")
        if "code" in content and content.get("mcs"):
            raise InputError(CODE_OR_MCS)
        study = _build(Study, content)
        return with_presets_of_release_0_1(study) if version == 1 else study
    path = Path(source)
    content = read_toml(path)
    curves = content.get("curves")
    for table in [content, *(curves if isinstance(curves, list) else [])]:
        if isinstance(table, dict):
            _anchor_paths(table, path.parent)
    try:
        return load_study(content)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


def _anchor_paths(table: dict[str, Any], folder: Path) -> None:
    def anchored(value: Any, *names: Callable[[str], object]) -> Any:
        if isinstance(value, list):
            return [anchored(item, *names) for item in value]
        is_path = isinstance(value, str) and not any(name(plain_name(value)) for name in names)
        return str(folder / value) if is_path else value

    kinds: dict[str, list[Callable[[str], object]]] = {
        "design": [parse_name],
        "channel": [is_model, is_suite],
        "code": [is_named],
    }
    for key in kinds.keys() & table.keys():
        table[key] = anchored(table[key], *kinds[key])


def _curve(given: Any) -> Curve:
    if isinstance(given, Curve):
        return given
    if isinstance(given, Mapping):
        return _build(Curve, given)
    return Curve(given)


def _build(kind: Any, table: Mapping[str, Any]) -> Any:
    fields = {item.name: item for item in dataclasses.fields(kind)}
    noun = {Study: "study", Curve: "curve", DataOptions: "channel_options"}[kind]
    for name in table:
        if name not in fields:
            raise InputError(f"unknown {noun} key {name}: {suggest(str(name), fields)}")
    for name, item in fields.items():
        if name not in table and item.default is item.default_factory:
            raise InputError(f"a {noun} lacks the key {name}: add it")
    return kind(**table)


def _given(owner: Any, name: str) -> bool:
    """False for an optional key that is left at None."""
    return getattr(owner, name) is not None or getattr(type(owner), name, True) is not None


def _check_kinds(owner: Any, **kinds: Any) -> None:
    words = {Mapping: "a table", bool: "true or false", DataOptions: "a table"}
    for name, kind in kinds.items():
        value = getattr(owner, name)
        accepted = (str, os.PathLike) if kind is PathLike else kind
        if _given(owner, name) and not isinstance(value, accepted):
            raise InputError(f"{name} is {value!r}: give {words.get(kind, 'text')}")


def _check_line(name: str, value: Any) -> None:
    if not (isinstance(value, str) and value.isprintable() and 1 <= len(value) <= 200):
        raise InputError(f"{name} is {value!r}: give 1 to 200 printable characters")


def _plain(value: Any) -> Any:
    if isinstance(value, Design):
        return value.to_dict()
    if callable(value):
        return f"python:{getattr(value, '__qualname__', type(value).__qualname__)}"
    if dataclasses.is_dataclass(value):
        value = vars(value)
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items() if item is not None}
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, list | tuple | range):
        return [_plain(item) for item in value]
    return os.fspath(value) if isinstance(value, os.PathLike) else value
