#include <gtest/gtest.h>

#include <random>

#include "impedance/integrated_response.hpp"
#include "impedance/loop_response.hpp"
#include "impedance/mode_mapper.hpp"
#include "impedance/participation.hpp"
#include "impedance/solved_point.hpp"
#include "impedance/toeplitz.hpp"
#include "measured/modes/identification.hpp"
#include "model/operating_point.hpp"

namespace oscmap::testing {
namespace {

const SolvedPoint& solved(const Reference& reference) {
  static std::map<std::string, SolvedPoint> points;
  return points.try_emplace(reference.name(), reference.parameters()).first->second;
}

Reference paper_test(int number) {
  return Reference("/published_tests/test" + std::to_string(number));
}

const LoopImpedanceSettings usual_map{evenly_spaced(-50, 150, 401)};

ModeMap map_of(const SolvedPoint& point, const LoopImpedanceSettings& settings = usual_map) {
  ModeMap map;
  ModeMapper().map(*point.model, point.orbit, settings, map);
  return map;
}

Complex immittance_at(const PoleExpansion& loop, double frequency) {
  return loop_response(loop, std::vector{frequency}).response.values[0];
}

void expect_reference_values(const PoleExpansion& loop, const Reference& values, double tolerance) {
  ASSERT_FALSE(values.entries().empty());
  for (const Reference& value : values.entries()) {
    EXPECT_LT(std::abs(immittance_at(loop, std::stod(value.name())) / value.complex() - 1.0),
              tolerance)
        << values.name() << " at " << value.name() << " Hz";
  }
}

void expect_direct_solve_agrees(const SolvedPoint& point, const SignalPath& path, int order,
                                const std::vector<double>& frequencies) {
  const PoleExpansion poles = *expand_path(*point.model, path, point.orbit);
  const ToeplitzSystem direct(*point.model, point.orbit, path, order);
  Gains gains;
  for (const double frequency : frequencies) {
    const ComplexVector expected = direct.gains(frequency);
    for (int shift = -2; shift <= 2; ++shift) {
      poles.evaluate(std::vector{frequency}, shift, gains);
      EXPECT_LT(std::abs(gains.values[0] - expected[order + shift]), 1e-3 * expected.norm())
          << frequency << " Hz, sideband " << shift;
    }
  }
}

std::vector<IdentifiedMode> identified_zeros(const PoleExpansion& loop, int points) {
  auto modes = identify_modes(loop_response(loop, evenly_spaced(30, 70, points)).response).modes;
  std::erase_if(modes, [](const IdentifiedMode& mode) { return mode.kind == ModeKind::pole; });
  return modes;
}

bool grows(const IdentifiedMode& mode) { return mode.growth_rate > 0 && !mode.neutral(); }

}  // namespace

TEST(LoopImpedance, HasTheReferenceValues) {
  for (const Reference& reference : reference_cases()) {
    SCOPED_TRACE(reference.name());
    const SolvedPoint& point = solved(reference);
    const Vector rest = find_operating_point(*point.model)->state;
    expect_reference_values(*expand_path(*point.model, point.path(), rest),
                            reference["z_loop_operating_point"], 1e-6);
    expect_reference_values(*expand_path(*point.model, point.path(), point.orbit),
                            reference["z_loop"], 1e-3);
    expect_reference_values(*expand_path(*point.model, point.path(false), point.orbit),
                            reference["y_loop_dc"], 1e-3);
  }
}

TEST(LoopImpedance, AgreesWithTheDirectSolveAtEverySideband) {
  const SolvedPoint& point = solved(paper_test(4));
  for (const SignalPath& path :
       {point.path(), point.path(false), mirror_path(*point.model, point.port())}) {
    expect_direct_solve_agrees(point, path, 20, {-13, 43, 115, 900});
  }
}

TEST(LoopImpedance, AgreesWithTheDirectSolveOnAPathWithFeedthrough) {
  const SolvedPoint& point = solved(paper_test(3));
  SignalPath path = point.path();
  path.channel = point.model->description().signals[point.port().terminal.value()].channel;
  expect_direct_solve_agrees(point, path, 20, {43, 62});
}

TEST(LoopImpedance, AgreesWithTheDirectSolveOnRandomPlants) {
  std::mt19937 numbers(7);
  const auto between = [&](double low, double high) {
    return std::uniform_real_distribution<double>(low, high)(numbers);
  };
  for (int plant = 0; plant < 6; ++plant) {
    const SolvedPoint point({{"L_g", between(1.25e-3, 1.45e-3)},
                             {"i_up", between(150, 250)},
                             {"i_low", between(-100, 50)},
                             {"kp_pll", between(3, 8)},
                             {"k_aw", between(0, 10)}},
                            1e-4);
    expect_direct_solve_agrees(point, point.path(), 20, {between(-50, 150)});
  }
}

TEST(LoopImpedance, AgreesWithTheDirectSolveAfterAPeriodDoubling) {
  const SolvedPoint point(Reference("/period_two").parameters());
  expect_direct_solve_agrees(point, point.path(), 36, {43.3, 115});
  const Complex multiplier = Reference("/period_two/leading_multiplier").complex();
  EXPECT_NEAR(map_of(point).modes.at(0).growth_rate,
              std::log(std::abs(multiplier)) * point.orbit.frequency(), 0.01);
}

TEST(LoopImpedance, AgreesWithTheDirectSolveWithADelayAndSeveralLimits) {
  const SolvedPoint point({{"L_g", 1.4e-3},
                           {"i_up", 200},
                           {"i_max", 170},
                           {"U_ac_ref", 380},
                           {"ki_ac", 5},
                           {"T_delay", 150e-6}},
                          1e-4);
  ASSERT_GT(point.model->state_count(), 8);
  expect_direct_solve_agrees(point, point.path(), 16, {43, 115});
  EXPECT_NEAR(map_of(point).modes.at(0).growth_rate, point.exponents[0].real(), 0.01);
}

TEST(LoopImpedance, AgreesWithTheDirectSolveWhereAFastModeIsSmeared) {
  for (const double limit : {130.0, 500.0}) {
    const SolvedPoint point({{"L_g", 1.5e-3}, {"i_up", limit}, {"kp_pll", 100}});
    EXPECT_FALSE(expand_path(*point.model, point.path(), point.orbit)->ill_conditioned.empty());
    expect_direct_solve_agrees(point, point.path(), 20, {43, 900});
    const std::vector<LoopMode> modes = map_of(point).modes;
    EXPECT_GT(modes.at(0).growth_rate, -20);
    EXPECT_TRUE(modes.back().is_phase);
  }
}

TEST(LoopImpedance, AgreesWithIntegrationOverALongPeriod) {
  const SolvedPoint point({{"L_g", 1.3e-3}, {"i_up", 170}, {"T_delay", 1e-3}});
  ASSERT_LT(point.orbit.frequency(), 3);
  const PoleExpansion poles = *expand_path(*point.model, point.path(), point.orbit);
  ASSERT_FALSE(poles.solve);
  PoleExpansion traced;
  ASSERT_TRUE(expand_by_integration(*point.model, point.orbit, point.path(), 4000, 0, traced));
  for (const double frequency : {-13.0, 43.0, 115.0}) {
    EXPECT_LT(std::abs(immittance_at(poles, frequency) / immittance_at(traced, frequency) - 1.0),
              1e-3)
        << frequency;
  }
}

TEST(LoopImpedance, IsFiniteAtTheGridFrequencyAndZeroAtAPhaseMode) {
  const SolvedPoint& point = solved(paper_test(4));
  const PoleExpansion loop = *expand_path(*point.model, point.path(), point.orbit);
  const ToeplitzSystem direct(*point.model, point.orbit, point.path(), 20);
  const Complex beside = 0.5 * (direct.gains(49.98)[20] + direct.gains(50.02)[20]);
  EXPECT_LT(std::abs(immittance_at(loop, 50) * beside - 1.0), 0.01);
  EXPECT_LT(std::abs(immittance_at(loop, 50 + point.orbit.frequency())), 1e-9);
}

TEST(LoopImpedance, HasTheLogarithmicDerivativeOfItsValues) {
  const SolvedPoint& point = solved(paper_test(2));
  const LoopResponse result = loop_response(*expand_path(*point.model, point.path(), point.orbit),
                                            std::vector{43.001, 42.998, 43.0});
  EXPECT_LT(std::abs(log_derivative(result.response)[2] / result.log_derivative[2] - 1.0), 1e-5);
}

TEST(ModeMap, StartsWithTheStrongestModeAndEndsWithThePhaseModes) {
  for (const Reference& reference : reference_cases()) {
    SCOPED_TRACE(reference.name());
    const std::vector<LoopMode> modes = map_of(solved(reference)).modes;
    const int count = static_cast<int>(modes.size());
    ASSERT_GE(count, 8);
    ASSERT_LE(count, 16);
    const Reference strongest = reference["strongest_mode"];
    EXPECT_NEAR(modes[0].frequency, strongest["frequency"].number(), 1e-3);
    EXPECT_NEAR(modes[0].growth_rate, strongest["growth_rate"].number(), 0.005);
    EXPECT_NEAR(modes[0].residue / strongest["residue"].number(), 1, 0.01);
    for (int index = 0; index < count; ++index)
      EXPECT_EQ(modes[index].is_phase, index >= count - 2);
    for (int index = 1; index < count - 2; ++index) {
      EXPECT_GE(std::pair(modes[index - 1].growth_rate, modes[index - 1].residue),
                std::pair(modes[index].growth_rate, modes[index].residue));
    }
    EXPECT_NEAR(modes[count - 2].frequency, 50 + reference["f_s"].number(), 1e-4);
    EXPECT_EQ(modes[count - 2].growth_rate, 0);
  }
}

TEST(ModeMap, HasEveryReferenceExponentAndKeepsToItsRange) {
  const Reference reference = paper_test(3);
  const auto modes = map_of(solved(reference), {{130, -30}, 200}).modes;
  for (const Reference& exponent : reference["floquet_exponents"].entries()) {
    EXPECT_TRUE(std::ranges::any_of(modes, [&](const LoopMode& mode) {
      return std::abs(mode.growth_rate - exponent.complex().real()) < 0.05;
    })) << exponent.complex();
  }
  for (const LoopMode& mode : modes) EXPECT_LE(std::abs(mode.frequency - 50), 80);
  EXPECT_FALSE(map_of(solved(reference), {{-50, 150}, 1}).modes.at(0).is_phase);
}

TEST(ModeMap, ApproachesThatOfTheOperatingPointAtTheHopfPoint) {
  const SolvedPoint point({{"L_g", 0.98870e-3}});
  ModeMap at_rest;
  ModeMapper().map(*point.model, find_operating_point(*point.model)->state, usual_map, at_rest);
  ASSERT_EQ(at_rest.modes.size(), 8);
  const auto modes = map_of(point, {usual_map.frequencies, 100}).modes;
  for (const LoopMode& expected : at_rest.modes) {
    // The marginal pair splits into an amplitude mode and a phase mode, checked below.
    if (expected.growth_rate > 0) continue;
    double residue = 0;
    for (const LoopMode& mode : modes) {
      const bool same = std::abs(mode.frequency - expected.frequency) < 0.01 &&
                        std::abs(mode.growth_rate - expected.growth_rate) < 0.1;
      if (same) residue += mode.residue;
    }
    EXPECT_NEAR(residue / expected.residue, 1, 0.01) << expected.frequency;
  }
  EXPECT_NEAR(modes[0].frequency, at_rest.modes[0].frequency, 1e-3);
  EXPECT_NEAR(modes[0].growth_rate, -2 * at_rest.modes[0].growth_rate, 2e-4);
}

TEST(ModeMap, FindsThePhaseModeWhileTwoOthersCollide) {
  const auto model_at = [](double inductance) {
    return model_with({{"L_g", inductance}, {"i_up", 190}});
  };
  PointSolver solver(*model_at(1.42e-3), {});
  ModeMapper mapper;
  ModeMap map;
  for (const double inductance : evenly_spaced(1.42e-3, 1.425e-3, 2000)) {
    const double growth_rate =
        solver.solve(model_at(inductance)->parameters()).motion.exponents.at(0).real();
    mapper.map(solver.model(), *solver.orbit(), usual_map, map);
    ASSERT_NEAR(map.modes.at(0).growth_rate, growth_rate, 0.2) << inductance;
  }
}

TEST(ModeMap, DoesNotDependOnEarlierPointsOrOnStoring) {
  const SolvedPoint& point = solved(paper_test(2));
  const LoopImpedanceSettings stored{usual_map.frequencies, 16, true};
  ModeMapper mapper;
  ModeMap map;
  mapper.map(*solved(paper_test(4)).model, solved(paper_test(4)).orbit, stored, map);
  mapper.map(*point.model, point.orbit, stored, map);
  EXPECT_EQ(map.z_loop, map_of(point, stored).z_loop);
  EXPECT_LT(std::abs(map.z_loop.at(186) / paper_test(2)["z_loop"]["43"].complex() - 1.0), 1e-3);
  const ModeMap fresh = map_of(point);
  EXPECT_TRUE(fresh.z_loop.empty());
  ASSERT_EQ(map.modes.size(), fresh.modes.size());
  for (std::size_t index = 0; index < fresh.modes.size(); ++index) {
    EXPECT_EQ(map.modes[index].residue, fresh.modes[index].residue);
  }
}

TEST(ModeMap, ByTheLogarithmicDerivativeMatchesTheExactOne) {
  for (const int number : {1, 4}) {
    const SolvedPoint& point = solved(paper_test(number));
    const auto exact = map_of(point).modes;
    const ModeMap map =
        map_of(point, {usual_map.frequencies, 16, false, Identification::log_derivative});
    ASSERT_GE(map.modes.size(), 3);
    EXPECT_TRUE(map.z_loop.empty());
    EXPECT_NEAR(map.modes[0].frequency, exact[0].frequency, 0.02);
    EXPECT_NEAR(map.modes[0].growth_rate / exact[0].growth_rate, 1, 0.05);
    EXPECT_NEAR(map.modes[0].residue / exact[0].residue, 1, 0.05);
    EXPECT_TRUE(map.modes.end()[-2].is_phase);
    EXPECT_NEAR(map.modes.end()[-2].frequency, exact.end()[-2].frequency, 0.02);
  }
}

TEST(IdentifiedModes, AreTheGrowingPairAboutTheOperatingPoint) {
  for (const int number : {1, 3}) {
    const SolvedPoint& point = solved(paper_test(number));
    auto zeros = identified_zeros(
        *expand_path(*point.model, point.path(), find_operating_point(*point.model)->state), 801);
    std::erase_if(zeros, std::not_fn(grows));
    ASSERT_EQ(zeros.size(), 2);
    const Complex eigenvalue = paper_test(number)["operating_point_eigenvalues"][0].complex();
    for (const int side : {0, 1}) {
      EXPECT_NEAR(zeros[side].frequency, 50 + (2 * side - 1) * eigenvalue.imag() / two_pi, 1e-4);
      EXPECT_NEAR(zeros[side].growth_rate / eigenvalue.real(), 1, 1e-3);
    }
  }
}

TEST(IdentifiedModes, AreNeutralOrDampedAboutTheOscillations) {
  for (const int number : {1, 2, 3, 4}) {
    const SolvedPoint& point = solved(paper_test(number));
    const auto zeros = identified_zeros(*expand_path(*point.model, point.path(), point.orbit), 801);
    EXPECT_EQ(std::ranges::count_if(zeros, grows), 0) << number;
    for (const int k : {-1, 1}) {
      EXPECT_TRUE(std::ranges::any_of(zeros, [&](const IdentifiedMode& zero) {
        return zero.neutral() && std::abs(zero.frequency - 50 - k * point.orbit.frequency()) < 1e-3;
      })) << number;
    }
  }
}

TEST(IdentifiedModes, ShowThePapersFalseModeWithoutTheLimiter) {
  const SolvedPoint& point = solved(paper_test(4));
  auto zeros =
      identified_zeros(*expand_path(*point.model, point.path(), point.orbit, Limits::ignored), 801);
  std::erase_if(zeros, std::not_fn(grows));
  ASSERT_FALSE(zeros.empty());
  const IdentifiedMode strongest = std::ranges::max(zeros, {}, &IdentifiedMode::residue);
  EXPECT_NEAR(strongest.frequency, 59.85, 0.01);
  EXPECT_NEAR(strongest.growth_rate, 6.31, 0.01);
}

TEST(Participation, HasTheClosedFormOfTwoStates) {
  // Eigenvalues 0 and −5; the share of state 1 in mode λ is (λ − a22)/(λ − the other one).
  const auto modes = participation_factors(Matrix{{-1, 2e3}, {2e-3, -4}});
  ASSERT_EQ(modes.size(), 2);
  EXPECT_NEAR(modes[0].shares[0], 0.8, 1e-12);
  EXPECT_NEAR(modes[1].shares[0], 0.2, 1e-12);
}

TEST(Participation, OfASmallOscillationIsThatOfTheOperatingPoint) {
  const SolvedPoint point({{"L_g", 0.98870e-3}});
  const auto at_rest = participation_factors(find_operating_point(*point.model)->jacobian);
  const auto moving = participation_factors(*point.model, point.orbit);
  ASSERT_EQ(moving.size(), at_rest.size() + 1);
  EXPECT_TRUE(moving.back().is_phase);
  for (std::size_t mode = 1; mode < at_rest.size(); ++mode) {
    EXPECT_NEAR(moving[mode].exponent.real(), at_rest[mode].exponent.real(), 0.05);
    EXPECT_LT((moving[mode].shares - at_rest[mode].shares).norm(), 0.01);
  }
}

}  // namespace oscmap::testing
