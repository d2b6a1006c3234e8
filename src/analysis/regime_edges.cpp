#include "analysis/regime_edges.hpp"

#include <algorithm>
#include <numeric>

#include "analysis/point_solver.hpp"
#include "solvers/continuation/branch_solver.hpp"
#include "solvers/continuation/search_range.hpp"
#include "solvers/regime/attractor_search.hpp"
#include "solvers/regime/thresholds.hpp"

namespace oscmap {
namespace {

// Distances are shares of the parameter's value.
/// Closer than this to an edge, a motion takes too long to show where it goes.
constexpr double regime_edge_resolution = 1e-4;
/// Chaos may last for very long before it collapses, so that edge is no sharper than this.
constexpr double collapse_edge_accuracy = 1e-3;
/// A regime costs far more than eigenvalues do, so its samples are fewer.
constexpr int regime_intervals = 24, regime_samples_per_octave = 2;
/// An edge is in doubt unless the regime is known within this distance beyond it.
constexpr double widest_undetermined_gap = 0.01;

/// Here `unstable` stands for a growing mode that a brief simulation did not see collapse.
struct RegimeSample {
  double value = 0;
  Regime regime = Regime::invalid;
};

/// Whether a motion that repeats is taken to go on doing so. Beside a fold it only lingers.
enum class Repeats : bool { trusted, doubted };

/// Follows the small disturbance of an unstable point, without the cost of solving for any orbit.
bool collapses_soon(const Model& model, const OperatingPoint& point, Repeats repeats) {
  OrbitCatalogue no_orbits({});
  const PointContext context{model, point, no_orbits};
  AttractorSearch run(context, std::array{disturbed_state(model, point.state)});
  const int developing = cycles_to_develop(point);
  for (int cycle = 0; cycle < developing + regime::first_horizon && run.open(0); ++cycle) {
    run.advance(0);
    if (repeats == Repeats::trusted && cycle > developing && run.returns(0).period(point.state))
      break;
  }
  return run.attractor(0).kind == Attractor::Kind::collapse;
}

class RegimeEdgeSearch {
 public:
  RegimeEdgeSearch(const Model& model, const ParameterLine& line,
                   const std::vector<EdgeCrossing>& linear, double budget,
                   const KeepGoing& keep_going)
      : model_(model.clone()),
        meter_(std::make_shared<WorkMeter>(keep_going)),
        budget_(budget),
        solver_(model, {.budget = budget}, keep_going),
        line_(line),
        range_(model.description().parameters[line.along], line.lowest, line.highest),
        linear_(linear) {
    model_->set_meter(meter_);
  }

  Boundaries run() {
    std::vector<RegimeSample> samples = scan();
    // A sample that turns out to collapse after all changes its neighbours' edges too.
    while (!add_edges(samples)) found_ = {};
    std::ranges::copy_if(linear_, std::back_inserter(found_.edges),
                         [](const EdgeCrossing& edge) { return edge.kind != EdgeKind::stability; });
    return found_;
  }

 private:
  RegimeSample solve(double value) {
    line_.base[line_.along] = value;
    const Regime regime = solver_.solve(line_.base).regime;
    if (regime == Regime::unsolved) throw WorkStopped{true};
    return {value, regime};
  }

  RegimeSample glance(double value, Repeats repeats) {
    line_.base[line_.along] = value;
    if (!model_->bind(line_.base)) return {value};
    meter_->restart(work_in_budget * budget_);
    RegimeSample sample{value, Regime::unsolved};
    within_budget([&] {
      const Outcome<OperatingPoint> point = find_operating_point(*model_);
      if (!point || point->led_by_units() || !(point->eigenvalues[0].real() > 0)) return;
      sample.regime =
          collapses_soon(*model_, *point, repeats) ? Regime::collapse : Regime::unstable;
    });
    return sample.regime == Regime::unsolved || !model_->check_finite() ? solve(value) : sample;
  }

  /// Even samples, and one close to each side of the linear edges.
  std::vector<RegimeSample> scan() {
    std::vector<double> values = range_.asked_samples(regime_samples_per_octave, regime_intervals);
    // Towards zero the octaves never end.
    std::erase_if(values, [&](double value) {
      return value != 0 && std::abs(value) < range_.least_scale && value != line_.lowest &&
             value != line_.highest;
    });
    std::vector<RegimeSample> samples;
    for (const EdgeCrossing& edge : linear_) {
      if (edge.kind == EdgeKind::damping_ratio) continue;
      const auto offset = [&](bool worse) {
        return (worse ? collapse_edge_accuracy : regime_edge_resolution) * range_.scale(edge.value);
      };
      const double below = edge.value - offset(!edge.worse_is_above);
      const double above = edge.value + offset(edge.worse_is_above);
      std::erase_if(values, [&](double value) { return below < value && value < above; });
      for (const double value : {below, above}) {
        solver_.forget();
        samples.push_back(solve(std::clamp(value, line_.lowest, line_.highest)));
      }
    }
    for (const double value : values) samples.push_back(glance(value, Repeats::trusted));
    std::ranges::stable_sort(samples, {}, &RegimeSample::value);
    return samples;
  }

  bool add_edges(std::vector<RegimeSample>& samples) {
    for (std::size_t index = 1; index < samples.size(); ++index) {
      RegimeSample &low = samples[index - 1], &high = samples[index];
      for (const Regime regime : {Regime::stable, Regime::collapse}) {
        if ((low.regime == regime) == (high.regime == regime)) continue;
        if (!(low.regime == regime ? add_edge(low, high) : add_edge(high, low))) return false;
      }
    }
    return true;
  }

  /// Adds the edge at which the regime of `first` ends on the way to `last`. Returns false, having
  /// corrected `last`, if that has the same regime.
  bool add_edge(const RegimeSample& first, RegimeSample& last) {
    const EdgeKind kind = first.regime == Regime::stable ? EdgeKind::stability : EdgeKind::collapse;
    const bool worse_is_above = (last.value > first.value) == (kind == EdgeKind::stability);
    const auto solved = std::ranges::find_if(linear_, [&](const EdgeCrossing& edge) {
      return edge.kind == EdgeKind::stability &&
             (edge.value - first.value) * (edge.value - last.value) <= 0;
    });
    RegimeSample inside = first, outside = last;
    if (solved == linear_.end()) {
      narrow(inside, outside, regime_edge_resolution,
             [&](double value) { return glance(value, Repeats::doubted); });
    }
    if (outside.regime == Regime::unstable && kind == EdgeKind::collapse &&
        !confirm_end_of_collapse(inside, outside, last))
      return false;
    if (outside.regime == Regime::invalid ||
        (kind == EdgeKind::collapse && outside.regime == Regime::no_operating_point))
      return true;
    if (solved != linear_.end()) {
      found_.edges.push_back({kind, solved->value, solved->frequency, worse_is_above});
      return true;
    }
    const double value = std::midpoint(inside.value, outside.value);
    found_.edges.push_back({kind, value, not_a_number, worse_is_above});
    if (outside.regime == Regime::undetermined &&
        solve(towards(last, value, widest_undetermined_gap)).regime == Regime::undetermined)
      found_.ends.push_back({value, Ending::unconfirmed});
    return true;
  }

  /// The regime just beyond the bracket must be no collapse either, or the bracket moves on.
  bool confirm_end_of_collapse(RegimeSample& inside, RegimeSample& outside, RegimeSample& last) {
    solver_.forget();
    RegimeSample beyond = solve(towards(last, inside.value, collapse_edge_accuracy));
    if (beyond.regime != Regime::collapse) {
      outside.regime = beyond.regime;
      // After a chaotic transient the two ends alternate finely, so one value may have been lucky.
      beyond = solve(towards(last, inside.value, 2 * collapse_edge_accuracy));
      if (beyond.regime != Regime::collapse) return true;
    }
    for (double distance = 2 * collapse_edge_accuracy; beyond.regime == Regime::collapse;
         distance *= 2) {
      if (beyond.value == last.value) {
        last = beyond;
        return false;
      }
      inside = beyond;
      beyond = solve(towards(last, inside.value, distance));
    }
    outside = beyond;
    narrow(inside, outside, collapse_edge_accuracy, [&](double value) { return solve(value); });
    return true;
  }

  /// The value at `distance` from `from`, but not past `end`.
  double towards(const RegimeSample& end, double from, double distance) const {
    const double step = distance * range_.scale(from);
    return std::clamp(end.value, from - step, from + step);
  }

  template <class Sample>
  void narrow(RegimeSample& inside, RegimeSample& outside, double resolution, Sample sample) {
    while (std::abs(outside.value - inside.value) > resolution * range_.scale(inside.value)) {
      const RegimeSample middle = sample(std::midpoint(inside.value, outside.value));
      (middle.regime == inside.regime ? inside : outside) = middle;
    }
  }

  std::unique_ptr<Model> model_;
  std::shared_ptr<WorkMeter> meter_;
  double budget_;
  PointSolver solver_;
  ParameterLine line_;
  SearchRange range_;
  const std::vector<EdgeCrossing>& linear_;
  Boundaries found_;
};

}  // namespace

Boundaries find_regime_edges(const Model& model, const ParameterLine& line,
                             const std::vector<EdgeCrossing>& linear, double budget,
                             const KeepGoing& keep_going) {
  return RegimeEdgeSearch(model, line, linear, budget, keep_going).run();
}

}  // namespace oscmap
