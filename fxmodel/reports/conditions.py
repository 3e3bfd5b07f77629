"""What a result was measured on, for a reader who did not run it."""

from collections.abc import Iterable
from typing import Any

from fxmodel.design import load_design
from fxmodel.design.title import design_title, preset_changes

Data = dict[str, Any]
Conditions = dict[str, list[str]]

SNR_FORMULA = "E‖Hx‖² / E‖n‖²"
_SNR = f"{SNR_FORMULA}: the mean power of all streams at one receive antenna, over its noise power"
_MOST_CHANGES = 8
_CHANNELS = {
    "rayleigh": "i.i.d. Rayleigh fading",
    "awgn": "no fading, and each stream on its own antenna",
    "kronecker": "Rayleigh fading with correlation {}^|i − j| at both ends",
    "near-far": "Rayleigh fading with the streams' powers spread evenly over {} dB",
    "rician": "a line of sight {} dB above Rayleigh scattering",
    "uma": "3GPP TR 38.901 urban macro",
}


def study_title(data: Data) -> str:
    """The user's own title, or else the design's."""
    named_by_design = data["title"] == data["design"]["name"]
    return design_title(load_design(data["design"])) if named_by_design else data["title"]


def study_conditions(data: Data) -> Conditions:
    links = [model["link"] for model in data["models"].values()]
    conditions = {
        "System": _once(system_text(link["system"]) for link in links),
        "Design": [design_text(data["design"])],
        "Channel": _once(channel_text(link["channel"]) for link in links),
        "Code": _once(code_text(link["code"], link) for link in links),
        "SNR": [_SNR],
    }
    held = links[0]["vectors_per_channel"]
    if held > 1:
        conditions["Channel"].append(f"Each matrix lasts for {held} vectors.")
    point = next(iter(data["curves"].values()))[0]
    if data["axis"] == "nmse_db":
        conditions["SNR"] = [f"{point['snr_db']:g} dB, as {_SNR}"]
        conditions["NMSE"] = ["E‖E‖² / E‖H‖², where the detector is given H + E"]
    elif "nmse_db" in point:
        conditions["Channel"].append(f"The detector's H has an NMSE of {point['nmse_db']:g} dB.")
    else:
        conditions["Channel"].append("The detector knows H exactly.")
    return conditions | ({"Warning": data["warnings"]} if data.get("warnings") else {})


def search_conditions(data: Data) -> Conditions:
    search = data["search"]
    return {
        "System": [system_text(data["given"]["system"])],
        "Design given": [design_text(data["given"])],
        "Channel": list(map(channel_text, search["channels"].values())),
        "Code": [code_text(search["code_details"])],
        "SNR": [_SNR],
    }


def caption(systems: Iterable[Data], channels: Iterable[Data], codes: Iterable[Data] = ()) -> str:
    """The conditions in one line, for a figure. It leaves what varies widely to the legend."""
    parts = [
        _once(system_text(system, brief=True) for system in systems),
        _once(channel["name"] for channel in channels),
        _once(code["name"] for code in codes),
    ]
    named = (" and ".join(part) for part in parts if 0 < len(part) <= 2)
    return "; ".join([*named, f"SNR = {SNR_FORMULA}"])


def study_caption(data: Data, coded: bool = True) -> str:
    links = [model["link"] for model in data["models"].values()]
    systems, channels, codes = ([link[k] for link in links] for k in ("system", "channel", "code"))
    return caption(systems, channels, codes if coded else ())


def system_text(system: Data, brief: bool = False) -> str:
    given = system["modulation"]
    names = [
        name.upper().replace("QAM", "-QAM")
        for name in ([given] if isinstance(given, str) else given)
    ]
    if brief:
        return f"{system['rx']}×{system['tx']} {'/'.join(_once(names))}"
    antennas = f"{system['rx']} receive antenna{'s' * (system['rx'] > 1)}"
    return f"{antennas}, {system['tx']} stream{'s' * (system['tx'] > 1)} of {', '.join(names)}"


def design_text(stored: Data) -> str:
    design = load_design(stored)
    changes = [f"{key} = {value}" for key, value in preset_changes(design)[1].items()]
    if len(changes) > _MOST_CHANGES:
        changes[_MOST_CHANGES:] = [f"and {len(changes) - _MOST_CHANGES} more"]
    return ": ".join(filter(None, [design_title(design), ", ".join(changes)]))


def channel_text(channel: Data) -> str:
    name = channel["name"]
    kind, _, argument = name.partition(":")
    if kind.startswith("tdl-") and "normalise" not in channel:
        correlation = argument.partition(":")[0]
        return (
            f"{name} (3GPP {kind.upper()} with {correlation} antenna correlation, constant over a "
            "slot; scs is the subcarrier spacing in kHz)"
        )
    if "normalise" in channel and kind != "uma":
        text = f"{name}: matrices from a file (normalise: {channel['normalise']})"
        return ". Warning: ".join([text, *channel.get("warnings", ())])
    return f"{name} ({_CHANNELS[kind].format(argument)})" if kind in _CHANNELS else name


def code_text(code: Data, link: Data | None = None) -> str:
    if code["k"] == code["n"]:
        return f"none; a block is {code['n']} bits"
    text = f"LDPC, {code['name']}: {code['k']} message bits in {code['n']}"
    if code.get("code_blocks", 1) > 1:
        text += f", as one transport block of {code['code_blocks']} code blocks"
    if link is None:
        return text
    return f"{text}, decoded in at most {link['decoder_iterations']} {link['schedule']} iterations"


def _once(texts: Iterable[str]) -> list[str]:
    return list(dict.fromkeys(texts))
