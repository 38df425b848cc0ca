"""What a caller sends. A bed's settings are those of the config."""

from typing import Annotated

from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from monitor.eeg.age import GESTATIONAL_WEEKS
from monitor.record.mark import StaffKind

LAST_T = 2**35
STRICT = ConfigDict(extra="forbid", allow_inf_nan=False)


def _storable(text: str) -> str:
    return text.encode(errors="replace").decode()


Line = Annotated[str, Field(max_length=200), AfterValidator(_storable)]
Note = Annotated[str, Field(max_length=2000), AfterValidator(_storable)]


class Body(BaseModel):
    model_config = STRICT


class Patient(Body):
    """`back_to_balanced` is for a bed that an earlier child left at `specific`."""

    patient: Line = ""
    age_years: float | None = Field(None, ge=0, le=120)
    patient_id: Line | None = None
    gestational_weeks: float | None = Field(None, ge=GESTATIONAL_WEEKS[0], le=GESTATIONAL_WEEKS[1])
    back_to_balanced: bool = False


class Standby(Body):
    minutes: float = Field(15, gt=0, le=240)
    reason: Line = ""


class Choice(Body):
    uid: Line


class Move(Body):
    to: Line


class Acceptance(Body):
    offer: Line


class Pause(Body):
    """`monitor` is for a station."""

    bed: Line | None = None
    alarms: list[Line] | None = None
    seconds: float = Field(120, ge=0, le=600)
    monitor: Line | None = None


class SeenSeizure(Body):
    onset_t: float = Field(ge=0, le=LAST_T)
    end_t: float = Field(ge=0, le=LAST_T)


class StretchAnswer(Body):
    """`unsure` is said of all of the stretch that is not one of the `seizures`."""

    seizures: list[SeenSeizure] = Field(max_length=20)
    unsure: bool = False


class NewMark(Body):
    kind: StaffKind
    onset_t: float = Field(ge=0, le=LAST_T)
    end_t: float | None = Field(None, ge=0, le=LAST_T)
    note: Note = ""
    alarm: Line | None = None
    shown_end_t: float | None = Field(None, ge=0, le=LAST_T)
