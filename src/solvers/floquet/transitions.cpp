#include "solvers/floquet/transitions.hpp"

namespace oscmap {
namespace {

/// Sixteen steps do not resolve higher harmonics.
constexpr int coarse_series_order = 7;
/// Of the matrix exponentials: the fastest mode is then good to 1e-4 in each.
constexpr double reach = 1.5;

}  // namespace

void Transitions::over(const Model& model, const Orbit& orbit, const SampledOrbit& samples,
                       const Pack& from, const Pack& to, Pack* matrices) {
  const int states = static_cast<int>(orbit.coefficients.cols());
  const int limits = samples.limit_count();
  model.count_work(5.0 * states * states * states);
  free_.resize(limits);

  const Pack middle = 0.5 * (from + to);
  samples.mark_free(middle, free_.data());
  const auto linearize_at = [&](const Pack& phases, Linearizer& linearizer) {
    linearizer.set_model(model);
    evaluate_series(orbit.coefficients.data(), orbit.order(), states, phases, linearizer.states(),
                    coarse ? coarse_series_order : orbit.order());
    linearizer.linearize(free_.data());
    return linearizer.entries().data();
  };
  const Pack* early = linearize_at(middle - gauss_offset * (to - from), early_);
  const Pack* late = linearize_at(middle + gauss_offset * (to - from), late_);

  const Pack duration = (to - from) * (1 / orbit.omega);
  const MagnusStep step{early, late, early_.rows(), (0.25 + gauss_offset) * duration,
                        (0.25 - gauss_offset) * duration};
  if (precision == Precision::rough) {
    exponential_.roughly_over(states, step, reach, matrices);
  } else {
    exponential_.over(states, step, reach, matrices);
  }
}

}  // namespace oscmap
