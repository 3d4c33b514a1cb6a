"""A note without its advice, for a paper.

A note states a fact, and may go on to tell the user what to do. Saved results hold their notes as
text, so the two are told apart by their wording: advice starts with one of the verbs below.
"""

import re
from collections.abc import Iterable

_VERBS = (
    "add|analyse|call|change|check|choose|compare|compute|crop|drop|equalise|give|leave|look|move|"
    "name|omit|pass|pick|raise|remove|report|run|say|see|subtract|try|use|widen|write"
)
_SENTENCE_END = re.compile(r"(?<=\.) (?=[A-Z])")
# As in "Pass the Epochs." and "To allow for it, pass filtered=...".
_ADVICE = re.compile(rf"((To|For|If) [^,]*, )?({_VERBS}) ", re.IGNORECASE)
_CLOSING_ADVICE = re.compile(rf"[:;] ({_VERBS}) .*")


def without_advice(notes: Iterable[str]) -> str:
    """Join the sentences of some notes that state facts."""
    facts = []
    for first, *rest in map(_SENTENCE_END.split, notes):
        facts += [first, *(text for text in rest if not _ADVICE.match(text))]
    return " ".join(f"{_CLOSING_ADVICE.sub('', text).removesuffix('.')}." for text in facts)
