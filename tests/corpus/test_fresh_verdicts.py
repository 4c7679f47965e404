"""Twenty models outside the corpus, with outcomes from theory (model-labelled)."""

import pytest
from scipy.optimize import brentq

import fracdash as fd
from fracdash.analysis import truth

CUBIC_ROOT = brentq(lambda p: p * (1 + p**2) - 3, 0, 3)
MONOMER = (97**0.5 - 1) / 16  # 8 M^2 + M = 3
# fmt: off
CASES = [
    # A scalar solution goes to the next root in the direction of f, or grows if there is none.
    ("D^0.6 N = 0.3*N*log(5e4/N); N(0) = 20", 30, "settles", [5e4]),
    ("D^0.85 h = 2 - 0.5*sqrt(h); h(0) = 0.1", 10, "settles", [16]),
    ("D^0.8 x = 0.5*x^0.4; x(0) = 2", 100, "grows", None),
    ("D^0.65 T = 20 + 15*exp(-t/30) - T - 0.001*(T - 20)^3; T(0) = 90", 15, "settles", [20]),
    ("D^0.7 P = 0.2*P/(1 + P^10) - 0.1*P; P(0) = 0.05", 25, "settles", [1]),
    ("D^0.55 p = p*(1 - p)*(2 - 5*p); p(0) = 0.95", 8, "settles", [0.4]),
    ("D^0.8 s = 0.2 - s*abs(1 - s); s(0) = 0.9", 12, "settles", [(1 + 1.8**0.5) / 2]),
    ("D^0.9 F = (0.5*exp(-t/5) + 0.4*F)*(1 - F); F(0) = 0", 6, "settles", [1]),
    # The conserved sums leave a scalar equation.
    ("D^0.75 A = -3*A*B; D^0.75 B = -3*A*B; D^0.75 C = 3*A*B; A(0) = 2; B(0) = 0.5; C(0) = 0",
     20, "settles", [1.5, 0, 0.5]),
    ("D^0.65 M = 2*Q - 8*M^2; D^0.65 Q = 4*M^2 - Q; M(0) = 3; Q(0) = 0",
     10, "settles", [MONOMER, (3 - MONOMER) / 2]),
    # It is cooperative and bounded, with one equilibrium.
    ("D^0.4 x = 3 - x^3 - 2*x + y; D^0.9 y = x - y; x(0) = -2; y(0) = 4",
     20, "settles", [CUBIC_ROOT, CUBIC_ROOT]),
    # Two oscillators that cannot lock: each right-hand side is at least 0.7.
    ("D^0.8 a = 2 + 0.3*sin(b - a); D^0.8 b = 1 + 0.3*sin(a - b); a(0) = 0; b(0) = 1",
     30, "grows", None),
    # A negative feedback loop of two stages has one equilibrium, which is stable.
    ("D^0.7 m = 3/(1 + p^2) - m; D^0.7 p = 0.2*(m - p); m(0) = 0; p(0) = 0",
     40, "settles", [CUBIC_ROOT, CUBIC_ROOT]),
    # Sel'kov's model is bounded, and here its only equilibrium is unstable.
    ("D^0.98 x = -x + 0.1*y + x^2*y; D^0.98 y = 0.6 - 0.1*y - x^2*y; x(0) = 1; y(0) = 1",
     150, "oscillates", None),
    # The Stuart-Landau equation is bounded too, and 0 is unstable: arg(1 + 2i) < 0.9 pi / 2.
    ("D^0.9 x = x - 2*y - x*(x^2 + y^2); D^0.9 y = 2*x + y - y*(x^2 + y^2); x(0) = 0.01; y(0) = 0",
     50, "oscillates", None),
    # A damped, nearly linear circuit follows its periodic source.
    ("D^0.9 q = i; D^0.8 i = 2*cos(3*t) - q - 0.4*i - 0.1*q^3; q(0) = 0; i(0) = 0",
     40, "oscillates", None),
    # It is cooperative, and u lies above the solution of D u = u^2.
    ("D^0.9 u = u^2 + v^2; D^0.9 v = u*v; u(0) = 0.01; v(0) = 0.02", 5, "blows up", None),
    # A Volterra equation with a positive kernel, and a power above 1.
    ("D^1.4 y = y^3; y(0) = 0.2; y'(0) = 0", 3, "blows up", None),
    # Sprott's chaotic flow B.
    ("x' = y*z; y' = x - y; z' = 1 - x*y; x(0) = 0.5; y(0) = 0.1; z(0) = 0.2",
     200, "chaotic", None),
    # Halvorsen's chaotic flow.
    ("x' = -a*x - 4*y - 4*z - y^2; y' = -a*y - 4*z - 4*x - z^2; z' = -a*z - 4*x - 4*y - x^2; "
     "a = 1.27; x(0) = -5; y(0) = 0; z(0) = 0", 60, "chaotic", None),
]
# fmt: on


@pytest.mark.parametrize(("text", "t_end", "kind", "limit"), CASES)
def test_the_outcome_is_named(text, t_end, kind, limit, monkeypatch):
    if kind == "chaotic":  # it runs to the cap, and a shorter run makes chaos harder to show
        monkeypatch.setattr(truth, "MOST_ADAPTIVE_STEPS", 600)
    true = fd.verdict(fd.model(text), t_end).true
    assert true.kind == kind
    assert true.limit == (limit and pytest.approx(limit, rel=1e-4, abs=1e-6))
