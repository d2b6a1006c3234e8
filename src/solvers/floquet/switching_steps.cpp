#include "solvers/floquet/switching_steps.hpp"

#include <algorithm>

namespace oscmap {

void SwitchingSteps::lay_out(const Model& model, const SampledOrbit& samples, int fewest,
                             double shared_span) {
  const std::vector<std::vector<int>>& levels = model.description().levels;
  switchings_.clear();
  for (int level = 0; level < std::ssize(levels); ++level) {
    for (const int limit : levels[level]) {
      for (const Interval& held : samples.saturation(limit).intervals) {
        if (held.to - held.from >= two_pi) continue;
        switchings_.emplace_back(held.from, level);
        switchings_.emplace_back(held.to < two_pi ? held.to : held.to - two_pi, level);
      }
    }
  }
  std::ranges::sort(switchings_);

  const double longest = two_pi / fewest;
  breaks_.assign(1, 0);
  const auto step_to = [&](double end) {
    const double start = breaks_.back();
    const int steps = static_cast<int>(std::ceil((end - start) / longest));
    for (int step = 1; step <= steps; ++step)
      breaks_.push_back(step == steps ? end : start + (end - start) * step / steps);
  };
  const double span = std::min(longest, shared_span);
  for (auto first = switchings_.begin(); first != switchings_.end();) {
    const auto end = std::find_if(first + 1, switchings_.end(), [&](const auto& next) {
      return next.second != first->second || !(next.first - first->first < span);
    });
    step_to(first->first);
    step_to(end[-1].first);
    first = end;
  }
  step_to(two_pi);
}

std::pair<Pack, Pack> SwitchingSteps::pack_from(int first) const {
  Pack from, length;
  for (int lane = 0; lane < Pack::width; ++lane) {
    const int step = std::min(first + lane, count() - 1);
    from.set(lane, breaks_[step]);
    length.set(lane, breaks_[step + 1] - breaks_[step]);
  }
  return {from, length};
}

void write_free_shares(const SampledOrbit& samples, const Pack& from, const Pack& length,
                       double node, Pack* free) {
  // The line's value is the integral of 1 + slope·(2·place − 1) over the places that are free.
  const double slope = 3 * (2 * node - 1);
  const Pack per_phase = 1.0 / length;
  const auto integral_to = [&](double phase) {
    const Pack place = min(max((phase - from) * per_phase, 0.0), 1.0);
    return place + slope * place * (place - 1.0);
  };
  for (int limit = 0; limit < samples.limit_count(); ++limit) {
    Pack held = 0.0;
    for (const Interval& interval : samples.saturation(limit).intervals) {
      held += integral_to(interval.to) - integral_to(interval.from);
      if (interval.to > two_pi) held += integral_to(interval.to - two_pi);
    }
    free[limit] = 1.0 - held;
  }
}

}  // namespace oscmap
