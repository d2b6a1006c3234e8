#include "measured/fit/passivity.hpp"

#include <algorithm>

#include "core/linalg/decompositions.hpp"
#include "measured/fit/state_space.hpp"
#include "measured/fit/vector_fit.hpp"

namespace oscmap {
namespace {

/// A dissipation above minus this share of the terms that make it up is rounding.
constexpr double rounding_share = 1e-12;
/// A correction overshoots by this share, so that its neighbourhood is mended with it.
constexpr double overshoot = 0.02;
/// It stands for infinity: the fastest pole is a ten-thousandth of it.
constexpr double highest_omega = 1e6;
constexpr int most_corrections = 40;

struct Dissipation {
  double omega = 0;
  double least = 0;
  ComplexVector direction;  ///< The input that has it, of length 1.
};

Dissipation dissipation_of(const ComplexMatrix& immittance, double omega = 0) {
  const ComplexMatrix part = 0.5 * (immittance + immittance.adjoint());
  const Eigen::Index ports = part.rows();
  if (ports == 1) return {omega, part(0, 0).real(), ComplexVector::Ones(1)};
  Matrix as_real(2 * ports, 2 * ports);
  as_real << part.real(), -part.imag(), part.imag(), part.real();
  const Eigensystem system = eigensystem(as_real);
  Eigen::Index index = 0;
  const double least = system.values.real().minCoeff(&index);
  const ComplexVector vector = system.vectors.col(index);
  const Vector parts =
      vector.real().norm() > vector.imag().norm() ? Vector(vector.real()) : Vector(vector.imag());
  return {omega, least, (parts.head(ports) + Complex(0, 1) * parts.tail(ports)).normalized()};
}

/// The fit's e as an inductance or capacitance that stores energy: symmetric, and not negative.
Matrix storing_part(const PoleResidue& fit) {
  const Matrix e = fit.coefficient(fit.order() + 1);
  Matrix part = 0.5 * (e + e.transpose());
  for (int port = 0; port < fit.ports(); ++port) {
    const Dissipation lowest = dissipation_of(part);
    if (lowest.least >= 0) break;
    part -= lowest.least * lowest.direction.lazyProduct(lowest.direction.adjoint()).real();
  }
  return 0.5 * (part + part.transpose());
}

PoleResidue without_e(PoleResidue fit) {
  fit.terms = std::min(fit.terms, 1);
  fit.coefficients.conservativeResize(fit.order() + fit.terms, Eigen::NoChange);
  return fit;
}

/// The dissipation changes sign only at a zero of H(s) + H(−s)ᵀ, so a frequency between each two
/// of those misses no band. The others lie where the fit changes quickly, to find a band's worst.
std::vector<double> telling_frequencies(const PoleResidue& fit, double from) {
  std::vector<double> omegas{from, highest_omega};
  const ScanModel model = realization(fit, 1);
  const ScanModel mirrored{-model.a.transpose(), -model.c.transpose(), model.b.transpose(),
                           model.d.transpose(), model.e};
  std::vector<double> changes{0};
  for (const Complex zero : zeros_of(sum_of(model, mirrored), 0.1)) {
    if (zero.imag() > 0) changes.push_back(zero.imag());
  }
  std::ranges::sort(changes);
  for (std::size_t i = 1; i < changes.size(); ++i) {
    for (const double share : {0.1, 0.5, 0.9}) {
      omegas.push_back(std::lerp(changes[i - 1], changes[i], share));
    }
  }
  for (const Complex pole : fit.poles) {
    for (const double widths : {-4.0, -2.0, -1.0, -0.4, 0.0, 0.4, 1.0, 2.0, 4.0}) {
      omegas.push_back(pole.imag() + widths * pole.real());
    }
  }
  for (int step = -48; step < 32; ++step) omegas.push_back(std::pow(10.0, step / 8.0));
  std::erase_if(omegas, [&](double omega) { return !(omega >= from && omega <= highest_omega); });
  std::ranges::sort(omegas);
  return omegas;
}

/// The local minima of the dissipation that are negative, for a fit without e.
std::vector<Dissipation> violations_of(const PoleResidue& fit, double from) {
  std::vector<Dissipation> all;
  for (const double omega : telling_frequencies(fit, from)) {
    all.push_back(dissipation_of(fit.value({0, omega}), omega));
  }
  const Vector sizes = fit.coefficients.rowwise().norm();
  std::vector<Dissipation> worst;
  for (std::size_t i = 0; i < all.size(); ++i) {
    const bool lowest = (i == 0 || all[i].least < all[i - 1].least) &&
                        (i + 1 == all.size() || all[i].least <= all[i + 1].least);
    if (lowest &&
        all[i].least < -rounding_share * sizes.dot(fit.basis({0, all[i].omega}).cwiseAbs())) {
      worst.push_back(all[i]);
    }
  }
  return worst;
}

/// The shortest y with `normals`ᵀ·y ≥ `bounds`, by Lawson and Hanson's active sets on its dual.
Vector shortest_solution(const Matrix& normals, const Vector& bounds) {
  constexpr double ridge = 1e-12;  // Neighbouring frequencies give all but equal normals.
  Matrix gram = normals.transpose().lazyProduct(normals);
  gram.diagonal().array() += ridge;
  Vector multipliers = Vector::Zero(bounds.size());
  std::vector<int> active;
  for (int step = 0; step < 3 * bounds.size(); ++step) {
    Vector shortfall = bounds - gram.lazyProduct(multipliers);
    for (const int index : active) shortfall[index] = 0;
    int entering = 0;
    if (!(shortfall.maxCoeff(&entering) > ridge * bounds.cwiseAbs().maxCoeff())) break;
    active.push_back(entering);
    for (int leaving = 0; leaving >= 0 && !active.empty();) {
      const Vector target = solve_linear(gram(active, active), bounds(active));
      const Vector now = multipliers(active);
      double length = 1;
      leaving = -1;
      for (int i = 0; i < target.size(); ++i) {
        if (target[i] >= 0 || now[i] / (now[i] - target[i]) >= length) continue;
        length = now[i] / (now[i] - target[i]);
        leaving = i;
      }
      multipliers(active) = now + length * (target - now);
      if (leaving < 0) break;
      multipliers[active[leaving]] = 0;
      active.erase(active.begin() + leaving);
    }
  }
  return normals.lazyProduct(multipliers);
}

/// Each violation demands that its input dissipate, which is linear in the coefficients. The
/// demands are kept, so the corrections close in on the nearest passive fit.
PoleResidue corrected(const WeightedSamples& samples, const PoleResidue& start, double from) {
  const std::vector<Matrix> changes = unit_cost_changes(samples, start);
  const Eigen::Index size = start.coefficients.rows();
  Matrix normals(start.coefficients.size(), 0);
  Vector bounds;
  PoleResidue fit = start;
  for (int round = 0; round < most_corrections; ++round) {
    const std::vector<Dissipation> violations = violations_of(fit, from);
    if (violations.empty()) break;
    for (const auto& [omega, least, direction] : violations) {
      const ComplexVector functions = start.basis({0, omega});
      Vector normal(normals.rows());
      double at_start = 0;
      for (int entry = 0; entry < samples.entries(); ++entry) {
        const Complex share =
            std::conj(direction[entry / samples.ports]) * direction[entry % samples.ports];
        const Vector slope = (share * functions).real();
        normal.segment(entry * size, size) = changes[entry].transpose().lazyProduct(slope);
        at_start += slope.dot(start.coefficients.col(entry));
      }
      normals.conservativeResize(Eigen::NoChange, normals.cols() + 1);
      normals.rightCols(1) = normal.normalized();
      bounds.conservativeResize(bounds.size() + 1);
      bounds.tail(1).setConstant((-overshoot * (1 + round) * least - at_start) / normal.norm());
    }
    const Vector shortest = shortest_solution(normals, bounds);
    if (!shortest.allFinite()) break;
    for (int entry = 0; entry < samples.entries(); ++entry) {
      fit.coefficients.col(entry) =
          start.coefficients.col(entry) +
          changes[entry].lazyProduct(shortest.segment(entry * size, size));
    }
  }
  // A resistance, or conductance, makes up for whatever is left.
  for (int round = 0; round < most_corrections && fit.terms > 0; ++round) {
    const std::vector<Dissipation> violations = violations_of(fit, from);
    if (violations.empty()) break;
    Matrix d = fit.coefficient(fit.order());
    d.diagonal().array() -= 1.5 * std::ranges::min(violations, {}, &Dissipation::least).least;
    fit.set_coefficient(fit.order(), d);
  }
  return fit;
}

}  // namespace

double least_dissipation(const ComplexMatrix& immittance) {
  return dissipation_of(immittance).least;
}

bool is_passive(const PoleResidue& fit, double from) {
  const Matrix e = fit.coefficient(fit.order() + 1);
  return (storing_part(fit) - e).norm() <= rounding_share * e.norm() &&
         violations_of(without_e(fit), from).empty();
}

PoleResidue made_passive(const WeightedSamples& samples, const PoleResidue& fit, double from) {
  if (is_passive(fit, from)) return fit;
  // An e that stores energy dissipates none, so the rest is fitted and corrected without it.
  const Matrix e = storing_part(fit);
  WeightedSamples rest = samples;
  for (int entry = 0; entry < samples.entries(); ++entry) {
    rest.values.col(entry).imag() -=
        e(entry / samples.ports, entry % samples.ports) * samples.omega;
  }
  PoleResidue passive = vector_fit(rest, without_e(fit), 1);
  if (std::isinf(passive.misfit)) return passive;
  passive = corrected(rest, passive, from);
  if (fit.terms == 2) {
    passive.terms = 2;
    passive.coefficients.conservativeResize(fit.order() + 2, Eigen::NoChange);
    passive.set_coefficient(fit.order() + 1, e);
  }
  passive.misfit =
      is_passive(passive, from) ? weighted_errors(samples, passive).squaredNorm() : infinity;
  return passive;
}

}  // namespace oscmap
