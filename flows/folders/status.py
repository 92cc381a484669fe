"""The state of a run, from its folder alone."""

from datetime import UTC, datetime, timedelta
from typing import Any

from alm.errors import InputError
from alm.reports.table import align
from cluster.cubes import Cube
from cluster.layouts import Layout
from cluster.locks import live_holder
from flows.folders.records import StoredRun
from flows.model import model_digest

RESUME = "Run it again into the same folder: only what is missing is computed."


def describe_status(run: StoredRun) -> str:
    holder, journal, manifest = live_holder(run.store), run.journal(), run.manifest
    last: dict[str, Any] = journal["attempts"][-1] if journal["attempts"] else {}
    rows, is_sound = [["Stage", "Blocks done", ""]], True
    for place, stage in journal["stages"].items():
        done, damaged = _count(run, place, stage["blocks"], verify=not holder)
        is_sound &= done == stage["blocks"]
        remark = f"{damaged} damaged" if damaged else ""
        if holder and place == last.get("stage"):
            remark = _time_left(stage, done)
        rows.append([stage["title"], f"{done}/{stage['blocks']}", remark])
    study, is_ours = manifest["study"], manifest["model_hash"] == model_digest()
    lines = [
        f"{study.get('name', 'Study')}, at {study.get('valuation_date')}: flow {manifest['flow']}",
        _state(run, holder, last, is_sound, is_ours),
        *(["", align(rows)] if rows[1:] else []),
        "",
        f"Study {manifest['study_hash'][:12]}. Model {manifest['model_hash'][:8]} of nested-alm "
        f"{manifest['versions'].get('nested-alm')}{'' if is_ours else ', not the one installed'}. "
        f"Attempts: {len(journal['attempts'])}.",
    ]
    try:
        run.snapshot()
    except InputError as error:
        lines += error.faults
    return "\n".join(lines)


def _count(run: StoredRun, place: str, blocks: int, verify: bool) -> tuple[int, int]:
    """The blocks that are done and sound, and those that are damaged."""
    if (layout := Layout.read(run.store / place)) is None:
        return 0, blocks
    cube = Cube(run.store / place, layout)
    if not verify:
        return len(cube.marked()), 0
    survey = cube.survey()
    return blocks - len(survey.to_do), len(survey.damaged)


def _state(run: StoredRun, holder: str | None, last: dict[str, Any], is_sound: bool, is_ours: bool) -> str:
    advice = RESUME if is_ours else "Only its own version of the model can resume it."
    if holder:
        return f"Running since {_when(last.get('started'))}, as {holder}."
    match last.get("outcome"):
        case "finished" if is_sound and run.summary():
            return f"Finished at {_when(last['ended'])}. Report: {run.store}/report.html"
        case "finished":
            return f"Damaged: it finished at {_when(last['ended'])}, but files were lost since. {advice}"
        case "failed":
            return f"Failed at {_when(last['ended'])}. {last.get('reason', '')}\n{advice}"
        case "stopped":
            return f"Stopped at {_when(last['ended'])}. {advice}"
    return f"Dead: it was cut off, and no process is at work on it. {advice}"


def _time_left(stage: dict[str, Any], done: int) -> str:
    computed, left = done - stage["reused"], stage["blocks"] - done
    if computed <= 0 or not left:
        return ""
    elapsed = datetime.now(UTC) - datetime.fromisoformat(stage["started"])
    return f"{timedelta(seconds=round(elapsed.total_seconds() * left / computed))} left"


def _when(moment: str | None) -> str:
    return f"{datetime.fromisoformat(moment).astimezone():%Y-%m-%d %H:%M %Z}" if moment else "a moment ago"
