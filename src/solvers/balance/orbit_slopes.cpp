#include "solvers/balance/orbit_slopes.hpp"

#include <algorithm>

#include "core/short_arrays.hpp"

namespace oscmap {

void OrbitSlopes::sample(const Model& model, const Orbit& orbit, const SampledOrbit& samples,
                         int count, double origin) {
  if (!grid_ || grid_->samples() != count) grid_ = std::make_unique<FourierGrid>(count);
  states_ = model.state_count();
  slopes_.resize(grid_->packs());
  free_.resize(grid_->packs() * samples.limit_count());
  samples.sample_free_shares(*grid_, origin, series_, free_.data());
  const double spacing = two_pi / count;
  for (int pack = 0; pack < grid_->packs(); ++pack) {
    Linearizer& slopes = slopes_[pack];
    slopes.set_model(model);
    evaluate_series(orbit.coefficients.data(), orbit.order(), states_,
                    origin + spacing * (lane_numbers() + pack * Pack::width), slopes.states(),
                    grid_->order());
    slopes.linearize(free_.data() + pack * model.limit_count());
  }
}

// Harmonic k of a product with the slope s gets s_(k−m)·c_m + s_(k+m)·conj(c_m) from harmonic m.
void OrbitSlopes::write_blocks(int order, Matrix& matrix) {
  const int terms = 2 * order + 1;
  const int highest = std::min(2 * order, grid_->order());
  column_.resize(grid_->packs() * states_);
  series_.resize((2 * highest + 1) * states_);
  harmonics_.resize(3 * order + 1 + register_width);
  const auto* slope = reinterpret_cast<const double*>(&harmonics_[order]);
  for (int state = 0; state < states_; ++state) {
    for (int pack = 0; pack < grid_->packs(); ++pack) {
      std::copy_n(&slopes_[pack](0, state), states_, &column_[pack * states_]);
    }
    grid_->analyze(column_.data(), states_, states_, series_.data(), highest);
    for (int row = 0; row < states_; ++row) {
      extend_harmonics(row, order);
      double* by_mean = &matrix(row * terms, state * terms);
      by_mean[0] = slope[0];
      copy_short(slope + 2, by_mean + 1, terms - 1);
      for (int m = 1; m <= order; ++m) {
        double* by_real = by_mean + (2 * m - 1) * matrix.rows();
        double* by_imaginary = by_real + matrix.rows();
        by_real[0] = 2 * slope[2 * m];
        by_imaginary[0] = 2 * slope[2 * m + 1];
        for (int term = 1; term < terms; term += register_width) {
          const Register below = load_register(slope + term + 1 - 2 * m);
          const Register above = load_register(slope + term + 1 + 2 * m);
          store_leading(below + above, by_real + term, terms - term);
          store_leading(times_j(below - above), by_imaginary + term, terms - term);
        }
      }
    }
  }
}

// Beyond the grid's order they are the aliases that a product of samples has.
void OrbitSlopes::extend_harmonics(int row, int order) {
  const int highest = std::min(2 * order, grid_->order());
  const double* series = &series_[row * (2 * highest + 1)];
  Complex* slope = &harmonics_[order];
  slope[0] = series[0];
  for (int k = 1; k <= highest; ++k) slope[k] = {series[2 * k - 1], series[2 * k]};
  if (highest < 2 * order) {
    Pack total = 0.0;
    for (int pack = 0; pack < grid_->packs(); ++pack) total += column_[pack * states_ + row];
    constexpr double signs[]{1, -1, 1, -1, 1, -1, 1, -1};
    slope[highest + 1] = sum(total * Pack::load(signs)) / grid_->samples();
    for (int k = highest + 2; k <= 2 * order; ++k)
      slope[k] = std::conj(slope[grid_->samples() - k]);
  }
  for (int k = 1; k <= order; ++k) slope[-k] = std::conj(slope[k]);
}

}  // namespace oscmap
