"""`Method`, the definition of a method for every order, and `Scheme`, a method at one order.

The rest of the package uses a scheme only through `Scheme`. That takes its weights from
`generating` or `explicit`, and its stability region from `region`.
"""

from __future__ import annotations

import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fracdash.core import checks
from fracdash.core.checks import Array
from fracdash.core.schemes.explicit import ExplicitRule, PredictorCorrector, Stage
from fracdash.core.schemes.generating import ImplicitSymbol
from fracdash.core.schemes.region import ExplicitRegion, ImplicitRegion

# An eigenvalue whose angle is this close to a critical ray is on it: typed numbers land there only
# to rounding.
ON_CRITICAL_RAY = 1e-12
_BYTES_PER_WEIGHT = 128  # with the work arrays of the FFTs


@dataclass(frozen=True)
class Method:
    """The definition of a method, for every order alpha. `multistep` returns one.

    Pass it as the `method` of any function. It can be pickled, so neither `symbol` nor `order`
    may be a lambda or a nested function.

    Attributes
    ----------
    name, label : str
        Its name in code, and in figures.
    symbol : callable
        Gives its generating functions for an order alpha.
    order : int or callable
        Its order of accuracy, or that as a function of alpha.
    caputo : bool
        Whether it has the source term in y_0 that the Caputo derivative needs.
    rho, sigma : tuple of float
        The coefficients given to `multistep`. They are empty for a built-in method.
    explicit : bool
        Whether a step needs no equation to be solved. Such a method takes 0 < alpha < 2.

    Examples
    --------
    >>> import fracdash as fd
    >>> fd.multistep([-1, 1], [0.25, 0.75], name="theta 3/4")
    Method(name='theta 3/4', label='theta 3/4', rho=(-1.0, 1.0), sigma=(0.25, 0.75))
    """

    name: str
    label: str
    symbol: Callable[[float], ImplicitSymbol | ExplicitRule] = field(repr=False, compare=False)
    order: int | Callable[[float], float] = field(repr=False, compare=False)
    caputo: bool = field(default=True, repr=False)
    rho: tuple[float, ...] = ()
    sigma: tuple[float, ...] = ()
    explicit: bool = field(default=False, repr=False)

    def accepts(self, alpha: float) -> bool:
        """Whether the method is defined at the order `alpha`."""
        return 0 < alpha < 2 if self.explicit else 0 < alpha <= 1

    def require_implicit(self, what: str, instead: str) -> None:
        """Raise ValueError if the method is explicit. `what` does not apply; `instead` does."""
        if self.explicit:
            raise ValueError(
                f"method must be implicit, such as 'bdf2' or 'l1', for {what}; "
                f"got the explicit {self.name!r}. {instead}"
            )


@dataclass(frozen=True)
class Scheme:
    """A method at one order alpha. `fracdash.scheme` returns one.

    With g = A y + f, an implicit scheme steps by sum_j mu_j (y_{n-j} - y_0) = h^alpha g_n.

    Attributes
    ----------
    name, label : str
        Its name in code, and in figures.
    alpha : float
        The order of the derivative.
    order : float
        Its order of accuracy on smooth solutions.
    angle : float
        The beta of A(beta)-stability, in radians.
    rate : float
        The p of its decay t^-p.

    Examples
    --------
    >>> import fracdash as fd
    >>> s = fd.scheme("l1", alpha=0.5)
    >>> s.label, s.order, s.rate
    ('L1', 1.5, 0.5)
    """

    method: Method
    alpha: float

    def __repr__(self) -> str:
        return f"scheme({self.name!r}, alpha={self.alpha})"

    def __reduce__(self) -> tuple[Any, ...]:
        return Scheme, (self.method, self.alpha)  # without the cached region

    @property
    def name(self) -> str:
        """The method's name in code, such as "bdf2"."""
        return self.method.name

    @property
    def label(self) -> str:
        """The method's name in figures, such as "F-BDF2"."""
        return self.method.label

    @property
    def order(self) -> float:
        """The order of accuracy on smooth solutions; 0 if the scheme does not converge to them."""
        order = self.method.order
        return order(self.alpha) if callable(order) else order

    @property
    def rate(self) -> float:
        """The p of the decay t^-p of a stable linear problem, for alpha != 1 and y'(0) = 0."""
        return self.alpha if self.caputo else 1 + self.alpha

    @property
    def angle(self) -> float:
        """The largest beta, in radians, such that every |arg(-zeta)| < beta is stable.

        It is 0 if the stable set is bounded, as that of an explicit scheme is.
        """
        return self.region.angle

    def mu(self, n: int) -> Array:
        """Return the weights with which the scheme approximates the derivative.

        Parameters
        ----------
        n : int
            The index of the last weight.

        Returns
        -------
        ndarray, shape (n + 1,)
            The mu_j of sum_j mu_j (y_{n-j} - y_0) = h^alpha g_n. For `euler` and `explicit-gl`,
            the right-hand side is h^alpha g_{n-1}.

        Raises
        ------
        ValueError
            For `pece`, which is not a single convolution.

        Warns
        -----
        AccuracyWarning
            If the weights overflow, as those of F-Adams3 and F-Adams4 can.

        Examples
        --------
        >>> import fracdash as fd
        >>> fd.scheme("bdf1", alpha=0.5).mu(3)
        array([ 1.    , -0.5   , -0.125 , -0.0625])
        """
        if self.explicit:
            return self._convolution.mu(_length(n))
        weights = self.memory(_length(n))
        if len(self.stencil) > 1:
            from scipy.signal import lfilter  # slow to import, and the solver never needs it

            weights = lfilter([1.0], self.stencil, weights)
            if not (finite := np.isfinite(weights)).all():
                message = f"mu of {self.label} overflows from n = {finite.argmin()} on; use omega"
                warnings.warn(message, checks.AccuracyWarning, stacklevel=2)
        return weights

    def omega(self, n: int) -> Array:
        """Return the weights with which the scheme approximates the integral.

        Parameters
        ----------
        n : int
            The index of the last weight.

        Returns
        -------
        ndarray, shape (n + 1,)
            The coefficients of F_omega. For an implicit scheme they are the convolution inverse
            of `mu`. For an explicit one the first is 0, and the rest are that inverse.

        Raises
        ------
        ValueError
            For `pece`, which is not a single convolution.

        Examples
        --------
        >>> import fracdash as fd
        >>> fd.scheme("bdf1", alpha=0.5).omega(3)
        array([1.    , 0.5   , 0.375 , 0.3125])
        >>> fd.scheme("explicit-gl", alpha=0.5).omega(3)
        array([0.   , 1.   , 0.5  , 0.375])
        """
        return self._convolution.omega(_length(n))

    def boundary(self, theta: ArrayLike | None = None) -> Array:
        """Return the boundary of the stability region, in the plane of zeta = lambda h^alpha.

        Parameters
        ----------
        theta : float or array_like, optional
            Angles on the unit circle. By default there are enough to draw the whole boundary.

        Returns
        -------
        ndarray of complex
            The points 1/F_omega(e^{i theta}) of the boundary locus, with the shape of `theta`;
            by default a closed curve from 0 to 0. `pece` has two points for each angle: `theta`
            gives one, and `theta` + 2 pi the other. Above order 1 a locus can cross itself, and
            the default curve is then only the part that bounds the stable set.

        Examples
        --------
        >>> import numpy as np
        >>> import fracdash as fd
        >>> fd.scheme("bdf1", alpha=1).boundary([0, np.pi]).real
        array([0., 2.])
        >>> float(fd.scheme("pece", alpha=0.5).boundary(2 * np.pi).real.round(4))  # -Gamma(2.5)
        -1.3293
        """
        if theta is None:
            return self.region.boundary.copy()
        angles = checks.numbers("theta", theta)
        if np.iscomplexobj(angles):
            raise checks.refusal("theta", "real", theta)
        return self.region.points(angles.ravel()).reshape(angles.shape)

    def is_stable(self, zeta: ArrayLike) -> Any:
        """Tell whether y_n tends to 0 when the scheme is applied to D^alpha y = lambda y.

        Parameters
        ----------
        zeta : complex or array_like
            The product lambda h^alpha.

        Returns
        -------
        bool or ndarray of bool
            With the shape of `zeta`. The boundary and 0 count as unstable.

        Examples
        --------
        >>> import fracdash as fd
        >>> fd.scheme("bdf1", alpha=0.5).is_stable(-100)
        True
        >>> fd.scheme("pece", alpha=0.5).is_stable([-1, -100])
        array([ True, False])
        """
        stable = self.region.is_stable(checks.numbers("zeta", zeta))
        return stable if stable.ndim else bool(stable)

    # What follows serves the rest of the package and is not public.

    @property
    def caputo(self) -> bool:
        """Whether the scheme has the source term in y_0 that the Caputo derivative needs."""
        return self.method.caputo

    @property
    def explicit(self) -> bool:
        """Whether a step needs no equation to be solved."""
        return self.method.explicit

    @cached_property
    def region(self) -> ImplicitRegion | ExplicitRegion:
        """The stability region. Its `outline(radius)` gives the curves to draw and to shade."""
        if isinstance(self._symbol, ExplicitRule):
            return ExplicitRegion(self._symbol, self.alpha)
        return ImplicitRegion(self._symbol)

    def unstable_modes(self, zeta: ArrayLike) -> Any:
        """The number of modes that grow, for each zeta."""
        return self.region.unstable_modes(np.asarray(zeta))[()]

    def largest_stable_step(self, eigenvalues: ArrayLike) -> float:
        """The h below which the scheme damps every one of these modes that the equation damps.

        It is inf if no step is too large. The step itself is on the boundary: take a smaller one.
        """
        values = np.ravel(eigenvalues).astype(complex)
        margin = np.abs(np.angle(values)) - self.alpha * np.pi / 2
        values = values[(margin > ON_CRITICAL_RAY) & (values != 0)]
        with np.errstate(over="ignore"):
            limits = self.region.nearest_crossing(np.angle(values)) / np.abs(values)
            return float(limits.min(initial=np.inf) ** (1 / self.alpha))

    @cached_property
    def _symbol(self) -> ImplicitSymbol | ExplicitRule:
        return self.method.symbol(self.alpha)

    @property
    def predictor_corrector(self) -> PredictorCorrector | None:
        """The two rules of `pece`. None for the other schemes, which have one F_omega."""
        return self._symbol if isinstance(self._symbol, PredictorCorrector) else None

    @property
    def _convolution(self) -> Any:
        if self.predictor_corrector:
            raise ValueError(
                "pece has no F_omega, mu or omega, because it applies two quadrature rules in "
                "turn. Use boundary() and is_stable() for its stability, or the scheme 'euler' "
                "for the weights of its predictor"
            )
        return self._symbol

    def log_symbol(self, s: ArrayLike) -> Array:
        """log F_mu(e^-s), for Re s >= -0.5; for an explicit scheme, also Re s <= 1."""
        points = np.asarray(s, complex)
        return self._convolution.log(points.ravel()).reshape(points.shape)

    def explicit_stages(self, n: int) -> list[Stage]:
        """The stages of an explicit scheme, with the weights of steps 1..n."""
        assert isinstance(self._symbol, ExplicitRule)
        return self._symbol.stages(n)

    # An implicit scheme is stepped by the recurrence
    #     sum_{j<n} a_j y_{n-j} = s_n y_0 + h^alpha sum_{j<n} b_j g_{n-j}.

    @cached_property
    def _implicit(self) -> ImplicitSymbol:
        self.method.require_implicit("this computation", "Use solve() to step an explicit method")
        assert not isinstance(self._symbol, ExplicitRule)
        return self._symbol

    def memory(self, n: int) -> Array:
        """a_0..a_n of the implicit recurrence."""
        return self._implicit.memory(n)

    def source(self, n: int) -> Array:
        """s_0..s_n of the implicit recurrence; s_0 is not used."""
        if not self.caputo:
            return -self.memory(n)
        return np.concatenate([[0.0], self._implicit.memory_sums(n)[:-1]])

    @property
    def stencil(self) -> Array:
        """The few b_j of the implicit recurrence."""
        return self._implicit.stencil

    @property
    def singularities(self) -> Array:
        """The zeros, poles and branch points of an implicit scheme's F_mu, other than z = 1."""
        return self._implicit.singularities


def _length(n: int) -> int:
    n = checks.count("n", n)
    checks.fits_in_memory(f"n = {n:.3g}", _BYTES_PER_WEIGHT * n)
    return n
