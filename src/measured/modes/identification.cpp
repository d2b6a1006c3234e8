#include "measured/modes/identification.hpp"

#include <algorithm>

#include <deque>
#include <map>
#include "measured/modes/order_search.hpp"

namespace oscmap {
namespace {

/// No growth rate is known to better than this share of the angular frequency step.
constexpr double finest_share_of_step = 1e-3;
/// A zero and a pole that change the response by less than this have cancelled.
constexpr double faintest_pair = 1e-4;
/// Those that change it by less than this would not show on a chart.
constexpr double faint_pair = 0.01;

/// Once the fits have had this many samples together, which takes about 3 s, no stretch is halved.
constexpr int sample_budget = 120'000;

/// The samples from `first` to before `end`.
struct Stretch {
  int first, end;
  int count() const { return end - first; }
};

double step_at(const std::vector<double>& frequencies, double frequency) {
  const auto above = std::lower_bound(frequencies.begin() + 1, frequencies.end() - 1, frequency);
  return *above - *(above - 1);
}

/// The fit of one stretch of the response, with a margin on either side.
class LocalFit {
 public:
  LocalFit(const FrequencyResponse& response, Stretch core)
      : f_(response.frequencies), core_(core) {
    const int margin = std::max(fewest_samples, core.count() / 4);
    const Stretch all{std::max(0, core.first - margin),
                      std::min<int>(f_.size(), core.end + margin)};
    centre_ = 0.5 * (f_[all.first] + f_[all.end - 1]);
    half_ = 0.5 * (f_[all.end - 1] - f_[all.first]);
    samples_ = {Vector(all.count()), ComplexVector(all.count()), Vector(all.count())};
    const auto size_at = [&](int i) {
      return std::abs(response.values[all.first + std::clamp(i, 0, all.count() - 1)]);
    };
    scale_ = size_at(all.count() / 2);
    for (int i = 0; i < all.count(); ++i) {
      samples_.x[i] = (f_[all.first + i] - centre_) / half_;
      samples_.values[i] = response.values[all.first + i] * (1 / scale_);
      // A sample on top of a zero is mostly error, and must not outweigh all others.
      const double beside =
          std::min(size_at(i == 0 ? 1 : i - 1), size_at(i + 1 == all.count() ? i - 1 : i + 1));
      samples_.weights[i] = scale_ / std::max(size_at(i), 0.2 * beside);
    }
    search_ = search_order_thinned(samples_);
  }

  bool complete() const { return search_.complete; }
  int samples_used() const { return static_cast<int>(samples_.x.size()); }
  double noise() const { return search_.noise; }

  std::vector<IdentifiedMode> modes() const {
    const int order = search_.fit.order();
    ComplexVector roots(2 * order);
    roots.head(order) = search_.fit.zeros();
    roots.tail(order) = search_.fit.poles;
    const Vector deviations = root_deviations(samples_, roots) * search_.noise;
    const ComplexVector other_zeros = search_.richer.zeros();
    std::vector<IdentifiedMode> modes;
    for (int i = 0; i < 2 * order; ++i) {
      const bool is_zero = i < order;
      const double shift = distance_to(is_zero ? other_zeros : search_.richer.poles, roots[i]);
      IdentifiedMode mode = mode_at(roots[i], std::max(4 * deviations[i], 2 * shift));
      mode.kind = is_zero ? ModeKind::zero : ModeKind::pole;
      mode.residue = two_pi * half_ *
                     (is_zero ? 1 / (scale_ * std::abs(search_.fit.slope(roots[i])))
                              : scale_ * std::abs(search_.fit.residues[i - order]));
      const double gap = distance_to(roots.segment(is_zero ? order : 0, order), roots[i]);
      mode.faint = gap < faint_pair * std::max(std::abs(roots[i].imag()), mode.step / half_);
      if (is_determined(mode) && is_visible(roots[i], gap)) modes.push_back(mode);
    }
    return modes;
  }

 private:
  static double distance_to(const ComplexVector& roots, Complex root) {
    return roots.size() == 0 ? infinity : (roots.array() - root).abs().minCoeff();
  }

  IdentifiedMode mode_at(Complex root, double uncertainty) const {
    IdentifiedMode mode;
    mode.frequency = centre_ + half_ * root.real();
    mode.growth_rate = -two_pi * half_ * root.imag();
    mode.step = step_at(f_, mode.frequency);
    mode.uncertainty = two_pi * std::max(half_ * uncertainty, finest_share_of_step * mode.step);
    return mode;
  }

  bool is_determined(const IdentifiedMode& mode) const {
    const double slack = mode.uncertainty / two_pi;
    const double below = f_[std::max(0, core_.first - 1)];
    const double above = f_[std::min<int>(core_.end, f_.size() - 1)];
    const bool inside = mode.frequency >= below - slack && mode.frequency <= above + slack;
    const bool narrow = mode.width() <= 2 * half_;
    return inside && narrow &&
           mode.uncertainty <= std::max(0.25 * std::abs(mode.growth_rate), pi * mode.step);
  }

  /// Whether a root with an opposite one `gap` away shows in more than one sample: a pair can
  /// explain any single stray value.
  bool is_visible(Complex root, double gap) const {
    Vector effects = (gap * gap) / (samples_.x.cast<Complex>().array() - root).abs2();
    Eigen::Index nearest = 0;
    effects.maxCoeff(&nearest);
    effects[nearest] = 0;
    return effects.maxCoeff() > faintest_pair * faintest_pair &&
           effects.sum() > significance * search_.noise * search_.noise;
  }

  const std::vector<double>& f_;
  Stretch core_;
  double centre_ = 0, half_ = 0, scale_ = 0;
  FitSamples samples_;
  OrderSearch search_;
};

/// Neighbouring stretches both find a mode on their border.
void merge_modes(std::vector<IdentifiedMode>& known, const std::vector<IdentifiedMode>& found) {
  const std::size_t earlier = known.size();
  for (const IdentifiedMode& mode : found) {
    const auto twin = std::find_if(known.begin(), known.begin() + earlier, [&](const auto& other) {
      const double distance = std::hypot(mode.growth_rate - other.growth_rate,
                                         two_pi * (mode.frequency - other.frequency));
      return other.kind == mode.kind && distance <= 2 * (mode.uncertainty + other.uncertainty);
    });
    if (twin == known.begin() + earlier) {
      known.push_back(mode);
    } else if (mode.uncertainty < twin->uncertainty) {
      *twin = mode;
    }
  }
}

}  // namespace

bool IdentifiedMode::step_too_coarse() const {
  // A mode with no damping has no width at any step. It is enough that it is pinned down.
  if (neutral()) return uncertainty > 10 * finest_share_of_step * two_pi * step;
  return step > width();
}

IdentifiedModes identify_modes(const FrequencyResponse& response) {
  constexpr int shortest_split = 4 * fewest_samples;
  const FrequencyResponse usable = usable_samples(response);
  const int count = static_cast<int>(usable.values.size());
  IdentifiedModes result;
  if (count < fewest_samples) return result;
  double variance = 0;
  int budget = sample_budget;
  std::map<int, std::vector<IdentifiedMode>> found;  // By the stretch's first sample.
  for (std::deque<Stretch> pending{{0, count}}; !pending.empty(); pending.pop_front()) {
    const Stretch core = pending.front();
    const LocalFit fit(usable, core);
    if (!fit.complete() && core.count() >= shortest_split && budget > 0) {
      budget -= 2 * std::min(fit.samples_used(), core.count() * 3 / 4);
      const int middle = core.first + core.count() / 2;
      pending.push_back({core.first, middle});
      pending.push_back({middle, core.end});
      continue;
    }
    found[core.first] = fit.modes();
    variance += fit.noise() * fit.noise() * core.count() / count;
  }
  for (const auto& [first, modes] : found) merge_modes(result.modes, modes);
  std::ranges::stable_sort(result.modes, {}, &IdentifiedMode::frequency);
  result.noise = std::sqrt(variance);
  return result;
}

std::vector<IdentifiedMode> log_derivative_peaks(const FrequencyResponse& response) {
  const FrequencyResponse usable = usable_samples(response);
  const std::vector<double>& f = usable.frequencies;
  const std::vector<Complex> derivative = log_derivative(usable);
  std::vector<IdentifiedMode> modes;
  for (std::size_t i = 1; i + 1 < f.size(); ++i) {
    const double height = derivative[i].imag();
    const double before = derivative[i - 1].imag() / height;
    const double after = derivative[i + 1].imag() / height;
    if (!(before < 1 && after <= 1)) continue;
    const double span = f[i + 1] - f[i - 1];
    const double slope = (derivative[i + 1] - derivative[i - 1]).real() / (two_pi * span);
    // At a mode the slope is the square of the height; between two modes it is far from that.
    if (std::abs(slope) < 0.25 * height * height) continue;
    IdentifiedMode mode;
    mode.kind = slope > 0 ? ModeKind::zero : ModeKind::pole;
    mode.frequency = f[i] + 0.25 * span * (after - before) / (2 - before - after);
    mode.growth_rate = (slope > 0 ? -1 : 1) / height;
    mode.step = 0.5 * span;
    // Differences cannot show a peak higher than that of a mode with no damping at all.
    mode.uncertainty = 4 * mode.step;
    if (std::abs(mode.growth_rate) > mode.uncertainty) {
      const double mismatch = std::abs(1 - std::abs(height) / std::sqrt(std::abs(slope)));
      mode.uncertainty = std::abs(mode.growth_rate) * std::min(0.9, mismatch);
    }
    modes.push_back(mode);
  }
  return modes;
}

}  // namespace oscmap
