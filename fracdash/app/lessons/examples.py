"""The second part: the paper's examples, and its theorem on perturbations."""

from fracdash.app.lessons import figures
from fracdash.app.lessons.form import Lesson, Try

LESSONS = {
    "critical": Lesson(
        title="On the critical ray",
        question="The paper's Example 5.1 takes λ close to a ray. With α = 0.5, λ = 1 + i lies "
        "exactly on it. The solution starts at 5. Where does its size |y| go?",
        choices=("To 0", "It stays at 5", "To 10", "To infinity"),
        answer="To 10",
        paragraphs=(
            "On the ray, the term e^{rt} neither grows nor dies out. It comes with the factor "
            "y₀/α, so the exact solution (grey) levels off at |y₀|/α = 10.",
            "F-BDF1 (blue) falls all the same, because the ray lies outside its unstable set. "
            "That is the scheme's own damping, and the theorem leaves this case out.",
        ),
        settings={"lam": "1+1j", "t_end": "400", "zoom": "1"},
        tries=(
            Try("Im λ = 1.1", {"lam": "1+1.1j"}, "Just outside the rays, both decay like t^{−α}."),
            Try("Im λ = 0.9", {"lam": "1+0.9j"}, "Just inside, the exact solution grows."),
        ),
        clue="plane",
    ),
    "late": Lesson(
        title="How long is the long run?",
        question="The paper measures a decay by the **decay index** p_{α}: the p of the power law "
        "t^{−p} that fits at one time. It should tend to α. With α = 0.1, how far has it come "
        "after 5,000 steps?",
        choices=("0.07", "0.099", "0.09999"),
        answer="0.07",
        paragraphs=(
            "After 5,000 steps the curve is still far below the dashed line at α = 0.1.",
            "The gap closes only like t^{−α}, so ten more decades of time gain just one more "
            "digit. With a small order, a short computation does not show the true rate.",
        ),
        settings={"alpha": "0.1", "lam": "-1"},
        tries=(
            Try(
                "Final time 1e11",
                {"t_end": "1e11"},
                "After a million million steps, p_{α} has reached 0.093.",
            ),
            Try("α = 0.5", {"alpha": "0.5"}, "With a greater order, p_{α} is already close to α."),
        ),
        figure="index",
    ),
    "difference": Lesson(
        title="A scheme that forgets y₀",
        question="The paper also studies the scheme **α-difference**. It is F-BDF1 without the "
        "**source term** through which y₀ enters every step, so y₀ acts only once. "
        "With α = 0.5, F-BDF1 decays like t^{−0.5}. And α-difference?",
        choices=("Like t^{−0.5} too", "Like t^{−1.5}", "Exponentially"),
        answer="Like t^{−1.5}",
        paragraphs=(
            "What remains is the **impulse response**, the effect of a single impulse. It decays "
            "like t^{−1−α}, so α-difference ends on a steeper line than F-BDF1.",
            "That line is not the exact solution's (grey): α-difference solves another equation.",
        ),
        settings={"lam": "-1", "method": "alpha-difference", "compare": "bdf1"},
        tries=(
            Try(
                "h = 0.001",
                {"h": "0.001"},
                "A smaller step does not help: α-difference lies further below the exact curve.",
            ),
        ),
    ),
    "diffusion": Lesson(
        title="Diffusion with memory",
        question="In the paper's Example 5.2, a sine wave of temperature u on a ring decays like "
        "t^{−0.5}, as α = 0.5. Make the diffusion D ten times stronger, from 0.5 to 5. "
        "What changes in the long run?",
        choices=("It decays with a steeper power", "It is ten times smaller, with the same power"),
        answer="It is ten times smaller, with the same power",
        paragraphs=(
            "The two lines are parallel, and one decade apart.",
            "Each sine wave on the ring is a **mode**: it obeys D^{α}y = λy with a λ of its own, "
            "which grows with the diffusion. Its tail is t^{−α}/|λ| times a constant.",
            "So the diffusion sets the height of the line, and α alone sets its slope.",
        ),
        settings={"tab": "advection"},
        tries=(
            Try("α = 0.9", {"alpha": "0.9"}, "Both lines get steeper, and stay a decade apart."),
        ),
        illustration=figures.with_weaker_diffusion,
    ),
    "control": Lesson(
        title="Controlling Lorenz's system",
        question="Lorenz's system has a linear part Ay and two quadratic terms. In the paper's "
        "Example 5.3, a feedback moves all eigenvalues of A outside the rays. With α = 0.9, how "
        "does the solution approach 0?",
        choices=("Exponentially", "Like t^{−0.9}", "Like t^{−1.8}, as the terms are quadratic"),
        answer="Like t^{−0.9}",
        paragraphs=(
            "The size of y ends parallel to the dashed line, of slope −0.9. That holds for F-BDF1 "
            "and for the **true solution** (grey), which an accurate solver computes.",
            "Near 0 the quadratic terms are far smaller than the linear part, so the linear "
            "theory takes over.",
        ),
        settings={"tab": "lorenz", "alpha": "0.9"},
        tries=(
            Try(
                "The eigenvalues",
                {},
                "With the feedback, all eigenvalues lie outside the rays.",
                figure="plane",
            ),
            Try(
                "Control off",
                {"lorenz.control": "0", "lorenz.h": "0.01"},
                "One eigenvalue now lies between the rays, and the solution stays away from 0.",
                figure="plane",
            ),
        ),
        illustration=figures.with_slope_alpha,
    ),
    "bound": Lesson(
        title="Past the theorem's bound",
        question="The paper's second theorem is on D^{α}y = λy + f(t, y), where f(t, 0) = 0. "
        "The steepest slope of f in y is its **Lipschitz constant** L. If L is below a bound, and "
        "h is small enough, the decay t^{−α} survives. Here L is 1.2 times the bound. "
        "Must the solution grow?",
        choices=("Yes", "No, it still decays", "That depends on f"),
        answer="That depends on f",
        paragraphs=(
            "With f = Ly it grows, so no greater bound would do here. With f = −Ly, which is "
            "just as steep, it decays.",
            "The bound is sufficient, not necessary. Below it, every f with f(t, 0) = 0 is safe. "
            "Above it, nothing is promised.",
        ),
        settings={"tab": "perturbation", "perturbation.size": "1.2"},
        tries=(
            Try(
                "L below the bound",
                {"perturbation.size": "0.9"},
                "At 0.9 times the bound, even f = Ly leaves a solution that decays.",
            ),
        ),
        illustration=figures.with_opposite_perturbation,
    ),
}
