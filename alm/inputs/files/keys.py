"""The keys that a schema has, and which of them a user may have meant."""

from collections.abc import Iterator, Sequence
from typing import Any, get_args, get_origin

from alm.inputs.findings import suggest
from alm.settings import Section

ANY_NAME = "NAME"


def section_of(annotation: Any) -> type[Section] | None:
    """The section that a field holds: alone, optional, or as the values of a mapping."""
    if isinstance(annotation, type) and issubclass(annotation, Section):
        return annotation
    return next(filter(None, map(section_of, get_args(annotation))), None)


def is_mapping(annotation: Any) -> bool:
    return get_origin(annotation) is dict or any(map(is_mapping, get_args(annotation)))


def sections(
    schema: type[Section], path: tuple[str, ...] = ()
) -> Iterator[tuple[tuple[str, ...], type[Section]]]:
    """A section and all those below it. One that repeats its parent's keys, as a fund does, is left out."""
    yield path, schema
    for name, field in schema.model_fields.items():
        if (inner := section_of(field.annotation)) and not issubclass(schema, inner):
            yield from sections(
                inner, (*path, name, ANY_NAME) if is_mapping(field.annotation) else (*path, name)
            )


def nearest_key(key: Sequence[Any], schema: type[Section]) -> str:
    """A sentence on what to write in place of an unknown key."""
    section, word, parts = schema, str(key[-1]), list(map(str, key[:-1]))
    scopes: list[tuple[tuple[str, ...], type[Section]]] = [((), schema)]
    at = 0
    while at < len(parts):
        field, at = section.model_fields.get(parts[at]), at + 1
        if field and (inner := section_of(field.annotation)):
            at += is_mapping(field.annotation)
            if issubclass(section, inner):  # within a fund, its own sections come first
                scopes.insert(0, (tuple(parts[:at]), inner))
            section = inner
    for start, scope in scopes:
        if homes := [path for path, found in sections(scope, start) if word in found.model_fields]:
            if () in homes:
                return "It belongs above every [section]."
            return f"It belongs at {' or '.join('.'.join((*path, word)) for path in homes)}."
    return suggest(word, section.model_fields)
