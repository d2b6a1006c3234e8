#include "transient/verification.hpp"

#include <algorithm>

#include "model/operating_point.hpp"
#include "transient/time_scales.hpp"

namespace oscmap {
namespace {

/// Two simulations that differ by more than this have ended on different orbits.
constexpr double same_orbit = 2e-3;
/// The share by which an orbit is shrunk and swollen to see that it attracts.
constexpr double bracket_share = 0.01;

/// Infinite unless both have the same regime; values that either lacks do not count.
double difference(const Outline& a, const Outline& b) {
  if (a.verdict != b.verdict) return infinity;
  if (a.verdict != Verdict::periodic) return 0;
  // A multiple of 0 stands for a subharmonic whose multiple is not known.
  const bool known = a.period_multiple > 0 && b.period_multiple > 0;
  if (known ? a.period_multiple != b.period_multiple
            : (a.period_multiple == 1) != (b.period_multiple == 1)) {
    return infinity;
  }
  double largest = std::fmax(0.0, std::abs(a.f_s / b.f_s - 1));
  largest = std::fmax(largest, std::abs(a.f_dominant / b.f_dominant - 1));
  largest = std::fmax(largest, std::abs(a.dominant_magnitude / b.dominant_magnitude - 1));
  for (std::size_t k = 0; k < std::min(a.magnitudes.size(), b.magnitudes.size()); ++k) {
    largest =
        std::fmax(largest, std::abs(a.magnitudes[k] - b.magnitudes[k]) / b.dominant_magnitude);
  }
  return largest;
}

class Verifier {
 public:
  Verifier(const Model& model, Vector rest, const Claim& claim, const VerificationOptions& options)
      : model_(model),
        rest_(std::move(rest)),
        claim_(claim),
        tolerance_(options.tolerance),
        cycle_(time_scales(model, rest_).cycle) {
    quick_.precision = std::clamp(0.05 * tolerance_, 1e-9, 1e-5);
    quick_.scenario.tolerance = 1e-3 * quick_.precision;
    quick_.patience = options.patience;
    quick_.harmonics = static_cast<int>(claim.outline.magnitudes.size());
    careful_ = quick_;
    careful_.precision /= 10;
    careful_.scenario.tolerance /= 10;
    careful_.patience *= 5;
  }

  Verification verify() const {
    Simulation run = disturbed(1, quick_);
    const bool first_fits = fits(run);
    if (!first_fits && heads_for_claim(run)) return judged(Finding::agrees_slowly, run);
    if (!first_fits) run = disturbed(1, careful_);
    if (run.verdict == Verdict::unsettled) {
      return judged(could_be_claim(run) ? Finding::inconclusive : Finding::disagrees, run);
    }
    // The other sizes are tried whether or not the claim fits, or luck would count as agreement.
    if (others_differ(run, {-1, 2}, first_fits ? quick_ : careful_))
      return judged(Finding::sensitive, run);
    if (fits(run)) return judged(Finding::agrees, run);
    const bool sensitive = others_differ(run, {0.5, 1.01, -0.7, 1.5}, careful_);
    return judged(sensitive ? Finding::sensitive : Finding::disagrees, run);
  }

 private:
  /// A run that the integrator cannot finish is unsettled, with nothing measured.
  Simulation from(const Vector& state, const SimulationOptions& options) const {
    auto run = simulate(model_, state, options);
    return run ? std::move(*run) : Simulation{};
  }
  Simulation disturbed(double size, const SimulationOptions& options) const {
    return from(rest_ + size * (disturbed_state(model_, rest_) - rest_), options);
  }
  Outline outline(const Simulation& run) const { return outline_of(model_.description(), run); }
  bool fits(const Simulation& run) const {
    return difference(claim_.outline, outline(run)) <= tolerance_;
  }

  Verification judged(Finding finding, const Simulation& run) const {
    const double error = difference(claim_.outline, outline(run));
    const bool comparable = run.verdict == Verdict::periodic && std::isfinite(error);
    return {finding, outline(run), comparable ? error : not_a_number};
  }

  bool others_differ(const Simulation& run, std::initializer_list<double> sizes,
                     const SimulationOptions& options) const {
    return std::ranges::any_of(sizes, [&](double size) {
      const Simulation other = disturbed(size, options);
      return other.verdict != Verdict::unsettled &&
             difference(outline(other), outline(run)) > same_orbit;
    });
  }

  /// +1, −1, or 0 where the rate is too small to tell from the integrator's own damping.
  int trend(const Simulation& run, double least = 1e-6) const {
    const double per_cycle = run.growth_rate * cycle_;
    return static_cast<int>(per_cycle > least) - static_cast<int>(per_cycle < -least);
  }

  /// Whether the disturbance has not yet grown beyond its own size.
  bool still_small(const Simulation& run) const {
    return 2 * run.waveforms.dominant_magnitude < (disturbed_state(model_, rest_) - rest_).norm();
  }

  bool heads_for_claim(const Simulation& run) const {
    if (run.verdict != Verdict::unsettled) return false;
    if (claim_.outline.verdict == Verdict::stable) return trend(run) < 0 && still_small(run);
    if (claim_.outline.verdict != Verdict::periodic || claim_.outline.period_multiple != 1)
      return false;
    return trend(run) > 0 && run.waveforms.dominant_magnitude < claim_.outline.dominant_magnitude &&
           attracts_from(-1) && attracts_from(+1);
  }

  /// Whether a motion that starts just inside (−1) or outside (+1) the claimed orbit goes to it.
  bool attracts_from(int side) const {
    if (std::ssize(claim_.initial_state) != rest_.size()) return false;
    const Eigen::Map<const Vector> on_orbit(claim_.initial_state.data(), rest_.size());
    SimulationOptions options = careful_;
    options.precision = 1e-8;
    options.scenario = {.duration = 200 * cycle_, .tolerance = 1e-11};
    const Simulation run = from(rest_ + (1 + side * bracket_share) * (on_orbit - rest_), options);
    if (run.verdict != Verdict::unsettled) return fits(run);
    const Outline& claimed = claim_.outline;
    const double offset = run.waveforms.dominant_magnitude / claimed.dominant_magnitude - 1;
    return trend(run, 1e-8) == -side && side * offset > -tolerance_ &&
           side * offset < 2 * bracket_share &&
           std::abs(run.waveforms.f_dominant / claimed.f_dominant - 1) < 10 * tolerance_;
  }

  /// Of a run that never settled.
  bool could_be_claim(const Simulation& run) const {
    const Outline& claimed = claim_.outline;
    if (std::isnan(run.waveforms.dominant_magnitude)) return true;
    if (claimed.verdict == Verdict::stable)
      return trend(run) < 0 || (trend(run) == 0 && still_small(run));
    if (trend(run) < 0 && still_small(run)) return false;
    if (claimed.verdict != Verdict::periodic) return true;
    const double offset = run.waveforms.dominant_magnitude / claimed.dominant_magnitude - 1;
    return !(std::abs(offset) > bracket_share && trend(run) * offset > 0) &&
           !(std::abs(run.waveforms.f_dominant / claimed.f_dominant - 1) > bracket_share);
  }

  const Model& model_;
  Vector rest_;
  const Claim& claim_;
  double tolerance_;
  double cycle_;
  SimulationOptions quick_, careful_;
};

}  // namespace

Outline outline_of(const ModelDescription& model, const Simulation& simulation) {
  const Waveforms& motion = simulation.waveforms;
  Outline outline{simulation.verdict, motion.period_multiple, motion.f_s, motion.f_dominant,
                  motion.dominant_magnitude};
  if (motion.signals.empty()) return outline;
  const std::vector<Complex>& harmonics = motion.signals[model.main_signal].coefficients;
  for (std::size_t k = 1; k < harmonics.size(); ++k)
    outline.magnitudes.push_back(std::abs(harmonics[k]));
  return outline;
}

Verification verify_claim(const Model& model, const Claim& claim,
                          const VerificationOptions& options) {
  const auto point = find_operating_point(model);
  if (!point) return {Finding::disagrees};
  return Verifier(model, point->state, claim, options).verify();
}

}  // namespace oscmap
