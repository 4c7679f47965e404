"""`solve_ivp` beside pycaputo and our fixed steps: `python -m benchmarks.adaptive`.

Each method is first run at ever finer settings, which gives docs/work-precision.png. Then the
fastest rival and `solve_ivp` are timed in turns, each at the setting that just reaches the error.
Times are CPU seconds on one thread. The exit status is 1 if a floor is missed.
"""

import os

# These are read when numpy is first imported.
os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")

import sys
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from importlib.util import find_spec
from math import gamma
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from benchmarks.solver import ROUNDS, Row, best_times, peak_memory, report
from fracdash.core.adaptive.solve_ivp import solve_ivp
from fracdash.core.checks import AccuracyWarning, Array
from fracdash.core.stepping.solve import solve
from fracdash.paper.examples import example_5_2, example_5_3

FIGURE = Path(__file__).parents[1] / "docs" / "work-precision.png"
TOLERANCES = (10 ** -np.arange(2, 11.1, 0.5)).tolist()
LONGEST_RUN = 0.7  # seconds. A method that is slower is not refined further.
LORENZ: Any = example_5_3()
FORCING = 40320 / gamma(8.5), 3 * gamma(5.25) / gamma(4.75), 2.25 * gamma(1.5)


@dataclass
class Method:
    """`run` takes a setting, rtol or a number of steps, and gives the error."""

    name: str
    run: Callable[[Any], float]
    settings: Sequence[float]
    points: list[tuple[float, float, float]] = field(default_factory=list)  # setting, time, error

    def explore(self) -> None:
        self.run(self.settings[0])
        for setting in self.settings:
            seconds: list[float] = []
            while len(seconds) < 2 or (len(seconds) < 5 and sum(seconds) < 0.2):
                start = time.process_time()
                error = self.run(setting)
                seconds.append(time.process_time() - start)
            self.points.append((setting, min(seconds), error))
            if min(seconds) > LONGEST_RUN or error < 1e-12:
                return

    def reach(self, target: float) -> tuple[float, float]:
        """The time and the setting from which on the error is below the target."""
        misses = [k for k, (*_, error) in enumerate(self.points) if not error <= target]
        if len(self.points) - 1 in misses:
            return np.inf, np.nan
        hit = self.points[max(misses, default=-1) + 1]
        if not misses or self.settings is TOLERANCES:
            return hit[1], hit[0]
        # The error of fixed steps is a power of their number, so they need not overshoot.
        miss = self.points[misses[-1]]
        share = np.log(miss[2] / (0.98 * target)) / np.log(miss[2] / hit[2])
        steps, seconds = (miss[k] * (hit[k] / miss[k]) ** min(share, 1) for k in (0, 1))
        return seconds, round(steps) if self.run(round(steps)) <= target else hit[0]


@dataclass
class Contest:
    title: str
    target: float
    floor: float
    goal: float
    ours: Method
    rivals: list[Method]

    def row(self) -> Row:
        for method in self.ours, *self.rivals:
            method.explore()
        rival = min(self.rivals, key=lambda each: each.reach(self.target))
        (_, rtol), (_, steps) = self.ours.reach(self.target), rival.reach(self.target)
        if np.isnan(rtol + steps):
            raise SystemExit(f"{self.title}: one side never reached {self.target:g}.")
        works = [partial(self.ours.run, rtol), partial(rival.run, steps)]
        (ours, our_error), (theirs, their_error) = best_times(works, ROUNDS)
        detail = (
            f"{1e3 * ours:.1f} ms (rtol {rtol:.0e}, error {our_error:.0e}) against "
            f"{1e3 * theirs:.0f} ms ({rival.name}, {steps:,} steps, error {their_error:.0e})"
        )
        return Row(f"speed-up: {self.title}", theirs / ours, self.floor, self.goal, detail)


def ford_freed(t: Any, y: Array) -> Array:
    """The problem of Diethelm, Ford and Freed, at alpha = 1/2."""
    forcing = FORCING[0] * t**7.5 - FORCING[1] * t**3.75 + FORCING[2]
    return forcing + (1.5 * t**0.25 - t**4) ** 3 - abs(y) ** 1.5


def ford_freed_error(t: Array, y: Array) -> float:
    return float(np.abs(y - (1.5 * t**0.25 - t**4) ** 2).max())


def by_pycaputo(name: str, options: dict[str, Any], steps: int) -> float:
    from pycaputo.controller import make_fixed_controller
    from pycaputo.derivatives import CaputoDerivative
    from pycaputo.events import StepCompleted
    from pycaputo.fode import caputo
    from pycaputo.stepping import evolve

    method = getattr(caputo, name)(
        ds=(CaputoDerivative(0.5),),
        control=make_fixed_controller(1 / steps, nsteps=steps),
        source=ford_freed,
        y0=(np.zeros(1),),
        **options,
    )
    events = [each for each in evolve(method, dtinit=1 / steps) if isinstance(each, StepCompleted)]
    return ford_freed_error(*np.array([(each.t, each.y[0]) for each in events]).T)


def beside_pycaputo() -> Contest:
    def ours(rtol: float) -> float:
        solution = solve_ivp(ford_freed, 1, 0, 0.5, rtol=rtol, vectorized=True)
        return ford_freed_error(solution.t, solution.y[0])

    # Its other methods are of lower order here, and far slower.
    methods: list[tuple[str, str, dict[str, Any]]] = [
        ("ExplicitTrapezoidal", "", {}),
        ("PECE", "", {"corrector_iterations": 1}),
        ("PECE", ", 2 corrections", {"corrector_iterations": 2}),
        ("Trapezoidal", "", {"source_jac": lambda t, y: -1.5 * np.sign(y) * abs(y) ** 0.5}),
    ]
    steps = [80 * 2**k for k in range(8)]
    rivals = [
        Method(f"pycaputo {name}{more}", partial(by_pycaputo, name, options), steps)
        for name, more, options in methods
    ]
    title = "Diethelm-Ford-Freed, α = 0.5"
    return Contest(title, 1e-7, 75, 1000, Method("solve_ivp", ours, TOLERANCES), rivals)


def brusselator(t: Any, y: Array) -> Array:
    gain = y[0] ** 2 * y[1]
    return np.array([1 - 4 * y[0] + gain, 3 * y[0] - gain])


def brusselator_jacobian(t: float, y: Array) -> Array:
    u, v = y.tolist()
    return np.array([[2 * u * v - 4, u * u], [3 - 2 * u * v, -u * u]])


def lorenz(t_end: float, alpha: float = 0.5, rtol: float = 1e-8) -> Array:
    A, f, jac = LORENZ.A, LORENZ.f, LORENZ.jac
    options: dict[str, Any] = {"jac": lambda t, y: A + jac(t, y), "vectorized": True}
    return final(
        solve_ivp(lambda t, y: A @ y + f(t, y), t_end, LORENZ.y0, alpha, rtol=rtol, **options)
    )


def final(solution: Any) -> Array:
    if not solution.success:
        raise SystemExit(solution.message)
    return solution.y[:, -1]


def beside_solve(
    title: str, floor: float, ours: Callable[[float], Array], fixed: Callable[..., Any]
) -> Contest:
    """The error is at t = 100. That both sides come to 1e-10 of the reference confirms it."""
    reference = ours(1e-13)

    def error(y: Array) -> float:
        return float(np.linalg.norm(y - reference) / np.linalg.norm(reference))

    def stepped(method: str, steps: int) -> float:
        return error(fixed(h=100 / steps, t_end=100, method=method, corrected=True).y[:, -1])

    steps = [2500 * 2**k for k in range(7)]
    methods = "bdf2", "bdf3", "bdf4", "adams4"
    rivals = [Method(f"solve, {name} corrected", partial(stepped, name), steps) for name in methods]
    adaptive = Method("solve_ivp", lambda rtol: error(ours(rtol)), TOLERANCES)
    return Contest(title, 1e-10, floor, 50, adaptive, rivals)


def contests() -> Iterator[Contest]:
    if find_spec("pycaputo"):
        yield beside_pycaputo()
    else:
        print("pycaputo is not installed (the extra 'bench' has it), so its row is left out.")
    y0 = [1.2, 2.8]
    options: dict[str, Any] = {"jac": brusselator_jacobian, "vectorized": True}
    adaptive: Any = partial(solve_ivp, brusselator, 100, y0, 0.7, **options)
    fixed = partial(solve, None, y0, 0.7, f=brusselator, **options)
    yield beside_solve("Brusselator, α = 0.7", 2, lambda rtol: final(adaptive(rtol=rtol)), fixed)
    yield beside_solve(
        "controlled Lorenz, α = 0.9", 5, partial(lorenz, 100, 0.9), partial(LORENZ.solve, 0.9)
    )


def advection(points: int) -> Callable[[], Array]:
    example = example_5_2(N=points)
    A, y0 = example.A, example.y0
    return lambda: final(solve_ivp(lambda t, y: A @ y, 1e12, y0, 0.5, jac=A, vectorized=True))


def far_rows() -> Iterator[Row]:
    """At alpha = 0.5 and the default tolerance."""
    works: list[Any] = [partial(lorenz, 100), partial(lorenz, 1e12), advection(64), advection(640)]
    near, far, coarse, fine = (1e3 * seconds for seconds, _ in best_times(works, ROUNDS))
    small, large = (peak_memory(work) / 1e6 for work in works[2:])
    for work, one, other, unit, floor, goal in (
        ("Lorenz to 1e12, over to 100", far, near, "ms", 4, 2),
        ("Example 5.2, 640 points over 64: time", fine, coarse, "ms", 20, 10),
        ("Example 5.2, 640 points over 64: memory", large, small, "MB", 20, 10),
        ("Example 5.2 over Lorenz, both to 1e12", coarse, far, "ms", 20, 5),
    ):
        yield Row(work, one / other, floor, goal, f"{one:.1f} {unit} against {other:.1f} {unit}")


def mixed_order_rows() -> Iterator[Row]:
    """A neural network, D y = -y + W tanh(y), with a dense random W and no jac."""
    generator = np.random.default_rng(0)
    W, y0 = 0.15 * generator.standard_normal((100, 100)), generator.standard_normal(100)

    def network(alpha: Any) -> Array:
        options: dict[str, Any] = {"rtol": 1e-6, "vectorized": True}
        return final(solve_ivp(lambda t, y: W @ np.tanh(y) - y, 20, y0, alpha, **options))

    works = [partial(network, [0.9, 0.8] * 50), partial(network, 0.9)]
    two, one = (1e3 * seconds for seconds, _ in best_times(works, ROUNDS))
    detail = f"{two:.0f} ms against {one:.0f} ms"
    yield Row("100 dense components, two orders over one", two / one, 10, 3, detail)


def draw(finished: Sequence[Contest]) -> None:
    figure = Figure(figsize=(4 * len(finished), 4.6), layout="constrained")
    panels = figure.subplots(1, len(finished), squeeze=False)[0]
    for axes, contest in zip(panels, finished, strict=True):
        for method, marker in zip([contest.ours, *contest.rivals], "osD^v", strict=False):
            _, seconds, errors = np.array(method.points).T
            style: dict[str, Any] = (
                {"color": "black"} if method is contest.ours else {"linewidth": 1}
            )
            axes.loglog(seconds, errors, marker=marker, markersize=4, label=method.name, **style)
        axes.axhline(contest.target, color="grey", linestyle=":")
        axes.set(title=contest.title, xlabel="CPU time, s", ylabel="error")
        axes.tick_params(which="minor", labelbottom=False)  # within one decade they would collide
        axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.2), frameon=False, fontsize=9)
    figure.savefig(FIGURE, dpi=90)


def main() -> int:
    # From starting weights on coarse steps, and from Example 5.2's undamped mean.
    warnings.simplefilter("ignore", AccuracyWarning)
    all_contests = list(contests())
    missed = report(map(Contest.row, all_contests), far_rows(), mixed_order_rows())
    draw(all_contests)
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
