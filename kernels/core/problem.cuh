// Helpers for the kernels that evaluate problems.
#pragma once
#include "kernel.cuh"

// Added from left to right, like `ordered_sum` in the twins.
template <class Term> INLINE double sum_of(int begin, int end, Term term) {
  double total = 0;
  for (int i = begin; i < end; ++i) total += term(i);
  return total;
}

// The total violation of constraints g <= 0.
template <class... G> INLINE double excess(G... g) { return (0.0 + ... + greater(0.0, g)); }

// evaluate(x, f) fills f and returns the violation.
template <class Evaluate>
INLINE void evaluate_constrained(Team& team, Points points, Evaluate evaluate) {
  team.each(points.size(),
            [&](int i) { points.violation[i] = evaluate(points.X[i], points.F[i]); });
}

template <class Evaluate> INLINE void evaluate_rows(Team& team, Points points, Evaluate evaluate) {
  evaluate_constrained(team, points,
                       [&](const double* x, double* f) { return evaluate(x, f), 0.0; });
}
