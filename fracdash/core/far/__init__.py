"""A scheme's y_n at steps up to 10^12, without taking the n steps. Start at `sample`.

Both methods below are our own, built from standard parts. Each takes the first steps with `solve`.

Linear problems with one order: y_n is a Taylor coefficient of a known generating function.
    `modes`            diagonalizes A, which leaves scalar problems
    `linear`           steps each at small n, expands it at large n, and bounds the error
    `expansion`        the coefficient as residues plus contour integrals round the branch cuts
    `poles`            finds the poles
    `singularities`    evaluates the scheme's symbol accurately next to its singular points

Other problems: once y_n varies slowly, it is a piecewise polynomial in n.
    `transient`        takes steps until the sequence can be continued
    `nonlinear`        continues it, and checks that errors have not grown
    `integrator`       chooses the length of each piece, and accepts or rejects it
    `collocation`      solves for one piece
    `carriers`         writes the scheme as a fractional differential operator in n
    `history`          the history term of that operator, by a sum of exponentials
    `right_hand_side`  h^alpha (A y + f) and its Jacobian
    `linearization`    looks for unstable modes that a long piece would damp
    `legendre`         matrices for the polynomials

A "piece" is a range of n on which one polynomial holds; it is to this method what a step is to an
ODE solver. "Carrier" and "envelope" are meant as in amplitude modulation: in e^(iωn) u(n), the
fast oscillation e^(iωn) is the carrier, and the slowly varying u is its envelope.

The tuning constants trade work against accuracy. After changing one, run tests/core/far: it
compares with plain stepping and with a contour integral, never with stored output.

Notation follows Wang and Zou, "Mittag-Leffler stability of numerical solutions to time fractional
ODEs", Section 2. A scheme is  sum_j mu_j (y_{n-j} - y_0) = h^alpha g_n  with g = A y + f. Its
symbol is F_mu(z) = sum_j mu_j z^j, and zeta = lambda h^alpha. We write z = e^-s throughout, so
that a singular point at s adds a multiple of e^(ns) to y_n.
"""
