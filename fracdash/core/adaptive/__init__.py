"""The true solution of D^alpha y = fun(t, y), by adaptive collocation.

Each step is a polynomial of degree 16, collocated at the Radau nodes. The history term comes from a
sum-of-exponentials approximation of the kernel. Both are standard, and `history` names a source.
The error control and the detection of blow-ups, stalls, pulses and rounding noise are our own.

The modules, top down:

solve_ivp        the public function
arguments        the checks of its arguments
integrator       the loop over steps: restarts at jumps, and when to give up
step             one attempt at a step, and the rule by which it is accepted. Start here
collocation      the equations of a step
newton           their solution, and the test of the residual
newton_matrix    the linear systems of Newton's method
history          the history term, by a sum-of-exponentials approximation of the kernel
tolerance        the error that each component may have
step_size        the length of the next step
rounding         how much of an error is due to rounding in fun
roundoff_record  the sum of those errors, and its warning
pulses           narrow features of fun between the nodes of a step
singularity      whether very fast growth is a blow-up
stall            whether the steps have become too short to advance
right_hand_side  calls of fun and of its Jacobian
result           what is returned

Words that these modules use throughout:

segment          the time from t0, a break or a jump in fun to the next; see `integrator`
origin, elapsed  the start of the segment, and the time since then
state            y, followed by y' for the components with alpha > 1
peak             the largest modulus that a component has had in the accepted steps
attempt          a step that has been tried, whether it is accepted or not
in tolerances    divided by the tolerance, so that an error of 1 is just acceptable
ignition         growth that is very fast but bounded, as in a model of combustion
"""
