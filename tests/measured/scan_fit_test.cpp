#include <gtest/gtest.h>

#include <functional>
#include <random>

#include "core/input_error.hpp"
#include "core/linalg/decompositions.hpp"
#include "core/spacing.hpp"
#include "measured/fit/state_space.hpp"
#include "measured/scan_pair.hpp"

namespace oscmap::testing {
namespace {

using Response = std::function<ComplexMatrix(Complex s)>;
constexpr double omega_1 = two_pi * 50;

Response of_a_phase(const std::function<Complex(Complex)>& value) {
  return [=](Complex s) { return ComplexMatrix::Constant(1, 1, value(s)); };
}

/// A balanced circuit over d and q, with q leading.
Response in_dq(const std::function<Complex(Complex)>& value) {
  return [=](Complex s) {
    const Complex ahead = value(s + Complex(0, omega_1));
    const Complex behind = value(s - Complex(0, omega_1));
    const Complex cross = (ahead - behind) * Complex(0, -0.5);
    return ComplexMatrix{{0.5 * (ahead + behind), -cross}, {cross, 0.5 * (ahead + behind)}};
  };
}

Complex resonant_grid(Complex s) {
  return 0.005 + s * 4e-4 + 1.0 / (1.0 / (0.02 + s * 1e-3) + s * 4e-4);
}

/// From 1 to 1000 Hz, with a relative `noise`.
Scan scan_of(const Response& response, int rows, double noise = 0, unsigned seed = 0) {
  std::mt19937 numbers(seed);
  std::normal_distribution<double> normal(0, std::sqrt(0.5));
  Scan scan{{}, {}, response(1).rows() == 1 ? Names{} : Names{"d", "q"}, Immittance::impedance};
  for (const double frequency : spaced_values(1, 1000, rows, Spacing::log)) {
    ComplexMatrix value = response({0, two_pi * frequency});
    for (Complex& entry : value.reshaped())
      entry *= 1.0 + noise * Complex{normal(numbers), normal(numbers)};
    scan.append(frequency, value);
  }
  return scan;
}

ScanFit fitted(const Scan& scan, const FitSettings& settings = {.passive = true}) {
  Outcome<ScanFit> fit = fit_scan(scan, settings);
  if (!fit) throw std::runtime_error(fit.failure().reason);
  return *fit;
}

double error_at(const ScanFit& fit, const Response& truth, double frequency) {
  const ComplexMatrix exact = truth({0, two_pi * frequency});
  return (response_at(fit.model, frequency) - exact).norm() / exact.norm();
}

/// By brute force, relative to the response, and far beyond the scan on both sides.
double least_dissipation_found(const ScanModel& model) {
  double least = infinity;
  for (const double frequency : spaced_values(1e-3, 1e7, 8000, Spacing::log)) {
    const ComplexMatrix value = response_at(model, frequency);
    const ComplexMatrix part = 0.5 * (value + value.adjoint()) / value.norm();
    const Eigen::Index last = part.rows() - 1;
    const double gap =
        last == 0 ? 0 : std::hypot(0.5 * std::abs(part(0, 0) - part(1, 1)), std::abs(part(0, 1)));
    least = std::min(least, 0.5 * (part(0, 0) + part(last, last)).real() - gap);
  }
  return least;
}

TEST(ScanFit, RecoversACircuitWithItsOwnOrder) {
  const ScanFit fit = fitted(scan_of(of_a_phase(resonant_grid), 200));
  ASSERT_EQ(fit.order, 2);
  EXPECT_LT(std::abs(fit.poles[0] - Complex(-10, std::sqrt(2.5e6 - 100))), 1e-6);
  EXPECT_NEAR(fit.model.d(0, 0), 0.005, 1e-10);
  EXPECT_NEAR(fit.model.e(0, 0), 4e-4, 1e-13);
  EXPECT_LT(error_at(fit, of_a_phase(resonant_grid), 5000), 1e-9);
  for (const double resistance : {0.0, 0.1}) {
    const ScanFit plain =
        fitted(scan_of(of_a_phase([=](Complex s) { return resistance + s * 1e-3; }), 20));
    EXPECT_EQ(plain.model.a.rows(), 0);
    EXPECT_LT(plain.model.fit_error, 1e-12);
  }
}

TEST(ScanFit, FitsNoNoiseAndAveragesItOut) {
  for (unsigned seed = 0; seed < 20; ++seed) {
    const double noise = seed % 2 == 0 ? 0.005 : 0.03;
    const ScanFit fit = fitted(scan_of(of_a_phase(resonant_grid), 300, noise, seed));
    EXPECT_EQ(fit.order, 2) << seed;
    EXPECT_NEAR(fit.model.fit_error, noise, 0.15 * noise);
    for (const double frequency : {2.0, 41.0, 59.0}) {
      EXPECT_LT(error_at(fit, of_a_phase(resonant_grid), frequency), 0.3 * noise) << seed;
    }
  }
}

TEST(ScanFit, GivesNoPolesToAStrayRowOrANoisyStretch) {
  for (unsigned seed = 0; seed < 5; ++seed) {
    Scan scan = scan_of(of_a_phase(resonant_grid), 300, 0.001, seed);
    const Scan noisy = scan_of(of_a_phase(resonant_grid), 300, 0.02, seed);
    if (seed % 2 == 0) scan.values[170] *= 1.3;
    if (seed % 2 == 1) std::copy_n(noisy.values.begin(), 40, scan.values.begin());
    const ScanFit fit = fitted(scan);
    EXPECT_EQ(fit.order, 2) << seed;
    ASSERT_EQ(fit.stray_frequencies.size(), seed % 2 == 0 ? 1 : 0) << seed;
    if (seed % 2 == 1) continue;
    EXPECT_NEAR(fit.stray_frequencies[0], scan.frequencies[170], 1e-9);
    EXPECT_LT(error_at(fit, of_a_phase(resonant_grid), 50), 3e-4);
  }
}

TEST(ScanFit, KeepsTheRowOnAResonanceThatIsNarrowerThanAStep) {
  const Scan scan = scan_of(of_a_phase(resonant_grid), 40, 0.005);
  const ScanFit fit = fitted(scan);
  EXPECT_EQ(fit.order, 2);
  EXPECT_EQ(fit.stray_frequencies.size(), 0);
}

TEST(ScanFit, RandomPassiveCircuitsGiveStablePassiveFitsNearThem) {
  for (unsigned seed = 0; seed < 24; ++seed) {
    std::mt19937 numbers(seed);
    const auto between = [&](double low, double high) {
      return low * std::pow(high / low, std::uniform_real_distribution<double>()(numbers));
    };
    // Tanks in series with a bare inductance: next to lossless between their resonances.
    std::vector<std::array<double, 3>> tanks(1 + seed % 5);
    for (auto& tank : tanks)
      tank = {two_pi * between(20, 1500), between(0.01, 0.1), between(1e-4, 1e-3)};
    const auto circuit = [=](Complex s) {
      Complex sum = s * 3e-4;
      for (const auto& [omega, ratio, inductance] : tanks) {
        sum += s * inductance / (1.0 + 2 * ratio * s / omega + s * s / (omega * omega));
      }
      return sum;
    };
    const bool matrix = seed % 6 == 1;
    const Response truth = matrix ? in_dq(circuit) : of_a_phase(circuit);
    const double noise = seed % 4 == 0 ? 0 : 0.005;
    const ScanFit fit = fitted(scan_of(truth, 300, noise, seed));
    SCOPED_TRACE(seed);
    EXPECT_LE(fit.order, (matrix ? 4 : 2) * tanks.size());
    EXPECT_LT(fit.model.fit_error, 1.3 * noise + 1e-5);
    EXPECT_LT(error_at(fit, truth, 45), noise + 1e-5);
    EXPECT_LT(eigenvalues(fit.model.a).real().maxCoeff(), 0);
    EXPECT_GT(least_dissipation_found(fit.model), -1e-9);
  }
}

TEST(ScanFit, MakesOnlyAGridPassive) {
  const Response active = of_a_phase([](Complex s) { return resonant_grid(s) - 0.03; });
  const ScanFit device = fitted(scan_of(active, 200), {});
  EXPECT_FALSE(device.passive);
  EXPECT_LT(device.model.fit_error, 1e-9);
  const ScanFit grid = fitted(scan_of(active, 200));
  EXPECT_LT(grid.active_error.value(), 1e-9);
  EXPECT_GT(grid.model.fit_error, 1e-3);
  EXPECT_GT(least_dissipation_found(grid.model), -1e-9);
}

TEST(ScanFit, AModeOfAMatrixTakesItsStatesOnce) {
  const ScanFit fit = fitted(scan_of(in_dq(resonant_grid), 200));
  EXPECT_EQ(fit.model.a.rows(), 4);
  EXPECT_LT(error_at(fit, in_dq(resonant_grid), 3000), 1e-8);
  const ScanFit turned{in_turning_frame(fitted(scan_of(of_a_phase(resonant_grid), 50)).model, 50)};
  EXPECT_LT(error_at(turned, in_dq(resonant_grid), 77), 1e-8);
}

TEST(ScanFit, FindsInALongScanAResonanceThatFewRowsShow) {
  const Complex pole(-0.2, two_pi * 700.3);
  const Response truth = of_a_phase(
      [=](Complex s) { return 0.1 + s * 1e-3 + 0.5 / (s - pole) + 0.5 / (s - std::conj(pole)); });
  const ScanFit fit = fitted(scan_of(truth, 60'000, 0.002));
  ASSERT_EQ(fit.order, 2);
  EXPECT_LT(std::abs(fit.poles[0] - pole), 0.01);
}

TEST(ScanFit, LeavesNoRingingFarAboveTheScanForItsLastDigits) {
  // A simulator's trapezoidal rule turns an inductance into a line that resonates at 1/(2·step).
  const double step = 2e-5;
  const ScanFit fit = fitted(scan_of(
      of_a_phase([=](Complex s) { return 0.1 + 2e-3 / step * std::tanh(s * step / 2.0); }), 200));
  for (const Complex pole : fit.poles) EXPECT_GT(-pole.real() / std::abs(pole), 0.5);
  EXPECT_LT(fit.model.fit_error, 1e-4);
}

LoadedScan loaded(Scan scan, bool is_grid, ScanOptions options = {.q_leads = true}) {
  if (!is_grid) scan.holds = Immittance::admittance;
  return load_scan({scan}, "scan", std::move(options), {scan.holds, is_grid});
}

TEST(ScanLoading, EveryFrameAndSignGivesTheSameModel) {
  // Unbalanced, so that no entry can be mistaken for another.
  const Response truth = [](Complex s) {
    return ComplexMatrix{{1.0 + 20.0 / (s + 40.0), -0.3}, {0.7 + 9.0 / (s + 40.0), 2.0}};
  };
  const ComplexMatrix to_pn{{1, Complex(0, 1)}, {1, Complex(0, -1)}};
  Scan lagging{{}, {}, {"1", "2"}};
  Scan sequence{{}, {}, {"p", "n"}};
  Scan modified = sequence;
  for (const double f : spaced_values(-40, 200, 49, Spacing::linear)) {
    const ComplexMatrix value = truth({0, two_pi * f});
    lagging.append(f, value.cwiseProduct(ComplexMatrix{{1, -1}, {-1, 1}}));
    const ComplexMatrix half = to_pn.lazyProduct(value);
    modified.append(f, 0.5 * half.lazyProduct(to_pn.adjoint()));
    sequence.append(f + 60, modified.at(modified.rows() - 1));
  }
  EXPECT_LT(
      error_at(loaded(lagging, false, {.frame = ScanFrame::dq, .q_leads = false}).fit, truth, 7),
      1e-9);
  EXPECT_LT(
      error_at(loaded(sequence, false, {.frame = ScanFrame::sequence, .f_1 = 60}).fit, truth, 7),
      1e-9);
  EXPECT_LT(
      error_at(loaded(modified, false, {.frame = ScanFrame::modified_sequence}).fit, truth, 7),
      1e-9);
  EXPECT_THROW(loaded(lagging, false, {.frame = ScanFrame::dq}), InputError);
  EXPECT_THROW(loaded(lagging, false, {.q_leads = true}), InputError);
  EXPECT_THROW(loaded(sequence, false, {.f_1 = 60}), InputError);
  EXPECT_THROW(loaded(sequence, false, {.frame = ScanFrame::sequence}), InputError);
}

TEST(ScanLoading, ThreePhasesGiveTheirPositiveSequence) {
  Scan phases{{}, {}, {"a", "b", "c"}, Immittance::impedance};
  for (const double f : {10.0, 20.0, 50.0, 90.0}) {
    ComplexMatrix value = ComplexMatrix::Constant(3, 3, {0.05, two_pi * f * 1e-3});
    value.diagonal().setConstant({0.15, two_pi * f * 3e-3});
    phases.append(f, value);
  }
  const ScanModel model = loaded(phases, true, {}).fit.model;
  EXPECT_NEAR(model.d(0, 0), 0.1, 1e-12);
  EXPECT_NEAR(model.e(0, 0), 2e-3, 1e-12);
}

TEST(ScanLoading, ADeviceWhoseImpedanceGrowsIsFittedAsAnAdmittance) {
  const Scan impedance =
      scan_of(of_a_phase([](Complex s) { return (s + 50.0) / (s - 200.0); }), 60);
  const ScanModel model = load_scan({impedance}, "scan", {}, {Immittance::impedance}).fit.model;
  EXPECT_TRUE(model.is_admittance);
  EXPECT_LT(model.fit_error, 1e-9);
}

// With Y = g/(1 + s/a)³ on R, the modes are a·(−1 + ∛(−g·R)), and grow from g·R = 8.
TEST(ScanPair, ModesAndLociAgreeWithTheClosedForm) {
  constexpr double corner = 200;
  const auto device = [&](Complex s) { return 2.0 / std::pow(1.0 + s / corner, 3); };
  const auto grid = [](Complex) { return Complex(1); };
  for (const bool dq : {false, true}) {
    const ScanPair pair(loaded(scan_of(dq ? in_dq(device) : of_a_phase(device), 200), false),
                        loaded(scan_of(of_a_phase(grid), 30), true), 50);
    for (const double scale : {3.5, 4.5}) {
      const Complex exact = corner * (std::polar(std::cbrt(2 * scale), pi / 3) - 1.0);
      const PairMode mode = pair.modes({scale}).front();
      EXPECT_NEAR(mode.eigenvalue.real(), exact.real(), 0.01);
      EXPECT_NEAR(std::abs(mode.eigenvalue.imag() - exact.imag()), dq ? omega_1 : 0, 0.01);
      EXPECT_EQ(pair.loci({scale}).encirclements, scale < 4 ? 0 : dq ? 4 : 2);
    }
    EXPECT_NEAR(pair.first_unstable([](double scale) { return GridChange{scale}; }, 1, 10).value(),
                4, 1e-3);
  }
}

TEST(ScanPair, ASeriesCapacitorResonatesWithANegativeResistance) {
  // In series: R − r + s·(L + l) + 1/(sC), whose modes lie at f_1 ± 25 Hz in dq.
  const double elastance = std::pow(two_pi * 25, 2) * 3e-3;
  for (const double resistance : {0.04, 0.06}) {
    const auto device = [](Complex s) { return 1.0 / (0.1 + s * 1e-3); };
    const auto grid = [=](Complex s) { return resistance - 0.15 + s * 2e-3; };
    const ScanPair pair(
        loaded(scan_of(in_dq(device), 1500), false),
        loaded(scan_of(in_dq(grid), 1500), true, {.q_leads = true, .passive = false}), 50);
    EXPECT_NEAR(pair.grid_reactance(), omega_1 * 2e-3, 1e-9);
    const std::vector<PairMode> modes = pair.modes({1, elastance});
    ASSERT_EQ(modes.size(), 2);
    for (const PairMode& mode : modes) {
      EXPECT_NEAR(mode.eigenvalue.real(), (0.05 - resistance) / 6e-3, 1e-6);
      EXPECT_NEAR(std::abs(mode.frequency() - 50), 25, 0.01);
    }
    EXPECT_EQ(pair.loci({1, elastance}).encirclements, resistance < 0.05 ? 4 : 0);
  }
}

}  // namespace
}  // namespace oscmap::testing
