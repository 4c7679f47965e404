"""y_n / y_0 at n >= 10^4 by a keyhole contour, with each symbol written out afresh.

The pole and its residue are in 40 digits, since n multiplies the pole's error. The integral along
the contour is in floats.
"""

from functools import reduce

import mpmath as mp
import numpy as np

METHODS = (
    *(f"bdf{k}" for k in range(1, 7)),
    *("adams2", "adams3", "l1", "alpha-difference", "trapezoid"),
)
NODES, WEIGHTS = np.polynomial.legendre.leggauss(24)


def horner(coefficients, x):
    return reduce(lambda total, coefficient: total * x + coefficient, coefficients)


def symbol(method, alpha, library):
    """F_mu as a function of s, where z = e^-s. The `library` is mpmath or numpy."""
    number = mp.mpf if library is mp else float
    a, expm1 = number(alpha), library.expm1
    if method == "trapezoid":
        return lambda s: (2 * library.tanh(s / 2)) ** a
    if method == "l1":
        terms = [number(mp.zeta(alpha - 1 - k) * (-1) ** k / mp.factorial(k)) for k in range(12)]
        series = [term / number(mp.gamma(2 - alpha)) for term in reversed(terms)]
        return lambda s: 4 * library.sinh(s / 2) ** 2 * (s ** (a - 2) + horner(series, s))
    if method.startswith("adams"):
        terms = [1, -a / 2, a**2 / 8 - 5 * a / 24][: int(method[-1])][::-1]
        return lambda s: (-expm1(-s)) ** a / horner(terms, -expm1(-s))
    terms = [1 / number(k) for k in range(int(method[-1]) if "bdf" in method else 1, 0, -1)]
    return lambda s: horner([*terms, 0], -expm1(-s)) ** a


def keyhole(radius, angle, length):
    """Gauss's nodes on a keyhole round 0, and their weights for an integral over 2 pi i."""
    arm = np.linspace(np.log(radius), np.log(length), 9)
    corners = np.concatenate([arm[::-1] - 1j * angle, arm[:1], arm + 1j * angle])  # in log s
    half = np.diff(corners)[:, None] / 2
    s = np.exp(corners[:-1, None] + half * (NODES + 1))
    return s, s * half * WEIGHTS / (2j * np.pi)


def contour_integral(method, alpha, zeta, n, turns, s, weights):
    """The part of y_n from a keyhole round i pi turns, where `s` is the offset from that point."""
    F = symbol(method, alpha, np)(s)
    if turns:  # The trapezoid's symbol at i pi + s is 4^alpha over its value at s.
        F = 4 ** float(alpha) / F
    if method == "alpha-difference":
        # F / (F - zeta) is 1 + zeta / (F - zeta). y_n does not see the 1, so take the smaller.
        generating = (1 / zeta - 1) * (F if abs(F).min() < abs(zeta) else zeta) / (F - zeta)
    else:
        generating = F / (F - zeta) / np.expm1(1j * np.pi * turns + s)
    return (-1) ** (n * turns) * (weights * generating * np.exp(n * s)).sum()


def far_value(method, alpha, zeta, n):
    """Right when no pole matters but the one next to z = 1 (for the trapezoid, its only one)."""
    with mp.workdps(40):
        alpha, zeta = mp.mpf(alpha), mp.mpc(zeta)
        F = symbol(method, alpha, mp)

        pole = None
        if abs(mp.arg(zeta)) < alpha * mp.pi:
            guess = zeta ** (1 / alpha)
            if method == "trapezoid":
                pole = 2 * mp.atanh(guess / 2)
            elif abs(guess) < 0.3:
                pole = guess * mp.findroot(lambda x: F(guess * x) / zeta - 1, (1, 1.001))

        total, enclosed, gap = 0, False, 1
        for turns in (0, 1) if method == "trapezoid" else (0,):
            centre = 1j * mp.pi * turns
            # The path keeps clear of the pole, and leaves it to the residue if it is to the right.
            seen = mp.mpf(1) if pole is None else pole - centre * mp.sign(pole.imag)
            radius = mp.mpf(1) / n if abs(seen) * n < 0.25 else min(abs(seen) / 4, mp.mpf(1) / n)
            angle = (0.88 if abs(mp.arg(seen)) < 0.77 * mp.pi else 0.66) * mp.pi
            if pole is None or abs(mp.arg(seen)) < 0.62 * mp.pi:
                angle = 0.8 * mp.pi
            enclosed |= abs(seen) < radius or (abs(mp.arg(seen)) > angle and abs(seen) < 1)
            gap = min(gap, abs(seen))
            path = keyhole(float(radius), float(angle), 160 / n)
            total += contour_integral(method, alpha, complex(zeta), n, turns, *path)
        if pole is not None and not enclosed:
            slope = mp.diff(F, pole, h=gap * mp.mpf(10) ** -12)
            numerator = 1 - zeta if method == "alpha-difference" else zeta / mp.expm1(pole)
            total += numerator / slope * mp.exp(n * pole)
        return complex(total)
