"""The best vigilance against two predators, which has no formula short enough to read."""

from collections.abc import Callable

import sympy
from sympy import Expr

from agents_fear.strategies.vigilance import best_against_two

MEANING = (
    "best_vigilance(f, c1, l1, g1, c2, l2, g2) is the v in [0, 1] that maximises "
    "(1 - v) f - c1 / (l1 + g1 v) - c2 / (l2 + g2 v)."
)
IN_LATEX = [
    r"&\operatorname{best\_vigilance}(f, c_1, l_1, g_1, c_2, l_2, g_2)",
    r"&\quad = \operatorname*{arg\,max}_{0 \le v \le 1} \left[ (1 - v)\,f"
    r" - \frac{c_1}{l_1 + g_1 v} - \frac{c_2}{l_2 + g_2 v} \right]",
]
NEWTON_STEPS = 14


def _in_numbers(food: float, *terms: float) -> float:
    return best_against_two(float(food), tuple(map(float, terms[:3])), tuple(map(float, terms[3:])))


# SymPy evaluates a function by its `_imp_`.
BestVigilance = sympy.Function("best_vigilance", _imp_=staticmethod(_in_numbers))


def by_newton(call: Expr, named: Callable[[str, Expr], Expr]) -> Expr:
    """The same in plain arithmetic. `named` gives each step a symbol, which keeps the next short.

    These are the steps of `best_against_two`, a fixed number of times from 0.
    """
    food = named("food", call.args[0])
    predators = [call.args[1:4], call.args[4:7]]
    never_pays = named("safety", sum(c * g / l**2 for c, l, g in predators)) <= food
    v = sympy.Integer(0)
    for _ in range(NEWTON_STEPS):
        safety = sum(c * g / (l + g * v) ** 2 for c, l, g in predators)
        bend = sum(c * g**2 / (l + g * v) ** 3 for c, l, g in predators)
        further = sympy.Min(1, v + (sympy.sqrt(safety / food) - 1) * safety / bend, evaluate=False)
        v = named("step", sympy.Piecewise((0, never_pays), (1, food <= 0), (further, True)))
    return v
