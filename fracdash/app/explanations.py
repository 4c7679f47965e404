"""What each tab and each figure shows, in words for someone who knows only ordinary ODEs."""

from typing import NamedTuple

from fracdash.plots.chart import Chart


class Explanation(NamedTuple):
    """`says` is always in view. Each of `formulas`, a heading and its text, is a tap away."""

    says: str
    formulas: tuple[tuple[str, str], ...] = ()


_MEMORY = "D^{α} is a derivative of order α: d/dt at α = 1, and with a long memory below 1."
_STEP = (
    "A scheme's step (except α-difference and PECE)",
    "y_{n} = y₀ + h^{α} Σ_{k=1..n} ω_{n−k} g_{k}, with g the right-hand side",
)
_EXACT = "Exact solution", "y(t) = y₀ E_{α}(λt^{α})"
_POWER_LAW = "A power law", "‖y‖ = Ct^{−p} is the line log ‖y‖ = log C − p log t"
_SCHEMES = (
    "The schemes",
    "F-BDFk and F-Adamsk are the fractional forms of the classical BDF and Adams methods. "
    "F-BDF1 is backward Euler at α = 1. L1 joins the past values by straight lines. "
    "The explicit schemes, such as the predictor-corrector PECE, are stable only for small ζ",
)
_THEOREM = (
    "Wang and Zou's theorem",
    "If 0 < α < 1 and every λ has |arg λ| > απ/2, then ‖y_{n}‖ = O(t_{n}^{−α}) for every h, "
    "with L1 or a strongly A-stable method such as F-BDF1 or F-BDF2. "
    "It does not cover the explicit schemes",
)
_REGION = (
    ("The axes", "ζ = Re ζ + i Im ζ"),
    ("The equation decays if", "|arg λ| > απ/2, that is, outside the dashed rays"),
    ("The scheme decays if", "ζ ≠ 1/F_{ω}(z) for all |z| ≤ 1, that is, outside the shaded set"),
    ("PECE", "It has no F_{ω}. Its boundary is where its two rules together keep a size constant"),
    _STEP,
)
_INDEX = (
    ("Over five steps", "p_{α}(t_{n}) = −ln(‖y_{n+5}‖/‖y_{n}‖) / ln(t_{n+5}/t_{n})"),
    ("The paper predicts", "p_{α} → α if α < 1 and the scheme decays; 1 + α for α-difference"),
    ("A pale stretch", "While the norm oscillates, its slope goes far off this scale"),
)
_ERROR = (
    ("Error", "|y_{n} − E_{α}(λt^{α})| at the final time t = nh"),
    ("Order q", "The error is about Ch^{q}: a line of slope q"),
)
_LINEARIZED = (
    "Linearization",
    "Close to y*, D^{α}(y − y*) ≈ J(y − y*), and λ runs over J's spectrum",
)

# One line under the tabs, for someone who has not read the paper. A phone shows 60 characters.
PURPOSES = {
    "scalar": "The simplest equation: does a scheme decay when it should?",
    "model": "Type a model, and see if a scheme tells the truth about it.",
    "advection": "A wave that drifts and spreads: how slowly does it fade?",
    "lorenz": "A chaotic system, stabilized by feedback: how fast does it decay?",
    "perturbation": "How large may an extra term be before the decay is lost?",
    "paper": "Check the tables of Wang and Zou's paper, computed afresh.",
    "system": "Give a system by its matrix, and see whether it decays.",
    "accuracy": "How fast does a scheme's error shrink with the step size?",
}

TABS = {
    "scalar": Explanation(
        f"{_MEMORY} A scheme finds y_{{n}}\u00a0≈\u00a0y(nh) in steps of size h. The paper "
        "proves that suitable schemes keep the slow decay t^{−α}, at any h.",
        (("The equation", "D^{α}y = λy"), _EXACT, _STEP, _SCHEMES, _THEOREM),
    ),
    "model": Explanation(
        f"{_MEMORY} Type D x = … for each variable x. Its true solution is set beside a scheme's.",
        (("The equations", "D^{α}y = f(t, y)"), _LINEARIZED, _STEP, _SCHEMES),
    ),
    "advection": Explanation(
        "A substance u drifts round a ring at the speed a, and spreads with the diffusion D. "
        "The derivative in time has the order α, and so a memory.",
        (
            ("On a grid", "Central differences give D^{α}u = Au, with one λ for each wave"),
            _SCHEMES,
            _THEOREM,
        ),
    ),
    "lorenz": Explanation(
        "Lorenz's equations, with a derivative of order α. The feedback u = K₁y₁ + K₂y₂ + K₃y₃ "
        "is added to each, to drive y to zero.",
        (
            ("First", "D^{α}y₁ = 10(y₂ − y₁) + u"),
            ("Second", "D^{α}y₂ = 28y₁ − y₂ − y₁y₃ + u"),
            ("Third", "D^{α}y₃ = y₁y₂ − 8y₃/3 + u"),
            ("In the heading", "Ay is the linear part, f(y) the two products, and B = (1, 1, 1)"),
            _SCHEMES,
        ),
    ),
    "perturbation": Explanation(
        "Does the decay survive an extra term f? L is the steepest slope of f in y. "
        "The paper proves that it does while L is below a bound.",
        (
            ("The equation", "D^{α}y = λy + f(t, y)"),
            ("The bound, if f(t, 0) = 0", "L < 1/Σ_{k}‖D_{k}‖"),
            _SCHEMES,
        ),
    ),
    "paper": Explanation(
        "The paper's tables, computed afresh. Most list the decay index p_{α}, which should "
        "tend to the order α of the derivative, or to 1 + α for the scheme α-difference.",
        (_INDEX[0], _SCHEMES, _THEOREM),
    ),
    "system": Explanation(
        f"{_MEMORY} Give a matrix A, the initial value y₀ and, if you like, an extra term f.",
        (("The equation", "D^{α}y = Ay + f(t, y)"), _LINEARIZED, _STEP, _SCHEMES),
    ),
    "accuracy": Explanation(
        "How fast does the error shrink as the step h is halved? The exact solution is known: "
        "it is E_{α}(λt^{α}), where E_{α} takes the exponential's place.",
        (("The equation", "D^{α}y = λy"), _EXACT, _STEP, _SCHEMES),
    ),
}

_FIGURES = {
    "memory": Explanation(
        "D^{α}y adds up the earlier slopes, with these weights.",
        (("The weight", "(t − s)^{−α} / Γ(1 − α)"),),
    ),
    "rays": Explanation(
        "Only the directions of r and λ are drawn.",
        (("The term that can grow", "y₀e^{rt}/α, where r^{α} = λ"), _REGION[1]),
    ),
    "weights": Explanation(
        "How much each earlier value counts in a step.",
        (("For F-BDF1", "ω_{0} = 1, and ω_{k} = ω_{k−1}(k − 1 + α)/k"), _STEP),
    ),
    "solution": Explanation(
        "It is y₀E_{α}(λt^{α}), where E_{α} takes the exponential's place.",
        (_EXACT, ("At α = 1", "y(t) = y₀e^{λt}"), ("If λ is complex", "Re y is drawn"), _STEP),
    ),
    "decay": Explanation(
        "On log-log axes, a power law t^{−α} is a straight line.",
        (_POWER_LAW, _THEOREM),
    ),
    "index": Explanation("How steeply the log-log curve falls: p_{α} = p for t^{−p}.", _INDEX),
    "plane": Explanation("Each dot is an eigenvalue λ, scaled by the step h.", _REGION),
    "components": Explanation("Each variable against time.", (_STEP,)),
    "field": Explanation(
        "The profile as time goes on: red above zero, blue below.",
        (("The equation", "∂^{α}u/∂t^{α} + a u_{x} = D u_{xx}, on the grid x_{j} = j/N"),),
    ),
    "path": Explanation(
        "The path of the point (y₁, y₂, y₃). Drag to turn it.",
        (("The equation", "D^{α}y = Ay + f(y) + Bu"), ("The steps", "Lines join the points y_{n}")),
    ),
    "resolvents": Explanation(
        "What n steps leave of y₀ (d_{n}), and the impulse response (D_{n}).",
        (
            ("The solution", "y_{n} = d_{n}y₀ + Σ_{k=1..n} D_{n−k} f(t_{k}, y_{k})"),
            (
                "The rates",
                "‖d_{n}‖ falls like t^{−α}, and ‖D_{n}‖ like t^{−1−α}, so its sum is finite",
            ),
            ("The bound", "L < 1/Σ_{k}‖D_{k}‖ keeps the decay"),
        ),
    ),
    "plain": Explanation(
        "The error against the step h. Its slope is the order of accuracy.", _ERROR
    ),
    "corrected": Explanation(
        "The same, with a few extra weights for the steep start of y.",
        (*_ERROR, ("The extra weights", "They make each step exact for t^{α}, t^{2α}, …")),
    ),
    "tail": Explanation(
        "Where the old value passes the test, the curve stands still.",
        (
            ("A step solves", "F(y_{n}) = 0, with the Jacobian F′"),
            ("The absolute test", "The last value is kept if no entry of F′ᵀF exceeds 10^{−6}"),
            ("The effect", "‖y_{n}‖ falls like a staircase"),
        ),
    ),
    "phase": Explanation(
        "One variable against another.",
        (("An equilibrium y*", "f(y*) = 0, where D^{α}y = f(y)"), _LINEARIZED, _REGION[1]),
    ),
    "space": Explanation(
        "The path of three variables. Drag to turn it.",
        (("An equilibrium y*", "f(y*) = 0, where D^{α}y = f(y)"), _LINEARIZED, _REGION[1]),
    ),
    "map": Explanation(
        "Where the equilibrium y* is stable. In a hatched band the scheme misleads.",
        (
            _LINEARIZED,
            ("Stable for the equation", "Every λ has |arg λ| > απ/2"),
            ("Stable for the scheme", "No ζ equals 1/F_{ω}(z) with |z| ≤ 1"),
        ),
    ),
}

_ABOUT_AN_EQUILIBRIUM = {
    "decay": Explanation(
        "The distance to the equilibrium. A power law is straight.",
        (
            _POWER_LAW,
            _LINEARIZED,
            ("Near a stable y*", "With one order α < 1, ‖y_{n} − y*‖ falls like t^{−α}"),
        ),
    ),
    "index": Explanation(
        _FIGURES["index"].says,
        (
            ("Over five steps", "p_{α} = −ln(‖y_{n+5} − y*‖/‖y_{n} − y*‖) / ln(t_{n+5}/t_{n})"),
            ("Near a stable y*", "With one order α < 1, p_{α} → α. An eigenvalue 0 can slow it"),
            _INDEX[2],
        ),
    ),
    "plane": Explanation(
        "Each dot is an eigenvalue λ at y*, scaled by the step h.",
        (_LINEARIZED, *_REGION),
    ),
}
_OF_THE_TEST_EQUATION = {
    "decay": Explanation(
        _FIGURES["decay"].says,
        (
            _EXACT,
            ("Its asymptote", "|y(t)| ≈ |y₀| t^{−α} / (|λ| Γ(1 − α)), if it decays"),
            _THEOREM,
        ),
    ),
    "plane": Explanation("The dot's place decides what decays.", _REGION),
}
_WITHOUT_A_REGION = Explanation(
    "The eigenvalues λ of the linear part.",
    (
        _LINEARIZED,
        ("With one order", "It is stable if every λ has |arg λ| > απ/2"),
        ("With several", "It is stable if det(diag(s^{α}) − J) has no zero with Re s ≥ 0"),
    ),
)
_PHASE_LINE = Explanation(
    "The right-hand side. Its zeros are equilibria.", _FIGURES["phase"].formulas
)


def of_figure(tab: str, chart: Chart) -> Explanation:
    """One key can stand for several kinds of figure, which their texts tell apart."""
    if chart.key == "plane" and not chart.formula:
        return _WITHOUT_A_REGION
    if chart.title == "Phase line":
        return _PHASE_LINE
    if tab == "advection" and chart.key == "decay":
        return _FIGURES["decay"]._replace(formulas=(("Drawn", "‖u_{n}‖"), _POWER_LAW, _THEOREM))
    special = _OF_THE_TEST_EQUATION if tab == "scalar" else {}
    if "y*" in chart.title or (tab == "model" and chart.key != "decay"):
        special = _ABOUT_AN_EQUILIBRIUM
    return special.get(chart.key) or _FIGURES.get(chart.key, Explanation(""))
