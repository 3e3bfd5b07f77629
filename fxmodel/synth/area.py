"""7-series cell counts, by module."""

import json
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from fxmodel.errors import CheckFailedError
from fxmodel.fixed.signals import STAGE_INPUTS
from fxmodel.rtl import yowasp
from fxmodel.rtl.sources import Sources, declarations
from fxmodel.storage.cache import cached_build

# LUTs that each primitive takes. An inverter is a LUT too, though Vivado absorbs many.
_LOGIC_LUTS = {"INV": 1, **{f"LUT{inputs}": 1 for inputs in range(1, 7)}}
_MEMORY_LUTS = {
    "SRL16E": 1,
    "SRLC32E": 1,
    "RAM32X1S": 1,
    "RAM64X1S": 1,
    "RAM128X1S": 2,
    "RAM256X1S": 4,
    "RAM32X1D": 2,
    "RAM64X1D": 2,
    "RAM128X1D": 4,
    "RAM32M": 4,
    "RAM64M": 4,
}
_FLIP_FLOPS = dict.fromkeys(["FDRE", "FDSE", "FDCE", "FDPE"], 1)
_DSPS = {"DSP48E1": 1}
_BLOCK_RAMS = {"RAMB18E1": 0.5, "RAMB36E1": 1}
_FREE = {"CARRY4", "MUXF7", "MUXF8", "VCC", "GND", "$scopeinfo"}
_KNOWN = {*_LOGIC_LUTS, *_MEMORY_LUTS, *_FLIP_FLOPS, *_DSPS, *_BLOCK_RAMS, *_FREE}


@dataclass(frozen=True)
class Area:
    luts: int  # logic, distributed RAM and shift registers
    memory_luts: int  # the last two
    ffs: int
    dsps: int
    brams: float  # of 36 kb; one of 18 kb is a half
    cells: dict[str, int]


@dataclass(frozen=True)
class ModuleArea:
    """All instances of a module together, without the modules that are listed on their own."""

    instances: int
    area: Area


def area_of(cells: Mapping[str, int]) -> Area:
    if unknown := sorted(cells.keys() - _KNOWN):
        raise CheckFailedError(f"synthesis left latches or unmapped cells: {', '.join(unknown)}")

    def total(weights: Mapping[str, Any]) -> Any:
        return sum(weight * cells.get(name, 0) for name, weight in weights.items())

    memory = total(_MEMORY_LUTS)
    counts = (total(_FLIP_FLOPS), total(_DSPS), total(_BLOCK_RAMS), dict(sorted(cells.items())))
    return Area(total(_LOGIC_LUTS) + memory, memory, *counts)


def synthesis_command(top: str) -> str:
    return f"synth_xilinx -family xc7 -top {top} -flatten -noiopad -noclkbuf"


def measure_area(sources: Sources) -> tuple[Area, dict[str, ModuleArea]]:
    """The whole, and its parts. The model's stages keep their boundaries, and so do the top's own
    instances. Smaller modules are flattened into them, as any vendor's tool would do."""
    top, modules = sources.top, declarations(sources.files, "module")
    stages = [name for stage in STAGE_INPUTS if (name := f"dmala_{stage}") in modules]
    script = [
        yowasp.read_command(sources, "--best-effort-hierarchy"),
        # slang names a module for its instance: module$top.path
        f"setattr -mod -set keep_hierarchy 1 *${top}.* *${top}.*.* %d",
        *(f"setattr -mod -set keep_hierarchy 1 {name}$*" for name in stages),
        synthesis_command(top),
        "tee -q -o cells.json stat -json",
    ]
    identity = [yowasp.version("yosys"), sources.digest, *script]
    folder = cached_build("area", identity, lambda work: yowasp.run_yosys(sources, script, work))
    return tally(json.loads((folder / "cells.json").read_text()), top)


def tally(statistics: Mapping[str, Any], top: str) -> tuple[Area, dict[str, ModuleArea]]:
    """From the output of Yosys's `stat -json`."""
    contents = {
        name.removeprefix("\\"): entry["num_cells_by_type"]
        for name, entry in statistics["modules"].items()
    }

    def instances(name: str) -> Iterator[str]:
        yield name
        for kind, count in contents[name].items():
            if kind in contents:
                for _ in range(count):
                    yield from instances(kind)

    cells: dict[str, Counter[str]] = {}
    copies: Counter[str] = Counter()
    for name in instances(top):
        module = name.partition("$")[0]
        own = {kind: count for kind, count in contents[name].items() if kind not in contents}
        cells.setdefault(module, Counter()).update(own)
        copies[module] += 1
    parts = {name: ModuleArea(copies[name], area_of(own)) for name, own in cells.items()}
    return area_of(sum(cells.values(), Counter())), parts
