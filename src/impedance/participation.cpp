#include "impedance/participation.hpp"

#include <algorithm>

#include "core/linalg/decompositions.hpp"
#include "impedance/pole_expander.hpp"

namespace oscmap {
namespace {

/// From each mode's weight on each state, one row a mode.
std::vector<Participation> ranked_shares(const ComplexVector& exponents, const Matrix& weights,
                                         int phase_mode) {
  std::vector<Participation> modes;
  if (!weights.allFinite()) return modes;
  for (int mode = 0; mode < exponents.size(); ++mode) {
    if (exponents[mode].imag() < 0) continue;
    modes.push_back(
        {exponents[mode], weights.row(mode) / weights.row(mode).sum(), mode == phase_mode});
  }
  std::ranges::stable_sort(modes, {}, [](const Participation& mode) {
    return mode.is_phase ? infinity : -mode.exponent.real();
  });
  return modes;
}

}  // namespace

std::vector<Participation> participation_factors(const Matrix& jacobian) {
  const auto [values, right] = eigensystem(jacobian);
  const ComplexMatrix left = inverse_of(right);
  return ranked_shares(values, left.cwiseProduct(right.transpose()).cwiseAbs(), -1);
}

std::vector<Participation> participation_factors(const Model& model, const Orbit& orbit) {
  PoleExpander expander;
  if (!expander.find_modes(model, orbit, {})) return {};
  const int size = model.state_count();
  Matrix weights = Matrix::Zero(size, size);
  expander.basis().walk([&](int /*step*/, const Matrix& right, const Matrix& left) {
    const auto magnitudes = [size](const Matrix& parts) -> Matrix {
      const auto real = parts.topLeftCorner(size, size);
      const auto imaginary = parts.block(parts.rows() / 2, 0, size, size);
      return (real.cwiseAbs2() + imaginary.cwiseAbs2()).cwiseSqrt();
    };
    weights += magnitudes(right).cwiseProduct(magnitudes(left));
  });
  return ranked_shares(expander.expansion().exponents, weights, expander.expansion().phase_mode);
}

}  // namespace oscmap
