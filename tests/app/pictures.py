"""Shorthand for making a tab's picture from an address."""

import numpy as np

from fracdash.app.dashboard import make_picture
from fracdash.app.state import DEFAULT_STATE, read_address
from fracdash.app.worker import Job


def state_of(address="", **texts):
    state, problems = DEFAULT_STATE.changed(read_address(address)[0] | texts)
    assert not problems
    return state


def picture_of(address="", **texts):
    return make_picture(state_of(address, **texts), Job())


def series(picture, key, start):
    """The series of a chart whose label begins with `start`."""
    (chart,) = (chart for chart in picture.charts if chart.key == key)
    return next(each for each in chart.series if each.label.startswith(start))


def steps_of(line, h):
    n = np.rint(line.x / h).astype(int)
    np.testing.assert_allclose(n * h, line.x, rtol=1e-12)
    return n
