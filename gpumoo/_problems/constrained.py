"""Small constrained problems by Binh and Korn, Srinivas and Deb, Tanaka, and Osyczka and Kundu."""

import numpy as np

from .._ops.numerics.common import Array, Points, ordered_sum, squared
from .._ops.numerics.elementary import PI, cos, sin
from .benchmark import Benchmark, benchmark, fill, problem_op, variables
from .fronts import dense, front_among


@problem_op()
def mopc1(points: Points) -> None:
    x, y = variables(points)
    fill(
        points,
        [4.0 * (x * x + y * y), squared(x - 5.0) + squared(y - 5.0)],
        [squared(x - 5.0) + y * y - 25.0, 7.7 - (squared(x - 8.0) + squared(y + 3.0))],
    )


@benchmark("mopc1")
def _mopc1() -> Benchmark:
    def front(problem: Benchmark, n: int) -> Array:
        x = 5 * dense(n)
        return front_among(problem, n, (x, np.minimum(x, 3)))

    return Benchmark(mopc1, 0, [5, 3], front)


@problem_op()
def srn(points: Points) -> None:
    x, y = variables(points)
    fill(
        points,
        [2.0 + squared(x - 2.0) + squared(y - 1.0), 9.0 * x - squared(y - 1.0)],
        [x * x + y * y - 225.0, x - 3.0 * y + 10.0],
    )


@benchmark("srn")
def _srn() -> Benchmark:
    def front(problem: Benchmark, n: int) -> Array:
        """The line x = -2.5, and a stretch of each constraint's boundary."""
        t = dense(n)
        on_line, on_circle = 2.5 + 1.2 * t, -2.5 - 5 * t
        circle = (on_circle, np.sqrt(225 - on_circle**2))
        return front_among(problem, n, (-2.5, 2.5 + 12.5 * t), (3 * on_line - 10, on_line), circle)

    return Benchmark(srn, [-20, -20], 20, front)


@problem_op()
def tnk(points: Points) -> None:
    x, y = variables(points)
    r = x * x + y * y
    wave = np.where(r > 0, (y * y - x * x) / r, 1.0)  # cos(2 atan(x / y)), doubled up to 16
    for _ in range(3):
        wave = 2.0 * wave * wave - 1.0
    fill(points, [x, y], [1.0 + 0.1 * wave - r, 2.0 * (squared(x - 0.5) + squared(y - 0.5)) - 1.0])


@benchmark("tnk")
def _tnk() -> Benchmark:
    def front(problem: Benchmark, n: int) -> Array:
        angle = PI / 2 * dense(n)
        radius = np.sqrt(1 + 0.1 * cos(16 * angle))
        return front_among(problem, n, (radius * sin(angle), radius * cos(angle)))

    return Benchmark(tnk, [0, 0], PI, front)


@problem_op()
def osy(points: Points) -> None:
    a, b, c, d, e, f = variables(points)
    offsets = [squared(x - centre) for x, centre in ((b, 2.0), (c, 1.0), (d, 4.0), (e, 1.0))]
    fill(
        points,
        [-ordered_sum([25.0 * squared(a - 2.0), *offsets]), ordered_sum(squared(points.X))],
        [
            (2.0 - a - b) / 2.0,
            (a + b - 6.0) / 6.0,
            (b - a - 2.0) / 2.0,
            (a - 3.0 * b - 2.0) / 2.0,
            (squared(c - 3.0) + d - 4.0) / 4.0,
            (4.0 - squared(e - 3.0) - f) / 4.0,
        ],
    )


@benchmark("osy")
def _osy() -> Benchmark:
    def front(problem: Benchmark, n: int) -> Array:
        """Five edges of the feasible region."""
        t = dense(n)
        third = 1 + 4 * t
        return front_among(
            problem,
            n,
            (5, 1, third, 0, 5, 0),
            (5, 1, third, 0, 1, 0),
            (2 + 3 * t, t, 1, 0, 1, 0),
            (0, 2, third, 0, 1, 0),
            (t, 2 - t, 1, 0, 1, 0),
        )

    return Benchmark(osy, [0, 0, 1, 0, 1, 0], [10, 10, 5, 6, 5, 10], front)
