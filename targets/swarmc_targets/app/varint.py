"""Numbers of up to 28 bits in as few bytes as they need: 7 bits a byte, lowest first."""

from swarmc.errors import SwarmcError

MAX_BYTES = 4
LIMIT = 1 << 7 * MAX_BYTES


class BadImage(SwarmcError):
    """Bytes that the player would refuse."""

    def __init__(self, cause: str) -> None:
        super().__init__(f"not a valid app image: {cause}. Build the show again.")


def put_unsigned(out: bytearray, value: int) -> None:
    if not 0 <= value < LIMIT:
        raise SwarmcError(f"an app image stores numbers from 0 to {LIMIT - 1}, not {value}.")
    while value > 0x7F:
        out.append(value & 0x7F | 0x80)
        value >>= 7
    out.append(value)


def put_signed(out: bytearray, value: int) -> None:
    """0, -1, 1, -2... are stored as 0, 1, 2, 3..."""
    put_unsigned(out, 2 * value if value >= 0 else -2 * value - 1)


class Reader:
    """Takes values from the front of one section of an image, and never from beyond it."""

    def __init__(self, data: bytes) -> None:
        self._data = data
        self.position = 0

    @property
    def done(self) -> bool:
        return self.position == len(self._data)

    def byte(self) -> int:
        try:
            value = self._data[self.position]
        except IndexError:
            raise BadImage("a section ends in the middle of a value") from None
        self.position += 1
        return value

    def unsigned(self) -> int:
        value = shift = 0
        while (byte := self.byte()) > 0x7F:
            value |= (byte & 0x7F) << shift
            shift += 7
            if shift == 7 * MAX_BYTES:
                raise BadImage(f"a number is longer than {MAX_BYTES} bytes")
        return value | byte << shift

    def signed(self) -> int:
        value = self.unsigned()
        return -(value >> 1) - 1 if value & 1 else value >> 1
