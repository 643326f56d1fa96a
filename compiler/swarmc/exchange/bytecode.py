"""Skybrush's light programs: a bytecode whose times are ticks of 20 ms."""

from dataclasses import dataclass

from swarmc.errors import SwarmcError
from swarmc.files import limits
from swarmc.light_program import BLACK, WHITE, Color, LightProgram, Phrase, Step, mix

TICK_MS = 20

END, NOTHING, WAIT, WAIT_UNTIL = range(4)
SET_COLOR, SET_GREY, SET_BLACK, SET_WHITE = range(4, 8)
FADE_COLOR, FADE_GREY, FADE_BLACK, FADE_WHITE = range(8, 12)
LOOP, LOOP_END, RESTART_CLOCK = range(12, 15)
SET_REMOTE, FADE_REMOTE, JUMP, TRIGGERED_JUMP, PYRO, PYRO_ALL = range(16, 22)

_LOOP_DEPTH = 4
_TRIGGER_HAS_ADDRESS = 0x30
_LONGEST_VARINT = 5


@dataclass(frozen=True)
class Run:
    """What a program showed, the instructions that took, and whether it asked for a remote."""

    program: LightProgram
    instructions: int
    remote: bool


def run_lights(code: bytes, until_ms: int, spent: int = 0) -> Run:
    """Run a program to its end or to `until_ms`. `spent` instructions count against the limit."""
    machine = _Machine(code)
    count = 0
    while machine.at < len(code) and machine.now <= until_ms:
        count += 1
        limits.enforce(spent + count, limits.LIGHT_STEPS, "light instructions, loops written out")
        machine.execute()
    return Run(LightProgram((Phrase(tuple(machine.steps)),)), count, machine.remote)


def encode_lights(program: LightProgram) -> bytes:
    """Bytecode in which every change is on the tick nearest to its time."""
    code, ticks, color = bytearray(), 0, BLACK
    for start, step in program.timed_steps():
        length = round((start + step.millis) / TICK_MS) - ticks
        if length or step.color != color:
            opcode = FADE_COLOR if step.fade and length else SET_COLOR
            code += bytes([opcode, *step.color]) + _varint(length)
        ticks, color = ticks + length, step.color
    # Skybrush's player drops a last set of no length, and overshoots a last fade.
    return bytes(code) + bytes([SET_COLOR, *color, 1, END])


def _varint(value: int) -> bytes:
    return bytes([value]) if value < 0x80 else bytes([value & 0x7F | 0x80]) + _varint(value >> 7)


class _Machine:
    def __init__(self, code: bytes) -> None:
        self.code = code
        self.at = 0
        self.now = 0
        self.clock_zero = 0
        self.color = BLACK
        self.steps: list[Step] = []
        self.remote = False
        # For each open loop: where it begins, and the passes left, or 0 for ever.
        self.loops: list[tuple[int, int]] = []
        # When each endless loop or jump last came round.
        self.rounds: dict[int, int] = {}

    def execute(self) -> None:
        opcode = self._byte()
        if opcode == END:
            self.at = len(self.code)
        elif opcode == WAIT:
            self._show(self.color, self._millis())
        elif opcode == WAIT_UNTIL:
            self._show(self.color, max(self.clock_zero + self._millis() - self.now, 0))
        elif SET_COLOR <= opcode <= FADE_WHITE:
            self._show(self._color(opcode % 4), self._millis(), fade=opcode >= FADE_COLOR)
        elif opcode == LOOP:
            self._open_loop(self._byte())
        elif opcode == LOOP_END:
            self._close_loop()
        elif opcode == RESTART_CLOCK:
            self.clock_zero = self.now
        elif opcode == JUMP:
            self._go_round(self._number())
        elif opcode in (SET_REMOTE, FADE_REMOTE, TRIGGERED_JUMP):
            self._without_remote(opcode)
        elif opcode in (PYRO, PYRO_ALL):
            self._byte()
        elif opcode != NOTHING:
            raise SwarmcError(f"byte {self.at - 1} is {opcode:#04x}, which is no instruction.")

    def _byte(self) -> int:
        if self.at >= len(self.code):
            raise SwarmcError("the program ends in the middle of an instruction.")
        self.at += 1
        return self.code[self.at - 1]

    def _number(self) -> int:
        value = 0
        for index in range(_LONGEST_VARINT):
            byte = self._byte()
            value |= (byte & 0x7F) << 7 * index
            if byte < 0x80:
                return value
        raise SwarmcError(f"the number before byte {self.at} is too long.")

    def _millis(self) -> int:
        return self._number() * TICK_MS

    def _color(self, kind: int) -> Color:
        if kind == 0:
            return self._byte(), self._byte(), self._byte()
        return mix(BLACK, WHITE, self._byte() / 255 if kind == 1 else kind - 2)

    def _show(self, color: Color, millis: int, fade: bool = False) -> None:
        self.now += millis
        if color == self.color and self.steps and not self.steps[-1].fade:
            self.steps[-1] = Step(color, self.steps[-1].millis + millis)
        elif millis or color != self.color:
            self.steps.append(Step(color, millis, fade and millis > 0 and color != self.color))
        self.color = color

    def _open_loop(self, passes: int) -> None:
        if len(self.loops) == _LOOP_DEPTH:
            raise SwarmcError(f"loops nest more than {_LOOP_DEPTH} deep.")
        self.loops.append((self.at, passes))

    def _close_loop(self) -> None:
        if not self.loops:
            return
        start, passes = self.loops.pop()
        if passes == 0:
            self.loops.append((start, 0))
            self._go_round(start)
        elif passes > 1:
            self.loops.append((start, passes - 1))
            self.at = start

    def _go_round(self, address: int) -> None:
        """Jump, unless that repeats for ever without taking time: then the colour stays."""
        stuck = address < self.at and self.rounds.get(self.at) == self.now
        self.rounds[self.at] = self.now
        self.at = len(self.code) if stuck else address

    def _without_remote(self, opcode: int) -> None:
        """With no remote control its channels read zero, and its triggers never fire."""
        self.remote = True
        if opcode != TRIGGERED_JUMP:
            self._color(0)
            self._show(BLACK, self._millis(), fade=opcode == FADE_REMOTE)
        elif self._byte() & _TRIGGER_HAS_ADDRESS:
            self._number()
