// Evaluates a traced problem. An instruction is (operation, result, a, b, c), by register.
#pragma once
#include "../../core/kernel.cuh"
#include "../numerics/elementary.cuh"

namespace formula {

// `Operation` in gpumoo/_ops/step/formula.py.
enum Operation {
  CONSTANT,
  VARIABLE,
  OBJECTIVE,
  VIOLATION,
  ADD,
  SUBTRACT,
  MULTIPLY,
  DIVIDE,
  REMAINDER,
  NEGATE,
  ABSOLUTE,
  ROOT,
  FLOOR,
  LESS,
  AT_MOST,
  EQUAL,
  SELECT,
  MINIMUM,
  MAXIMUM,
  EXP,
  LOG,
  SIN,
  COS,
  WRAP,
  OPERATIONS
};

// C's fmod, by long division, in which every step is exact.
INLINE double remainder_of(double x, double y) {
  double rest = fabs(x), step = fabs(y);
  if (!is_finite(x) || !(step > 0)) return from_bits(0x7ff8ull << 48);
  ROLLED while (step + step <= rest) step += step;
  ROLLED for (; rest >= fabs(y); step *= 0.5) rest -= rest >= step ? step : 0.0;
  return from_bits(bits_of(rest) | (bits_of(x) & SIGN_BIT));
}

// The same angle, small enough for portable::sin. The second term is what 2 PI lacks, each turn.
INLINE double wrapped(double x) {
  if (fabs(x) < 1e5) return x;
  const double turn = 2.0 * portable::PI, rest = remainder_of(x, turn);
  return rest - remainder_of((x - rest) / turn * 2.4492935982947064e-16, turn);
}

template <int operation> INLINE double operate(double a, double b = 0, double c = 0) {
  if constexpr (operation == ADD) return a + b;
  else if constexpr (operation == SUBTRACT) return a - b;
  else if constexpr (operation == MULTIPLY) return a * b;
  else if constexpr (operation == DIVIDE) return a / b;
  else if constexpr (operation == REMAINDER) return remainder_of(a, b);
  else if constexpr (operation == NEGATE) return -a;
  else if constexpr (operation == ABSOLUTE) return fabs(a);
  else if constexpr (operation == ROOT) return sqrt(a);
  else if constexpr (operation == FLOOR) return floor(a);
  else if constexpr (operation == LESS) return a < b ? 1.0 : 0.0;
  else if constexpr (operation == AT_MOST) return a <= b ? 1.0 : 0.0;
  else if constexpr (operation == EQUAL) return a == b ? 1.0 : 0.0;
  else if constexpr (operation == SELECT) return a != 0 ? b : c;
  else if constexpr (operation == MINIMUM) return (a < b) | (a != a) ? a : b;
  else if constexpr (operation == MAXIMUM) return (a > b) | (a != a) ? a : b;
  else if constexpr (operation == EXP) return portable::exp(a);
  else if constexpr (operation == LOG) return portable::log(a);
  else if constexpr (operation == SIN) return portable::sin(a);
  else if constexpr (operation == COS) return portable::cos(a);
  else return wrapped(a);
}

// Calls body(the operation as a constant).
template <int Low, int End, class Body> INLINE void with_operation(int operation, Body body) {
  constexpr int MIDDLE = (Low + End) / 2;
  if constexpr (End - Low == 1) body(Constant<Low>{});
  else if (operation < MIDDLE) with_operation<Low, MIDDLE>(operation, body);
  else with_operation<MIDDLE, End>(operation, body);
}

// Each instruction goes over all the points, which vectorises and pays for decoding it once.
INLINE void interpret(Matrix<const int> program, Vector<const double> constants,
                      Matrix<double> registers, Points points) {
  const auto over_points = [n = points.size()](auto body) {
    INDEPENDENT for (int i = 0; i < (LANES > 1 ? n : 1); ++i) body(i);
  };
  ROLLED for (int k = 0; k < program.rows; ++k) {
    const int* const at = program[k];
    const int which = at[2];
    double* const out = registers[at[1]];
    with_operation<0, OPERATIONS>(at[0], [&](auto known) {
      constexpr int operation = decltype(known)::value;
      if constexpr (operation == CONSTANT) {
        over_points([=, value = constants[which]](int i) { out[i] = value; });
      } else if constexpr (operation == VARIABLE) {
        over_points([=](int i) { out[i] = points.X[i][which]; });
      } else if constexpr (operation == OBJECTIVE) {
        over_points([=](int i) { points.F[i][which] = out[i]; });
      } else if constexpr (operation == VIOLATION) {
        over_points([=](int i) { points.violation[i] = out[i]; });
      } else {
        const double *a = registers[which], *b = registers[at[3]], *c = registers[at[4]];
        over_points([=](int i) { out[i] = operate<operation>(a[i], b[i], c[i]); });
      }
    });
  }
}

}  // namespace formula

// On CUDA a short formula is compiled in as FORMULA, statements that use x, f and violation.
INLINE void evaluate_formula(Team& team, Matrix<const int> program, Vector<const double> constants,
                             int registers, Points all, Vector<i64> failures) {
  using namespace formula;
  const Points points = all.part(team.share(all.size()));
  const int n = points.size();
#ifdef FORMULA
  team.each(n, [&](int i) {
    const double* x = points.X[i];
    double *f = points.F[i], &violation = points.violation[i];
    FORMULA
  });
#else
  // A GPU's thread takes one point. A CPU takes as many as keep the registers in its cache.
  const int width = LANES > 1 ? clamp(16384 / registers / LANES * LANES, LANES, 128) : 1;
  const int columns = LANES > 1 ? width : n;
  double* const values = team.take<double>(i64(registers) * columns);
  const auto evaluate_group = [&](int group) {
    const Matrix<double> own{values + (LANES > 1 ? 0 : group), registers, columns};
    interpret(program, constants, own,
              points.part({group * width, lesser(group * width + width, n)}));
  };
  if (LANES > 1)
    for (int group = 0; group * width < n; ++group) evaluate_group(group);
  else team.each(n, evaluate_group);
#endif
  const auto is_nan = [](double x) { return bits_of(x) << 1 > bits_of(infinity()) << 1; };
  const auto amiss = [&](int k) {
    return is_nan(points.F.data[k]) | (k < n && !is_finite(points.violation[k]));
  };
  if (!failures.size || !team.any(n * points.F.cols, amiss)) return;
  const i64 failed = team.sum(n, [&](int i) {
    bool missing = is_nan(points.violation[i]);
    ROLLED for (int m = 0; m < points.F.cols; ++m) missing |= is_nan(points.F[i][m]);
    ROLLED for (int m = 0; m < points.F.cols && missing; ++m) points.F[i][m] = infinity();
    points.violation[i] =
        missing ? infinity() : lesser(points.violation[i], 0x1.fffffffffffffp1023);
    return missing;
  });
  team.once([&] { team.add_across(&failures[0], failed); });
}
KERNEL(evaluate_formula)
