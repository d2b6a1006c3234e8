#pragma once

#include <cstdint>

#include "core/functions.hpp"
#include "core/numbers.hpp"

namespace oscmap::equations {

/// What a node of the graph, or an instruction of a tape, does with its operands a, b and c.
enum class Op : std::uint8_t {
  number,
  parameter,
  state,
  injection,
  unknown,  ///< Stands for a definition that was needed while it was being worked out.
  add,
  subtract,
  multiply,
  divide,
  negate,
  sin,
  cos,
  atan2,
  exp,
  log,
  sqrt,
  tanh,
  power,
  minimum,
  maximum,
  less,  ///< Conditions are 1 or 0.
  equal,
  select,   ///< b where a holds, and otherwise c.
  limit,    ///< a within the constant bounds b and c.
  is_free,  ///< Whether that limit passes a.
  hold,     ///< The rate of a clamped integrator, from its free rate, its level and their drift.
  // Only tapes have the rest.
  multiply_add,
  multiply_subtract,
  subtract_product,  ///< c − a·b.
  sine_cosine,
};

inline double choose(bool where, double then, double otherwise) { return where ? then : otherwise; }
OSCMAP_INLINE Pack choose(const Pack::Mask& where, const Pack& then, const Pack& otherwise) {
  return select(where, then, otherwise);
}

template <class Function>
double lane_by_lane(double a, double b, Function function) {
  return function(a, b);
}
template <class Function>
Pack lane_by_lane(const Pack& a, const Pack& b, Function function) {
  Pack result;
  for (int lane = 0; lane < Pack::width; ++lane) result.set(lane, function(a[lane], b[lane]));
  return result;
}

/// The value of an operation, for a double or a Pack. Here a limit is a plain function.
template <class T>
OSCMAP_INLINE T operate(Op op, const T& a, const T& b, const T& c) {
  const T yes = 1.0;
  const T no = 0.0;
  switch (op) {
    case Op::add:
      return a + b;
    case Op::subtract:
      return a - b;
    case Op::multiply:
      return a * b;
    case Op::divide:
      return a / b;
    case Op::negate:
      return -a;
    case Op::multiply_add:
      return a * b + c;
    case Op::multiply_subtract:
      return a * b - c;
    case Op::subtract_product:
      return c - a * b;
    case Op::sin:
      return sin(a);
    case Op::cos:
      return cos(a);
    case Op::atan2:
      return lane_by_lane(a, b, [](double y, double x) { return std::atan2(y, x); });
    case Op::exp:
      return exp(a);
    case Op::log:
      return log(a);
    case Op::sqrt:
      return sqrt(a);
    case Op::tanh:
      return tanh(a);
    case Op::power:
      return lane_by_lane(a, b, [](double x, double y) { return std::pow(x, y); });
    case Op::minimum:
      return choose(b < a, b, a);
    case Op::maximum:
      return choose(b > a, b, a);
    case Op::less:
      return choose(a < b, yes, no);
    case Op::equal:
      return lane_by_lane(a, b, [](double x, double y) { return x == y ? 1.0 : 0.0; });
    case Op::select:
      return choose(a > no, b, c);
    case Op::limit:
      return choose(a > c, c, choose(a < b, b, a));
    case Op::is_free:
      return choose(a > c, no, choose(a < b, no, yes));
    default:
      return not_a_number;
  }
}

}  // namespace oscmap::equations
