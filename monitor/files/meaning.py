"""What the label of an event says: the codes of the public corpora, and plain words."""

import re
import unicodedata
from enum import Enum, auto
from functools import lru_cache


class Meaning(Enum):
    SEIZURE = auto()
    BEGIN = auto()
    END = auto()
    NO_SEIZURE = auto()
    OTHER = auto()
    """Understood, and silent on seizures, as `eyes closed` is."""
    UNCLEAR = auto()


def _any(words: str) -> re.Pattern[str]:
    return re.compile(rf"\b({'|'.join(words.split())})\b".replace("_", " "))


_SEIZURE = _any(
    "seiz[a-z]* sz[s]? (fn|gn|sp|cp|ab|tn|cn|tc|at|my|ec?)sz ictal ictus ncse ncs gtcs? f?btcs? "
    "status_epilepticus [a-z]*anfall anfalle [a-z]*anfalls(beginn|ende) crises? crisis? "
    "convulsi(ons?|ones) aanval"
)
_BEGIN = _any("begins? beginning starts? started onset on [a-z]*beginn anfang debut inicio inizio")
_END = _any("ends? ended offset off stops? stopped over termination (anfalls)?ende fine? einde")
_DOUBT = _any(
    "possibl[ey] poss probabl[ey] prob suspect(ed)? suspicious susp questionable maybe unsure "
    "uncertain (un)?likely doubtful query like vs or rule_out r_o alarm detect(ed|ion) suggested "
    "unreviewed unconfirmed not_confirmed fraglich verdacht posible "
    "nesz pnes psychogenic pseudo non_?epileptic"
)
_DENIAL = _any("no not non without false keine?r? pas sans sin geen pre post inter")
_DENIAL_AFTER = _any("free ruled_out excluded")
_QUALIFIERS = _any(
    "electrographic electro electroclinical electrical (sub)?clinical eeg epileptic focal "
    "generali[sz]ed partial complex simple tonic clonic myoclonic atonic absence convulsive motor "
    "neonatal left right bilateral temporal frontal central parietal occipital l r brief "
    "typical definite confirmed aware impaired awareness activity event pattern type "
    "a the of to de la du des van di comment annotation marker [0-9]+ fp [fctpo][0-9z]"
)
_BACKGROUND = _any(
    r"bckg bkg bg background baseline normal nonseiz[a-z]* (pre|post|inter)ictal noseiz[a-z]*"
)
_OTHER = _any(
    "arti?[ef]?f?a[ck]ts? artf eye[sm]? eybl blink[a-z]* musc(le)? chew(ing)? shiv(er)? elpp elec "
    "spsw gped pled [lg]pds? [lg]rda spikes? sharp transient ied slow(ing)? trip "
    "calb calibration impedances? montage photic phot hv hyperventilation hphs "
    "a?sleep a?wake drows[a-z]* arousal rem n[123] spindles? movement cough "
    "no_data clipped recording rec segment boundary"
)
_CARE = re.compile(r"\s*(artifact|drug|care|note)\s*(:|$)")
"""As eegmon's exports begin an annotation, whatever words follow."""


@lru_cache(1024)
def meaning_of(label: str) -> Meaning:
    if _CARE.match(label.lower()):
        return Meaning.OTHER
    if re.fullmatch(r"sz[_-](foc|gen|uo)[\w-]*", label.lower()):  # SzCORE's
        return Meaning.SEIZURE
    words = _words(label)
    if not (seizure := _SEIZURE.search(words)):
        if _BACKGROUND.search(words) and "?" not in label:
            return Meaning.NO_SEIZURE
        return Meaning.OTHER if _OTHER.search(words) and "?" not in label else Meaning.UNCLEAR
    if "?" in label or _DOUBT.search(words):
        return Meaning.UNCLEAR
    before, after = words[: seizure.start()], words[seizure.end() :]
    if (
        _DENIAL.search(before)
        or _DENIAL_AFTER.search(after)
        or after.strip() in ("no", "none", "0")
    ):
        return Meaning.NO_SEIZURE
    if _QUALIFIERS.sub("", _BEGIN.sub("", _END.sub("", before))).strip():
        return Meaning.UNCLEAR  # such as "mother reports seizure"
    return _edge(words)


def _words(label: str) -> str:
    """In lower case, without accents, and split as in `SeizureStart2`."""
    plain = unicodedata.normalize("NFKD", label[:200]).encode("ascii", "ignore").decode()
    split = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])|(?<=[A-Za-z]{2})(?=[0-9])", " ", plain).lower()
    words = " ".join(re.findall("[a-z0-9]+", split))
    words = re.sub(r"\b(sz|seizure)(start|begin|onset|end|stop|offset)\b", r"\1 \2", words)
    return re.sub(r"\bnon ?(convulsive|motor|clinical)\b", r"\1", words)


def _edge(words: str) -> Meaning:
    """Only a word among its qualifiers counts: `seizure on the left` is no beginning."""
    rest = " ".join(_QUALIFIERS.sub("", re.sub(r"\b(on|over) the\b", "", words)).split())
    if _END.search(rest):
        return Meaning.UNCLEAR if _BEGIN.search(rest) else Meaning.END
    return Meaning.BEGIN if _BEGIN.search(rest) else Meaning.SEIZURE
