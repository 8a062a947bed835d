"""The layouts in which strong-motion archives give their records."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from jaxseis._checks import warn
from jaxseis.errors import InputError, RepairWarning
from jaxseis.io.limits import MOST, check_limit
from jaxseis.io.numerals import NUMBER, to_float
from jaxseis.io.units import Unit, folded, key, unit

_HEADER_CHARACTERS = 8000
_COUNT = r"(?:NPTS|NO\. OF POINTS) ?[=:][ \t]*(?P<count>\d{1,12})"
_STEP = rf"DT ?[=:][ \t]*(?P<dt>{NUMBER})[ \t]*(?P<milli>MS)?"
_AT2_COUNTS = (
    rf"{_COUNT}\W{{1,20}}{_STEP}.*",
    rf"{_STEP}(?:S|SEC|EC)?\W{{0,20}}{_COUNT}.*",
    rf"^[ \t\"]*(?P<count>\d{{1,12}})[ \t,;]+(?P<dt>{NUMBER})[ \t,;\"]+NPTS\W{{1,5}}DT.*",
)
_V2_BLOCK = re.compile(
    rf"^ *(\d{{1,12}}) +points of +(accel|veloc|displ) data equally spaced at +({NUMBER}) +sec(.*)",
    re.I | re.M,
)
_VERTICAL = r"(?i)up|dwn|down|u-?d\d?|v|ver(t(ical)?)?|z|[a-z]{2}z"


class Series(NamedTuple):
    """Samples as a file gives them. `dt` and `unit` are None where it does not say."""

    values: np.ndarray
    dt: float | None
    unit: Unit | None
    channel: str | None = None
    vertical: bool = False


def archive_series(text: str, path: Path, channel: int | str | None) -> Series | None:
    """The series of a file in an archive's layout, or None if it is in no such layout."""
    head = text[:_HEADER_CHARACTERS].replace("\u00a0", " ")
    if re.search(r"(?m)^NDATA:", head):
        return _esm(text, head, path)
    if re.search(r"(?m)^Scale Factor", head) and re.search(r"(?m)^Sampling Freq", head):
        return _knet(text, head, path)
    if _V2_BLOCK.search(head):
        return _csmip(text.replace("\u00a0", " "), path, channel)
    for pattern in _AT2_COUNTS:
        if counts := re.search(pattern, head, re.I | re.M):
            return _at2(text, counts, path)
    return None


def stated_unit(header: str, path: Path) -> Unit | None:
    """The unit that a free-text header gives for the samples. That of a quoted peak does not count."""
    header = folded(header)
    if other := re.search(r"(velocity|displacement)\s+time\s+(series|history)", header):
        raise InputError(f"{path} holds {other[1]}, not acceleration.")
    header = re.sub(
        r"\b(?:pga|peak|max)[a-z. ]{0,25}(?:[(\[][^()\[\]]{0,12}[)\]]|[=:][^,;\n]{0,30})", "", header
    )
    spelt = r"[(\[]?\s*([\w%/^*-]+)"
    for pattern in (
        rf"\bunits?\b[\s:=,]*(?:of|are|is|in)?\b[\s:]*{spelt}",
        rf"\bacc[a-z]*\.?(?: values| data)?[\s,]*(?:in\s+|(?=[(\[])){spelt}",
        r"(?:\bin\s+|[(\[]\s*)(gal\b|g(?=[)\]])|\w+/[\w/^*]+(?:2|/s|/sec)\b)",
    ):
        for text in re.findall(pattern, header):
            if (found := unit(text)) and found.kind != "time":
                return found
    return None


def chosen_channel(
    channels: list[tuple[str, str]], wanted: int | str | None, path: Path, remedy: str = ""
) -> int:
    """The index of the wanted channel, among pairs of a number and a label."""
    if wanted is None and len(channels) == 1:
        return 0
    found = [i for i, (number, label) in enumerate(channels) if key(str(wanted)) in (number, key(label))]
    if len(found) != 1:
        listed = ", ".join(f"{number} ({label})" if label else number for number, label in channels[:12])
        raise InputError(f"{path} has the channels {listed}. Choose one with the option channel.{remedy}")
    return found[0]


def _at2(text: str, counts: re.Match[str], path: Path) -> Series:
    header, count = text[: counts.end()], int(counts["count"])
    dt = to_float(counts["dt"]) / (1000 if counts.groupdict().get("milli") else 1)
    found = stated_unit(header, path)
    check_limit(path, count, "samples")
    closing = text.find("\n*** End", counts.end())
    values = _samples(text, counts.end(), len(text) if closing < 0 else closing, path)
    if len(values) == 2 * count > 2 and np.allclose(np.diff(values[::2]), dt, rtol=0.01, atol=0):
        values = values[1::2]  # the header was kept above columns of time and acceleration
    if not values[count:].any():
        values = values[:count]  # older files fill their last line with zeros
    direction = re.search(r"\A.*\n.*, *(\w+)", header)
    vertical = bool(direction and re.fullmatch(_VERTICAL, direction[1]))
    return Series(_counted(values, count, path), dt, found, vertical=vertical)


def _esm(text: str, head: str, path: Path) -> Series:
    lines = list(re.finditer(r"(?m)^([A-Z][\w/^]*):(.*)", head))
    fields = {line[1]: line[2].strip() for line in lines}
    if not re.fullmatch(r"ACC\w*", kind := fields.get("DATA_TYPE") or "ACCELERATION", re.I):
        raise InputError(f"{path} holds {kind.lower()}, not an acceleration series.")
    count, dt = (_field(head, name, path) for name in ("NDATA:", "SAMPLING_INTERVAL_S:"))
    check_limit(path, count, "samples")
    values = _counted(_samples(text, lines[-1].end(), len(text), path), count, path)
    _compare_peak(values, re.search(rf"PGA_CM/S\^2: *({NUMBER})", head), path)
    vertical = bool(re.fullmatch(_VERTICAL, fields.get("STREAM", "")))
    return Series(values, dt, unit(fields.get("UNITS", "")), vertical=vertical)


def _knet(text: str, head: str, path: Path) -> Series:
    frequency, duration = (_field(head, name, path) for name in ("Sampling Freq(Hz)", "Duration Time(s)"))
    scale = re.search(rf"Scale Factor\s+({NUMBER})\(gal\)/({NUMBER})", head)
    memo = re.search(r"(?m)^Memo.*", head)
    if not scale or not memo or not to_float(scale[2]) or not frequency:
        raise InputError(f"{path} has a K-NET header with a damaged scale factor, frequency or memo line.")
    check_limit(path, frequency * duration, "samples")
    counts = _counted(_samples(text, memo.end(), len(text), path), round(frequency * duration), path)
    values = (counts - counts.mean()) * to_float(scale[1]) / to_float(scale[2])
    _compare_peak(values, re.search(rf"Max\. Acc\. \(gal\) *({NUMBER})", head), path)
    vertical = bool(re.search(r"(?m)^Dir\. +(U-D|[36])", head))  # KiK-net numbers its six channels
    return Series(values, 1 / frequency, unit("gal"), vertical=vertical)


def _csmip(text: str, path: Path, channel: int | str | None) -> Series:
    blocks = list(_V2_BLOCK.finditer(text))
    starts = [0, *(block.end() for block in blocks)]
    ends = [*(block.start() for block in blocks[1:]), len(text)]
    channels = [
        (text[start : block.start()], block, end)
        for start, block, end in zip(starts, blocks, ends, strict=False)
        if block[2].lower() == "accel"
    ]
    if not channels:
        raise InputError(f"{path} holds no acceleration.")
    titles = [re.search(r"(?im)^chan +(\d+): *(\S+(?: deg)?)", header) for header, _, _ in channels]
    # A file cut from a larger one keeps its channels' own numbers.
    names = [(title[1], title[2]) if title else (str(place), "") for place, title in enumerate(titles, 1)]
    index = chosen_channel(names, channel, path)
    header, block, end = channels[index]
    check_limit(path, int(block[1]), "samples")
    closing = text.find("/&", block.end(), end)
    width = re.search(r"(?i)\(\d+f([1-9]\d?)\.", block[4])
    values = _samples(
        text, block.end(), end if closing < 0 else closing, path, int(width[1]) if width else 10
    )
    _compare_peak(
        _counted(values, int(block[1]), path),
        re.search(rf"(?i)peak acceleration *= *({NUMBER})", header),
        path,
    )
    spelt = re.search(r"(?i)(?:\bin|units:) +([\w/]+)", block[4])
    vertical = bool(re.fullmatch(_VERTICAL, names[index][1]))
    return Series(values, to_float(block[3]), unit(spelt[1]) if spelt else None, names[index][0], vertical)


def _field(head: str, name: str, path: Path) -> float:
    if not (match := re.search(rf"(?m)^{re.escape(name)}[ \t]*({NUMBER})(?:Hz)?[ \t,;]*$", head)):
        raise InputError(f"{path} has no number after {name!r} in its header.")
    return to_float(match[1])


def _samples(text: str, start: int, end: int, path: Path, width: int | None = None) -> np.ndarray:
    """The numbers of a stretch of text, row after row. Wide ones may touch their neighbours."""
    body = text[start:end]
    body = body.replace(",", " " if "." in body else ".").replace(";", " ").replace('"', " ")
    words = body.split(None, 2 * MOST["samples"])
    check_limit(path, len(words) // 2 + len(words) % 2, "samples")
    _require_whole_ending(text, words, path)
    try:
        values = np.array(words if "_" not in body else ["_"], dtype=float)
        if np.isfinite(values).all():
            return values
    except ValueError:
        pass
    rows, total = [], 0
    for line, row in enumerate(body.split("\n"), text.count("\n", 0, start) + 1):
        cells = re.sub(r"(?<=[\d.])(?=[-+])", " ", row).split(None, MOST["samples"])
        if width and any(cell.count(".") > 1 for cell in cells):
            cells = [row[place : place + width].strip() for place in range(0, len(row.rstrip()), width)]
        total += len(cells)
        check_limit(path, total // 2, "samples")
        for cell in cells:
            if not re.fullmatch(NUMBER, number := cell.lower().replace("d", "e")) or np.isinf(float(number)):
                raise InputError(f"{path}, line {line}: {cell[:40]!r} is not a number.")
            rows.append(float(number))
    return np.array(rows)


def _require_whole_ending(text: str, words: list[str], path: Path) -> None:
    """A file cut within its last number has the right count, and may have lost an exponent."""
    decimals = [len(word.rpartition(".")[2]) if "." in word else 0 for word in words[-20:]]
    cut = len(decimals) > 3 and len(set(decimals[:-1])) == 1 and decimals[-1] < decimals[0]
    if len(decimals) > 3 and not any(decimals):  # counts end in the same columns on every line
        *_, before, last = ["", *text[-400:].split("\n")]
        ends = [word.end() for word in re.finditer(r"\S+", before)]
        cut = len(ends) > 3 and len(set(np.diff(ends))) == 1 and len(last) not in ends
    if cut and text.endswith(words[-1]):
        line = text.count("\n") + 1
        raise InputError(f"{path}, line {line}: the file ends in the middle of the number {words[-1]!r}.")


def _counted(values: np.ndarray, count: float, path: Path) -> np.ndarray:
    if len(values) != count or not count:
        raise InputError(f"{path} holds {len(values)} values, but its header says {count:.0f}.")
    return values


def _compare_peak(values: np.ndarray, stated: re.Match[str] | None, path: Path) -> None:
    peak = np.abs(values).max()
    if stated and not np.isclose(peak, abs(to_float(stated[1])), rtol=0.02, atol=1e-3):
        warn(f"{path} has a peak of {peak:.4g}, but its header says {stated[1]}.", RepairWarning)
