"""Steppers of the implicit schemes. Each call advances an `ImplicitHistory` as far as it can.

A linear problem is solved a block of steps at a time. A small nonlinear one is solved on a window
of steps at a time, by a simplified Newton iteration: each sweep solves the linear recurrence of
A + J, with a frozen Jacobian J, and takes the remainder f - J y from the sweep before. That is a
discrete form of waveform relaxation. Where it does not contract, `newton` takes single steps. The
rules that choose the window are our own.
"""

import math

import numpy as np
from scipy import sparse

from fracdash.core.checks import Array
from fracdash.core.problem import Problem
from fracdash.core.progress import Reporter
from fracdash.core.stepping.guess import next_steps
from fracdash.core.stepping.history import ImplicitHistory, overflow
from fracdash.core.stepping.newton import TINY, TOLERANCE, Newton
from fracdash.core.stepping.step_matrix import Singular, StepMatrix
from fracdash.core.stepping.toeplitz import BlockSystem, FFTBlocks
from fracdash.core.termination import Stopped

_LARGEST_BLOCK_SYSTEM = 512  # unknowns; for more, one solve for each step is faster
_FEWEST_STEPS_FOR_FFT = 2048  # a shorter run does not repay finding the impulse response
_LONGEST_FFT_BLOCK = 2**17  # steps; bounds the memory of the FFT

_SHORTEST_WINDOW = 8  # steps; on fewer, sweeps are no faster than Newton's method
_MOST_SWEEPS = 30  # a window that takes under half as many is doubled
_FEW_SWEEPS = 3  # after a window that took no more, its Jacobian is kept without a test
_SWEEPS_BEFORE_GIVING_UP = 4  # from then on, every two sweeps must halve the change
_LEAST_RATE = 1e-3  # a faster contraction may be chance, and is not extrapolated
_SETTLED_CHANGE = 0.01  # after a smaller relative change, the scale of each component is kept
# The old Jacobian is kept if one step would contract at this rate. A window contracts more slowly.
_SMALL_JACOBIAN_CHANGE = 1e-3
# With a larger h^alpha J, corrections can be so small that they pass for convergence.
_STIFFEST = 1e4
# A window ends where a component has decayed by this factor against the terms J y in its equation.
# Those are added and subtracted again, and their rounding error would exceed it.
_MOST_DECAY = 100


def _solves_in_blocks(problem: Problem, history: ImplicitHistory) -> bool:
    small = history.block * len(problem.y0) <= _LARGEST_BLOCK_SYSTEM
    return small and not sparse.issparse(problem.A)


class LinearStepper:
    """Solves for a block of steps at once if A is small and dense, and otherwise for one."""

    def __init__(self, problem: Problem, history: ImplicitHistory, t: Array) -> None:
        self._history = history
        self._block = self._fft_blocks = None
        A = problem.A.astype(problem.y0.dtype)
        if not _solves_in_blocks(problem, history):
            self._step = StepMatrix(history.a[0], history.c[0], A).keep_components_apart()
            return
        self._block = BlockSystem(history, A, min(history.block, history.steps))
        if len(A) == 1 and history.steps >= _FEWEST_STEPS_FOR_FFT:
            # A longer response would not repay the steps that it takes to find it.
            length = min(2 ** int(math.log2(history.steps / 4)), _LONGEST_FFT_BLOCK)
            impulse, silent = history.impulse(length), Reporter(False, length)
            # A block needs no more of the response than has been found, so the response is
            # itself found in FFT blocks.
            self._fft_blocks = FFTBlocks(impulse)
            try:
                first = self._block.solve(impulse.known(impulse.left_in_block))
                advance(problem, impulse, t, first, silent)
                while impulse.done < length:
                    advance(problem, impulse, t, self._next(impulse), silent)
            except Stopped:  # it overflows, so no FFT block would be accepted
                self._fft_blocks = None

    def __call__(self) -> Array:
        return self._next(self._history)

    def _next(self, history: ImplicitHistory) -> Array:
        if self._block is None:
            return self._step.solve(history.known(1)[0])[None]
        if self._fft_blocks and (values := self._fft_blocks.take(history)) is not None:
            return values
        return self._block.solve(history.known(history.left_in_block))


class NonlinearStepper:
    """Iterates on a window of steps at once while that contracts, and takes Newton steps if not."""

    def __init__(self, problem: Problem, history: ImplicitHistory, t: Array) -> None:
        self._problem, self._history, self._t = problem, history, t
        self._newton = Newton(problem, history.a[0], history.c[0])
        self._block: BlockSystem | None = None
        self._jacobian = np.empty(0)  # the J in that block
        self._first_ratios = np.empty(0)  # `_term_ratios` when that block was made
        self._window = _SHORTEST_WINDOW  # steps
        self._sweeps = _MOST_SWEEPS  # that the last window took
        self._pause = _SHORTEST_WINDOW  # Newton steps before a window is tried again
        # The step at which the next window is tried.
        self._resume = self._pause if _solves_in_blocks(problem, history) else history.steps

    def __call__(self) -> Array:
        history, done = self._history, self._history.done
        while done >= self._resume and (count := min(self._window, history.left_in_block)) > 1:
            block = self._linearize(count)
            self._sweeps = _MOST_SWEEPS
            values = self._sweep(block, count) if block else None
            if values is not None:
                if self._sweeps < _MOST_SWEEPS // 2:
                    self._window = min(2 * self._window, history.block)
                    self._pause = _SHORTEST_WINDOW
                return self._until_decayed(values)
            self._window = max(count // 2, _SHORTEST_WINDOW)
            if count <= _SHORTEST_WINDOW:
                self._resume = done + self._pause
                self._pause *= 2
        return self._newton.step(self._t[done + 1], history.known(1)[0], history.y[done])[None]

    def _linearize(self, count: int) -> BlockSystem | None:
        """The block system for f's Jacobian at the last step, or the old one if that serves."""
        history = self._history
        old = self._block if self._block and self._block.length >= count else None
        if old and self._sweeps <= _FEW_SWEEPS:
            return old
        J = self._newton.jacobian(self._t[history.done + 1], history.y[history.done])
        J = J.toarray() if sparse.issparse(J) else J
        c = history.c[0][:, None]
        if not np.abs(c * J).max() < _STIFFEST:
            return None
        if old and np.abs(old.inverse @ (c * (J - self._jacobian))).max() < _SMALL_JACOBIAN_CHANGE:
            return old
        try:
            block = BlockSystem(history, self._problem.A + J, self._window)
        except Singular:
            return None
        if block.step.crossed_singularity:  # Newton's step must choose among the roots
            return None
        self._block, self._jacobian = block, J
        self._first_ratios = self._term_ratios(history.y[history.done - 1 : history.done + 1])[0]
        return block

    def _term_ratios(self, y: Array) -> Array:
        """For each row but the first, the size of the block's terms over that of each component."""
        assert self._block is not None
        sizes = np.abs(y[1:]) + np.abs(y[:-1])
        return (sizes.dot(self._block.step.coupling.T) + TINY) / (sizes + TINY)

    def _until_decayed(self, y: Array) -> Array:
        """The steps y, up to where a component decays too far for the block's Jacobian."""
        stale = (self._term_ratios(y) > _MOST_DECAY * self._first_ratios).any(axis=1)
        if not stale.any():
            return y
        self._block = None
        return y[: 1 + stale.argmax()]

    def _sweep(self, block: BlockSystem, count: int) -> Array | None:
        """The next `count` steps, solving for A y + J y and iterating on the remainder of f."""
        history, done = self._history, self._history.done
        t, y = self._t[done + 1 : done + 1 + count], next_steps(history.y[: done + 1], count)
        known, c = history.known(count), history.c[:count]
        earlier = previous = np.inf
        for sweep in range(1, _MOST_SWEEPS):
            try:
                remainder = self._problem.f(t, y) - y.dot(self._jacobian.T)
            except ValueError:  # a guess outside f's domain; a true fault recurs in Newton's step
                return None
            right = known + c[0] * remainder
            for lag in range(1, len(c)):
                right[lag:] += c[lag] * remainder[:-lag]
            guess, y = y, block.solve(right)
            if previous > _SETTLED_CHANGE:
                scale = np.abs(y).dot(block.step.coupling.T) + TINY
                scale[1:] += scale[:-1]  # a zero crossing is no reason to iterate on
            change = float((np.abs(y - guess) / scale).max())
            # The error left is about the last change, times the rate at which changes shrink.
            rate = max(change / previous, _LEAST_RATE) if 0 < change < previous else 1
            if sweep > 1 and change * rate <= TOLERANCE:
                self._sweeps = sweep
                return y
            if math.isnan(change) or (sweep > _SWEEPS_BEFORE_GIVING_UP and change >= earlier / 2):
                return None
            earlier, previous = previous, change
        return None


def march(problem: Problem, history: ImplicitHistory, t: Array, reporter: Reporter) -> None:
    """Take all remaining steps. Raises `Stopped` at the first that fails."""
    stepper = (LinearStepper if problem.linear else NonlinearStepper)(problem, history, t)
    while history.done < history.steps:
        advance(problem, history, t, stepper(), reporter)


def advance(
    problem: Problem, history: ImplicitHistory, t: Array, y: Array, reporter: Reporter
) -> None:
    """Add the steps y to the history."""
    if not np.isfinite(y).all():
        history.append(y[: np.isfinite(y).all(axis=1).argmin()], y[:0])
        raise overflow()
    stop = history.done + 1 + len(y)
    needed = min(len(history.c) - 1, len(y))  # the last slopes, which enter later equations
    slopes = problem.slopes(t[stop - needed : stop], y[-needed:]) if needed else y[:0]
    history.append(y, slopes)
    history.after_steps(reporter)
