#pragma once

#include <algorithm>
#include <concepts>
#include <type_traits>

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

  OSCMAP_INLINE Phasor<Scalar> voltage(BusVoltage bus) const {
    return {access_.bus_voltage(bus.index), access_.bus_voltage(bus.index + 1)};
  }

  /// `demand` held within the limit's bounds. Limits are used once each, in their declared order.
  OSCMAP_INLINE Scalar clip(Limit limit, const Scalar& demand) const {
    return access_.clip(limit.index, demand);
  }

  /// The same for the limit that `clamp` belongs to.
  OSCMAP_INLINE Scalar clip(const IntegratorClamp& clamp, const Scalar& demand) const {
    if constexpr (exact_clamps) return access_.clip(clamp.limit, access_.onto_bound(clamp, demand));
    return access_.clip(clamp.limit, demand);
  }
  /// `demand`, shortened to `radius` if it is longer. The limit's bounds are −∞ and 1.
  OSCMAP_INLINE Phasor<Scalar> clip(Limit limit, const Phasor<Scalar>& demand,
                                    double radius) const {
    const Scalar square = (1 / (radius * radius)) * dot(demand, demand);
    const Scalar excess = square - clip(limit, square);
    // A simulation is mostly within the circle, and then need not wait for a root and a division.
    if constexpr (std::equality_comparable<Scalar>) {
      if (excess == 0.0) return demand;
    }
    return (1.0 / sqrt(1.0 + excess)) * demand;
  }

  /// The rate of a stopped integrator that would otherwise have `rate`. For a clamped one, `level`
  /// is the integral. For a conditional one it is the limit's demand, which is the integral plus
  /// something that changes at the rate `drift`.
  OSCMAP_INLINE Scalar hold(const IntegratorClamp& clamp, const Scalar& rate, const Scalar& level,
                            const Scalar& drift = 0.0) const {
    if constexpr (exact_clamps) return access_.hold(clamp, rate, level, drift);
    const double lag = *clamp.lag;
    const Scalar start = clamp.freeze < 0 ? level : access_.clip(clamp.freeze, level + lag * drift);
    const Scalar end = start + lag * rate;
    return rate + (1 / lag) * (access_.clip(clamp.hold, end) - end);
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
  static constexpr bool exact_clamps = std::is_same_v<Scalar, double>;

  Access access_;
};

namespace access {

enum class Keep { demands, rates, signals, all };

/// A clamp's level is on a bound while it is within this share of its scale.
inline constexpr double clamp_band = 1e-9;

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
  double bus_voltage(int index) const { return injection(index); }
  Side side_for(int limit, double demand) const {
    if constexpr (keep == Keep::all) outputs[states + limit] = demand;
    return sides == nullptr ? side_of(demand, bounds[limit]) : sides[limit];
  }
  double bound(int limit, Side side) const {
    return side == Side::upper ? bounds[limit].upper : bounds[limit].lower;
  }
  double clip(int limit, double demand) const {
    const Side side = side_for(limit, demand);
    return side == Side::free ? demand : bound(limit, side);
  }

  /// The bound that `level` lies on, within what an event can be located to.
  Side touched(const IntegratorClamp& clamp, double level) const {
    const double band = clamp_band * *clamp.scale;
    if (std::abs(level - bounds[clamp.limit].upper) <= band) return Side::upper;
    return std::abs(level - bounds[clamp.limit].lower) <= band ? Side::lower : Side::free;
  }
  /// A demand that slides along a bound counts as beyond it, whatever its rounding.
  double onto_bound(const IntegratorClamp& clamp, double demand) const {
    const Side on = touched(clamp, demand);
    if (on == Side::free) return demand;
    return bound(clamp.limit, on) + (on == Side::upper ? clamp_band : -clamp_band) * *clamp.scale;
  }
  /// Filippov's field. Away from a bound the level decides the sides, and on one its rates do.
  double hold(const IntegratorClamp& clamp, double rate, double level, double drift) const {
    const double lag = *clamp.lag;
    const auto leaving = [&](Side side, double speed) {
      const double ahead = bound(clamp.limit, side) + lag * speed;
      return side == Side::upper ? std::max(ahead, bounds[clamp.limit].lower)
                                 : std::min(ahead, bounds[clamp.limit].upper);
    };
    const Side on = touched(clamp, level);
    const auto demand_at = [&](double speed) {
      return on == Side::free ? level : leaving(on, speed);
    };
    const Side frozen = clamp.freeze < 0 ? Side::free : side_for(clamp.freeze, demand_at(drift));
    const Side held = side_for(
        clamp.hold, frozen == Side::free ? demand_at(drift + rate) : leaving(frozen, rate));
    if (held == Side::free) return rate;
    if (frozen != Side::free) return 0;
    // The pull only keeps rounding from carrying the level off the bound.
    return (on == Side::free ? 1 : 0.05) * (bound(clamp.hold, held) - level) / lag - drift;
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
  int states, limits;
  const Pack* inputs;
  Pack* outputs;

  Pack state(int index) const { return inputs[index]; }
  static double injection(int /*index*/) { return 0; }
  Pack bus_voltage(int index) const { return inputs[states + limits + index]; }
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

/// The rates of eight samples with the limits acting, whose outputs are written among the inputs.
struct LimitedSamples : Samples<Keep::rates> {
  const Bounds* bounds;
  Pack* demands;
  Pack* limited;

  Pack clip(int limit, const Pack& demand) const {
    demands[limit] = demand;
    return limited[limit] = min(max(demand, bounds[limit].lower), bounds[limit].upper);
  }
};

/// The derivatives of eight samples, by the inputs from `first_column` on.
template <Keep keep>
struct Derivatives {
  using Scalar = Dual;
  int states, limits, rows, columns, first_column;
  const Pack* inputs;
  Pack* jacobian;

  Dual state(int index) const { return seeded(inputs[index], index); }
  auto injection(int index) const {
    if constexpr (keep == Keep::all) {
      return seeded(0.0, states + limits + index);
    } else {
      return 0.0;
    }
  }
  Dual bus_voltage(int index) const { return state(states + limits + index); }
  Dual clip(int limit, const Dual& demand) const {
    rate(states + limit, demand);
    return state(states + limit);
  }
  void rate(int row, const Dual& value) const {
#pragma GCC unroll 9
    for (int d = 0; d < Dual::directions; ++d) {
      if (first_column + d < columns) jacobian[(first_column + d) * rows + row] = value.slopes[d];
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
