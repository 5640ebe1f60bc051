"""numpy's elementwise functions on traced numbers, made of the few operations that a kernel has.

They follow numpy at NaN, at the infinities and outside their domains.
"""

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from .._ops.step.formula import Operation
from .graph import Symbol, apply

#: By the ufunc's name. A rule gets numbers, of which at least one is a `Symbol`.
RULES: dict[str, Callable[..., Any]] = {}
INF, NAN, PI = math.inf, math.nan, math.pi


def rule(*names: str) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Registers a rule. Given constants alone, the result leaves the work to numpy."""

    def register(traced: Callable[..., Any]) -> Callable[..., Any]:
        ufunc = getattr(np, names[0])

        def either(*numbers: Any) -> Any:
            for number in numbers:
                if isinstance(number, Symbol):
                    return traced(*numbers)
            return ufunc(*numbers)

        RULES.update(dict.fromkeys(names, either))
        return either

    return register


def _plain(operation: int, *names: str, is_bool: bool = False) -> Callable[..., Any]:
    return rule(*names)(functools.partial(apply, operation, is_bool=is_bool))


def _are_bools(*numbers: Any) -> bool:
    return all(
        x.is_bool if isinstance(x, Symbol) else isinstance(x, bool | np.bool_) for x in numbers
    )


def as_number(x: Any) -> Any:
    return x.but(is_bool=False) if isinstance(x, Symbol) else float(x)


def truth(x: Any) -> Any:
    return x if _are_bools(x) else not_equal(x, 0.0)


def where(condition: Any, a: Any, b: Any) -> Any:
    if not isinstance(condition, Symbol):
        return a if condition else b
    return apply(Operation.SELECT, condition, a, b, is_bool=_are_bools(a, b))


_plain(Operation.SUBTRACT, "subtract")
_plain(Operation.DIVIDE, "divide")
_plain(Operation.NEGATE, "negative")
_plain(Operation.ABSOLUTE, "absolute", "fabs")
fmod, sqrt = _plain(Operation.REMAINDER, "fmod"), _plain(Operation.ROOT, "sqrt")
floor, equal = _plain(Operation.FLOOR, "floor"), _plain(Operation.EQUAL, "equal", is_bool=True)
_plain(Operation.LESS, "less", is_bool=True)
_plain(Operation.AT_MOST, "less_equal", is_bool=True)
rule("greater")(lambda a, b: apply(Operation.LESS, b, a, is_bool=True))
rule("greater_equal")(lambda a, b: apply(Operation.AT_MOST, b, a, is_bool=True))
logical_not = rule("logical_not")(lambda x: equal(x, 0.0))
not_equal = rule("not_equal")(lambda a, b: logical_not(equal(a, b)))
minimum = rule("minimum")(lambda a, b: apply(Operation.MINIMUM, a, b, is_bool=_are_bools(a, b)))
maximum = rule("maximum")(lambda a, b: apply(Operation.MAXIMUM, a, b, is_bool=_are_bools(a, b)))
rule("add")(lambda a, b: maximum(a, b) if _are_bools(a, b) else apply(Operation.ADD, a, b))
rule("multiply")(lambda a, b: apply(Operation.MULTIPLY, a, b, is_bool=_are_bools(a, b)))
rule("logical_and")(lambda a, b: minimum(truth(a), truth(b)))
rule("logical_or")(lambda a, b: maximum(truth(a), truth(b)))
rule("logical_xor")(lambda a, b: not_equal(truth(a), truth(b)))


def _on_bools(name: str, logical: str) -> None:
    @rule(name)
    def bitwise(*numbers: Any) -> Any:
        if not _are_bools(*numbers):
            graph = next(x.graph for x in numbers if isinstance(x, Symbol))
            graph.refuse("bitwise operators trace on comparisons only; use // and % for digits")
        return RULES[logical](*numbers)


for _name in ("and", "or", "xor"):
    _on_bools(f"bitwise_{_name}", f"logical_{_name}")
_on_bools("invert", "logical_not")

isnan = rule("isnan")(lambda x: not_equal(x, x))
isinf = rule("isinf")(lambda x: equal(abs(x), INF))
rule("isfinite")(lambda x: abs(x) < INF)
signbit = rule("signbit")(lambda x: (x < 0.0) | (1.0 / x < 0.0))
copysign = rule("copysign")(lambda x, sign: where(signbit(sign), -abs(x), abs(x)))
rule("positive", "conjugate")(lambda x: x)
rule("square")(lambda x: x * x)
rule("reciprocal")(lambda x: 1.0 / x)
rule("deg2rad", "radians")(lambda x: x * (PI / 180))
rule("rad2deg", "degrees")(lambda x: x * (180 / PI))
rule("sign")(lambda x: where(x > 0.0, 1.0, where(x < 0.0, -1.0, abs(x))))
rule("heaviside")(
    lambda x, at_zero: where(equal(x, 0.0), at_zero, where(isnan(x), x, as_number(x > 0.0)))
)
rule("clip")(lambda x, low, high: minimum(maximum(x, low), high))
rule("fmin")(lambda a, b: where(isnan(a), b, where(isnan(b), a, minimum(a, b))))
rule("fmax")(lambda a, b: where(isnan(a), b, where(isnan(b), a, maximum(a, b))))
ceil = rule("ceil")(lambda x: -floor(-x))
trunc = rule("trunc")(lambda x: where(x < 0.0, ceil(x), floor(x)))
# Adding 2^52 rounds to the nearest whole number, and a half to the even one.
rint = rule("rint")(lambda x: where(abs(x) < 2.0**52, copysign(abs(x) + 2.0**52 - 2.0**52, x), x))


def _is_short(rest: Any, divisor: Any) -> Any:
    """Whether C's remainder has the other sign than Python's."""
    return not_equal(rest, 0.0) & not_equal(rest < 0.0, divisor < 0.0)


@rule("remainder")
def _remainder(a: Any, b: Any) -> Any:
    rest = fmod(a, b)
    return where(_is_short(rest, b), rest + b, where(equal(rest, 0.0), copysign(0.0, b), rest))


@rule("floor_divide")
def _floor_divide(a: Any, b: Any) -> Any:
    rest = fmod(a, b)
    return where(equal(b, 0.0), a / b, rint((a - rest) / b) - as_number(_is_short(rest, b)))


@rule("exp")
def exp(x: Any) -> Any:
    half = apply(Operation.EXP, 0.5 * x)  # whose square overflows and underflows as it should
    return half * half


@rule("log")
def log(x: Any) -> Any:
    tiny = x < 2.0**-1000
    finite = apply(Operation.LOG, where(tiny, x * 2.0**128, x)) - where(
        tiny, 128 * math.log(2), 0.0
    )
    return where(x > 0.0, where(x < INF, finite, x), where(equal(x, 0.0), -INF, NAN))


@rule("log1p")
def log1p(x: Any) -> Any:
    """Goldberg's form, in which the rounding of 1 + x cancels."""
    u = 1.0 + x
    return where(equal(u, 1.0) | equal(x, INF), x, log(u) * (x / (u - 1.0)))


def _polynomial(x: Any, coefficients: list[float]) -> Any:
    return functools.reduce(lambda total, c: total * x + c, coefficients[::-1])


@rule("expm1")
def expm1(x: Any) -> Any:
    series = x * _polynomial(x, [1 / math.factorial(k) for k in range(1, 11)])
    return where(abs(x) < 0.125, series, exp(x) - 1.0)


def _exact_if_whole(logarithm: Any) -> Any:
    """So that floor(log10(1000)) is 3."""
    whole = floor(logarithm + 0.5)
    return where(abs(logarithm - whole) < 3e-16 * abs(whole), whole, logarithm)


rule("log2")(lambda x: _exact_if_whole(log(x) / math.log(2)))
rule("log10")(lambda x: _exact_if_whole(log(x) / math.log(10)))
rule("exp2")(lambda x: power(2.0, x))
rule("logaddexp")(
    lambda a, b: maximum(a, b) + where(equal(a, b), math.log(2), log1p(exp(-abs(a - b))))
)
rule("cbrt")(lambda x: copysign(exp(log(abs(x)) / 3.0), x))


def _whole_power(x: Any, n: int) -> Any:
    if n == 1:
        return x
    half = _whole_power(x, n // 2)
    return half * half * x if n % 2 else half * half


@rule("power", "float_power")
def power(x: Any, y: Any) -> Any:
    x, is_constant = as_number(x), not isinstance(y, Symbol)
    if is_constant:
        if y == 0:
            return where(isnan(x), 1.0, 1.0)
        if y == 0.5:
            return sqrt(x)
        if abs(y) <= 1024 and y == int(y):
            return _whole_power(x if y > 0 else 1.0 / x, abs(int(y)))
    size, whole = abs(x), equal(floor(y), y)
    value = where(
        equal(size, 1.0) & (isinf(y) | equal(x, 1.0)) | equal(y, 0.0), 1.0, exp(y * log(size))
    )
    if not is_constant:  # whole numbers to small whole powers are exact, as 2^3 must be 8
        exact = whole & (y > 0.0) & equal(floor(x), x) & (value < 2.0**43)
        value = where(exact, floor(value + 0.5), value)
    odd = whole & equal(floor(0.5 * y), 0.5 * y - 0.5) & (abs(y) < 2.0**53)
    signed = where(odd, copysign(value, x), value)
    return where(whole, signed, where((x < 0.0) & (x > -INF), NAN, value))


@rule("hypot")
def _hypot(a: Any, b: Any) -> Any:
    big, small = maximum(abs(a), abs(b)), minimum(abs(a), abs(b))
    length = where(equal(big, 0.0), 0.0, big * sqrt(1.0 + (small / big) ** 2))
    return where(isinf(a) | isinf(b), INF, length)


sin = rule("sin")(lambda x: apply(Operation.SIN, apply(Operation.WRAP, x)))
cos = rule("cos")(lambda x: apply(Operation.COS, apply(Operation.WRAP, x)))
rule("tan")(lambda x: sin(x) / cos(x))


@rule("arctan")
def arctan(x: Any) -> Any:
    steep = abs(x) > 1.0
    t = where(steep, 1.0 / x, x)
    for _ in range(2):  # halves the angle
        t = t / (1.0 + sqrt(1.0 + t * t))
    angle = t * _polynomial(t * t, [4 * (-1) ** k / (2 * k + 1) for k in range(11)])
    return where(steep, where(x < 0.0, -PI / 2, PI / 2) - angle, angle)


@rule("arctan2")
def arctan2(y: Any, x: Any) -> Any:
    slope = where(equal(abs(y), abs(x)), as_number(not_equal(y, 0.0)), abs(y / x))
    angle = arctan(slope)
    return copysign(where(signbit(x), PI - angle, angle), y)


rule("arcsin")(lambda x: arctan(x / sqrt((1.0 - x) * (1.0 + x))))
rule("arccos")(lambda x: 2.0 * arctan(sqrt((1.0 - x) / (1.0 + x))))


@rule("cosh")
def _cosh(x: Any) -> Any:
    root = exp(0.5 * abs(x))
    return 0.5 * root * root + 0.5 / root / root


@rule("sinh")
def _sinh(x: Any) -> Any:
    root = exp(0.5 * abs(x))
    return copysign(-0.5 * expm1(-2.0 * abs(x)) * root * root, x)


@rule("tanh")
def _tanh(x: Any) -> Any:
    less_1 = expm1(-2.0 * abs(x))
    return copysign(less_1 / (2.0 + less_1), x)


@rule("arcsinh")
def _arcsinh(x: Any) -> Any:
    size = abs(x)
    moderate = log1p(size + size * size / (1.0 + sqrt(1.0 + size * size)))
    return copysign(where(size > 1e9, log(size) + math.log(2), moderate), x)


@rule("arccosh")
def _arccosh(x: Any) -> Any:
    return where(x > 1e9, log(x) + math.log(2), log1p(x - 1.0 + sqrt(x - 1.0) * sqrt(x + 1.0)))


rule("arctanh")(lambda x: copysign(0.5 * log1p(2.0 * abs(x) / (1.0 - abs(x))), x))
