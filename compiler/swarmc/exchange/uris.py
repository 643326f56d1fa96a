"""A drone's radio URI from a fleet file: whole, or as id, address, channel and rate."""

import re
from typing import Any

from swarmc.errors import SwarmcError, Where
from swarmc.files.numbers import is_number, read_number
from swarmc.files.text import Notes, assume, shortened

_RATES = {"250k": "250K", "0.25m": "250K", "1m": "1M", "2m": "2M"}
_ADDRESS = re.compile(r"(?:0x)?([0-9a-f]{10})", re.IGNORECASE)
LAST_CHANNEL = 125
LAST_ID = 255
# Crazyswarm adds a drone's id to this.
_FIRST_ADDRESS = 0xE7E7E7E700
BY_POSITION = (
    "got a default address, by position. Give each drone a uri, an address, or an id that is a "
    "number."
)


def uri_from_cells(
    cells: dict[str, str], radios: dict[int, int], where: Where, notes: Notes | None, place: int
) -> str | None:
    """A URI, whole or from its parts. As in Crazyswarm, each channel gets the next radio.

    `place` counts the fleet's drones from 1, and is the id of one with only a channel or a rate.
    """
    address, identifier = cells.get("address", ""), cells.get("id", "")
    if uri := cells.get("uri") or (address if "://" in address else ""):
        check_parts(uri, cells, where, notes)
        return uri
    is_numbered = is_number(identifier) or re.fullmatch(r"#\d+|0x\w*|\d[0-9a-f]", identifier, re.I)
    if not (address or cells.get("channel") or cells.get("rate") or is_numbered):
        return None
    channel = whole_number(cells.get("channel") or "80", "channel", LAST_CHANNEL, where)
    rate = _rate(cells.get("rate") or "2M", where)
    if address:
        number = _address(address, where)
    elif is_numbered:
        number = _FIRST_ADDRESS + whole_number(identifier, "id", LAST_ID, where)
    else:
        assume(f"this drone {BY_POSITION}", where, notes)
        number = _FIRST_ADDRESS + place
    return f"radio://{radios.setdefault(channel, len(radios))}/{channel}/{rate}/{number:010X}"


def check_parts(uri: str, cells: dict[str, str], where: Where, notes: Notes | None) -> None:
    """A whole URI counts, so say where a part that is given beside it differs."""
    parts = uri.upper().partition("?")[0].split("/")[3:]
    for key, own in zip(("channel", "rate", "address"), parts, strict=False):
        given = cells.get(key, "")
        plain = (
            _RATES.get(_rate_key(given), given)
            if key == "rate"
            else given.upper().removeprefix("0X")
        )
        if (
            given
            and given != uri
            and plain != own
            and (key, str(read_integer(given))) != ("channel", own)
        ):
            sentence = (
                f'{key} is "{shortened(given)}", but the uri has {shortened(own)}, which counts. '
                "Make them agree."
            )
            assume(sentence, where, notes)


def _address(text: str, where: Where) -> int:
    if not (found := _ADDRESS.fullmatch(re.sub(r"[ :-]", "", text))):
        raise SwarmcError(
            f'address is "{shortened(text)}", not ten hex digits such as E7E7E7E701.', where
        )
    return int(found[1], 16)


def _rate_key(text: str) -> str:
    return re.sub(r"\s|b(it)?(/s|ps)?$", "", text.casefold())


def is_rate(text: str) -> bool:
    return _rate_key(text) in _RATES


def _rate(text: str, where: Where) -> str:
    if (key := _rate_key(text)) not in _RATES:
        raise SwarmcError(f'the data rate is "{shortened(text)}". Write 250K, 1M or 2M.', where)
    return _RATES[key]


def read_integer(text: str) -> int | None:
    """A whole number as in 7, 7.0, #7 or 0x07."""
    if re.fullmatch(r"0[xX][0-9a-fA-F]{1,10}", text):
        return int(text, 16)
    number = read_number(text.removeprefix("#"), "," if "," in text else ".")
    return int(number) if number is not None and number % 1 == 0 else None


def whole_number(value: Any, key: str, most: int, where: Where) -> int:
    text = value.strip() if isinstance(value, str) else ""
    if re.fullmatch(r"0[0-7]*[1-7][0-7]+", text):
        raise SwarmcError(
            f"{key} is {text}, which Crazyswarm reads as octal. Drop the leading zero.", where
        )
    number = read_integer(text)
    if number is None or not 0 <= number <= most:
        raise SwarmcError(
            f'{key} is "{shortened(value)}", not a whole number from 0 to {most}.', where
        )
    return number
