"""The many ways in which exporters spell an electrode and its reference."""

import re

from monitor.eeg.electrodes import OLD_NAMES, PLACES, REFERENCE

Ends = tuple[str, str]

_BY_UPPER = {name.upper(): name for name in PLACES} | OLD_NAMES
_ZERO_FOR_O = {name.replace("O", "0"): _BY_UPPER[name] for name in _BY_UPPER if "O" in name}
_SPELLINGS = _BY_UPPER | _ZERO_FOR_O
_REFERENCE_WORD = re.compile(
    r"\w*REF\w*|LE|AR|A?AV[GER]?|AVERAGE|MEAN|CAR|LM|CS2|G[12]|[AM](1|2|12)|[AM]1[AM]2|AA"
    r"|BN[12]?|ORG|SD|[0O]V|CMS|GND|COM(MON)?|LINKED|EARS?|MASTOIDS?"
)
_PREFIX = re.compile(r"^([1-9]\d*[\s:_.-]+(?=[A-Z]))?((EEG|POL)[\s:_.-]*(?=\S))*")
_SUFFIX = re.compile(r"[\s_-]*[(\[][U\u039c]V[)\]]$|(?<=\w)[\s_]+EEG$")
_BOTH_NAMES = re.compile(r"([TP][3-8])\s*(?:/\s*([TP][3-8])|\(([TP][3-8])\))")
_SEPARATOR = re.compile(r"[-\u2010-\u2015\u2212:/_\s(\[]+")


def parse_label(label: str) -> Ends | None:
    """The two ends of a channel: `EEG T3-REF` is (T7, ref) and `FP1-F7` is (Fp1, F7)."""
    first, rest = split_label(label)
    if first in _SPELLINGS:
        other = _other_end(rest)
        return (_SPELLINGS[first], other) if other else None
    for cut in (4, 3, 2):  # as in Fp1A1, where a digit would be the electrode's own
        if first[:cut] in _BY_UPPER and first[cut : cut + 1].isalpha():
            other = _other_end(f"{first[cut:]} {rest}")
            return (_BY_UPPER[first[:cut]], other) if other else None
    return None


def split_label(label: str) -> tuple[str, str]:
    """Its first name and what follows that, in upper case and without the exporter's additions."""
    text = _SUFFIX.sub("", _PREFIX.sub("", label.strip().upper()))
    first, *rest = _SEPARATOR.split(_BOTH_NAMES.sub(_one_name, text), maxsplit=1)
    return first.strip("."), "".join(rest)


def numbered(label: str) -> tuple[str, int] | None:
    """A label's letters and number: `POL B03-Ref` is (B, 3)."""
    found = re.fullmatch(r"([A-Z']*)([0-9]{1,4})", split_label(label)[0])
    return (found[1], int(found[2])) if found else None


def _one_name(both: re.Match[str]) -> str:
    same = _BY_UPPER.get(both[1]) == _BY_UPPER.get(both[2] or both[3])
    return both[1] if same else both[0]


def _other_end(text: str) -> str | None:
    # Exporters number repeated labels, and halve a sum of two references.
    words = [
        word for word in re.findall(r"[^\W_]+", text) if word in _SPELLINGS or not word.isdigit()
    ]
    if words in ([], ["REF"]):
        return REFERENCE
    if len(words) == 1 and words[0] in _SPELLINGS:
        return _SPELLINGS[words[0]]
    is_sum = "+" in text
    known = (_REFERENCE_WORD.fullmatch(word) or (is_sum and word in _SPELLINGS) for word in words)
    return "".join(words) if all(known) else None
