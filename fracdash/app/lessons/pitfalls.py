"""The third part: where a computation misleads. It ends with a summary of the course."""

from fracdash.app.lessons import figures
from fracdash.app.lessons.form import Lesson, Try

_CHEN = """\
# Chen's system
D x = a*(y - x)
D y = (c - a)*x - x*z + c*y
D z = x*y - b*z
a = 35; b = 3; c = 28
x(0) = -8; y(0) = -4; z(0) = 15"""
_LOGISTIC = """\
# Logistic growth
D y = r*y*(1 - y)
r = 4
y(0) = 0.1"""
_CUBIC = """\
# Cubic damping
D y = -k*y - y^3
k = {}
y(0) = 1"""

LESSONS = {
    "damping": Lesson(
        title="Can a computed decay be trusted?",
        question="The dot ζ = λh^{α} lies between the rays, but outside the shaded unstable set "
        "of F-BDF1. What happens?",
        choices=("Both grow", "Both decay", "Only the equation grows", "Only the scheme grows"),
        answer="Only the equation grows",
        paragraphs=(
            "The exact solution (grey) grows off the scale, while F-BDF1 (blue) decays.",
            "The theorem says that a good scheme decays if the equation does. It does not say "
            "the converse: a decaying computation is no proof of a decaying solution.",
        ),
        settings={"lam": "2+1.8j", "h": "0.2", "t_end": "30"},
        tries=(
            Try("h = 0.01", {"h": "0.01"}, "With a smaller step, the scheme grows too."),
            Try(
                "h = 0.01, in the plane",
                {"h": "0.01", "zoom": "1"},
                "A smaller step moves ζ towards 0, and so into the unstable set.",
                figure="plane",
            ),
        ),
        clue="plane",
    ),
    "blowup": Lesson(
        title="Is a more accurate method safer?",
        question="**F-BDF2** and **F-BDF6** are the fractional forms of the classical BDF methods "
        "with 2 and 6 steps. On ordinary ODEs, the second is far more accurate. Here the exact "
        "solution decays. With the step h = 0.1, which of them decays too?",
        choices=("Both", "Only F-BDF6", "Only F-BDF2"),
        answer="Only F-BDF2",
        paragraphs=(
            "F-BDF6 grows off the scale, while F-BDF2 joins the exact solution's tail.",
            "F-BDF2 is strongly A-stable, so the theorem covers it at every h. F-BDF6 is not "
            "A-stable: for some λ that decay, it needs a small step.",
        ),
        settings={"alpha": "0.8", "lam": "-1+12j", "method": "bdf6", "compare": "bdf2"}
        | {"t_end": "100", "zoom": "1"},
        tries=(
            Try(
                "The unstable sets",
                {},
                "That of F-BDF6 bulges beyond the rays, and ζ sits in the bulge.",
                figure="plane",
            ),
            Try("h = 0.01", {"h": "0.01"}, "With this step, F-BDF6 decays too."),
        ),
    ),
    "rest": Lesson(
        title="A computation settles",
        question="On Chen's nonlinear system, with α = 0.9 and h = 0.05, F-BDF1 settles at "
        "an **equilibrium**, a state at which the right side is 0. "
        "What does that prove of the equation?",
        choices=(
            "The equilibrium is stable",
            "It is stable for small changes",
            "Nothing of its stability",
        ),
        answer="Nothing of its stability",
        paragraphs=(
            "The thin lines of F-BDF1 level off, but the true solution is chaotic. Its **Lyapunov "
            "exponent**, the rate at which nearby solutions separate, is positive.",
            "Near an equilibrium a system is nearly linear. For α > 0.824, two eigenvalues of "
            "that linear system lie between the rays, so this equilibrium is unstable. The scheme "
            "damps the growing spiral, as it did for D^{α}y = λy.",
        ),
        settings={"tab": "model", "model.text": _CHEN, "alpha": "0.9"}
        | {"model.h": "0.05", "model.t_end": "10", "model.time": "linear"},
        tries=(
            Try(
                "The eigenvalues",
                {},
                "Two lie between the rays, but outside the unstable set of F-BDF1.",
                figure="plane",
            ),
            Try("h = 0.005", {"model.h": "0.005"}, "With this step, F-BDF1 oscillates too."),
        ),
        figure="components",
    ),
    "explicit": Lesson(
        title="Is this chaos real?",
        question="An **explicit** scheme solves no equation in a step, like forward Euler. The "
        "one in most common use is the predictor-corrector **PECE**. On the logistic equation "
        "D^{α}y = 4y(1 − y), with α = 0.2 and h = 0.01, its values soon jump irregularly. "
        "What does the true solution do?",
        choices=("It is chaotic too", "It oscillates regularly", "It rises steadily"),
        answer="It rises steadily",
        paragraphs=(
            "The true solution rises towards 1, and never turns back. PECE follows it at first, "
            "and then becomes chaotic by itself.",
            "An explicit scheme decays only for ζ in a bounded region, so the theorem "
            "does not cover it. Near y = 1 the equation has λ = −4, and ζ = λh^{α} = −1.59. "
            "PECE needs ζ > −1.10.",
            "With a small α, a smaller step hardly helps: halving h shrinks ζ by only 13%.",
        ),
        settings={"tab": "model", "model.text": _LOGISTIC, "alpha": "0.2", "method": "pece"}
        | {"model.h": "0.01", "model.t_end": "20", "model.time": "linear"},
        tries=(
            Try(
                "The region",
                {},
                "ζ lies to the left of the region in which PECE decays.",
                figure="plane",
            ),
            Try("h = 0.001", {"model.h": "0.001"}, "Now ζ = −1.00, and the chaos is gone."),
            Try("F-BDF1", {"method": "bdf1"}, "It solves for each step, and needs no smaller one."),
        ),
        figure="components",
    ),
    "tolerance": Lesson(
        title="A tolerance of one millionth",
        question="Each step of α-difference solves an equation for y_{n}. Let the solver keep the "
        "previous value whenever that already fits to within about one millionth. On the "
        "controlled Lorenz system, what becomes of the decay index p_{α} in the tail?",
        choices=("It changes in the sixth digit", "It is destroyed"),
        answer="It is destroyed",
        paragraphs=(
            "The tail changes so little in a step that the old value passes the test. From "
            "t = 47.4 on, values repeat, and p_{α} (grey) jumps between 0 and over 3.",
            "With exact steps it settles near 1 + α = 1.9. A tolerance must shrink with the "
            "solution.",
        ),
        settings={"tab": "paper", "paper.table": "8", "paper.absolute": "1", "alpha": "0.9"}
        | {"method": "alpha-difference"},
        tries=(
            Try("The last steps", {}, "Magnified, the solution is a staircase.", figure="tail"),
            Try("Exact steps", {"paper.absolute": "0"}, "Without the tolerance, p_{α} settles."),
        ),
        figure="index",
        shows_verdict=False,
    ),
    "slower": Lesson(
        title="Without a linear term",
        question="With α = 0.9, the solution of D^{α}y = −y decays like t^{−0.9}. "
        "How does that of D^{α}y = −y³ decay?",
        choices=("Like t^{−2.7}", "Like t^{−0.9}", "Like t^{−0.3}"),
        answer="Like t^{−0.3}",
        paragraphs=(
            "The memory of the start fades like t^{−α}, and now y³ must match it. So y falls "
            "like t^{−α/3}, parallel to the flatter of the two thin lines.",
            "The theorem does not apply, because the linear part has λ = 0. A computed rate "
            "other than α need not be the scheme's fault.",
        ),
        settings={"tab": "model", "model.text": _CUBIC.format(0), "alpha": "0.9"}
        | {"model.h": "0.1", "model.t_end": "1e6"},
        tries=(
            Try(
                "k = 0.1",
                {"model.text": _CUBIC.format(0.1)},
                "Any linear term −ky with k > 0 brings t^{−α} back in the end.",
            ),
        ),
        illustration=figures.with_slopes_alpha_and_a_third,
    ),
    "recap": Lesson(
        title="What you have learnt",
        question="A last case: α = 0.5 and λ = 1 + 1.1i, which has the angle 48°. "
        "What is sure of F-BDF1?",
        choices=(
            "It grows, as Re λ > 0",
            "It decays, but only if h is small",
            "It decays like t^{−0.5} at every h",
        ),
        answer="It decays like t^{−0.5} at every h",
        paragraphs=(
            "A fractional derivative never forgets the start, so solutions decay like t^{−α}. "
            "They do so if every λ lies outside the rays at ±απ/2, which is 45° here.",
            "Strongly A-stable schemes, such as F-BDF1 and F-BDF2, and also L1, keep that rate at "
            "every step size. Others can blow up, or turn chaotic. And a computed decay alone "
            "proves nothing.",
            "Where next? The controls are back at their opening values. Type a model of your own "
            "under “Your equations”, or check the paper's tables under “Paper”. The proofs are in "
            "Wang and Zou, “Mittag-Leffler stability of numerical solutions to time fractional "
            "ODEs”.",
        ),
        settings={},
        tries=(Try("h = 10", {"h": "10"}, "The tail is the same with a huge step."),),
        resets_other_tabs=True,
    ),
}
