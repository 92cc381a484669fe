"""What a run shows in Prefect's UI: links, progress and headline tables."""

import re
import threading
from collections.abc import Mapping
from contextlib import suppress
from typing import Any
from uuid import UUID

from prefect import get_client
from prefect.client.schemas.actions import ArtifactCreate, ArtifactUpdate

from alm.reports.overnight.headlines import Headline, headlines
from alm.reports.units import cell_text

SECONDS_BETWEEN_UPDATES = 1
LONGEST_FLUSH = 20


class Artifacts:
    """Sent by a thread of their own, each in its latest form, and again if the server was away."""

    def __init__(self, flow_run: UUID) -> None:
        self.flow_run = flow_run
        self.wanted: dict[str, tuple[str, Any, str | None]] = {}
        self.sent: dict[str, tuple[str, Any, str | None]] = {}
        self.created: dict[str, UUID] = {}
        self.ending = threading.Event()
        self.sender = threading.Thread(target=self._keep_sending, daemon=True)
        self.sender.start()

    def show(self, key: str, kind: str, data: Any, description: str | None = None) -> None:
        self.wanted[key] = kind, data, description and _plain(description)

    def flush(self) -> None:
        self.ending.set()
        self.sender.join(LONGEST_FLUSH)

    def _keep_sending(self) -> None:
        is_last = False
        while not is_last:
            is_last = self.ending.wait(SECONDS_BETWEEN_UPDATES)
            for key, artifact in list(self.wanted.items()):
                if self.sent.get(key) != artifact:
                    with suppress(Exception):
                        self._send(key, *artifact)
                        self.sent[key] = artifact

    def _send(self, key: str, kind: str, data: Any, description: str | None) -> None:
        with get_client(sync_client=True) as client:
            if key in self.created:
                client.update_artifact(self.created[key], ArtifactUpdate(data=data, description=description))
            else:
                new = ArtifactCreate(
                    key=key, type=kind, data=data, description=description, flow_run_id=self.flow_run
                )
                self.created[key] = client.create_artifact(new).id


def links(folder: str, dashboard: str | None) -> str:
    watch = f"[Watch the workers on the Dask dashboard]({dashboard})\n\n" if dashboard else ""
    return f"{watch}Run folder: {_plain(folder)}"


def results(summary: Mapping[str, Any], folder: str, url: str | None) -> str:
    opening = f"Report: {_plain(folder)}/report.html"
    if url:
        opening = f"**[Open the report]({url}/report.html)** · [Download the workbook]({url}/results.xlsx)"
    title = f"## {_plain(summary['study'])}, at {summary['valuation_date']}"
    return "\n\n".join([title, opening, *map(_section, headlines(summary))])


def _section(headline: Headline) -> str:
    parts = [f"### {headline.title}", _plain(headline.verdict)]
    if table := headline.table:
        kinds = table.columns.values()
        rows = [
            list(table.columns),
            ["---" if kind == "text" else "--:" for kind in kinds],
            *(
                [_plain(cell_text(cell, kind, headline.unit)) for cell, kind in zip(row, kinds, strict=True)]
                for row in table.rows
            ),
        ]
        parts += [
            f"Amounts are in {headline.unit.name}.",
            "\n".join(f"| {' | '.join(row)} |" for row in rows),
        ]
    elif headline.text:
        parts.append("\n".join(f"    {line}" for line in headline.text.splitlines()))
    return "\n\n".join(parts)


def _plain(text: str) -> str:
    """A name from a study must not become a link, an image or a tag."""
    return re.sub(r"([\\`*_\[\]<>|!#&~@:]|(?<=www)\.)", r"\\\1", " ".join(text.split()))
