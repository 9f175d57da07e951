"""Takes advice to Ballast's user out of words that are printed for an examiner."""

import re
from dataclasses import replace

from ballast.model.reports.exhibits import Exhibit, Text

_VERBS = "add|change|check|choose|clear|click|compare|enter|give|import|press|tick|try|turn|use"
_SENTENCE_BREAK = re.compile(r'(?:(?<=[.?])|(?<=\.["”])) (?=[A-Z])')
# An order, perhaps after its condition; a question; or where in the window an input is set.
_ADVICE = re.compile(
    rf"((?=[A-Z])(?i:{_VERBS})|(If|For|To) .*, ({_VERBS})) (?!of |in |by |from )"
    r"|.*\?$|.* is set (under|on) [A-Z]"
)


def without_advice(words: str) -> str:
    """A line's first sentence is its fact, and always stays."""
    lines = (_SENTENCE_BREAK.split(line) for line in words.split("\n"))
    return "\n".join(
        " ".join([fact, *(x for x in rest if not _ADVICE.match(x))]) for fact, *rest in lines
    )


def for_the_reader(exhibit: Exhibit) -> Exhibit:
    """Plain text is left alone, since it may be the user's own notes."""
    if not isinstance(exhibit, Text):
        return replace(exhibit, note=without_advice(exhibit.note))
    if exhibit.tone == "plain":
        return exhibit
    return replace(exhibit, words=without_advice(exhibit.words))
