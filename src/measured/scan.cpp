#include "measured/scan.hpp"

#include <algorithm>

#include "core/linalg/decompositions.hpp"

namespace oscmap {

ComplexMatrix Scan::at(int row) const {
  const Complex* first = values.data() + static_cast<std::ptrdiff_t>(row) * entries();
  return Eigen::Map<const ComplexMatrix>(first, ports(), ports()).transpose();
}

void Scan::append(double frequency, const ComplexMatrix& value) {
  if (!std::isfinite(frequency) || !value.allFinite()) return;
  frequencies.push_back(frequency);
  for (int entry = 0; entry < entries(); ++entry) {
    values.push_back(value(entry / ports(), entry % ports()));
  }
}

Names numbered_axes(int ports) {
  Names axes;
  for (int port = 1; ports > 1 && port <= ports; ++port) axes.push_back(std::to_string(port));
  return axes;
}

std::string entry_name(const Names& axes, int entry) {
  if (axes.empty()) return "";
  const bool letters = std::ranges::all_of(axes, [](const auto& axis) { return axis.size() == 1; });
  return axes[entry / axes.size()] + (letters ? "" : "_") + axes[entry % axes.size()];
}

const char* immittance_name(Immittance holds) {
  if (holds == Immittance::unstated) return "response";
  return holds == Immittance::impedance ? "impedance" : "admittance";
}

Scan inverted(const Scan& scan) {
  Scan inverse = scan.emptied();
  inverse.holds =
      scan.holds == Immittance::impedance ? Immittance::admittance : Immittance::impedance;
  for (int row = 0; row < scan.rows(); ++row) {
    inverse.append(scan.frequencies[row], inverse_of(scan.at(row)));
  }
  return inverse;
}

Scan block_of(const Scan& scan, const std::vector<int>& kept) {
  Scan block{scan.frequencies, {}, {}, scan.holds};
  for (const int axis : kept) block.axes.push_back(scan.axes[axis]);
  for (int row = 0; row < scan.rows(); ++row) {
    const ComplexMatrix value = scan.at(row);
    for (const int effect : kept) {
      for (const int cause : kept) block.values.push_back(value(effect, cause));
    }
  }
  return block;
}

Scan entry_of(const Scan& scan, int entry) {
  Scan one{scan.frequencies, {}, {}, scan.holds};
  for (std::size_t at = entry; at < scan.values.size(); at += scan.entries()) {
    one.values.push_back(scan.values[at]);
  }
  return one;
}

Scan determinant_of(const Scan& scan) {
  Scan one;
  for (int row = 0; row < scan.rows(); ++row) {
    one.append(scan.frequencies[row], ComplexMatrix::Constant(1, 1, determinant_of(scan.at(row))));
  }
  return one;
}

}  // namespace oscmap
