"""What the label of an event says: the codes of the public corpora, and plain words.

A label is understood only if each of its words is. One word can turn the rest around, as in
`seizure precautions` or `not normal`.
"""

import re
import unicodedata
from enum import Enum, auto
from functools import lru_cache


class Meaning(Enum):
    SEIZURE = auto()
    BEGIN = auto()
    END = auto()
    NO_SEIZURE = auto()
    UNCLEAR = auto()


def _any(words: str) -> str:
    return rf"\b(?:{'|'.join(words.split())})\b".replace("_", " ")


_SEIZURE = _any(
    "seiz(ures?)? szs? (fn|gn|sp|cp|ab|tn|cn|tc|at|my|ec?)sz ictal ictus ncse ncs gtcs? f?btcs? "
    "status_epilepticus (krampf)?anfall[es]? crises? crisis? convulsion(e?s)? aanval"
)
_BEGIN = _any("begins? beginning starts? started onset on beginn anfang debut inicio inizio")
_END = _any("ends? ended offset off stops? stopped termination ende fin einde over$ fine$")
_FILLERS = _any(
    "left right l r bilateral temporal frontal central parietal occipital lobe hemisphere "
    "a the of to with in at and de la du des van di eeg activity event pattern type "
    "comment annotation marker note [0-9]+ hz fp [fctpo][0-9z]"
)
_KINDS = _any(
    "electro(graphic(al)?|clinical)? electrical (sub)?clinical only epilepti(c|que|scher|ca) "
    "focale? generali[sz]ed partial complex simple tonic clonic myoclonic atonic absence "
    "convulsive motor neonatal brief prolonged typical definite confirmed secondar(y|ily) "
    "aware impaired awareness unknown non_?(convulsive|motor|specific|laterali[sz]ed) "
    "(no|without)_clinical_(signs?|correlates?|changes?) (on|over)_(the|left|right)"
)
_NOT_SEIZURES = _any(
    "bckg bkg bg background baseline normal non?_?seiz(ure)? (pre|post|inter)_?ictal "
    "arte?i?fa[ck]ts? artf eye[sm]? eybl blink(s|ing)? musc(le)? chew(ing)? shiv(er)? elpp elec "
    "spsw gped pled [lg]pds? [lg]rda spikes? sharp transient ied slow(ing)? trip "
    "calb calibration impedances? montage photic phot hv hyperventilation hphs "
    "a?sleep a?wake drows(y|iness) arousal rem n[123] spindles? movement cough(ing)? "
    "no_data clipped recording rec segment boundary"
)
_THEIR_DETAILS = _any("open(ed)? closed? waves? stage new stim(ulation)? check test electrode bad")
_DENIED = re.compile(
    r"(no|not|non|without|keine?r?|pas|sans|sin|geen) (electrographic )?SEIZURE"
    r"|SEIZURE (no|none|false( positive)?|free|absent|not seen|ruled out|excluded)"
)
_DOUBT = _any(
    "no not non false free absent none possibl[ey] probabl[ey] suspect(ed)? maybe unsure "
    "questionable uncertain (un)?likely like"
)
_OWN_KINDS = re.compile(r"\s*(artifact|drug|care|no data|clipped|montage|seizure)\s*:(.+)", re.I)
"""eegmon's exports, and some others, put free text after these."""


@lru_cache(1024)
def meaning_of(label: str) -> Meaning:
    own = _OWN_KINDS.match(label)
    if own and own[1].lower() != "seizure":
        return Meaning.NO_SEIZURE
    if "?" in label:
        return Meaning.UNCLEAR
    if re.fullmatch(r"sz[_-](foc|gen|uo)[\w-]*", label.lower()):  # SzCORE's
        return Meaning.SEIZURE
    words = _words(label)
    meaning = _by_its_words(words)
    has_details = own or label.lower().startswith("sz_")
    if meaning is Meaning.UNCLEAR and has_details and not re.search(_DOUBT, words):
        return Meaning.SEIZURE
    return meaning


def hints_at_a_seizure(label: str) -> bool:
    return meaning_of(label) is Meaning.UNCLEAR and bool(re.search(_SEIZURE, _words(label)))


def _by_its_words(words: str) -> Meaning:
    if re.search(_NOT_SEIZURES, words):
        if not _without(words, _NOT_SEIZURES, _THEIR_DETAILS, _BEGIN, _END, _FILLERS):
            return Meaning.NO_SEIZURE
        return Meaning.UNCLEAR
    if not re.search(_SEIZURE, words):
        return Meaning.UNCLEAR
    if _DENIED.fullmatch(_without(re.sub(_SEIZURE, "SEIZURE", words), _FILLERS)):
        return Meaning.NO_SEIZURE
    rest = _without(words, _SEIZURE, _KINDS, _FILLERS)
    for meaning, edge in ((Meaning.SEIZURE, "^$"), (Meaning.BEGIN, _BEGIN), (Meaning.END, _END)):
        if not _without(rest, edge):
            return meaning
    return Meaning.UNCLEAR


def _words(label: str) -> str:
    """In lower case, without accents, and split as in `SeizureStart2`."""
    letters = unicodedata.normalize("NFKD", label[:200])
    plain = "".join(letter for letter in letters if not unicodedata.combining(letter))
    split = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])|(?<=[A-Za-z]{2})(?=[0-9])", " ", plain).lower()
    words = " ".join(re.findall(r"[^\W_]+", split))
    return re.sub(
        r"\b(sz|seizure|anfalls)(start|beginn?|onset|ende?|stop|offset)\b", r"\1 \2", words
    )


def _without(words: str, *patterns: str) -> str:
    for pattern in patterns:
        words = " ".join(re.sub(pattern, "", words).split())
    return words
