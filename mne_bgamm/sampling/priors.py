"""A user's prior, given as a PyMC distribution or as its text, as a NumPy function."""

import ast
from collections.abc import Callable
from typing import Any

import numpy as np

from ..arrays import Array
from .nuts import without_compiler

_FORMS = "a PyMC distribution of one number, as pm.Normal.dist(0, 0.05) or 'Normal(0, 0.05)'"


def _from_text(text: str) -> Any:
    """Build the distribution that a call names. Only its numbers are evaluated."""
    import pymc as pm

    call: Any = ast.parse(text.strip().removeprefix("pm."), mode="eval").body
    kind = getattr(pm.distributions.continuous, call.func.id)
    numbers = [float(ast.literal_eval(each)) for each in call.args]
    named = {each.arg: float(ast.literal_eval(each.value)) for each in call.keywords}
    return kind.dist(*numbers, **named)


def read_prior(name: str, prior: Any) -> tuple[str, Callable[[Array], tuple[Array, Array]]]:
    """Return a prior's text, and a function for its log density and that one's derivative.

    Parameters
    ----------
    name : str
        What it is the prior of, for an error message.
    prior : pytensor variable | str
        From a distribution's ``dist``, or a call such as ``"Normal(mu=0, sigma=0.05)"``.

    Returns
    -------
    text : str
        The distribution, to print.
    log_density : callable
        Maps values of any shape to two arrays of that shape.
    """
    with without_compiler():
        import pymc as pm
        import pytensor
        import pytensor.tensor as pt

        try:
            variable = _from_text(prior) if isinstance(prior, str) else prior
            if variable.ndim or not variable.dtype.startswith("float") or variable.name:
                raise TypeError("it is not one continuous number outside any model")
            values = pt.dvector()
            logs = pm.logp(variable, values)
            function = pytensor.function([values], [logs, pt.grad(logs.sum(), values)])
            function(np.ones(1))
        except Exception as error:  # PyMC and PyTensor raise many kinds.
            raise ValueError(
                f"The prior of {name!r} must be {_FORMS}; got {prior!r} ({error})."
            ) from error
        text = prior.strip() if isinstance(prior, str) else _as_text(variable)

    def log_density(at: Array) -> tuple[Array, Array]:
        value, slope = function(np.ravel(at))
        return value.reshape(np.shape(at)), slope.reshape(np.shape(at))

    return text, log_density


def _as_text(variable: Any) -> str:
    """Write a distribution with the parameters that PyMC keeps, such as ``HalfNormal(0, 0.1)``."""
    import pymc as pm

    node = variable.owner
    numbers = ", ".join(f"{float(each.eval()):.4g}" for each in node.op.dist_params(node))
    return f"{pm.printing.str_for_dist(variable).partition('(')[0]}({numbers})"
