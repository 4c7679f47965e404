import pytest
from hypothesis import given
from hypothesis import strategies as st

import fracdash as fd
from fracdash.app.state import DEFAULT_STATE, FIELDS, read_address
from fracdash.app.tabs.scalar import LAMBDA
from tests.app.pictures import state_of

# Links leave defaults out, so these are format 1 itself. Add to them; never edit them.
FORMAT_1 = (
    "tab=scalar&lesson=&alpha=0.5&lam=1%2B1.1j&h=0.1&t_end=500&method=bdf1&zoom=0&compare="
    "&advection.a=0.1&advection.D=5&advection.N=64&advection.h=0.01&advection.t_end=50"
    "&advection.profile=sin4&advection.rescale=0"
    "&lorenz.control=1&lorenz.K1=0&lorenz.K2=-10&lorenz.K3=0&lorenz.h=0.1&lorenz.t_end=100"
    "&lorenz.y0=1, -8, 9"
    "&perturbation.lam=-1&perturbation.size=0.5&perturbation.h=0.1&perturbation.t_end=500"
    "&perturbation.kind=outward&paper.table=2&paper.convention=printed&paper.h=0.1"
    "&system.A=[0 1; -4 -0.2]&system.y0=1, 0&system.f=&system.orders=&system.h=0.05"
    "&system.t_end=100&system.corrected=0"
    "&figure=&exercise.question=&exercise.choices=&exercise.answer=&exercise.explanation="
    "&accuracy.lam=-1&accuracy.t_end=1&accuracy.halvings=7&accuracy.compare=bdf2,adams2,l1"
    "&paper.absolute=0&model.h=0.1&model.t_end=200&model.point=&model.parameter=&model.range="
    "&model.across=&model.up=&model.time=auto&model.text=%23 The Brusselator. Raise α past 2/3.%0A"
    "D x = a - (b %2B 1)*x %2B x^2*y%0AD y = b*x - x^2*y%0Aa = 1%0Ab = 3%0Ax(0) = 1.2; y(0) = 2.8"
    "&model.alphas=&model.shown=&model.panels=auto&model.depth="
)


def test_format_1_keeps_its_keys_and_defaults():
    assert len(read_address(FORMAT_1)[0]) == FORMAT_1.count("&") + 1
    assert state_of(f"v=1&{FORMAT_1}") == DEFAULT_STATE


@pytest.mark.parametrize(
    "link",
    [
        "/?alpha=0.7&lam=1%2B11j&h=0.1&method=l1",
        "?alpha=0.7&lam=1+11j&method=L1",
        "http://127.0.0.1:8866/?v=1&alpha=0.7&lam=1%20%2B%2011i&method=l1&token=secret",
        "http://127.0.0.1:8866/#v=1&alpha=7/10&lam=1%2B11j&method=l1",
    ],
)
def test_links_with_and_without_a_version(link):
    settings = state_of(link).settings
    assert (settings.alpha, settings.lam, settings.h) == (0.7, 1 + 11j, 0.1)
    assert settings.method.name == "l1"


def test_a_newer_format_is_reported_and_read_as_far_as_possible():
    texts, problems = read_address("v=2&alpha=0.3")
    assert texts == {"alpha": "0.3"}
    assert "format '2'" in problems["v"]


@given(
    st.floats(0.01, 1),
    st.complex_numbers(min_magnitude=1e-11, max_magnitude=1e6),
    st.floats(1e-6, 1e3),
    st.text(st.characters(codec="utf-8"), max_size=30),
    st.sampled_from(list(FIELDS["tab"].options)),
)
def test_an_address_restores_its_state_exactly(alpha, lam, h, text, tab):
    texts = {"alpha": repr(alpha), "lam": LAMBDA.format(lam), "lorenz.h": repr(h), "tab": tab}
    state = state_of(**texts, **{"system.f": text, "accuracy.compare": "", "lorenz.control": "0"})
    assert (state.values["lam"], state.values["lorenz.h"]) == (lam, h)
    assert state_of(state.address()) == state


def test_a_users_method_travels_in_the_link():
    method = fd.multistep([-1, 1], [1 / 3, 2 / 3], name="a:b & <c>")
    restored = state_of(state_of(method=FIELDS["method"].format(method)).address()).settings.method
    assert (restored.name, restored.rho, restored.sigma) == (method.name, method.rho, method.sigma)


@given(
    st.sampled_from(list(FIELDS)), st.text(max_size=12) | st.text("0129.e-+ij:,[]; ", max_size=9)
)
def test_any_text_is_taken_or_refused_with_the_old_value_kept(key, text):
    state, problems = DEFAULT_STATE.changed({key: text, "zoom" if key != "zoom" else "h": "1"})
    assert state != DEFAULT_STATE
    if problems:
        assert list(problems) == [key] and state.values[key] == DEFAULT_STATE.values[key]


@pytest.mark.parametrize(
    ("key", "text", "message"),
    [
        ("alpha", "1.5", "α must be a number from 0.01 to 1; got '1.5'"),
        ("h", "nan", "Step h must be a number from"),
        ("lam", "1e9", "λ must be"),
        ("lam", "1 2", "λ"),
        ("method", "rk4", "method must be one of bdf1"),
        ("advection.N", "64.5", "Grid size must be a whole number"),
        ("system.A", "[1 2 3; 4 5 6]", "A must be square"),
        ("system.orders", "0.5, 2", "Orders must be"),
        ("lorenz.y0", "1, 2", "three real numbers"),
    ],
)
def test_refusals_say_what_is_allowed(key, text, message):
    assert message in DEFAULT_STATE.changed({key: text})[1][key]
