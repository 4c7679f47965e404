"""Each spelling with one reading is read. The expected values are plain Python arithmetic."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fracdash.text.models import quiet_model
from fracdash.text.rewriting import with_initial_value, with_value

t, x, y, k, beta = 0.75, 1.5, -0.5, 3, 0.25
REST = "\nD y = 0; x(0) = 1; y(0) = 2; k = 3; beta = 0.25; x_in = 7; u = x + t"


@pytest.mark.parametrize(
    ("right", "value"),
    [
        # Products without *
        ("2x", 2 * x), ("x y", x * y), ("k(1 - x)", k * (1 - x)), ("2(x + 1)y", 2 * (x + 1) * y),
        ("(1 - x)(2 + x)", (1 - x) * (2 + x)), ("k x(1 - x/k)", k * x * (1 - x / k)),
        ("k(t - 1)", k * (t - 1)), ("k(x)", k * x), ("x(k + beta)", x * (k + beta)),
        ("x(t)y(t)", x * y), ("x(t)(t - 1)", x * (t - 1)),
        ("x(1 + sin(2t))", x * (1 + math.sin(2 * t))),
        ("x^2y", x**2 * y), ("x^2(1 - x)", x**2 * (1 - x)), ("x²y", x**2 * y),
        ("10^-3 x", x / 1000),
        ("-k x y/2", -k * x * y / 2), ("2e^(-t)x", 2 * math.exp(-t) * x), ("2e-1x", 0.2 * x),
        ("2π t", 2 * math.pi * t), ("2α x", x), ("x sin(t)cos(t)", x * math.sin(t) * math.cos(t)),
        ("8(t <= 1)", 8), ("β x", beta * x), ("kᵅ x", k**0.5 * x),
        # The argument t, and initial values
        ("-x^3(t)", -(x**3)), ("x²(t)", x**2), ("x^k(t) y", x**k * y), ("x(t)^3", x**3),
        ("u(t)", x + t), ("x(0) + y(0) - x", 3 - x),
        # Brackets, functions and numbers
        ("k[1 - (x + y)]", k * (1 - x - y)), ("{x + 1}^2", (x + 1) ** 2), ("exp[-t]", math.exp(-t)),
        ("|y|", 0.5), ("x|y|", x / 2), ("|x||y|", x / 2), ("||y| - x|", 1), ("|x(1 - |y|)|", x / 2),
        ("sin^2(x)", math.sin(x) ** 2), ("cos²(t) x", math.cos(t) ** 2 * x), ("sin x", math.sin(x)),
        ("sin 2t", math.sin(2 * t)), ("sin x cos t", math.sin(x) * math.cos(t)), ("√x", x**0.5),
        ("Γ(1.5)", math.gamma(1.5)), ("sgn(y)", -1), ("12_000", 12000), ("1_000.5x", 1000.5 * x),
        ("x ~= y", 1),
        # Comments and continued lines
        ("x % decay, k = 2; y", x), ("x + ...\n y", x + y), ("x ... % more\n * y", x * y),
        ("x +\n y", x + y), ("x # first\n\n - y", x - y), ("k*(x\n + y\n)", k * (x + y)),
        ("max(x,\n y)", x), ("x \\\n + y", x + y), ("x\n%{\nk = 5\n%}\n", x), ("x % 1/day", x),
        # LaTeX
        (r"k - \beta x y - \frac{x}{1 + x} \\", k - beta * x * y - x / (1 + x)),
        (r"\left( 1 - x \right) \cdot y \times 2", (1 - x) * y * 2), (r"\dfrac12 x", x / 2),
        (r"x_{in} - x_{\mathrm{in}}^2 + x^{2}_{\text{in}}", 7), (r"1/\tfrac{x}{k}", k / x),
        (r"x\frac{t}{2}\,y", x * t / 2 * y), (r"\beta xy^2", beta * x * y**2), (r"0{,}5\;x", x / 2),
        (r"\sqrt{x}\sqrt[3]{-8}\sqrt[4]{16}", -4 * x**0.5), (r"\mathrm{e}^{-kt}", math.exp(-k * t)),
        (r"\beta xe^{-t}", beta * x * math.exp(-t)),
        (r"\cos\beta t", math.cos(beta * t)), (r"\sin^{2}\left(\pi t\right)", 0.5),
        (r"\frac{t^{2-\alpha}}{\Gamma(3-\alpha)}", t**1.5 / math.gamma(2.5)),
        (r"\bigl[x\bigr]\left\{y + 1\right\}\left|y\right|", x / 4), (r"\max\{x, y\}", x),
        (r"2\times 10^{-3}", 0.002), (r"{x}^{2}(t)", x**2), (r"x\left(t\right)", x),
        (r"\operatorname{sgn}(y)\log_{10}(100)", -2), (r"x \nonumber \\ & \quad + y.", x + y),
        (r"x, \label{eq:x} \tag{1}", x), (r"x, \quad t > 0", x), (r"x, \qquad t \in [0, T],", x),
        (r"\begin{cases} 8, & 0 \le t \le 1, \\ 0, & t > 1. \end{cases}", 8),
        (r"\begin{cases} 1 & \text{if } t > 1 \\ x & t < 2 \\ 3 & \text{otherwise} \end{cases}", x),
        (r"\left\{\begin{array}{ll} 1 & t < 0.5 \\ y & t \geq 0.5 \end{array}\right.", y),
    ],
)  # fmt: skip
def test_right_hand_side(right, value):
    assert quiet_model(f"D x = {right}{REST}").fun(t, [x, y])[0] == pytest.approx(value, rel=1e-14)


FRACTIONAL = [
    "D^q x", "D_t^q x", "D^q_t x(t)", "d^q x/dt^q", "d^q/dt^q x", "D^q(x)", "D^q[x(t)]", "D^qx",
    "D⁰·⁷⁵ x", "ᶜD^q x", "D^{q}_{*} x", r"{}^C D_t^q x", r"^{C}_{0}D^{q}_{t} x(t)", r"^CD^q x",
    r"{}_0^C\!D_t^{q}x\left(t\right)", r"{}^{c}D_{0+}^{q}x", r"_{0}D_{t}^{q} x", r"D_{0,t}^q x",
    r"\frac{d^q x}{dt^q}", r"\dfrac{\mathrm{d}^{q}x(t)}{\mathrm{d}t^{q}}", r"\partial_t^q x",
    r"\frac{d^q}{d t^q} x(t)", r"\frac{\partial^q x}{\partial t^q}", r"\mathcal{D}^{q} x",
    r"{D}_{t}^{q}{x}(t)", r"\prescript{C}{0}{D}_t^q x", r"D^{\frac{3}{4}} x", "x^{(q)}(t)",
    r"{}^{\mathrm{C}}\mathrm{D}^{q} x", r"D_{0^+}^{q} x", r"(D^q x)(t)", r"{}_{t_0}^{C}D_t^{q} x",
]  # fmt: skip
OF_ALPHA = [
    "Dᵅ x",
    "D_t^α x",
    "D^αx",
    r"D^\alpha x",
    r"D^\alpha_t x",
    r"D_t^{\alpha }x",
    "D(x)",
    "Dα x",
]
FIRST = [
    r"\dot x", r"\dot{x}(t)", r"x^{\prime}(t)", r"x^\prime", r"\frac{dx}{dt}", "d/dt x", "x(t)'",
    r"\frac{{\rm d}x}{{\rm d}t}", r"\frac{d}{dt}\left(x\right)", "dx(t)/dt", r"\partial_t x",
]  # fmt: skip
ORDERS = dict.fromkeys(FRACTIONAL, 0.75) | dict.fromkeys(OF_ALPHA, 0.5) | dict.fromkeys(FIRST, 1)


@pytest.mark.parametrize(("left", "order"), ORDERS.items())
def test_derivative(left, order):
    m = quiet_model(f"{left} = -x; x(0) = 1; q = 0.75")
    assert (m.names, m.alpha.tolist(), m.fun(0, [2]).tolist()) == (("x",), [order], [-2])


@pytest.mark.parametrize(
    ("equation", "value"),
    [
        ("D^0.5 x + x = t^2", t**2 - x), ("k*D x = -x", -x / k), ("k D x + x = 0", -x / k),
        ("-D x = x", -x), ("(1 + x^2) D x = 1", 1 / (1 + x**2)), ("k(D x - y) = x", x / k + y),
        ("(D x)/k = 1", k), ("0 = x - D^0.5 x", x), ("2D^0.5 x = 1 - D^0.5 x", 1 / 3),
        (r"k\frac{dx}{dt} + kx = 1", 1 / k - x), (r"kD^{0.5}x = 1", 1 / k), ("D x\n = y", y),
        ("D x &= y", y), (r"a = 1 \\ -D x & = & y", -y),
        ("D x := y", y), ("x' + D y = 1", 1), ("x' = 1 + D^alpha y", 1),
    ],
)  # fmt: skip
def test_terms_on_either_side(equation, value):
    m = quiet_model(equation + REST)
    assert m.names == ("x", "y") and m.fun(t, [x, y])[0] == pytest.approx(value, rel=1e-14)


SIR = {
    "align": r"""
        \begin{align}
          {}^C D_t^\alpha S &= -\beta S I, \label{eq:S} \\[2pt]
          {}^C D_t^\alpha I &= \beta S I \nonumber \\
            &\quad - \gamma I.
        \end{align}
        where $\beta = 0.5$ and $\gamma = 0.2$, $\alpha$ = 0.8
        \[ S(0) = 0.9, \quad I(0) = 0.1. \]""",
    "cases": r"""$$\begin{cases}
        ^{C}_{0}D^{\alpha}_{t}S(t) = -\beta S(t)
           I(t), & t > 0, \\
        ^{C}_{0}D^{\alpha}_{t}I(t) = \beta S(t)I(t) - \gamma I(t), & 0 < \alpha \leq 1, \\
        S(0) = 0.9,\; I(0) = 0.1
        \end{cases}$$
        β = 0,5
        γ = 0,2; α = 0.8""",
    "array": r"""\begin{equation*}\left\{ {\begin{array}{*{20}l}
        \dfrac{d^{\alpha}S}{dt^{\alpha}} & = & -\beta SI \\ % the susceptible
        \dfrac{d^{\alpha}I}{dt^{\alpha}} & = & I\left(\beta S - \gamma\right) \\
        \end{array}} \right. \end{equation*}
        (S(0), I(0)) = (0.9, 0.1) \qquad \text{with} \qquad \beta=0.5 & \gamma=0.2 & \alpha=0.8""",
    "MATLAB": """% An epidemic
        beta = 0.5; gamma = 0.2; % rates, per day
        alpha = 0.8;
        D S = -beta.*S.*I;
        D I = beta.*S.*I ...
              - gamma.*I;
        S(0) = 0.9, I(0) = 0.1""",
    "a named function": """D S = -f(S, I); D I = f(S, I) - gamma I; f(S, I) = beta S I
        beta = 0.5, gamma = 0.2, alpha = 0.8, S(0) = 0.9, I(0) = 0.1""",
}


@pytest.mark.parametrize("text", SIR.values(), ids=SIR)
def test_a_pasted_system_is_read_and_rewritten(text):
    m = quiet_model(text)
    assert (m.names, m.alpha.tolist(), m.y0.tolist()) == (("S", "I"), [0.8, 0.8], [0.9, 0.1])
    assert m.fun(0, [2, 3]) == pytest.approx([-3, 2.4])
    assert m.changed(beta=1).fun(0, [2, 3]) == pytest.approx([-6, 5.4])
    for name, value in (("beta", 2), ("gamma", 1e-9), ("alpha", 0.25)):
        text = with_value(text, name, value)
    m = quiet_model(with_initial_value(text, "I", -4))
    assert (m.alpha.tolist(), m.y0.tolist()) == ([0.25, 0.25], [0.9, -4])
    assert m.fun(0, [2, 3]) == pytest.approx([-12, 12 - 3e-9], rel=1e-14)


def test_the_spellings_of_a_name_are_one_name_unless_the_text_defines_both():
    m = quiet_model(r"\dot{x}_1 = \beta_{1} x₁ + \rho_1x_1; x1(0) = 1; β1 = 2; rho_1 = 3")
    assert m.names == ("x_1",) and m.fun(0, [1]) == 5
    assert quiet_model(r"x' = \beta + 10β; x(0) = 1; β = 1; beta = 2").fun(0, [1]) == 12
    assert quiet_model("x' = xy; y' = 0; x(0) = y(0) = 1; xy = 7").fun(0, [2, 3])[0] == 7


def test_gamma_in_latex_is_the_parameter_and_not_the_function():
    m = quiet_model(r"x' = \gamma(x + 1) + \Gamma(x + 1); x(0) = 1; \gamma = 10")
    assert m.fun(0, [3]) == pytest.approx(46) and not m.remarks


def test_a_papers_initial_value_with_its_sign():
    text = r"\dot S = -k_{-1} S, \quad S(0) = S_0 \geq 0, \quad S_0 = 5, k_{-1} = 2"
    m = quiet_model(text)
    assert (m.y0, m.fun(0, [1])) == (5, -2)
    assert with_initial_value(text, "S", 3) == text.replace("= S_0", "= 3")


def test_a_component_named_d():
    m = quiet_model("D I = -k I; 2 D D = k I D - D^2; I(0) = 1; D(0) = 0; k = 3")
    assert m.fun(0, [1, 2]).tolist() == [-3, 1]


# A formula is built in four spellings at once, beside its value: plain, on paper, MATLAB, LaTeX.

LEAVES = [
    (("x", "x(t)", "x", r"x\left(t\right)"), x),
    (("y1", "y₁", "y_1", "y_{1}"), y),
    (("beta", "β", "beta", r"\beta "), beta),
    (("t",) * 4, t),
    (("(pi/2)", "(π/2)", "(pi./2)", r"\tfrac{\pi}{2}"), math.pi / 2),
]
OPERATIONS = [
    (("(@ + #)", "[@ + #]", "(@ + ... % sum\n #)", r"\left(@ + #\right)"), lambda a, b: a + b),
    (("(@ - #)", "(@ − #)", "(@\n - #)", r"\bigl[@ \\ &- #\bigr]"), lambda a, b: a - b),
    (("(@*#)", "(2 {@} {# + 0}/2)", "(@.*#)", r"{@\cdot #}"), lambda a, b: a * b),
    (("(@/(2 + #^2))", "(@/(2 + #²))", "(@./(2 + #.^2))", r"\frac{@}{2 + {#}^{2}}"),
     lambda a, b: a / (2 + b**2)),
    (("(abs(@)*sin(#)^2)", "(|@| sin²(#))", "(abs(@).*sin(#).^2)", r"{\lvert @\rvert\sin^2(#)}"),
     lambda a, b: abs(a) * math.sin(b) ** 2),
]  # fmt: skip
FRAMES = [
    "D^q x = (@ - x)/k; D y1 = 0; x(0) = 1; y1(0) = 2; k = 3; beta = 0.25; q = 0.75",
    "k D_t^q x(t) + x = @\nDᵅ y₁ = 0\nx(0) = 1, y₁(0) = 2, k = 3\nβ = 0,25\nq = 3/4",
    "% test\nd^q x/dt^q = (@ ...\n - x)./k;\nD y_1 = 0;\nx(0) = 1; y_1(0) = 2; % start\n"
    "k = 3; beta = .25; q = 0.75;",
    r"\begin{aligned} k\,{}^C_0D_t^{q} x &= @ - x, \\ D^\alpha y_1 &= 0, \end{aligned}"
    r"$x(0) = 1, \quad y_{1}(0) = 2$, $k = 3$, $\beta = \frac14$ and $q = 0.75$.",
]


def applied(operation, first, second):
    forms, function = operation
    pieces = zip(forms, first[0], second[0], strict=True)
    texts = tuple(form.replace("#", "\0").replace("@", a).replace("\0", b) for form, a, b in pieces)
    return texts, function(first[1], second[1])


FORMULAS = st.recursive(
    st.sampled_from(LEAVES),
    lambda inner: st.builds(applied, st.sampled_from(OPERATIONS), inner, inner),
    max_leaves=6,
)


@settings(max_examples=50, derandomize=True, deadline=None)
@given(FORMULAS)
def test_every_spelling_and_the_printed_model_have_the_same_right_hand_side(formula):
    texts, value = formula
    models = [quiet_model(a.replace("@", b)) for a, b in zip(FRAMES, texts, strict=True)]
    for m in (*models, quiet_model(str(models[-1].summary()))):
        assert (m.alpha.tolist(), m.y0.tolist()) == ([0.75, 0.5], [1, 2])
        np.testing.assert_allclose(m.fun(t, [x, y]), [(value - x) / k, 0], rtol=1e-12, atol=1e-14)


@pytest.mark.parametrize("star", ["S^*", "S^{*}"])
def test_a_starred_name_needs_no_other_latex_beside_it(star):
    m = quiet_model(f"D x = 3*{star} - x\nS^* = 2\nx(0) = 0")
    assert m.parameters["S_star"] == 2 and m.fun(0, [1]) == [5]
