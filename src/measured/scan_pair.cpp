#include "measured/scan_pair.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "core/input_error.hpp"
#include "core/linalg/decompositions.hpp"
#include "core/root_finding.hpp"
#include "measured/fit/state_space.hpp"

namespace oscmap {
namespace {

/// A mode that lies this share of its damping from a fit's pole is that pole.
constexpr double faint_distance = 0.02;
/// Two scans share a frequency if they give it alike to this share.
constexpr double same_frequency = 1e-9;

/// The model as the ports from `first` of one with twice as many.
ScanModel widened(const ScanModel& model, int first) {
  const int ports = model.ports();
  const Matrix pick = Matrix::Identity(2 * ports, 2 * ports).middleCols(first, ports);
  const auto inputs = [&](const Matrix& matrix) -> Matrix {
    return matrix.lazyProduct(pick.transpose());
  };
  return {model.a, inputs(model.b), pick.lazyProduct(model.c), pick.lazyProduct(inputs(model.d)),
          pick.lazyProduct(inputs(model.e))};
}

/// A scan's own row where it has one, and else its fit.
class Sampler {
 public:
  Sampler(const Scan& scan, const ScanModel& model) : scan_(scan), model_(model) {}

  ComplexMatrix at(double frequency) const {
    const std::vector<double>& f = scan_.frequencies;
    for (const double wanted : {frequency, -frequency}) {
      const double slack = same_frequency * frequency;
      const auto row = std::ranges::lower_bound(f, wanted - slack);
      if (scan_.ports() != model_.ports() || row == f.end() || *row > wanted + slack) continue;
      const ComplexMatrix value = scan_.at(static_cast<int>(row - f.begin()));
      return wanted < 0 ? value.conjugate() : value;
    }
    return response_at(model_, frequency);
  }

 private:
  const Scan& scan_;
  const ScanModel& model_;
};

std::vector<Complex> loop_eigenvalues(const ComplexMatrix& loop) {
  if (loop.rows() == 1) return {loop(0, 0)};
  const Complex mean = 0.5 * loop.trace();
  const Complex half_gap = 0.5 * (loop(0, 0) - loop(1, 1));
  const Complex root = std::sqrt(half_gap * half_gap + loop(0, 1) * loop(1, 0));
  return {mean + root, mean - root};
}

/// On the Riemann sphere, so that a locus is followed through infinity.
double chordal_distance(Complex one, Complex other) {
  return std::abs(one - other) / std::sqrt((1 + std::norm(one)) * (1 + std::norm(other)));
}

/// Counts how often the loci cross the real axis left of −1. At a pole on the axis, the largest
/// goes on clockwise at infinity.
int count_encirclements(const NyquistLoci& found) {
  int crossings = 0;
  for (const std::vector<Complex>& locus : found.loci) {
    double angle = std::arg(1.0 + locus.front());
    for (std::size_t row = 1, last = 0; row < locus.size(); ++row) {
      if (std::isnan(locus[row].real())) continue;
      double turn = std::arg((1.0 + locus[row]) / (1.0 + locus[last]));
      const auto is_larger = [&](const std::vector<Complex>& other) {
        return std::abs(other[row] - other[last]) > std::abs(locus[row] - locus[last]);
      };
      if (row > last + 1 && turn > 0 && std::ranges::none_of(found.loci, is_larger)) turn -= two_pi;
      angle += turn;
      last = row;
    }
    crossings -= static_cast<int>(std::lround(angle / two_pi));
  }
  return 2 * crossings;
}

}  // namespace

ScanPair::ScanPair(LoadedScan converter, LoadedScan grid, std::optional<double> f_1)
    : converter_(std::move(converter)),
      grid_(std::move(grid)),
      f_1_(f_1),
      converter_model_(converter_.fit.model),
      grid_model_(grid_.fit.model) {
  const int ports = std::max(converter_model_.ports(), grid_model_.ports());
  for (ScanModel* model : {&converter_model_, &grid_model_}) {
    if (model->ports() < ports) {
      *model = in_turning_frame(*model, this->f_1());
      model->lowest_frequency = std::max(0.0, model->lowest_frequency - *f_1_);
      model->highest_frequency -= *f_1_;
    }
    lowest_ = std::max(lowest_, model->lowest_frequency);
    highest_ = std::min(highest_, model->highest_frequency);
  }
  if (lowest_ < highest_) return;
  throw InputError(fmt::format("{} and {} have no frequencies in common", converter_model_.name,
                               grid_model_.name));
}

double ScanPair::f_1() const {
  if (f_1_) return *f_1_;
  throw InputError("this needs the grid's frequency during the scans; add it, as in --f-1 50");
}

double ScanPair::grid_reactance() const {
  if (!in_dq()) return response_at(grid_model_, f_1())(0, 0).imag();
  const ComplexMatrix at_rest = response_at(grid_model_, 0);
  return 0.5 * (at_rest(1, 0) - at_rest(0, 1)).real();
}

GridChange ScanPair::compensated(double scale, double share) const {
  if (!(grid_reactance() > 0))
    throw InputError("a grid that is not inductive cannot be compensated");
  return {scale, share * scale * grid_reactance() * two_pi * f_1()};
}

ScanModel ScanPair::capacitor(double elastance) const {
  const Matrix zero = Matrix::Zero(1, 1);
  const ScanModel phase{zero, Matrix{{elastance}}, Matrix{{1.0}}, zero, zero};
  return in_dq() ? in_turning_frame(phase, f_1()) : phase;
}

ScanModel ScanPair::changed_grid(const GridChange& change) const {
  ScanModel grid = grid_model_;
  for (Matrix* output : {&grid.c, &grid.d, &grid.e}) *output *= change.scale;
  return change.elastance == 0 ? grid : sum_of(grid, capacitor(change.elastance));
}

std::vector<PairMode> ScanPair::modes(const GridChange& change) const {
  const ScanModel grid = changed_grid(change);
  const int ports = grid.ports();
  ScanModel loop = sum_of(grid, converter_model_);
  if (converter_model_.is_admittance) {
    // Z·i − u = 0 and i + Y·u = 0.
    loop = sum_of(widened(grid, 0), widened(converter_model_, ports));
    loop.d.topRightCorner(ports, ports).diagonal().setConstant(-1);
    loop.d.bottomLeftCorner(ports, ports).diagonal().setConstant(1);
  }
  const ComplexVector poles = loop.a.size() == 0 ? ComplexVector() : eigenvalues(loop.a);
  std::vector<PairMode> modes;
  for (const Complex zero : zeros_of(loop, 0.1 * two_pi * highest_)) {
    if (!std::isfinite(std::abs(zero))) throw std::runtime_error("the modes could not be computed");
    if (zero.imag() < 0) continue;
    // A mode shows in a scan at about |λ|, however slowly it turns.
    const double shown_at = std::abs(zero) / two_pi;
    modes.push_back({{zero.real(), std::abs(zero.imag())},
                     shown_at >= lowest_ && shown_at <= highest_,
                     ((poles.array() - zero).abs() < -faint_distance * zero.real()).any()});
  }
  std::ranges::stable_sort(modes, {}, [](const PairMode& mode) { return -mode.eigenvalue.real(); });
  return modes;
}

NyquistLoci ScanPair::loci(const GridChange& change) const {
  std::set<double> frequencies;
  for (const Scan* scan : {&converter_.scan, &grid_.scan}) {
    for (const double frequency : scan->frequencies) {
      const double size = std::abs(frequency);
      const auto near = frequencies.lower_bound(size * (1 - same_frequency));
      const bool is_new = near == frequencies.end() || *near > size * (1 + same_frequency);
      if (is_new && scan->ports() == grid_model_.ports() && size >= lowest_ && size <= highest_) {
        frequencies.insert(size);
      }
    }
  }
  const double pole = change.elastance == 0 ? -1 : in_dq() ? f_1() : 0;
  std::erase_if(frequencies, [&](double f) { return std::abs(f - pole) <= same_frequency * f; });
  const ScanModel series = change.elastance == 0 ? ScanModel() : capacitor(change.elastance);
  const Sampler converter(converter_.scan, converter_model_);
  const Sampler grid(grid_.scan, grid_model_);
  NyquistLoci found{{}, std::vector<std::vector<Complex>>(grid_model_.ports())};
  std::vector<Complex> last;
  for (const double frequency : frequencies) {
    ComplexMatrix impedance = change.scale * grid.at(frequency);
    if (change.elastance != 0) impedance += response_at(series, frequency);
    std::vector<Complex> values =
        loop_eigenvalues(converter_model_.is_admittance
                             ? ComplexMatrix(impedance.lazyProduct(converter.at(frequency)))
                             : solve_complex(converter.at(frequency), impedance));
    if (!std::isfinite(std::abs(values.front() + values.back()))) continue;
    if (last.size() == 2 &&
        chordal_distance(last[0], values[1]) + chordal_distance(last[1], values[0]) <
            chordal_distance(last[0], values[0]) + chordal_distance(last[1], values[1])) {
      std::swap(values[0], values[1]);
    }
    if (!last.empty() && found.frequencies.back() < pole && pole < frequency) {
      found.frequencies.push_back(pole);
      for (auto& locus : found.loci) locus.emplace_back(not_a_number, not_a_number);
    }
    found.frequencies.push_back(frequency);
    for (std::size_t index = 0; index < values.size(); ++index) {
      found.loci[index].push_back(values[index]);
      if (!(std::abs(1.0 + values[index]) < found.nearest_distance)) continue;
      found.nearest_distance = std::abs(1.0 + values[index]);
      found.nearest_frequency = frequency;
    }
    last = values;
  }
  if (!last.empty()) found.encirclements = count_encirclements(found);
  return found;
}

std::optional<double> ScanPair::first_unstable(const std::function<GridChange(double)>& change_at,
                                               double least, double most) const {
  const auto is_stable = [&](double value) {
    return std::ranges::none_of(modes(change_at(value)),
                                [](const PairMode& mode) { return mode.in_scan && mode.grows(); });
  };
  constexpr int steps = 100;
  constexpr double precision = 1e-8;
  if (!is_stable(least)) return least;
  for (int step = 1; step <= steps; ++step) {
    const double value = std::lerp(least, most, static_cast<double>(step) / steps);
    if (!is_stable(value))
      return bisect(value - (most - least) / steps, value, precision, is_stable);
  }
  return std::nullopt;
}

PairFindings examine_pair(const ScanPair& pair, const GridChange& change, bool at_the_limit) {
  PairFindings found{pair.modes(change), pair.loci(change)};
  int oscillating = 0;
  bool grows_inside = false;
  for (const PairMode& mode : found.modes) {
    if (!mode.grows()) continue;
    grows_inside |= mode.in_scan;
    oscillating += mode.in_scan && mode.frequency() > 0 ? 2 : 0;
    if (mode.in_scan) continue;
    found.doubts.push_back(fmt::format(
        "the mode at {:.4g} Hz and {:+.4g} 1/s grows, but rests on frequencies outside the scans, "
        "which cover {:.4g} to {:.4g} Hz",
        mode.frequency(), mode.eigenvalue.real(), pair.lowest_frequency(),
        pair.highest_frequency()));
  }
  const bool agree = oscillating == found.loci.encirclements;
  if (!agree && !at_the_limit) {
    found.doubts.push_back(fmt::format(
        "the fits have {} growing poles that oscillate within the scans, but the loci encircle -1 "
        "{} times: the pair is at its limit, a scan is too coarse, or a part is unstable alone",
        oscillating, found.loci.encirclements));
  }
  if (found.doubts.empty() || (grows_inside && agree)) found.stable = !grows_inside;
  return found;
}

}  // namespace oscmap
