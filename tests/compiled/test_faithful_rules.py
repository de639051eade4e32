"""A compiled rule gives what Python gives, or fails as Python does, or is refused."""

import dataclasses
import enum
import math
import random
import sys
from collections import namedtuple
from fractions import Fraction
from types import ModuleType, SimpleNamespace

import numba
import numpy as np
import pytest
from helpers import SEED

import agents_fear as af
from agents_fear.compiled import bundles, interpreter, jit
from agents_fear.compiled.fingerprint import Fingerprint
from agents_fear.errors import NotCompilable, RuleError, naming_failed_rules
from agents_fear.model.processes import between_two

TABLE = np.array([0.1, 0.5, 0.9])
COUNTS = np.array([[1, 2], [3, 4]])
STEPS = (0.2, 0.4, 0.8)
HALF = np.float64(0.5)
Limits = namedtuple("Limits", "low high")
LIMITS = Limits(0.1, 2)
MODE = "shy"
AWKWARD = [0.0, -0.0, 1.0, -1.0, 2.0, 3.0, -4.0, 0.5, 2.5, 0.285, 2.675, 70.0, 1000.0, 1e19, 1e308]
AWKWARD += [math.inf, -math.inf, math.nan]


class Level(enum.IntEnum):
    LOW = 1
    HIGH = 3


def saturating(x, half=1.0, *, power=2):
    return x**power / (half + x**power)


@numba.njit
def doubled(x):
    return 2 * x


@numba.njit("int64(int64)")
def truncated(x):
    return x


tools = ModuleType("tools")
tools.saturating = saturating
tools.SCALE = 3.0


def sometimes_unassigned(x, n, p):
    if x > 1:
        y = 2.0
    elif x > 0:
        y = 0.5
    for i in range(int(min(abs(n.prey), 3))):  # noqa: B007
        pass
    return y + i


def raising(x, n, p):
    if x < 0:
        raise ValueError(f"{x} is negative")
    return x


def sometimes_nothing(x, n, p):
    if x > 0:
        return x


def looping(x, n, p):
    total = 1
    values = [0.0, 1.0]
    for k in range(int(min(abs(x), 30))):
        total *= k + 1
        values.append(k / 2)
    return total % 1009 + values[int(n.prey)]


def with_arrays(x, n, p):
    weights = np.array([x * k for k in range(3)])
    return np.sum(weights * TABLE) + TABLE[n.prey < TABLE].sum() + max(np.sqrt(TABLE - x))


def catching(x, n, p):
    try:
        return 1 / x
    except Exception:
        return 0.0


def recursive(x, n, p):
    return 1.0 if x < 1 else recursive(x - 1, n, p)


def truncating_list(x, n, p):
    values = [0, 0]
    values[0] = x
    return values[0]


ORDINARY = [
    lambda x, n, p: saturating(x) + saturating(n.prey, p.K, power=3) + doubled(x),
    lambda x, n, p: tools.saturating(x) * tools.SCALE * HALF + LIMITS.low * (2 * Level.HIGH),
    lambda x, n, p: math.exp(-x) * math.tanh(n.prey) if MODE == "shy" else 0,
    lambda x, n, p: np.exp(-x) + np.interp(x, TABLE, TABLE) + np.maximum(x, n.prey),
    lambda x, n, p: STEPS[int(x)] + TABLE[int(n.prey)] + COUNTS[int(x), 1],
    lambda x, n, p: min(x, n.prey) + max(n.prey, x, 0.5) + (x > 1) - (x < n.prey),
    lambda x, n, p: sum([step * x for step in STEPS]),
    lambda x, n, p: n.prey > x,
    looping,
]
DOUBTFUL = [
    lambda x, n, p: int(x) ** -1 + 2 ** int(min(n.prey, 80)),
    lambda x, n, p: (int(x) * 10**15 * int(n.prey)) % 7 + (1 << int(min(x, 80))),
    lambda x, n, p: 1 / (1 + x / n.prey),
    lambda x, n, p: x % n.prey + int(x) // int(n.prey),
    lambda x, n, p: min(1.0, math.sqrt(x)) + max(0.0, math.log(n.prey)),
    lambda x, n, p: 1 / (1 + math.exp(x)),
    lambda x, n, p: x**n.prey,
    lambda x, n, p: x / 2**70,
    lambda x, n, p: round(x) + round(n.prey, 2) + math.floor(x),
    lambda x, n, p: (np.exp(x) > 1) + (np.exp(n.prey) > 1),
    lambda x, n, p: min(np.log(x), 1.0),
    sometimes_unassigned,
    raising,
    sometimes_nothing,
    with_arrays,
]
REFUSED = [
    lambda x, n, p: x / 10**20,
    lambda x, n, p: x / 10**19,
    lambda x, n, p: np.float32(0.1) * x,
    lambda x, n, p: np.int8(100) * np.int8(x),
    lambda x, n, p: ~(x > 0),
    lambda x, n, p: truncated(x),
    lambda x, n, p: float(Fraction(1, 3)),
    lambda x, n, p: TABLE[COUNTS[0]].sum(),
    lambda x, n, p: np.random.random(),
    catching,
    recursive,
    truncating_list,
]


def machine_code(*rules, **options):
    """A function of (which rule, x, prey), compiled as the engines compile rules."""
    n = bundles.record({"prey": 0.0})
    p = bundles.record({"K": 2.0})
    study = SimpleNamespace(model=None, kernels={})
    code = jit.compiled(bundles.switch, (rules,), (0, 0.0, n[0], p[0]), study, **options)

    def call(which, x, prey):
        n["prey"] = prey
        return code((which, x, n[0], p[0]))

    return call


def in_python(rule, x, prey):
    rate = between_two(af.Birth("prey", rule))
    with naming_failed_rules():
        value = rate(x, 0.0, SimpleNamespace(prey=prey), SimpleNamespace(K=2.0))
    return interpreter._as_number(value, rule)


def outcome(function, *arguments):
    try:
        with np.errstate(all="ignore"):
            return function(*arguments)
    except (af.InputError, OverflowError) as problem:
        return str(problem)


def assert_faithful(rules, call):
    rng = random.Random(SEED)
    points = [(x, prey) for x in AWKWARD for prey in AWKWARD]
    points += [(rng.uniform(-4, 4), rng.uniform(-4, 4)) for _ in range(200)]
    for which, rule in enumerate(rules):
        for point in points:
            expected = outcome(in_python, rule, *point)
            found = outcome(call, which, *point)
            if not isinstance(expected, str):
                expected = pytest.approx(expected, rel=1e-12, abs=1e-300, nan_ok=True)
            assert found == expected, (which, point)


@pytest.mark.long
def test_ordinary_rules_are_faithful_and_need_no_python_at_ordinary_values(monkeypatch):
    call = machine_code(*ORDINARY)
    assert_faithful(ORDINARY, call)
    monkeypatch.setattr(interpreter, "_unpacked", None)
    for which, rule in enumerate(ORDINARY):
        assert call(which, 0.7, 1.3) == pytest.approx(in_python(rule, 0.7, 1.3))
    with pytest.raises(TypeError):  # the control: this one does need Python
        call(4, 9.0, 0.0)


@pytest.mark.long
def test_rules_that_overflow_or_fail_do_so_as_in_python():
    assert_faithful(DOUBTFUL, machine_code(*DOUBTFUL))


def random_expression(rng, depth):
    if depth == 0:
        return rng.choice(["x", "n.prey", "p.K", "0", "2", "-1", "0.5", "int(x)", "(x > 1)"])
    forms = ["{} + {}", "{} - {}", "{} * {}", "{} / {}", "{} // {}", "{} % {}", "min({}, {})"]
    forms += ["max({}, {})", "abs({}) ** min({}, 9)", "{} if x < 1 else {}", "round({}) * {}"]
    forms += ["math.log({}) - {}", "math.sqrt({}) * {}", "STEPS[int({})] + {}", "{} and {}"]
    parts = (random_expression(rng, depth - 1) for _ in range(2))
    return f"({rng.choice(forms).format(*parts)})"


@pytest.mark.long
def test_random_expressions_mean_what_they_mean_in_python():
    rng = random.Random(SEED)
    rules = [eval(f"lambda x, n, p: {random_expression(rng, 2)}") for _ in range(20)]
    assert_faithful(rules, machine_code(*rules))


@pytest.mark.parametrize("rule", REFUSED)
def test_what_is_not_known_to_be_faithful_is_refused(rule):
    with pytest.raises(NotCompilable, match="Numba cannot compile a rule"):
        machine_code(rule)


def test_a_refused_rule_can_be_left_to_python():
    rules = (REFUSED[0], REFUSED[2], sometimes_nothing, catching, truncating_list)
    assert_faithful(rules, machine_code(*rules, or_interpreted=True))


def test_interpreted_rules_that_share_machine_code_keep_their_own_values():
    def reading(table):
        return machine_code(lambda x, n, p: table["value"], or_interpreted=True)

    first = reading({"value": 1.0})
    second = reading({"value": 2.0})
    assert (first(0, 0.0, 0.0), second(0, 0.0, 0.0)) == (1.0, 2.0)


def module_with(value):
    module = ModuleType("settings")
    module.value = value
    return module


def with_keyword(value):
    def helper(*, scale=value):
        return scale

    return helper


@pytest.mark.parametrize(
    "holding",
    [
        lambda value: value,
        np.float64,
        lambda value: enum.Enum("Mood", {"value": value}),
        lambda value: enum.Enum("Mood", {"CALM": 0.0, "WARY": value}).CALM,
        lambda value: Limits(0, (1, value)),
        lambda value: namedtuple("Pair", "a", defaults=[value]),
        lambda value: np.insert(np.zeros(5000), 2500, value),
        module_with,
        with_keyword,
        lambda value: lambda scale=value: scale,
        lambda value: numba.njit(lambda: value),
        lambda value: numba.vectorize(lambda x: value * x),
    ],
)
def test_any_change_in_what_a_rule_reads_changes_the_fingerprint(holding):
    def digest(value):
        held = holding(value)
        return Fingerprint(lambda x, n, p: held.value).digest

    with np.printoptions(precision=2, legacy="1.13"):
        assert digest(0.5) == digest(0.5) != digest(0.5 + 1e-15)


@dataclasses.dataclass
class Settings:
    value: float = 0.5


@pytest.mark.parametrize("held", [Settings, Settings(), SimpleNamespace(value=1), {0: 1.0}, [1.0]])
def test_a_rule_that_reads_something_mutable_is_never_frozen(held):
    indexed = isinstance(held, dict | list)
    with pytest.raises(NotCompilable):
        machine_code((lambda x, n, p: held[0]) if indexed else (lambda x, n, p: held.value))


def test_an_edited_enum_is_seen_within_one_process():
    for value in (0.25, 0.75):
        mood = enum.Enum("Mood", {"WARY": value})
        assert machine_code(lambda x, n, p: mood.WARY.value)(0, 0.0, 0.0) == value  # noqa: B023


def test_a_users_module_may_be_named_like_ours(monkeypatch):
    study = ModuleType("agents_fear_study")
    monkeypatch.setitem(sys.modules, study.__name__, study)
    exec("K = 2\ndef rule(x, n, p):\n    return K ** -1", vars(study))
    assert machine_code(study.rule)(0, 0.0, 0.0) == 0.5
    study.K = 4
    assert machine_code(study.rule)(0, 0.0, 0.0) == 0.25


def test_a_failed_rule_is_named_with_its_line_and_cause():
    with pytest.raises(RuleError) as caught:
        machine_code(raising)(0, -1.0, 0.0)
    line = raising.__code__.co_firstlineno + 2
    assert str(caught.value) == (
        f"The rule raising failed at line {line} of test_faithful_rules.py "
        "(ValueError: -1.0 is negative)."
    )
