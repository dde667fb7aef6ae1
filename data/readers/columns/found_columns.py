"""A table's columns, and the roles that they have been given so far."""

from dataclasses import dataclass, field
from functools import cached_property

import shapely

from data.readers import headers
from data.readers.columns.contents import Contents
from data.readers.table import Table
from data.text.message import Message, listed


@dataclass
class Columns:
    """`found` maps roles to headers. An empty header is the user's "none"."""

    table: Table
    kind: str
    found: dict[str, str]
    unsure: list[str] = field(default_factory=list)  # roles that no header names outright

    @cached_property
    def contents(self) -> dict[str, Contents]:
        return {header: Contents(self.table.sample(header)) for header in self.table.cells}

    @property
    def used(self) -> dict[str, str]:
        return {role: header for role, header in self.found.items() if header}

    @property
    def unused(self) -> list[str]:
        return headers.unused(self.kind, self.table.cells.columns, self.found)

    def wants(self, role: str) -> bool:
        if role in self.found or role not in headers.ROLES[self.kind]:
            return False
        if role == "position" and self.found.get("lat") and self.found.get("lon"):
            return False
        return role not in headers.PLACE or not (self._has_shapes or self.found.get("position"))

    @property
    def is_placed(self) -> bool:
        used = self.used
        return self._has_shapes or "position" in used or {"lat", "lon"} <= used.keys()

    @cached_property
    def _has_shapes(self) -> bool:
        return self.table.shapes is not None and not shapely.is_missing(self.table.shapes).all()

    def showing(self, role: str) -> list[str]:
        if not self.wants(role):
            return []
        return [
            header
            for header in self.unused
            if headers.could_be(role, header)
            and self.contents[header].shows(role)
            and not self.is_ruled_out(role, header)
        ]

    def is_ruled_out(self, role: str, header: str) -> bool:
        """Whether the column is about something else, although its header or its cells fit."""
        if self.kind == "incidents" and role in (*headers.PLACE, "postcode"):
            return headers.is_of_a_crew(header)
        return self.is_too_common(role, header)

    def is_too_common(self, role: str, header: str) -> bool:
        """A value that several things share, as a province does, is not their name or id."""
        # Several rows may be one zone's or one incident's, and then share its id.
        if role != "name" and (role != "id" or self.kind in ("zones", "incidents")):
            return False
        cells = self.table.column(header)
        if self.kind == "zones" and (key := self.used.get("postcode") or self.used.get("id")):
            cells = cells[~self.table.column(key).duplicated()]
        rows_by_value = cells[cells != ""].value_counts()
        rows = rows_by_value.sum()
        return bool(rows > 2 and (rows_by_value.max() > rows / 2 or rows_by_value.mean() >= 10))

    def take_by_cells(self, role: str, header: str) -> None:
        self.found[role] = header
        self.unsure.append(role)

    def name_rivals(self, role: str, matches: list[str]) -> None:
        if len(matches) > 1:
            self.table.warnings.append(
                Message(
                    "{matches} could each be “{role}”. The first was used "
                    "(--column {role_name}=…).",
                    matches=listed(matches[:5]),
                    role=headers.ROLE_WORDS[role],
                    role_name=role,
                )
            )
