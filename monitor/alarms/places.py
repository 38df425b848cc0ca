"""A station calls a bed `monitor:bed`. Neither name can hold a colon."""

ALL_BEDS = "*"


def station_bed(monitor: str, bed: str) -> str:
    return f"{monitor}:{bed.replace(':', ' ')}"


def local_bed(bed: str) -> str:
    return bed.rpartition(":")[2]


def monitor_of(bed: str) -> str:
    """Empty for a monitor's own name for a bed."""
    return bed.rpartition(":")[0]
