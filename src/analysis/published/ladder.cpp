#include "analysis/published/ladder.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>

#include "analysis/published/root_finder.hpp"

namespace oscmap::published {
namespace {

/// The scans go in steps of 1% up to 40%.
constexpr int scan_reach = 40;
/// Starts that are tried before the grid is made stiffer instead.
constexpr int most_starts = 20;
constexpr int stiffer_grids = 8;
/// An iterate is given up once its swing has left these shares of u_dc, or its frequency these of
/// the unstable mode's. A root must lie within the narrower band.
constexpr double least_swing = 1e-5, largest_swing = 50;
constexpr Bounds iterated_frequencies{0.1, 5}, plausible_frequencies{0.55, 1.5};
/// In radians. At no load theta is 0, and so would the scan's step be.
constexpr double least_scanned_angle = 0.05;
/// As a share of the way to another converter.
constexpr double shortest_carrying_step = 1e-3;

/// The scan's pairs of percentages of u_dc and theta, every eighth first, then every fourth, and so
/// on. Neighbours nearly always end alike, so this finds a root far sooner than rows would.
std::vector<std::pair<int, int>> first_order_starts() {
  std::vector<std::pair<int, int>> starts;
  for (int theta = 1; theta <= scan_reach; ++theta) {
    for (int u_dc = -scan_reach; u_dc <= scan_reach; ++u_dc) starts.emplace_back(u_dc, theta);
  }
  std::ranges::stable_sort(starts, {}, [](const std::pair<int, int>& start) {
    const auto [u_dc, theta] = start;
    const int coarseness = std::countr_zero(static_cast<unsigned>(u_dc | theta | 8));
    return std::pair(-coarseness, std::abs(std::abs(u_dc) - 8) + std::abs(theta - 32));
  });
  return starts;
}

class Ladder {
 public:
  Ladder(const Model& model, NewtonSolver& newton, double omega)
      : newton_(newton), current_(model.scale(PlainConverter::i_d)), omega_(omega) {}

  /// Orders 0 to `order`, with or without the limit.
  std::optional<Rung> climb(const PlainConverter& converter, const Vector& state, int order,
                            bool limited) {
    using enum PlainConverter::StateIndex;
    Unknowns rest{omega_};
    rest.current[0] = {state[i_d], state[i_q]};
    rest.modulation[0] = 2 * converter.U / converter.u_dc_ref;
    rest.u_dc[0] = state[u_dc];
    rest.demand[0] = state[x_dc];
    rest.theta[0] = state[theta];
    std::optional<Rung> rung = iterate(converter, rest, {});
    if (rung && order > 0) rung = scan_first_order(converter, rung->unknowns, limited);
    for (int next = 2; rung && next <= order; ++next) {
      rung = scan_next_order(converter, rung->unknowns, limited);
    }
    return rung;
  }

  /// From a solution without the limit at the grid inductance `from`, to `converter`'s solution.
  /// The paper goes there in one solve; where that fails, this goes in shorter steps.
  std::optional<Rung> carry_over(const PlainConverter& converter, double from, Rung rung) {
    PlainConverter between = converter;
    between.L_g = from;
    if (triggers(converter, rung.unknowns)) {
      if (auto direct = iterate(converter, rung.unknowns, {.limited = true})) return direct;
      const std::optional<Rung> tightened = tighten(between, rung);
      if (!tightened) return std::nullopt;
      rung = *tightened;
    }
    if (from == converter.L_g) return rung;
    return follow(rung, [&](double share) {
      between.L_g = std::lerp(from, converter.L_g, share);
      return between;
    });
  }

  int all_iterations = 0;
  int starts_tried = 0;

 private:
  bool is_within(Bounds shares, double omega) const {
    return omega > shares.lower * omega_ && omega < shares.upper * omega_;
  }

  /// Equation 3.
  static bool triggers(const PlainConverter& converter, const Unknowns& unknowns) {
    const LimitUse use =
        first_harmonic_limit_use(unknowns.demand, {converter.i_low, converter.i_up});
    return use.upper > 0 || use.lower > 0;
  }

  /// The operating point solves the equations too, at any frequency; that root is refused.
  std::optional<Rung> iterate(const PlainConverter& converter, const Unknowns& guess, Form form) {
    const Equations equations(converter, guess.order(), form, current_, omega_);
    const auto hopeless = [&](std::span<const double> x) {
      if (guess.order() == 0) return false;
      const Unknowns u = equations.unpack(x);
      const double swing = std::abs(u.u_dc[1]) / converter.u_dc_ref;
      return (swing < least_swing && std::abs(u.theta[1]) < least_swing) || swing > largest_swing ||
             !is_within(iterated_frequencies, u.omega);
    };
    const auto root = find_root(
        newton_, [&](auto x, auto f) { equations.residual(x, f); }, equations.pack(guess), hopeless,
        form.deflated ? std::optional(Equations::swing_index) : std::nullopt);
    if (!root) return std::nullopt;
    const Unknowns found = equations.unpack(span_of(root->x));
    if (guess.order() > 0 && !plausible(converter, found)) return std::nullopt;
    all_iterations += root->iterations;
    return Rung{found, form.limited && triggers(converter, found), root->residual,
                root->iterations};
  }

  /// Within the scan's own domain and the Bessel series' range, and near the unstable mode.
  bool plausible(const PlainConverter& converter, const Unknowns& u) const {
    return std::abs(u.u_dc[1]) < 0.01 * scan_reach * converter.u_dc_ref &&
           std::abs(u.u_dc[1]) > std::abs(u.u_dc[2]) && std::abs(u.theta[1]) < pi / 4 &&
           std::abs(u.theta[0]) < pi / 2 && is_within(plausible_frequencies, u.omega);
  }

  std::optional<Rung> scan_first_order(const PlainConverter& converter, const Unknowns& rest,
                                       bool limited) {
    static const std::vector<std::pair<int, int>> starts = first_order_starts();
    const double theta = std::max(std::abs(rest.theta[0]), least_scanned_angle);
    const Complex controller(converter.kp_dc, -converter.ki_dc / omega_);
    for (int start = 0; start < most_starts * (limited ? 3 : 1); ++start) {
      const auto [u_dc_percent, theta_percent] = starts[start % most_starts];
      // A near bound keeps the oscillation far smaller than the scan's steps.
      const double percent = std::ldexp(0.01, -3 * (start / most_starts));
      Unknowns guess = rest.raised_to(1);
      guess.u_dc.set_real(1, percent * u_dc_percent * converter.u_dc_ref);
      guess.demand.set_real(1, controller * guess.u_dc[1]);
      guess.theta.set_real(1, percent * theta_percent * theta);
      ++starts_tried;
      if (auto rung = iterate(converter, guess, {limited, true})) return rung;
    }
    return std::nullopt;
  }

  std::optional<Rung> scan_next_order(const PlainConverter& converter, const Unknowns& below,
                                      bool limited) {
    Unknowns guess = below.raised_to(below.order() + 1);
    // Theta gains no third harmonic, so order 3 has nothing to scan.
    const int reach = guess.order() == 2 ? scan_reach : 0;
    for (int percent = 0; percent <= reach; ++percent) {
      if (reach > 0) guess.theta.set_real(2, 0.01 * percent * below.theta[1]);
      ++starts_tried;
      if (auto rung = iterate(converter, guess, {limited})) return rung;
    }
    return std::nullopt;
  }

  /// Brings the bounds in from the demand's extremes.
  std::optional<Rung> tighten(const PlainConverter& converter, const Rung& rung) {
    const double mean = rung.unknowns.demand[0].real();
    const double peak = 2 * std::abs(rung.unknowns.demand[1]);
    return follow(rung, [&](double share) {
      PlainConverter eased = converter;
      if (eased.i_up < mean + peak) eased.i_up = std::lerp(mean + peak, eased.i_up, share);
      if (eased.i_low > mean - peak) eased.i_low = std::lerp(mean - peak, eased.i_low, share);
      return eased;
    });
  }

  template <class Path>
  std::optional<Rung> follow(Rung rung, const Path& path) {
    double share = 0;
    for (double step = 0.5; share < 1;) {
      if (step < shortest_carrying_step) return std::nullopt;
      const double next = std::min(1.0, share + step);
      const std::optional<Rung> reached = iterate(path(next), rung.unknowns, {.limited = true});
      step *= reached ? 1.5 : 0.5;
      if (!reached) continue;
      rung = *reached;
      share = next;
    }
    return rung;
  }

  NewtonSolver& newton_;
  double current_, omega_;
};

/// The model's operating point with its grid inductance scaled. None if it has become stable.
std::optional<OperatingPoint> unstable_point_with(const Model& model, const PlainConverter& grid) {
  Parameters values = model.parameters();
  const auto set = [&](const char* name, double value) {
    if (const auto index = find_named(model.description().parameters, name)) values[*index] = value;
  };
  set("scr", not_a_number);
  set("L_g", grid.L_g);
  set("R_g", grid.R_g);
  const auto stiffer = model.clone();
  if (!stiffer->bind(values)) return std::nullopt;
  const auto point = find_operating_point(*stiffer);
  if (!point || point->eigenvalues[0].real() <= 0) return std::nullopt;
  return *point;
}

}  // namespace

Outcome<Rung> climb_ladder(const Model& model, NewtonSolver& newton,
                           const PlainConverter& converter, const OperatingPoint& point,
                           int order) {
  Ladder ladder(model, newton, point.eigenvalues[0].imag());
  std::optional<Rung> rung = ladder.climb(converter, point.state, order, false);
  if (rung && order > 0) rung = ladder.carry_over(converter, converter.L_g, *rung);

  // Each stiffer grid is halfway to the weakest one that is known to be stable.
  double stable = 0;
  double unstable = converter.L_g;
  for (int attempt = 0; !rung && attempt < stiffer_grids; ++attempt) {
    PlainConverter stiffer = converter;
    stiffer.L_g = (stable + unstable) / 2;
    const std::optional<OperatingPoint> rest = unstable_point_with(model, stiffer);
    (rest ? unstable : stable) = stiffer.L_g;
    if (!rest) continue;
    const std::optional<Rung> start = ladder.climb(stiffer, rest->state, order, false);
    if (start) rung = ladder.carry_over(converter, stiffer.L_g, *start);
  }
  // Some converters oscillate boundedly only because of the limit, however stiff the grid.
  if (!rung) rung = ladder.climb(converter, point.state, order, true);
  if (!rung) {
    return Failure{fmt::format("the published method found no oscillation from {} initial values",
                               ladder.starts_tried)};
  }
  rung->all_iterations = ladder.all_iterations;
  rung->starts_tried = ladder.starts_tried;
  return *rung;
}

}  // namespace oscmap::published
