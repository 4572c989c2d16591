"""TeX as MathML Core, the part of MathML that every browser draws."""

import re
from itertools import accumulate

from django.utils.functional import cached_property
from math_core import LatexError, LatexToMathML

from annotations.values.formulas import Formula

LONGEST_FORMULA = 5000
_MOST_GROWTH = 100
_MOST_CHARACTERS_IN_A_NOTE = 500_000
_DEEPEST_NESTING = 60

# What people are used to from LaTeX's packages and MathJax, and the converter lacks.
_MACROS = {
    "abs": r"\left|#1\right|",
    "norm": r"\left\|#1\right\|",
    "mathbbm": r"\mathbb{#1}",
    "mathds": r"\mathbb{#1}",
    "substack": r"\begin{subarray}{c}#1\end{subarray}",
}
_ENVIRONMENTS = {
    "split": (r"\begin{aligned}", r"\end{aligned}"),
    "eqnarray": (r"\begin{darray}{rcl}", r"\end{darray}"),
    "smallmatrix": (r"\begin{subarray}{cccccccccc}", r"\end{subarray}"),
}
_ENVIRONMENT = re.compile(rf"\\(begin|end)\{{({'|'.join(_ENVIRONMENTS)})\*?\}}")
_OPERATOR = re.compile(r"\\DeclareMathOperator(\*?)\s*\{(\\[A-Za-z]+)\}\s*\{([^{}]*)\}")
_DEFINITION = re.compile(r"\\(?:re)?newcommand\s*\{?(\\[A-Za-z]+)\}?\s*(?:\[(\d)\])?(?=\s*\{)")
_TEXT = re.compile(r"\\(?:text|mbox)\{([^{}]*)\}")
_SPACE_BETWEEN_ROWS = re.compile(r"(?<=\\\\)\[-?[\d.]+ ?(?:pt|em|ex|mm|cm)\]")
_UNESCAPED_DOLLAR = re.compile(r"(?<!\\)\$")

# The pages' policy forbids `style` attributes, so the stylesheet has a class for each that matters.
_CLASSES = {
    "text-align:left": "tex-left",
    "text-align:right": "tex-right",
    "padding-left:0": "tex-joins-left",
    "padding-right:0": "tex-joins-right",
    "padding-top:0": "tex-tight",
    "margin-left:-0.16666667em": "tex-closer",
    "width:100%": "tex-wide",
    "width:50%": "tex-margin",
    "font-variant-caps:small-caps": "tex-small-caps",
    **{
        f"border-{side}:0.05em{line}currentcolor": f"tex-line-{side}"
        for side in ("top", "right", "bottom", "left")
        for line in ("solid", "dashed")
    },
}
_STYLED = re.compile(r'(<[a-z]+[^<>]*?) style="([^"]*)"')

_LENGTH = r"0|-?1?\d(\.\d+)?(em|rem|ex)"
_ATTRIBUTE_VALUES = {
    name: re.compile(values)
    for names, values in {
        "display": "block",
        "form": "prefix|infix|postfix",
        "mathvariant": "normal",
        "mathcolor": "#[0-9A-Fa-f]{6}",
        "mathsize": r"[12]?\d\d%",
        "notation": "[a-z ]{1,60}",
        "scriptlevel": "[012]",
        "accent accentunder displaystyle largeop movablelimits stretchy symmetric": "true|false",
        "depth height linethickness lspace maxsize minsize rspace voffset width": _LENGTH,
    }.items()
    for name in names.split()
}
TAGS = {
    *("math", "mi", "mn", "mo", "mtext", "mspace", "mrow", "mfrac", "msqrt", "mroot", "menclose"),
    *("msub", "msup", "msubsup", "munder", "mover", "munderover", "mmultiscripts", "mprescripts"),
    *("mpadded", "mphantom", "mtable", "mtr", "mtd"),
}
ATTRIBUTES = {tag: set(_ATTRIBUTE_VALUES) for tag in TAGS}
CLASSES = {tag: set(_CLASSES.values()) for tag in ("mspace", "mtable", "mtd", "span")}


def allowed_value(tag: str, attribute: str, value: str) -> str | None:
    """For the cleaner. Lengths are short, so that a formula cannot cover the page."""
    values = _ATTRIBUTE_VALUES.get(attribute) if tag in TAGS else None
    return value if values is None or values.fullmatch(value) else None


class Typesetter:
    """For one note, whose formulas share their macros and the numbers of their equations."""

    def __init__(self) -> None:
        self.characters = 0

    @cached_property
    def _converter(self) -> LatexToMathML:
        return LatexToMathML(
            macros=_MACROS, allow_unreliable_rendering=True, global_group=True, fancy_error=False
        )

    def mathml(self, formula: Formula) -> str | None:
        """None if it is faulty, uses what the converter does not know, or is too large."""
        room = _MOST_CHARACTERS_IN_A_NOTE - self.characters
        if len(formula.tex) > LONGEST_FORMULA or room <= 0:
            return None
        try:
            mathml = self._converter.convert_with_global_state(
                _in_known_commands(formula), displaystyle=formula.is_displayed
            )
        except LatexError:
            return None
        mathml = _STYLED.sub(_without_style, mathml)
        if len(mathml) > _MOST_GROWTH * len(formula.source) or _is_too_deep(mathml):
            return None
        self.characters += len(mathml)
        return mathml


def _in_known_commands(formula: Formula) -> str:
    tex = _ENVIRONMENT.sub(lambda m: _ENVIRONMENTS[m[2]][m[1] == "end"], formula.tex)
    tex = _OPERATOR.sub(r"\\def\2{\\operatorname\1{\3}}", tex)
    tex = _DEFINITION.sub(_as_def, tex)
    tex = _SPACE_BETWEEN_ROWS.sub("", tex)
    tex = _TEXT.sub(_text_around_formulas, tex)
    if not formula.is_displayed or re.search(r"\\begin\{(equation|align|gather|multline)\b", tex):
        return tex
    # Only an environment takes a label, a number or a second line.
    tex = re.sub(r"\\(?:label\{[^{}]*\}|nonumber\b|notag\b)", "", tex)
    if r"\tag" in tex:
        return f"\\begin{{equation}}{tex}\n\\end{{equation}}"
    if r"\begin" not in tex and "\\\\" in tex and r"\substack" not in tex:
        name = "aligned" if re.search(r"(?<!\\)&", tex) else "gathered"
        return f"\\begin{{{name}}}{tex}\n\\end{{{name}}}"
    return tex


def _as_def(definition: re.Match[str]) -> str:
    r"""`\newcommand` refuses names such as `\R`, which the converter has and LaTeX has not."""
    parameters = "".join(f"#{number + 1}" for number in range(int(definition[2] or 0)))
    return rf"\def{definition[1]}{parameters}"


def _text_around_formulas(text: re.Match[str]) -> str:
    parts = _UNESCAPED_DOLLAR.split(text[1])
    if len(parts) % 2 == 0:
        return text[0]
    pieces = (part if at % 2 else rf"\text{{{part}}}" for at, part in enumerate(parts))
    return "{" + "".join(pieces) + "}"


def _is_too_deep(mathml: str) -> bool:
    """Laying it out is the reader's browser's work, which no limit of the server's bounds."""
    tags = re.findall(r"<[^>]*[^/>]>", mathml)
    return max(accumulate(-1 if tag[1] == "/" else 1 for tag in tags)) > _DEEPEST_NESTING


def _without_style(styled: re.Match[str]) -> str:
    tag, declarations = styled[1], styled[2].replace(" ", "").split(";")
    for declaration in declarations:
        name, _, value = declaration.partition(":")
        if attribute := {"color": "mathcolor", "font-size": "mathsize"}.get(name):
            tag += f' {attribute}="{value}"'
    classes = " ".join(_CLASSES[each] for each in declarations if each in _CLASSES)
    return f'{tag} class="{classes}"' if classes else tag
