"""The ages at which EEG, and what counts as a seizure, differ."""

from dataclasses import dataclass
from typing import Literal, get_args

AgeGroup = Literal["newborn", "infant", "child"]
"""An adult's EEG is read as a child's."""
AGE_GROUPS: tuple[AgeGroup, ...] = get_args(AgeGroup)

NEWBORN_UNDER_YEARS = 0.15
"""About 8 weeks, when spindles appear."""
INFANT_UNDER_YEARS = 1.0
ASSUMED_YEARS = 6.0
_ADULT_YEARS = 18
OLDEST_YEARS = 120
DAYS_A_YEAR = 365.25
TERM_WEEKS, GESTATIONAL_WEEKS = 40.0, (22, 48)

GROUP_WORDS: dict[AgeGroup, str] = {
    "newborn": "a newborn",
    "infant": "an infant",
    "child": "a child of 1 year or more",
}
NO_AGE_ENTERED = f"No age is entered, so the detector assumes {GROUP_WORDS['child']}"


@dataclass(frozen=True)
class Age:
    """`source` is what gave it, in words that can follow "from"."""

    years: float
    source: str
    gestational_weeks: float | None = None


def group_of(years: float | None) -> AgeGroup:
    """With no age, a child is assumed."""
    if years is None or years >= INFANT_UNDER_YEARS:
        return "child"
    return "newborn" if years < NEWBORN_UNDER_YEARS else "infant"


def band_of(years: float | None) -> str:
    """For figures by age."""
    if years is None:
        return "no age"
    return "adult" if years >= _ADULT_YEARS else group_of(years)


def newborn_weeks(years: float | None, gestational_weeks: float | None) -> float | None:
    """The weeks of gestation by which a newborn's pauses are judged. Term is assumed."""
    return (gestational_weeks or TERM_WEEKS) if group_of(years) == "newborn" else None


def age_words(age: Age | None) -> str:
    """How a recording is read, and why."""
    if age is None:
        return f"no age is given, so {GROUP_WORDS['child']} is assumed; --age-years gives it"
    told = f"age {age.years:.3g} y, from {age.source}"
    group = group_of(age.years)
    weeks = f" of {age.gestational_weeks:g} weeks" if age.gestational_weeks else ""
    return told if group == "child" else f"{told}, so read as {GROUP_WORDS[group]}{weeks}"


def coarse_years(years: float) -> float:
    """In the same group, but too coarse to give away a date of birth."""
    if group_of(years) == "infant":
        return min(max(round(years, 1), 0.2), 0.9)
    return 0.1 if group_of(years) == "newborn" else int(years)
