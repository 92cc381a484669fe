"""The study's sections on when and where it runs. They change no figure."""

import re
from datetime import datetime
from typing import Annotated
from zoneinfo import available_timezones

from cronsim import CronSim, CronSimError
from pydantic import AfterValidator, Field

from alm.settings import Section, Whole


def _cron(text: str) -> str:

    if time := re.fullmatch(r"([01]?\d|2[0-3]):([0-5]\d)", text):
        return f"{int(time[2])} {int(time[1])} * * *"
    try:
        CronSim(text, datetime.now())
    except CronSimError:
        pass
    else:
        if len(text.split()) == 5:
            return text
    raise ValueError('write a time, as "02:00", or a cron line, as "0 2 * * 1-5"')


def _zone(name: str) -> str:
    if name not in available_timezones():
        raise ValueError('name a time zone, as "Europe/Paris"')
    return name


def _shaped(pattern: str, advice: str) -> AfterValidator:
    """These values go into a job's script, so nothing else may."""

    def check(text: str) -> str:
        if not re.fullmatch(pattern, text, re.ASCII):
            raise ValueError(advice)
        return text

    return AfterValidator(check)


Name = Annotated[str, _shaped(r"\w[\w.,@-]*", "write a name, with no space")]


class Overnight(Section):
    flows: Annotated[tuple[str, ...], Field(min_length=1)] = (
        "scenarios",
        "valuation",
        "scr",
        "standard-formula",
    )
    """The flows that `overnight` runs, in this order."""
    schedule: Annotated[str, AfterValidator(_cron)] | None = None
    """When `alm serve` starts it: a time of each day, as `"02:00"`, or a cron line."""
    timezone: Annotated[str, AfterValidator(_zone)] = "Europe/Paris"
    """Of the schedule."""


class Cluster(Section):
    patience: Annotated[Whole, Field(ge=0)] = 120
    """Seconds that a run waits for a lost scheduler to come back."""
    host: Name = "127.0.0.1"
    """SLURM: the name or address by which the nodes reach this machine. The scheduler listens there."""
    queue: Name | None = None
    """SLURM: the partition."""
    account: Name | None = None
    """SLURM: the account to charge."""
    jobs: Annotated[Whole, Field(ge=1, le=10_000)] = 4
    """SLURM: the most jobs at a time."""
    cores: Annotated[Whole, Field(ge=1, le=1024)] = 1
    """SLURM: cores of each job. Each runs one worker."""
    memory: Annotated[str, _shaped(r"[1-9]\d* ?[MGT]i?B", 'write a size, as "4GB"')] | None = None
    """SLURM: memory of each job, as `"16GB"`. By default 2 GB a core."""
    walltime: Annotated[
        str, _shaped(r"(?!0+:00:0)\d+:[0-5]\d:[0-5]\d", 'write hours, minutes and seconds, as "01:00:00"')
    ] = "01:00:00"
    """SLURM: the time limit of each job. One that reaches it is replaced."""
