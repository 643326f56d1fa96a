"""The usual slips in hand-typed YAML, named by their cause instead of the parser's symptom."""

import re

import yaml

from swarmc.errors import SwarmcError, Where
from swarmc.files.limits import NESTING

_QUOTED = re.compile(r"""(?<!\w)(?:"[^"]*"|'[^']*')""")
_LINE_BREAK = re.compile("\r\n|[\n\r\x85\u2028\u2029]")
_UNPRINTABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x84\x86-\x9f\ud800-\udfff\ufffe\uffff]")
_COLOR = "#[0-9a-fA-F]{6}"
_SHORT_COLOR = "#[0-9a-fA-F]{3}"

# By a phrase of the parser's complaint.
_ADVICE = {
    "mapping values are not allowed": (
        "Check this line's indentation and the colon on the line above. "
        'Text that contains ": " needs quotes.'
    ),
    "expected ':'": "A key needs a colon and a space after it.",
    "expected ','": "Close each [ and {, and put a comma between items.",
    "escape": "Write a path with / or in 'single quotes': within double quotes \\ is special.",
    "hexdecimal": "Write a path with / or in 'single quotes': within double quotes \\ is special.",
    "nesting depth": f"Lists and mappings may not nest more than {NESTING} deep.",
    "end of stream": "Close each quote.",
    "cannot start any token": "Put quotes around text that starts with a symbol.",
}
_USUAL_ADVICE = "Check that keys at one level line up, and that brackets and quotes are closed."


def refuse_unquoted_color(text: str, file: str, color: str = _COLOR) -> None:
    """Raise if a value is a hex colour without quotes, which YAML would drop as a comment."""
    if not re.search(rf"[\s\[,]{color}\b", text):
        return
    as_value = re.compile(rf"[^#]*(?:[:-][ \t]|[\[,])[ \t]*({color})[ \t]*(?:$|[,\]}}#])")
    for number, line in enumerate(_LINE_BREAK.split(text), 1):
        if "#" in line and (found := as_value.match(_QUOTED.sub("''", line))):
            raise SwarmcError(
                f'# starts a comment in YAML, so this colour is lost. Use quotes: "{found[1]}".',
                Where(file, number),
            )


def explain_syntax(error: Exception, text: str, file: str) -> SwarmcError:
    """What to tell the user about text that the parser refused."""
    if not isinstance(error, yaml.MarkedYAMLError) or error.problem_mark is None:
        return _unprintable(text, file)
    refuse_unquoted_color(text, file, _SHORT_COLOR)
    lines = _LINE_BREAK.split(text)
    last = min(error.problem_mark.line, len(lines) - 1)
    first = min(error.context_mark.line, last) if error.context_mark else last
    problem, context = error.problem or "", error.context or ""
    if re.match(r"[ -]*\t", lines[last]) or lines[last][error.problem_mark.column :][:1] == "\t":
        message = "this line has a tab, which YAML does not take as indentation. Use spaces."
        return SwarmcError(message, Where(file, last + 1))
    advice = next((tip for sign, tip in _ADVICE.items() if sign in problem), _USUAL_ADVICE)
    # An unclosed bracket or quote, or a lost colon, shows only on a later line.
    begun_earlier = any(word in context for word in ("flow", "quoted", "simple key"))
    line = first if begun_earlier else last
    seen = f" on line {last + 1}" if line != last else ""
    return SwarmcError(f"this is not valid YAML ({problem}{seen}). {advice}", Where(file, line + 1))


def _unprintable(text: str, file: str) -> SwarmcError:
    found = _UNPRINTABLE.search(text)
    if found is None:
        return SwarmcError("this is not YAML text. Save it as UTF-8.", Where(file))
    return SwarmcError(
        f"this line has the control character U+{ord(found[0]):04X}. Remove it.",
        Where(file, len(_LINE_BREAK.split(text[: found.start()]))),
    )
