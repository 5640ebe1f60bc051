// What a kernel sees of its arrays: the part that belongs to one run.
#pragma once
#include "prelude.cuh"

template <class T> struct Vector {
  T* data;
  int size;
  INLINE T& operator[](i64 i) const { return data[i]; }
};

template <class T> struct Matrix {
  T* data;
  int rows, cols;
  INLINE T* operator[](i64 row) const { return data + row * cols; }
};

// Evaluated solutions. A violation is 0 when feasible and infinite for a failed or empty row.
struct Points {
  Matrix<double> X, F;
  Vector<double> violation;
  INLINE int size() const { return X.rows; }
};

struct Range {
  int begin, end;
  INLINE int size() const { return end - begin; }
};

// A few numbers that travel together from one stage of Team::each_where to the next.
template <int Count> struct Values {
  static constexpr int count = Count;
  double at[Count];
};
