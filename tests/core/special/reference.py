"""The defining series in mpmath, with as many digits as its cancellation takes."""

from functools import lru_cache
from itertools import count

import mpmath as mp

# Past the largest term, the sum ends at a term this many bits below the total, about 1e-23.
NEGLIGIBLE_BITS = 76


@lru_cache(maxsize=4096)
def coefficient(alpha, beta, gamma, k, digits):
    """That of z^k. Points of one modulus share it, and it is most of their cost."""
    with mp.workdps(digits):
        rising = 1 if gamma == 1 else mp.rf(gamma, k) / mp.factorial(k)
        return rising * mp.rgamma(mp.mpf(alpha) * k + beta)


def series(z, alpha, beta=1, gamma=1):
    """Practical for |z|^(1/alpha) up to a few hundred."""
    radius = abs(z) ** (1 / alpha)
    with mp.workdps(45 + int(0.9 * radius + 2 * abs(gamma))):
        z, total, power = mp.mpc(z), mp.mpc(0), mp.mpc(1)
        for k in count():
            term = power * coefficient(alpha, beta, gamma, k, mp.mp.dps)
            total += term
            if alpha * k + beta > radius + 1 and mp.mag(term) <= mp.mag(total) - NEGLIGIBLE_BITS:
                return complex(total)
            power *= z
