"""The answers to what files leave open, as they are given for all the files of one call."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from dashboard.interface.arguments import as_list
from data.readers.headers import ROLES, spelled
from data.readers.layers.any_layer import Reading
from data.readers.table import ReadOptions
from data.study.aed_access import ACCESS_WORDS
from data.text.errors import InputError
from data.text.message import Message


@dataclass(frozen=True)
class FileAnswers:
    """`column`, `keep` and `access` are as the public functions take them."""

    column: Mapping[str, str]
    keep: Mapping[str, str | list[str]]
    access: Mapping[str, Any]
    others: ReadOptions

    @classmethod
    def of(
        cls,
        column: Mapping[str, str] | None,
        keep: Mapping[str, str | list[str]] | None = None,
        access: Mapping[str, Any] | None = None,
        crs: str | int | None = None,
        **others: Any,
    ) -> "FileAnswers":
        """The `others` are further fields of ReadOptions."""
        options = ReadOptions(crs=None if crs is None else str(crs), **others)
        return cls(column or {}, keep or {}, access or {}, options)

    def for_layer(self, kind: str) -> ReadOptions:
        corrections = {}
        for name, header in self.column.items():
            layer, _, role = name.rpartition(".")
            if layer not in ("", *ROLES):
                raise InputError(
                    Message(
                        "--column {name} names no layer. Use one of {roles}.",
                        name=name,
                        roles=", ".join(ROLES),
                    )
                )
            if layer in ("", kind):
                corrections[role] = header
        for word, meaning in self.access.items():
            if meaning not in ACCESS_WORDS:
                raise InputError(
                    Message(
                        "--access {word}={meaning} is no meaning. Use public, limited or never.",
                        word=word,
                        meaning=meaning,
                    )
                )
        kept = {header: tuple(as_list(values)) for header, values in self.keep.items()}
        return replace(self.others, columns=corrections, keep=kept, access=self.access)

    def check_all_were_used(self, readings: Sequence[Reading]) -> None:
        """An answer that fits none of the files is a slip of the pen."""
        found = [header for reading in readings for header in reading.headers]
        for name in self.keep:
            if not spelled(name, found):
                raise InputError(
                    Message(
                        "--keep names no column: {name!r}. The columns are: {found}.",
                        name=name,
                        found=", ".join(found),
                    )
                )
        if self.access and not any(reading.kind == "aeds" for reading in readings):
            raise InputError(
                Message("--access applies to a file of AEDs. Give one, or leave it out.")
            )
