"""Sets equations as text and as LaTeX. Terms keep their order, which is that of the processes."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence

from sympy import Expr, Symbol
from sympy.printing.latex import LatexPrinter, greek_letters_set
from sympy.printing.str import StrPrinter

TERMS_IN_A_LINE = 2  # of LaTeX
WIDEST = 100  # characters in a line of text

Changes = Mapping[str, Sequence[Expr]]  # the terms in each variable's rate of change


class _Text(StrPrinter):  # type: ignore[misc]
    """As Python would have it."""

    def _print_Piecewise(self, formula: Expr) -> str:
        *cases, (otherwise, _) = formula.args
        choices = [f"{self._print(value)} if {self._print(when)} else " for value, when in cases]
        return f"({''.join(choices)}{self._print(otherwise)})"

    def _print_Relational(self, relation: Expr) -> str:
        return f"{self._print(relation.lhs)} {relation.rel_op} {self._print(relation.rhs)}"

    def _print_LatticeOp(self, formula: Expr) -> str:
        return f"{type(formula).__name__.lower()}({self.stringify(formula.args, ', ')})"


class _Latex(LatexPrinter):  # type: ignore[misc]
    def __init__(self, species: Collection[str]) -> None:
        super().__init__({"mul_symbol": r"\,"})
        self._species = species

    def _print_Symbol(self, symbol: Symbol, style: str = "plain") -> str:
        return _latex_name(symbol.name, self._species)

    def _hprint_Function(self, name: str) -> str:
        escaped = name.replace("_", r"\_")
        return rf"\operatorname{{{escaped}}}"


def _latex_name(name: str, species: Collection[str]) -> str:
    """Words are upright, and what follows an underscore or the letters is a subscript. The name
    of a species stays whole, as in sea_otter, unless it is a symbol such as N_1."""
    whole = sorted((each for each in species if "_" in each[2:]), key=len, reverse=True)
    head, *rest = re.findall("|".join([*(rf"{each}(?![^_])" for each in whole), "[^_]+"]), name)
    letters, digits = re.split(r"(?=\d*$)", head, maxsplit=1)
    subscript = ",".join(_latex_word(part) for part in (digits, *rest) if part)
    return _latex_word(letters) + (f"_{{{subscript}}}" if subscript else "")


def _latex_word(word: str) -> str:
    if word in greek_letters_set and word != "omicron":
        return "\\" + word
    escaped = word.replace("_", r"\_")
    return word if len(word) == 1 or word.isdigit() else rf"\mathrm{{{escaped}}}"


def _signed(terms: Sequence[Expr], write: Callable[[Expr], str]) -> list[str]:
    written = [write(term) for term in terms]
    later = [f"- {each[1:].lstrip()}" if each[0] == "-" else f"+ {each}" for each in written[1:]]
    return [written[0], *later]


def text(changes: Changes, definitions: Mapping[str, Expr]) -> str:
    write = _Text({"full_prec": False}).doprint
    lines = []
    for name, terms in changes.items():
        first, *rest = _signed(terms, write)
        lines.append(f"d {name}/dt = {first}")
        for term in rest:
            if len(f"{lines[-1]} {term}") > WIDEST:
                lines.append("   ")
            lines[-1] += f" {term}"
    lines += [f"{name} = {write(formula)}" for name, formula in definitions.items()]
    return "\n".join(lines)


def latex(
    changes: Changes,
    definitions: Mapping[str, Expr],
    species: Collection[str],
    functions: Sequence[str],
) -> str:
    """An `aligned` environment, for use in mathematics. `functions` are its last rows."""
    write = _Latex(species).doprint
    rows = []
    for name, terms in changes.items():
        signed = _signed(terms, write)
        starts = range(0, len(signed), TERMS_IN_A_LINE)
        first, *rest = (" ".join(signed[i : i + TERMS_IN_A_LINE]) for i in starts)
        rows.append(rf"\frac{{d\,{write(Symbol(name))}}}{{dt}} &= {first}")
        rows += [rf"&\quad {line}" for line in rest]
    rows += [f"{write(Symbol(name))} &= {write(each)}" for name, each in definitions.items()]
    return "\\begin{aligned}\n" + " \\\\\n".join([*rows, *functions]) + "\n\\end{aligned}"
