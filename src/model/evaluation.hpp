#pragma once

#include "core/dual.hpp"
#include "core/phasor.hpp"
#include "model/declaration.hpp"
#include "model/model.hpp"

namespace oscmap {

/// What a model's equations read from and write to. `Access` supplies the scalar type and keeps
/// only the outputs that its caller wants, so the compiler drops the work for the others.
template <class Access>
class Evaluation {
 public:
  using Scalar = typename Access::Scalar;

  OSCMAP_INLINE explicit Evaluation(const Access& access) : access_(access) {}

  OSCMAP_INLINE Scalar state(State x) const { return access_.state(x.index); }
  OSCMAP_INLINE Phasor<Scalar> state(AcState x) const {
    return {access_.state(x.index), access_.state(x.index + 1)};
  }
  OSCMAP_INLINE auto injection(Port port) const { return access_.injection(port.index); }
  OSCMAP_INLINE auto injection(AcPort port) const {
    return Phasor{access_.injection(port.index), access_.injection(port.index + 1)};
  }

  /// `demand` held within the limit's bounds. Limits are used once each, in their declared order.
  OSCMAP_INLINE Scalar clip(Limit limit, const Scalar& demand) const {
    return access_.clip(limit.index, demand);
  }

  OSCMAP_INLINE void rate(State x, const Scalar& value) const { access_.rate(x.index, value); }
  OSCMAP_INLINE void rate(AcState x, const Phasor<Scalar>& value) const {
    access_.rate(x.index, value.re);
    access_.rate(x.index + 1, value.im);
  }
  OSCMAP_INLINE void signal(Signal y, const Scalar& value) const { access_.signal(y.index, value); }
  OSCMAP_INLINE void signal(AcSignal y, const Phasor<Scalar>& value) const {
    access_.signal(y.index, value.re);
    access_.signal(y.index + 1, value.im);
  }

 private:
  Access access_;
};

namespace access {

enum class Keep { demands, rates, signals, all };

/// One state, with the limits acting.
template <Keep keep>
struct Point {
  using Scalar = double;
  int states, limits;
  const Bounds* bounds;
  const double* inputs;
  double* outputs;
  const double* injections = nullptr;
  const Side* sides = nullptr;

  double state(int index) const { return inputs[index]; }
  double injection(int index) const { return injections == nullptr ? 0 : injections[index]; }
  double clip(int limit, double demand) const {
    if constexpr (keep == Keep::all) outputs[states + limit] = demand;
    const Side side = sides == nullptr ? side_of(demand, bounds[limit]) : sides[limit];
    if (side == Side::free) return demand;
    return side == Side::upper ? bounds[limit].upper : bounds[limit].lower;
  }
  void rate(int index, double value) const { outputs[index] = value; }
  void signal(int channel, double value) const {
    if constexpr (keep == Keep::all) outputs[states + limits + channel] = value;
  }
};

/// Eight samples, with the limits' outputs given.
template <Keep keep>
struct Samples {
  using Scalar = Pack;
  int states;
  const Pack* inputs;
  Pack* outputs;

  Pack state(int index) const { return inputs[index]; }
  static double injection(int /*index*/) { return 0; }
  Pack clip(int limit, const Pack& demand) const {
    if constexpr (keep == Keep::demands) outputs[limit] = demand;
    return inputs[states + limit];
  }
  void rate(int index, const Pack& value) const {
    if constexpr (keep == Keep::rates) outputs[index] = value;
  }
  void signal(int channel, const Pack& value) const {
    if constexpr (keep == Keep::signals) outputs[channel] = value;
  }
};

/// The derivatives of eight samples, by the inputs from `first_column` on.
template <Keep keep>
struct Slopes {
  using Scalar = Dual;
  int states, limits, rows, columns, first_column;
  const Pack* inputs;
  Pack* slopes;

  Dual state(int index) const { return seeded(inputs[index], index); }
  auto injection(int index) const {
    if constexpr (keep == Keep::all) {
      return seeded(0.0, states + limits + index);
    } else {
      return 0.0;
    }
  }
  Dual clip(int limit, const Dual& demand) const {
    rate(states + limit, demand);
    return state(states + limit);
  }
  void rate(int row, const Dual& value) const {
#pragma GCC unroll 9
    for (int d = 0; d < Dual::directions; ++d) {
      if (first_column + d < columns) slopes[(first_column + d) * rows + row] = value.slopes[d];
    }
  }
  void signal(int channel, const Dual& value) const {
    if constexpr (keep == Keep::all) rate(states + limits + channel, value);
  }
  Dual seeded(const Pack& value, int column) const {
    return {value, [&](int d) { return Pack(first_column + d == column ? 1.0 : 0.0); }};
  }
};

}  // namespace access
}  // namespace oscmap
