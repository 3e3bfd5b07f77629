"""Place and route on a Lattice ECP5-85."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fxmodel.errors import CheckFailedError
from fxmodel.rtl import yowasp
from fxmodel.rtl.sources import TOP, Sources
from fxmodel.storage.cache import cached_build

TARGET_MHZ = 100
SPEED_GRADES = (6, 7, 8)


@dataclass(frozen=True)
class Step:
    """One net of the critical path."""

    arrival_ns: float
    net: str


@dataclass(frozen=True)
class Routing:
    device: str
    fmax_mhz: float  # between registers, after routing
    logic_ns: float
    routing_ns: float
    critical_path: tuple[Step, ...]
    utilisation: dict[str, int]
    log: str  # the path of nextpnr's


def route(sources: Sources, speed_grade: int, seed: int) -> Routing:
    script = [yowasp.read_command(sources), f"synth_ecp5 -top {sources.top} -json netlist.json"]
    identity = [yowasp.version("yosys"), sources.digest, *script]
    options = ["--85k", "--package", "CABGA756", "--speed", str(speed_grade), "--seed", str(seed)]
    options += ["--freq", str(TARGET_MHZ), "--timing-allow-fail", "--report", "report.json"]
    # An inner module has more ports than any package has pins.
    options += ["--lpf-allow-unconstrained" if sources.top == TOP else "--out-of-context"]
    # Packed as tightly as by default, the pipelines' registers can leave the router no way in.
    options += ["--placer-heap-beta", "0.65", "--placer-heap-timingweight", "20"]
    # The default router stalls on the last few hundred wires of a beam search.
    options += ["--router", "router2"]

    def place_and_route(folder: Path) -> None:
        mapped = cached_build("ecp5", identity, lambda at: yowasp.run_yosys(sources, script, at))
        netlist = folder / "netlist.json"
        netlist.write_bytes((mapped / netlist.name).read_bytes())
        yowasp.run("nextpnr-ecp5", [*options, "--json", netlist.name], folder)
        netlist.unlink()

    inputs = [*identity, yowasp.version("nextpnr-ecp5"), *options]
    folder = cached_build("routes", inputs, place_and_route)
    report = json.loads((folder / "report.json").read_text())
    return read_report(report, f"LFE5U-85F-{speed_grade}", folder / "nextpnr-ecp5.log")


def read_report(report: Mapping[str, Any], device: str, log: Path) -> Routing:
    paths = [
        item for item in report["critical_paths"] if "<async>" not in item["from"] + item["to"]
    ]
    if not report["fmax"] or not paths:
        raise CheckFailedError("no path runs between two registers, so there is no clock rate")
    segments = max((item["path"] for item in paths), key=lambda p: sum(s["delay"] for s in p))
    steps, arrival, wires = [], 0.0, 0.0
    for segment in segments:
        arrival += segment["delay"]
        # The links of a carry chain have no delay, and would swamp the list.
        if segment["type"] == "routing" and segment["delay"]:
            wires += segment["delay"]
            steps.append(Step(round(arrival, 2), segment["net"]))
    steps.append(Step(round(arrival, 2), segments[-1]["to"]["cell"]))
    return Routing(
        device=device,
        fmax_mhz=round(min(clock["achieved"] for clock in report["fmax"].values()), 2),
        logic_ns=round(arrival - wires, 2),
        routing_ns=round(wires, 2),
        critical_path=tuple(steps),
        utilisation={name: n["used"] for name, n in report["utilization"].items() if n["used"]},
        log=str(log),
    )
