"""The first part: what a fractional derivative is, and what the paper proves. It stands alone.

It is written for a reader who knows ODEs and backward Euler. In all lessons, "order" means alpha.
"""

from fracdash.app.lessons import figures
from fracdash.app.lessons.form import Lesson, Try

LESSONS = {
    "memory": Lesson(
        title="A derivative with a memory",
        question="The ordinary derivative y′ sees only the present. A **fractional derivative** "
        "D^{α}y, with an **order** α between 0 and 1, adds up all earlier slopes, each weighted "
        "by its age to the power −α. Let y drop from 5 to 0 just after the start, and then stay "
        "at 0. What is D^{α}y at a much later time t?",
        choices=("Exactly 0, as y′ is", "It fades like t^{−α}", "It fades exponentially"),
        answer="It fades like t^{−α}",
        paragraphs=(
            "The figure shows how much the slope at each past moment s counts at the time t = 10. "
            "The weighted sum is the **Caputo derivative**:",
            "D^{α}y(t) = ∫_{0}^{t} (t − s)^{−α} y′(s) ds / Γ(1 − α).",
            "Γ(1 − α) is a constant, which makes D^{α}y become y′ as α nears 1. "
            "The weight falls as a power of the age t − s, so the "
            "start is never forgotten. The drop by 5 has the age t, and leaves "
            "D^{α}y ≈ −5t^{−α}/Γ(1 − α).",
            "That is why solutions decay slowly. A solution of D^{α}y = −y drops early on, too. "
            "Its right side −y must go on matching the memory of that drop, so y itself falls "
            "only like t^{−α}, as the next lesson shows.",
        ),
        settings={"lam": "-1"},
        tries=(
            Try(
                "α = 0.2",
                {"alpha": "0.2"},
                "A small order has a long memory: the start still has the weight 0.54.",
            ),
            Try(
                "α = 0.9",
                {"alpha": "0.9"},
                "Most of the weight is near the present. The start has only 0.013, but never 0.",
            ),
            Try("α = 1", {"alpha": "1"}, "Only the present counts: D^{α}y is the ordinary y′."),
        ),
        figure="memory",
        illustration=figures.with_memory,
        shows_verdict=False,
    ),
    "algebraic": Lesson(
        title="How fast is the decay?",
        question="The solution of y′ = −y dies out like e^{−t}. Now take D^{α}y = −y with the "
        "order α = 0.7, from y₀ = 5. How does y behave in the long run?",
        choices=("Still like e^{−t}", "Like exp(−t^{0.7})", "Like t^{−0.7}"),
        answer="Like t^{−0.7}",
        paragraphs=(
            "Both axes are logarithmic, so a **power law** t^{−p} is a straight line of slope −p. "
            "The exact solution (grey, under the blue) ends on the dashed line, of slope −0.7. "
            "This slow end is called the **tail**, and such a decay **algebraic**.",
            "The dashed line is y₀t^{−α}/Γ(1 − α): the memory of the start, as in the last "
            "lesson. At t = 1000, y is still 0.013; with α = 1 it would have vanished.",
            "The blue curve comes from a **scheme**, a rule that computes values y_{n} in steps "
            "of size h. This one is called F-BDF1, and you will meet it soon.",
        ),
        settings={"alpha": "0.7", "lam": "-1", "t_end": "1000"},
        tries=(
            Try(
                "α = 0.99",
                {"alpha": "0.99"},
                "The line is still there, only lower and steeper: any memory gives a power law.",
            ),
            Try(
                "α = 1",
                {"alpha": "1"},
                "Without memory the curve falls ever faster, as an exponential does.",
            ),
        ),
    ),
    "positive": Lesson(
        title="A positive real part",
        question="With the complex number λ = 1 + 2i, the solution of y′ = λy spirals out to "
        "infinity, because Re λ > 0. What does the solution of D^{α}y = λy do, with α = 0.5?",
        choices=("It grows, more slowly", "It decays", "It circles for ever"),
        answer="It decays",
        paragraphs=(
            "The figure shows the real part of y. The classical solution y₀e^{λt} (dotted) leaves "
            "the scale. The fractional one (grey, under the blue) dies out, although Re λ > 0.",
            "It is y₀E_{α}(λt^{α}), where the **Mittag-Leffler function** E_{α} takes the place "
            "of the exponential: E_{1}(x) is e^{x}.",
            "So the border between decay and growth is not the imaginary axis. It moves with α, "
            "and passes this λ at about α = 0.705. The next lesson finds that border.",
        ),
        settings={"lam": "1+2j", "h": "0.002", "t_end": "100", "zoom": "1"},
        tries=(
            Try("α = 0.68", {"alpha": "0.68"}, "Just before the border, y decays slowly."),
            Try("α = 0.73", {"alpha": "0.73"}, "Just past the border, y grows."),
        ),
        figure="solution",
    ),
    "rays": Lesson(
        title="Where is the border?",
        question="As d/dt multiplies e^{rt} by r, so D^{α} multiplies it by r^{α}, apart from the "
        "fading memory of the start. The solution of D^{α}y = λy is therefore its tail plus a "
        "term e^{rt} with r^{α} = λ. That term grows if r lies within 90° of the positive real "
        "axis. With α = 0.5, within what angle must λ lie for y to grow?",
        choices=("45°", "90°", "180°"),
        answer="45°",
        paragraphs=(
            "The angle of a complex number from the positive real axis is its **argument**, arg. "
            "The power α multiplies it by α. So the half plane in which e^{rt} grows (left) "
            "shrinks to the sector |arg λ| < απ/2, which is α right angles (right).",
            "The sector's dashed edges are the **critical rays**. Between them the solution "
            "grows. Outside them e^{rt} dies out or is absent, and only the tail t^{−α} is left.",
            "Here λ = 1 + 2i has the angle 63°. With α = 0.5, r has 127°, so y decays.",
        ),
        settings={"lam": "1+2j", "h": "0.002", "t_end": "100", "zoom": "1"},
        tries=(
            Try(
                "α = 0.73",
                {"alpha": "0.73"},
                "The rays open to 66° and take λ in, just as r enters the right half plane.",
            ),
            Try("α = 1", {"alpha": "1"}, "Now r is λ, and the rays are the imaginary axis."),
        ),
        figure="rays",
        illustration=figures.with_rays,
    ),
    "weights": Lesson(
        title="Backward Euler with a memory",
        question="Summed over its steps, backward Euler for y′ = λy is "
        "y_{n} = y₀ + λh(y_{n} + … + y₁). It grows if λh lies in the disc of radius 1 around 1. "
        "**F-BDF1** is backward Euler with memory: λh becomes **ζ** = λh^{α}, and the value k "
        "steps back gets the weight ω_{k} shown below. For which ζ does it grow?",
        choices=("In the same disc", "In a part of the sector", "Also outside the rays"),
        answer="In a part of the sector",
        paragraphs=(
            "A step is y_{n} = y₀ + ζ(ω_{0}y_{n} + ω_{1}y_{n−1} + …). Backward Euler's "
            "weights are all 1, and 1 + z + z² + … = 1/(1 − z). F-BDF1 takes the power α of this "
            "**generating function**, which gives the weights 1, 0.5, 0.375, …:",
            "F_{ω}(z) = ω_{0} + ω_{1}z + ω_{2}z² + … = (1 − z)^{−α}.",
            "Put a growing y_{n} = z^{−n}, with |z| < 1, into the step, and divide by y_{n}. "
            "For large n, y₀ drops out and leaves "
            "1 = ζF_{ω}(z). These ζ form the shaded **unstable set**, and |z| = 1 gives its "
            "boundary. For example, z = −1 gives ζ = 1/(1 − 0.5 + 0.375 − …) = 1.41.",
            "The set is backward Euler's disc (dotted), raised to the power α. So it lies between "
            "the rays: if the equation decays, F-BDF1 decays too.",
        ),
        settings={"lam": "-1"},
        tries=(
            Try(
                "α = 1",
                {"alpha": "1"},
                "Every weight is 1, and the set is the disc: F-BDF1 is backward Euler.",
            ),
            Try(
                "The weights",
                {},
                "Equal weights cancel between two steps, so Euler needs only the last value. These "
                "fall as a power of the age and do not cancel, so each step uses all earlier ones.",
                figure="weights",
            ),
        ),
        figure="plane",
        clue="weights",
        illustration=figures.with_weights,
        shows_verdict=False,
    ),
    "theorem": Lesson(
        title="What the paper proves",
        question="With λ outside the rays, the solution of D^{α}y = λy decays like t^{−α}. "
        "A scheme makes an error in every step, and remembers them all. "
        "What can be proved of F-BDF1 in the long run?",
        choices=(
            "Its power depends on h",
            "It keeps t^{−α} only if h is small",
            "It keeps t^{−α} at every h",
        ),
        answer="It keeps t^{−α} at every h",
        paragraphs=(
            "In plain words: if the equation decays, a good scheme decays at the true rate "
            "t^{−α}, for ever and at any step size. The tail comes from the distant past, which "
            "the scheme weights as the equation does.",
            "Exactly (Wang and Zou): in D^{α}y = Ay, with a real matrix A (a complex λ acts as a "
            "2 × 2 one), let\n"
            "(a) 0 < α < 1;\n"
            "(b) every eigenvalue λ of A lie outside the rays: λ ≠ 0 and |arg λ| > απ/2;\n"
            "(c) the scheme be strongly A-stable (see below), as F-BDF1 is, or be the scheme L1.\n"
            "Then for every h > 0 there is a C with ‖y_{n}‖ ≤ Ct^{−α} after n steps, at t = nh. "
            "This is called **Mittag-Leffler stability**.",
            "In (c), a scheme comes from any classical method that uses past values, with its "
            "F_{ω} raised to the power α. It is **A-stable** "
            "if its unstable set stays between the rays, and **strongly** "
            "so if F_{ω}(z) is also finite and not 0 for |z| ≤ 1, except at z = 1. **L1** "
            "joins past values by straight lines in Caputo's integral.",
        ),
        settings={"alpha": "0.8", "lam": "-1+12j", "t_end": "1e6"},
        tries=(
            Try("h = 10", {"h": "10"}, "No condition is broken: a huge step keeps the rate."),
            Try(
                "Break (a)",
                {"alpha": "1"},
                "At α = 1 there is no memory. The decay is exponential, which is faster than the "
                "bound, and there is no tail to keep.",
            ),
            Try(
                "Break (b)",
                {"lam": "1"},
                "λ = 1 lies between the rays. The equation grows, so there is no decay to keep.",
            ),
            Try(
                "Break (c)",
                {"method": "bdf6"},
                "F-BDF6, a more accurate relative of F-BDF1, is not A-stable. It blows up, "
                "although the equation decays: its unstable set reaches past the rays.",
            ),
            Try(
                "Break “strongly”",
                {"method": "trapezoid", "h": "10"},
                "The trapezoidal rule has F_{ω}(−1) = 0, so the proof fails. With h = 10 it "
                "stays far too high for a long time, though here it joins the tail in the end.",
            ),
        ),
        shows_verdict=False,
    ),
}
