"""Model formulas such as ``"a * b + rt + (1 | word)"``, parsed by the formulae library.

Only the formula is interpreted. The data's own text, in names or values, never is.
"""

import re
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

# The variables of a term: ``("a", "b")`` for ``a:b``, and ``()`` for the intercept.
Term: TypeAlias = tuple[str, ...]

INTERCEPT = "Intercept"
PARTICIPANTS = re.compile(r"(subj(ect)?|sub|participant|ppt|person)[ _.-]?(id|nr|no|number)?", re.I)
_EXAMPLE = "Write it as in 'a * b + rt', with backticks around a name that has spaces."
_UFUNCS = {name: value for name, value in vars(np).items() if isinstance(value, np.ufunc)}
_FUNCTIONS = {
    **{name: _UFUNCS[name] for name in ("log", "log2", "log10", "exp", "sqrt", "abs")},
    "np": SimpleNamespace(**_UFUNCS),
    "I": lambda column: column,
    "C": pd.Categorical,
    "center": lambda column: column - column.mean(),
    "scale": lambda column: (column - column.mean()) / column.std(),
}


def term_name(term: Term) -> str:
    """Write a term as a formula does."""
    return ":".join(term) or INTERCEPT


@dataclass(frozen=True)
class Formula:
    """A parsed formula.

    Attributes
    ----------
    text : str
        As the user wrote it.
    terms : tuple of Term
        The fixed terms but the intercept, main effects first.
    calls : dict
        The parsed expressions, such as ``log(rt)``, by the name of their variable.
    random : tuple of str
        The grouping factors after ``|``, but for the participants.
    covariates : tuple of str
        Further variables to adjust for, which are not tested.
    participants : tuple of str
        The grouping factors whose names say that they are the participants.
    """

    text: str
    terms: tuple[Term, ...]
    calls: dict[str, Any]
    random: tuple[str, ...]
    covariates: tuple[str, ...] = ()
    participants: tuple[str, ...] = ()

    @property
    def variables(self) -> tuple[str, ...]:
        """The variables of the terms in order of appearance, then the covariates."""
        return tuple(dict.fromkeys(n for term in (*self.terms, self.covariates) for n in term))

    def evaluate(self, name: str, columns: Any) -> Any:
        """Return a variable's values; ``columns[name]`` gives a column, or raises its own error."""
        if name not in self.calls:
            return columns[name]
        try:
            with np.errstate(all="ignore"):
                return self.calls[name].eval(columns, SimpleNamespace(namespace=_FUNCTIONS))
        except (KeyError, AttributeError, TypeError) as error:
            known = ", ".join(name for name in _FUNCTIONS if name != "np")
            raise ValueError(
                f"{name!r} in the formula can't be computed ({type(error).__name__}: {error}). A "
                f"formula knows {known}, and NumPy's elementwise functions, of numbers. For "
                "anything else, add a column to the data."
            ) from error


def _describe(text: str) -> Any:
    from formulae import model_description
    from formulae.parser import Parser
    from formulae.scanner import Scanner

    parser = Parser(Scanner(text).scan())
    parser.parse()
    if not parser.at_end():  # The library would ignore the rest.
        raise ValueError(f"an operator is missing before {parser.peek().lexeme!r}")
    return model_description(text)


def parse_formula(text: Any) -> Formula:
    """Parse the right side of a model. A left side, such as ``eeg ~``, is ignored."""
    if not isinstance(text, str):
        raise TypeError(f"formula must be text, such as 'a * b + rt'; got {text!r}.")
    if not text.strip(" ~"):
        raise ValueError(f"The formula is empty. {_EXAMPLE}")
    try:
        model = _describe(text.strip().removeprefix("~"))
        fixed = [getattr(term, "components", []) for term in model.common_terms]
        random = [term.factor.name for term in model.group_terms]
    except Exception as error:  # The library raises many kinds.
        raise ValueError(f"The formula {text!r} can't be read: {error}. {_EXAMPLE}") from error
    if all(fixed):
        raise ValueError(
            f"The formula {text!r} drops the intercept, which the terms' tests need. Leave out the "
            "0 or -1. For one cell against zero, use the result's contrast()."
        )
    parts = [part for term in fixed for part in term]
    if any(getattr(part, "reference", None) or not isinstance(part.name, str) for part in parts):
        raise ValueError(f"The terms of {text!r} must be names of variables. {_EXAMPLE}")
    # As in (1 | subject) and (1 | subject:condition).
    of_people = [name for name in random if any(map(PARTICIPANTS.fullmatch, name.split(":")))]
    distinct: dict[frozenset[str], Term] = {}
    for term in (tuple(part.name for part in term) for term in fixed if term):
        distinct.setdefault(frozenset(term), term)
    return Formula(
        text,
        tuple(sorted(distinct.values(), key=len)),
        {part.name: part.call for part in parts if hasattr(part, "call")},
        tuple(name for name in dict.fromkeys(random) if name not in of_people),
        participants=tuple(dict.fromkeys(of_people)),
    )
