#include "impedance/response_tables.hpp"

#include <fmt/format.h>
#include "core/input_error.hpp"

namespace oscmap {
namespace {

/// A gain above this is that of a pole which the frequency has hit within rounding.
constexpr double on_a_pole = 1e20;

/// Such as "sideband_m2", "sideband_0" or "sideband_p1".
std::string sideband_name(std::string_view family, int k) {
  return fmt::format("{}_{}{}", family, k == 0 ? "" : (k < 0 ? "m" : "p"), std::abs(k));
}

}  // namespace

ComplexColumns matrix_columns(const std::string& prefix, std::string_view indices,
                              const std::vector<double>& frequencies,
                              const std::function<ComplexMatrix(double)>& at) {
  ComplexColumns columns;
  for (const char row : indices) {
    for (const char column : indices) columns.push_back({prefix + row + column});
  }
  for (const double frequency : frequencies) {
    const ComplexMatrix matrix = at(frequency);
    for (int entry = 0; entry < matrix.size(); ++entry) {
      columns[entry].values.push_back(matrix(entry / matrix.cols(), entry % matrix.cols()));
    }
  }
  return columns;
}

ComplexColumns coupling_columns(const PoleExpansion& same, const PoleExpansion* mirror,
                                int sidebands, const std::vector<double>& frequencies) {
  ComplexColumns columns;
  Gains gains;
  for (const PoleExpansion* expansion : {&same, mirror}) {
    for (int k = -sidebands; k <= sidebands && expansion != nullptr; ++k) {
      const bool mirrored = expansion == mirror;
      expansion->evaluate(frequencies, mirrored ? -k : k, gains);
      for (Complex& gain : gains.values) {
        if (mirrored) gain = std::conj(gain);
        if (std::abs(gain) > on_a_pole) gain = {not_a_number, not_a_number};
      }
      columns.push_back({sideband_name(mirrored ? "mirror" : "sideband", k), gains.values});
    }
  }
  return columns;
}

Outcome<ComplexColumns> pll_columns(const Model& model, const std::map<int, Complex>& distortion,
                                    double f_s, int sidebands,
                                    const std::vector<double>& frequencies) {
  const auto parameter = [&](const char* name) {
    const auto index = find_named(model.description().parameters, name);
    if (!index) throw InputError(fmt::format("the PLL's transfer needs a model with {}", name));
    return model.value_in_use(*index);
  };
  DistortedPll pll{parameter("kp_pll"), parameter("ki_pll"), parameter("U_t") * peak_per_rms, f_s};
  const Outcome<PllTransfer> clean = PllTransfer::about_steady_state(pll, 0);
  pll.sidebands = distortion;
  const int reach = std::max(-pll.sidebands.begin()->first, pll.sidebands.rbegin()->first);
  const int order = sidebands + 12 + 6 * reach;  // The angle has harmonics of the distortion.
  const Outcome<PllTransfer> distorted = PllTransfer::about_steady_state(pll, order);
  if (!distorted) return distorted.failure();

  ComplexColumns columns{{""}, {"undistorted"}};
  for (int k = -sidebands; k <= sidebands; ++k) columns.push_back({sideband_name("sideband", k)});
  for (const double frequency : frequencies) {
    const double in_frame = frequency - model.frame_frequency();
    const ComplexMatrix matrix = distorted->matrix(in_frame);
    columns[0].values.push_back(matrix(order, order));
    columns[1].values.push_back(clean->matrix(in_frame)(0, 0));
    for (int k = -sidebands; k <= sidebands; ++k) {
      columns[2 + sidebands + k].values.push_back(matrix(order + k, order));
    }
  }
  return columns;
}

}  // namespace oscmap
