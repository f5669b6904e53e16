"""A plan as a TOML file that a person can write."""

import codecs
import dataclasses
import decimal
import difflib
import math
import os
import tomllib
from collections.abc import Collection, Iterator
from typing import Any

from jaxrisk.core.arrays import is_traced
from jaxrisk.core.parameters import batch_shape, check_parameters
from jaxrisk.planning.plan import Plan, of_kind
from jaxrisk.planning.treaties.excess_of_loss import ExcessOfLoss
from jaxrisk.planning.treaties.quota_share import QuotaShare
from jaxrisk.planning.treaties.stop_loss import StopLoss

_VERSION = 1
_MOST_BYTES = 2**20
_SECTIONS: dict[str, Any] = {"layer": ExcessOfLoss, "quota_share": QuotaShare, "stop_loss": StopLoss}
_OFTEN_WHOLE = {"share", "reinstatement_rate", "loading"}  # For these a bare 1 can only mean 100%.
_RATES = {"expenses", "growth", "inflation", "interest", "commission", *_OFTEN_WHOLE}
_SYNONYMS = {
    **dict.fromkeys(["excess_of_loss", "reinsurance", "xl"], "layer"),
    **dict.fromkeys(["attachment", "deductible", "excess", "priority"], "retention"),
    "aad": "aggregate_deductible",
    "capital": "surplus",
    "horizon": "years",
    "premium": "price",
    "cover": "limit",
}


def load_plan(path: str | os.PathLike[str]) -> Plan:
    """Read a plan from a TOML file, written by hand or by `save_plan`.

    A file that cannot be opened, or has an unknown key or a bad value, raises a `ValueError` that names the place.

    Args:
        path: The file to read.
    """
    terms = read_terms(path)
    if "premium" not in terms:
        raise ValueError(f"In {_named(path)}, premium is missing: give the first year's gross premium.")
    return Plan(**terms)


def save_plan(plan: Plan, path: str | os.PathLike[str]) -> None:
    """Write a plan as TOML, with every number exact. A failure leaves any earlier file as it was.

    The treaties are written in the order in which they apply: layers, the quota share, and stop losses.

    Args:
        plan: The plan.
        path: The file to write.
    """
    from jaxrisk.data.writing import write_atomically  # Importing jaxrisk must not load the reader.

    if not isinstance(plan, Plan):
        raise TypeError(f"save_plan takes a Plan and then a path, but was given {plan!r:.80} first")
    if is_traced(plan) or batch_shape(plan):
        raise ValueError("only one plan can be saved, with a single number for each term, and not inside jit or grad")
    check_parameters(plan)
    lines = [f"version = {_VERSION}", *_lines(plan)]
    for section, kind in _SECTIONS.items():
        for treaty in of_kind(plan, kind):
            lines += ["", f"[{section}]" if kind is QuotaShare else f"[[{section}]]", *_lines(treaty)]
    try:
        write_atomically(path, "\n".join(lines) + "\n")
    except OSError as error:
        raise ValueError(f"Cannot write {_named(path)}: {error.strerror}.") from error


def read_terms(path: str | os.PathLike[str]) -> dict[str, Any]:
    """The checked arguments of `Plan` that a file gives. The premium may be absent, for the caller to supply."""
    try:
        with open(os.fspath(path), "rb") as file:
            content = file.read(_MOST_BYTES + 1)
    except OSError as error:
        raise ValueError(f"Cannot open {_named(path)}: {error.strerror}.") from error
    try:
        return _terms(_parsed(content))
    except ValueError as error:
        raise ValueError(f"In {_named(path)}, {error}".removesuffix(".") + "." * (str(error)[-1] != "?")) from None


def _parsed(content: bytes) -> dict[str, Any]:
    if len(content) > _MOST_BYTES:
        raise ValueError(f"there are more than {_MOST_BYTES:,} bytes, which is too many for a plan")
    wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    # Keys and values are ASCII, so another encoding can only spoil a comment.
    text = content.decode("utf-16" if wide else "utf-8-sig", errors="replace")
    try:
        return tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n"))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise ValueError(
            f"the text is not TOML: {str(error)!a:.200}. Put a percentage in straight quotes, as in expenses = "
            '"25%", write numbers without commas, and start each layer with [[layer]]'
        ) from None


def _terms(document: dict[str, Any]) -> dict[str, Any]:
    if (version := document.pop("version", _VERSION)) != _VERSION or isinstance(version, bool):
        raise ValueError(f"version is {version!r:.40}, but this release of jaxrisk reads only version {_VERSION}")
    treaties = []
    for section, kind in _SECTIONS.items():
        tables = document.pop(section, [])
        tables = tables if isinstance(tables, list) else [tables]
        for number, table in enumerate(tables, 1):
            try:
                treaties.append(_treaty(kind, table))
            except ValueError as error:
                raise ValueError(f"{section}{f' {number}' * (len(tables) > 1)}: {error}") from None
    terms: dict[str, Any] = _values(document, [*_keys(Plan), *_SECTIONS, "version"]) | (
        {"reinsurance": treaties} if treaties else {}
    )
    Plan(**{"premium": 0.0, **terms})
    return terms


def _treaty(kind: Any, table: Any) -> Any:
    if not isinstance(table, dict):
        raise ValueError(f"its terms ({', '.join(_keys(kind))}) must stand under a heading, but it is {table!r:.40}")
    terms = _values(table, _keys(kind))
    if (needed := _keys(kind)[0]) not in terms:
        raise ValueError(f"{needed} is missing")
    if kind is not QuotaShare and not {"price", "loading"} & set(terms):
        raise ValueError("price is missing: give the first year's price, or a loading on the pure premium")
    return kind(**terms)


def _values(table: dict[str, Any], known: Collection[str]) -> dict[str, Any]:
    for key in table:
        if key not in known:
            raise ValueError(f"{key!r:.60} is not a known key. {_suggestion(key, known)}")
    return {key: _number(key, value) for key, value in table.items()}


def _suggestion(key: str, known: Collection[str]) -> str:
    key = key.lower().replace("-", "_")
    if _SYNONYMS.get(key) in known:
        return f"Did you mean {_SYNONYMS[key]}?"
    if key in (*_keys(Plan), "version") and key not in known:
        return f"If it is the plan's {key}, move it above the first heading"
    close = difflib.get_close_matches(key, known, n=1)
    return f"Did you mean {close[0]}?" if close else f"The keys here are {', '.join(known)}"


def _number(key: str, value: Any) -> Any:
    if key in _RATES and isinstance(value, str) and value.strip().endswith("%"):
        try:
            return float(decimal.Decimal(value.strip()[:-1]).scaleb(-2))
        except (ArithmeticError, ValueError):
            pass
    if isinstance(value, bool) or not isinstance(value, int | float):
        wanted = 'a fraction such as 0.25, or a percentage such as "25%"' if key in _RATES else "a number, unquoted"
        hint = ". For no limit on it, leave it out" * (key in ("limit", "reinstatements"))
        raise ValueError(f"{key} must be {wanted}, but is {value!r:.60}{hint}")
    if key in _RATES and 1 <= abs(value) < math.inf and not (value == 1 and key in _OFTEN_WHOLE):
        raise ValueError(f'{key} = {value} could be a fraction or a percentage. Did you mean {key} = "{value}%"?')
    return value if key == "years" else float(decimal.Decimal(value))  # A vast integer becomes infinite.


def _keys(kind: Any) -> list[str]:
    return [field.name for field in dataclasses.fields(kind) if field.name != "reinsurance"]


def _lines(terms: Any) -> Iterator[str]:
    for field in dataclasses.fields(terms):
        value = getattr(terms, field.name)
        if field.name != "reinsurance" and value is not None and float(value) != field.default:
            digits = repr(float(value)).removesuffix(".0")
            if field.name in _RATES:
                digits = f'"{decimal.Decimal(digits).scaleb(2):f}%"'
            yield f"{field.name} = {digits}"


def _named(path: str | os.PathLike[str]) -> str:
    return f"the plan {os.fspath(path)!r}"
