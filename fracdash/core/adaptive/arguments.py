"""Checks of the arguments of `solve_ivp`. Each returns its argument in the solver's form."""

import math
from typing import Any

import numpy as np

from fracdash.core import checks
from fracdash.core.adaptive.result import ULPS_PAST_END
from fracdash.core.checks import Array
from fracdash.core.problem import Function

_LEAST_RTOL = 1e-14  # about 50 units in the last place
_SHORTEST_SPAN, _LONGEST_SPAN = 1e-280, 1e300  # leave room for the steps and their nodes
_BYTES_PER_STEP = 1e3  # the least memory that a step takes in the result


def reals(name: str, value: Any) -> Array:
    array = checks.numbers(name, value)
    if np.iscomplexobj(array) or array.ndim > 1:
        raise checks.refusal(name, "a real number, or a list of them", value)
    return np.atleast_1d(array)


def span(t_span: Any) -> tuple[float, float]:
    ends = reals("t_span", t_span).tolist()
    if np.ndim(t_span) == 0:
        ends.insert(0, 0.0)
    if len(ends) != 2 or not _SHORTEST_SPAN <= ends[1] - ends[0] <= _LONGEST_SPAN:
        allowed = "(t0, T), or T alone for t0 = 0, with T - t0 from 1e-280 to 1e300"
        raise checks.refusal("t_span", allowed, t_span)
    return ends[0], ends[1]


def output_times(t_eval: Any, t0: float, t_end: float) -> Array:
    times = reals("t_eval", t_eval)
    last = t_end + ULPS_PAST_END * math.ulp(t_end)
    if (np.diff(times) < 0).any() or ((times < t0) | (times > last)).any():
        raise checks.refusal("t_eval", f"increasing times from {t0!r} to {t_end!r}", t_eval)
    return times


def segment_ends(breaks: Any, t0: float, t_end: float) -> list[float]:
    inner = [t for t in np.unique(reals("breaks", breaks)).tolist() if t0 < t < t_end]
    return [*inner, t_end]


def relative_tolerance(rtol: Any) -> float:
    if not _LEAST_RTOL <= checks.real("rtol", rtol) < 1:
        raise checks.refusal("rtol", "at least 1e-14, and less than 1", rtol)
    return float(rtol)


def absolute_tolerances(atol: Any, size: int) -> Array:
    values = checks.per_component("atol", 0 if atol is None else atol, size, real=True)
    if (values < 0).any():
        raise checks.refusal("atol", "0 or more, or None", atol)
    return values


def longest_step(max_step: Any, length: float) -> float:
    if isinstance(max_step, float) and max_step == math.inf:
        return max_step
    max_step = checks.positive("max_step", max_step)
    checks.fits_in_memory(f"max_step = {max_step:g}", _BYTES_PER_STEP * length / max_step)
    return max_step


def jacobian_function(jac: Any) -> Function | None:
    if jac is None or callable(jac):
        return jac
    matrix = checks.square_matrix("jac", jac)
    return lambda *_: matrix
