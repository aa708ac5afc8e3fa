"""Strict JSON, and the line on which a part of a document stands."""

import json
import math
import re
from collections.abc import Sequence
from typing import Any

from treeconvex._labels import brief
from treeconvex._runtime.watch import tick
from treeconvex.errors import InputError
from treeconvex.formats.text import Source

Path = Sequence[str | int]

_TOKEN = re.compile(r'"(?:[^"\\]++|\\.)*+"|[\[\]{},]|[^\s\[\]{},:"]+')


class NotJson(InputError):
    """The text does not have JSON's syntax."""


class _Refused(Exception):
    """Text that Python's parser takes, but that would lose or invent a value."""

    def __init__(self, cause: str, token: str) -> None:
        self.cause, self.token = cause, token


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    tick()
    result = dict(pairs)
    if len(result) < len(pairs):
        raise _Refused("", "")
    return result


def _finite(token: str) -> float:
    if not math.isfinite(float(token)):
        raise _Refused(f"{brief(token)} is not a finite number", token)
    return float(token)


def parse(source: Source) -> Any:
    """The document. A repeated key or a number that is not finite is an error."""
    try:
        return json.loads(
            source.text, object_pairs_hook=_object, parse_float=_finite, parse_constant=_finite
        )
    except json.JSONDecodeError as error:
        raise _malformed(source, error) from None
    except _Refused as refused:
        if not refused.token:
            raise _repeated_key(source) from None
        offset = next(m.start() for m in _TOKEN.finditer(source.text) if refused.token in m[0])
        raise source.error(source.line_at(offset), refused.cause) from None
    except RecursionError:
        raise source.error(1, "the JSON is nested too deeply") from None
    except ValueError:
        digits = re.search(r"[0-9]{600}", source.text)
        line = source.line_at(digits.start() if digits else 0)
        raise source.error(line, "a number has too many digits") from None


def _malformed(source: Source, error: json.JSONDecodeError) -> InputError:
    """Point at the habits of JavaScript and Python that JSON does not allow."""
    before, rest = source.text[: error.pos].rstrip(), source.text[error.pos :]
    offset, cause = error.pos, f"the JSON is malformed or cut short at column {{}}: {error.msg}"
    if rest.startswith(("//", "/*", "#")):
        cause = 'a comment starts at column {}, and JSON has none; remove it, or use a "note" key'
    elif re.match(r",\s*[]}]", rest) or (before.endswith(",") and rest.startswith(("]", "}"))):
        offset = error.pos if rest[0] == "," else len(before) - 1
        cause = "the trailing comma at column {} is not allowed in JSON; remove it"
    elif rest.startswith("'"):
        cause = "the single quote at column {} is not allowed in JSON; use double quotes"
    elif re.match(r"(True|False|None)\b", rest):
        cause = "the word at column {} is Python's; JSON has true, false and null"
    column = offset - source.text.rfind("\n", 0, offset)
    return NotJson(*source.error(source.line_at(offset), cause.replace("{}", str(column), 1)).args)


def _places(source: Source) -> Any:
    """Each key, and each value in a list, as its path and its offset. The path is reused."""
    path: list[Any] = []
    fresh = False
    for found in _TOKEN.finditer(source.text):
        token = found[0]
        if token in ("]", "}"):
            del path[-1:]
        elif fresh:
            path[-1] = path[-1] + 1 if isinstance(path[-1], int) else json.loads(token)
            yield path, found.start()
        fresh = token in ("[", "{", ",")
        if token in ("[", "{"):
            path.append(-1 if token == "[" else "")


def _repeated_key(source: Source) -> InputError:
    seen: set[tuple[Any, ...]] = set()
    for path, offset in _places(source):
        if tuple(path) in seen:
            return source.error(
                source.line_at(offset), f"the key {brief(path[-1])} is repeated; keep one"
            )
        seen.add(tuple(path))
    return source.error(1, "a key is repeated; keep one")


def place(source: Source, path: Path) -> str:
    """The file, the line and the path of a part of a document that parsed."""
    wanted = list(path)
    offset = next((offset for here, offset in _places(source) if here == wanted), 0) if path else 0
    steps = "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in path)
    return f"{source.name}, line {source.line_at(offset)}" + (
        f" ({steps.lstrip('.')})" if path else ""
    )
