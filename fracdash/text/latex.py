"""LaTeX's mathematics, respelled as plain text for the grammar.

Braces stay, as a third kind of bracket. `layout` has already removed what only arranges a page.
"""

from __future__ import annotations

import re

from fracdash.text.grammar import FUNCTIONS, MAX_DEPTH, NAME, quote
from fracdash.text.names import GREEK

_VARIANTS = ("varepsilon", "vartheta", "varkappa", "varpi", "varrho", "varsigma", "varphi", "ell")
_LETTERS = {*GREEK.values(), *_VARIANTS}
_SIGNS = {
    **dict.fromkeys(("cdot", "times", "ast"), "*"),
    **dict.fromkeys(("le", "leq", "leqslant"), "<="),
    **dict.fromkeys(("ge", "geq", "geqslant"), ">="),
    **dict.fromkeys(("ne", "neq"), "!="),
    **dict.fromkeys(("vert", "lvert", "rvert"), "|"),
    **{"lt": "<", "gt": ">", "div": "/", "prime": "'", "partial": "∂", "_": "_"},
    **{"{": "(", "}": ")", "lbrace": "(", "rbrace": ")", "lbrack": "[", "rbrack": "]"},
    **{"in": "∈", "infty": "∞", "forall": "", "%": "/100"},
}
_SIZES = re.compile(r"left|right|[bB]igg?[lrm]?|rm|it|bf|cal|limits")
_FONTS = re.compile(r"math(?:rm|it|bf|sf|cal|scr|frak|bb|op)|text(?:rm|it|bf)?|bm|boldsymbol|mbox")
_FRACTIONS = ("frac", "dfrac", "tfrac", "cfrac", "nicefrac")
_DOTS = {"dot": "'", "ddot": "''", "dddot": "'''"}
_ACCENTS = {"hat": "hat", "widehat": "hat", "bar": "bar", "overline": "bar", "tilde": "tilde"}

_TOKEN = re.compile(r"\\[a-zA-Z]+|\\.|.", re.DOTALL)
_CASES = re.compile(r"\\begin\{(?:d?cases\}|array\} ?\{[^{}]*\})((?:(?!\\begin).)*?)\\end\{\w+\}")
_CONDITION_WORDS = re.compile(r"\\(?:text|textrm|mbox|mathrm) ?\{([^{}]*)\}|\\q?quad")
# x^{2}_1 and x^2_1. In x^k_1 the exponent is the name k_1.
_RAISED_THEN_LOWERED = re.compile(
    r"(?<=\w)(\^\{(?:[^{}]|\{[^{}]*+\})*+\}|\^\d)(_(?:\{[^{}]*+\}|[^\W_]|\*))"
)
_UNDERSCORED_COMPONENT = re.compile(r"D ?\^ ?\{[^\\{}]*\}_(?!t\w)\w+(?: ?\( ?t ?\))?")  # D^{q}_x
_SUBSCRIPT = re.compile(r"(?<=\w)_ ?\{([\w, ]*+)\}")


def from_latex(text: str) -> str:
    r"""`text` with its commands spelled out, and its subscripts made part of their names.

    >>> from_latex(r"\dot{x}_{in} - \frac{\beta x}{2}").split()
    ['x_in', "'", '-', '{{', 'beta', 'x}/{2}}']
    """
    if not re.search(r"[\\{]|\^\d_|\w\^\*", text):
        return text
    if _UNDERSCORED_COMPONENT.fullmatch(text):
        return text
    text = _CASES.sub(_piecewise, text.replace("{,}", "."))
    text = _Translator(text).whole()
    text = re.sub(r"\^ ?\{ ?('+) ?\}", r"\1", text)  # x^{\prime}
    text = re.sub(r"(?<=\w)\^(?:\{\*\}|\*)", "_star", text)
    text = re.sub(r"(?<=\w)_\{- ?(\d+)\}", r"_{minus\1}", text)  # the rate of a back reaction
    text = _RAISED_THEN_LOWERED.sub(r"\2\1 ", text)
    text = re.sub(r"('++)(_(?:\{[^{}]*+\}|[^\W_]))", r"\2\1", text)  # \dot{x}_1
    return _SUBSCRIPT.sub(lambda match: "_" + re.sub("[, ]", "", match[1]) + " ", text)


def _piecewise(cases: re.Match[str]) -> str:
    """A value by cases, as a sum of steps. The first case that holds counts, and else it is 0."""
    rows = [row for row in re.split(r"\\\\(?:\[\w+\])?", cases[1]) if row.strip()]
    if len(rows) > MAX_DEPTH:
        raise ValueError(f"the limit is {MAX_DEPTH} cases")
    rest = "0"
    for row in reversed(rows):
        value, ampersand, condition = row.partition("&")
        value = value.strip(" ,")
        condition = _CONDITION_WORDS.sub(lambda words: f" {words[1] or ''} ", condition)
        condition = re.sub(r"\b(?:if|for|when)\b|&", " ", condition).strip(" ,.;")
        if not ampersand:
            raise ValueError("each of the cases needs a value, an & and a condition")
        if condition in ("otherwise", "else", "elsewhere"):
            rest = value
        elif rest == "0":
            rest = f"({value})*({condition})" if value != "0" else "0"
        else:
            rest = f"({value})*({condition}) + ({rest})*(1 - ({condition}))"
    return f"{{{rest}}}"


class _Translator:
    """Recursive descent over commands and their arguments."""

    def __init__(self, text: str) -> None:
        self._tokens = _TOKEN.findall(text)[::-1]  # the next one is the last
        self._depth = 0
        self._in_exponent = False

    def whole(self) -> str:
        parts = []
        while self._tokens:
            parts.append(self._item())
        return "".join(parts)

    def _peek(self) -> str:
        """The next token that is not a space."""
        return next((token for token in reversed(self._tokens) if token != " "), "")

    def _skip_spaces(self) -> None:
        while self._tokens and self._tokens[-1] == " ":
            self._tokens.pop()

    def _item(self) -> str:
        token = self._tokens.pop()
        if token in "^_" and (self._peek() == "{" or self._peek().startswith("\\")):
            return token + self._script(token)
        if token == "{":
            has_font = self._peek() in (r"\rm", r"\it", r"\bf", r"\cal")
            inside = self._until("}")
            is_symbol = re.fullmatch(NAME + "'*", inside.strip()) and not self._in_exponent
            if is_symbol and (has_font or self._peek() in ("_", "^", "(", "'")):
                return self._word(inside)  # {x}_{1} or {\rm d}
            return f"{{{inside}}}"
        return self._command(token[1:]) if token.startswith("\\") else token

    def _script(self, sign: str) -> str:
        outer, self._in_exponent = self._in_exponent, sign == "^"
        inside = self._argument()
        self._in_exponent = outer
        return f"{{{inside.strip()}}}"

    def _until(self, closing: str) -> str:
        self._descend()
        parts = []
        while self._tokens and self._tokens[-1] != closing:
            parts.append(self._item())
        if not self._tokens:
            raise ValueError(f"a '{closing}' is missing")
        self._tokens.pop()
        self._depth -= 1
        return "".join(parts)

    def _descend(self) -> None:
        self._depth += 1
        if self._depth > MAX_DEPTH + 1:
            raise ValueError(f"the limit is {MAX_DEPTH} levels of brackets, powers and signs")

    def _argument(self) -> str:
        """A group without its braces, or else one token."""
        self._skip_spaces()
        if not self._tokens:
            raise ValueError("a LaTeX command lacks its argument")
        if self._tokens[-1] == "{":
            self._tokens.pop()
            return self._until("}")
        self._descend()
        single = self._item()
        self._depth -= 1
        return single

    def _word(self, word: str) -> str:
        """A name, parted from its neighbours but not from its subscript or exponent."""
        if self._peek() in ("_", "^"):
            self._skip_spaces()
            return f" {word.strip()}"
        return f" {word.strip()} "

    def _command(self, name: str) -> str:
        if name in ("gamma", "Gamma") and self._peek() in ("(", r"\left"):
            # As a letter, \gamma cannot be taken for the function gamma.
            return " γ" if name == "gamma" else " Γ"
        if name in _LETTERS or name in FUNCTIONS or name == "sgn":
            return self._word(name) if name != "sqrt" else self._root()
        if name in _SIGNS:
            return _SIGNS[name]
        if _SIZES.fullmatch(name):
            return ""
        if _FONTS.fullmatch(name) or name == "operatorname":
            return self._word(self._argument())
        if name in _FRACTIONS:
            return f"{{{{{self._argument()}}}/{{{self._argument()}}}}}"
        if name in _DOTS:
            return self._word(self._symbol(name) + _DOTS[name])
        if name in _ACCENTS:
            return self._word(f"{self._symbol(name)}_{_ACCENTS[name]}")
        if name == "prescript":
            raised, lowered = self._argument(), self._argument()
            return f"{{}}^{{{raised}}}_{{{lowered}}}{self._argument()}"
        command = quote("\\" + name)
        raise ValueError(f"the LaTeX command {command} is not supported")

    def _symbol(self, command: str) -> str:
        symbol = self._argument().strip()
        if not re.fullmatch(rf"{NAME}(?:\{{[\w, ]*\}})?", symbol):
            raise ValueError(f"\\{command} must stand over one name")
        return symbol

    def _root(self) -> str:
        if self._peek() != "[":
            return f" sqrt({self._argument()})"
        self._skip_spaces()
        self._tokens.pop()
        degree, radicand = self._until("]").strip(), self._argument()
        return f" cbrt({radicand})" if degree == "3" else f"{{({radicand})^(1/({degree}))}}"
