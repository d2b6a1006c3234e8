#include <gtest/gtest.h>

#include "solvers/balance/orbit.hpp"
#include "solvers/transient/simulation.hpp"
#include "support/solving.hpp"

namespace oscmap::testing {
namespace {

/// In the terms of `tolerance`.
double difference_between(const Waveforms& found, const Waveforms& exact) {
  double difference = std::abs(found.f_s / exact.f_s - 1);
  for (std::size_t k = 0; k < found.signals[0].coefficients.size(); ++k) {
    const Complex gap = found.signals[0].coefficients[k] - exact.signals[0].coefficients[k];
    difference = std::max(difference, std::abs(gap) / exact.dominant_magnitude);
  }
  return difference;
}

double hopf_inductance() {
  double inductance = Reference("/boundaries/hopf/0/L_g").number();
  const auto growth_rate = [](double at) {
    return solved_point({{"L_g", at}}).operating_point_growth_rate;
  };
  return inductance - growth_rate(inductance) * 2e-9 /
                          (growth_rate(inductance + 1e-9) - growth_rate(inductance - 1e-9));
}

/// Solves along a line of one parameter, and compares each point with a cold start there.
void expect_path_independence(NamedValues changes, const std::string& along, double from, double to,
                              int points) {
  PointSolver solver(*model_with(changes), {});
  for (int point = 0; point < points; ++point) {
    changes[along] = std::lerp(from, to, point / (points - 1.0));
    SCOPED_TRACE(changes[along]);
    const PointResult continued = solver.solve(model_with(changes)->parameters());
    const PointResult cold = solved_point(changes);
    ASSERT_EQ(continued.regime, cold.regime);
    if (cold.motion.order < 0) continue;
    EXPECT_LT(difference_between(continued.motion.waveforms, cold.motion.waveforms), 1e-4);
    EXPECT_NEAR(continued.motion.jacobian_condition / cold.motion.jacobian_condition, 1, 0.03);
  }
}

}  // namespace

TEST(PointSolver, ItsErrorEstimateIsHonest) {
  std::mt19937 random(1);
  int compared = 0;
  for (int trial = 0; trial < 60; ++trial) {
    const NamedValues converter = random_converter(random);
    const PointResult exact = solved_point(converter, {.order = 95, .tolerance = 1e-9});
    if (exact.regime != Regime::periodic) continue;
    ++compared;
    for (const double tolerance : {1e-3, 1e-4, 1e-5, 1e-6}) {
      const Motion motion = solved_point(converter, {.tolerance = tolerance}).motion;
      ASSERT_LE(motion.error_estimate, tolerance) << trial;
      EXPECT_LT(difference_between(motion.waveforms, exact.motion.waveforms), tolerance) << trial;
    }
    for (const int order : {3, 5, 9}) {
      const Motion motion = solved_point(converter, {.order = order}).motion;
      EXPECT_EQ(motion.order, order);
      EXPECT_LT(difference_between(motion.waveforms, exact.motion.waveforms),
                3 * std::max(motion.error_estimate, 1e-6))
          << trial << " " << order;
    }
  }
  EXPECT_GT(compared, 20);
}

TEST(PointSolver, MeetsTheToleranceOnLargeDistortedOrbits) {
  std::mt19937 random(5);
  int compared = 0;
  for (int trial = 0; trial < 150; ++trial) {
    NamedValues converter = random_converter(random);
    converter["i_up"] *= 1.8;
    converter["kp_pll"] /= 2.5;
    converter["L_g"] += 0.25e-3;
    const PointResult exact = solved_point(converter, {.tolerance = 1e-6});
    if (exact.regime != Regime::periodic) continue;
    ++compared;
    const Motion motion = solved_point(converter).motion;
    EXPECT_LT(difference_between(motion.waveforms, exact.motion.waveforms), 1e-4) << trial;
  }
  EXPECT_GT(compared, 30);
}

TEST(PointSolver, AgreesWithSimulationOnRandomConverters) {
  std::mt19937 random(2);
  for (int compared = 0, drawn = 0; compared < 6; ++drawn) {
    ASSERT_LT(drawn, 60) << "too few of the plants are periodic";
    const NamedValues converter = random_converter(random);
    const PointResult result = solved_point(converter);
    if (result.regime != Regime::periodic || result.motion.exponents[0].real() > -1) continue;
    ++compared;
    const auto simulation = simulate_disturbance(*model_with(converter));
    ASSERT_EQ(simulation->verdict, Verdict::periodic);
    EXPECT_LT(difference_between(result.motion.waveforms, simulation->waveforms), 1e-4);
  }
}

TEST(PointSolver, ExtremesAreThoseOfTheDenselySampledOrbit) {
  std::mt19937 random(4);
  for (int compared = 0, drawn = 0; compared < 200; ++drawn) {
    ASSERT_LT(drawn, 1000) << "too few of the plants are periodic";
    // The first have just doubled their period, and so have two peaks of nearly one height.
    const NamedValues converter =
        drawn < 20 ? NamedValues{{"L_g", 1.6566e-3 + 2e-8 * drawn * drawn}, {"i_up", 200}}
                   : random_converter(random);
    const auto model = model_with(converter);
    PointSolver solver(*model, {});
    const PointResult& result = solver.solve(model->parameters());
    ASSERT_TRUE(drawn >= 20 || result.regime == Regime::subharmonic);
    if (!(result.motion.waveforms.f_s > 0)) continue;
    ++compared;
    const Orbit orbit = *solver.orbit();
    const Waveforms& found = result.motion.waveforms;
    std::vector<double> outputs(model->output_count());
    for (const int index : {0, 4, 5}) {
      const SignalInfo& signal = model->description().signals[index];
      const double* channel =
          &outputs[model->state_count() + model->limit_count() + signal.channel];
      double lowest = infinity;
      double highest = -infinity;
      for (double phase = 0; phase < two_pi; phase += 2e-3) {
        model->evaluate(span_of(orbit.state_at(phase)), {}, {}, outputs);
        const double value = signal.ac ? std::hypot(channel[0], channel[1]) : channel[0];
        lowest = std::min(lowest, value);
        highest = std::max(highest, value);
      }
      const double allowed = (signal.ac ? 1e-3 : 1e-4) * (highest - lowest);
      EXPECT_NEAR(found.signals[index].maximum, highest, allowed) << signal.name << drawn;
      if (signal.ac) continue;
      EXPECT_NEAR(found.signals[index].minimum, lowest, allowed);
    }
  }
}

// Past a soft Hopf point the squared amplitude grows in proportion to the growth rate, and the
// orbit's own exponent is −2 times that rate.
TEST(PointSolver, StartsColdRightBesideTheHopfPoint) {
  const double hopf = hopf_inductance();
  std::vector<double> ratios;
  for (const double excess : {1e-4, 1e-5, 1e-6}) {
    const PointResult result = solved_point({{"L_g", hopf * (1 + excess)}});
    ASSERT_EQ(result.regime, Regime::periodic) << excess << " " << result.reason;
    EXPECT_NEAR(result.motion.exponents[0].real() / result.operating_point_growth_rate, -2, 0.02);
    ratios.push_back(std::pow(result.motion.waveforms.dominant_magnitude, 2) / excess);
    EXPECT_NEAR(ratios.back() / ratios.front(), 1, 2e-3);
    EXPECT_EQ(solved_point({{"L_g", hopf * (1 - excess)}}).regime, Regime::stable);
  }
  // So close, the orbit is lost in rounding.
  EXPECT_EQ(solved_point({{"L_g", hopf * (1 + 1e-10)}}).regime, Regime::undetermined);
}

// A plant with all voltages, currents and times rescaled has the same orbit in per unit.
TEST(PointSolver, TreatsPlantsOfAnyRatingAlike) {
  const PointResult small = solved_point({{"L_g", 1.5e-3}, {"i_up", 200}});
  for (const auto [volts, amperes, pace] :
       {std::array{1.8, 22.0, 1.2}, {500.0, 20.0, 1.0}, {0.05, 0.01, 8.0}}) {
    const double ohms = volts / amperes;
    const PointResult other = solved_point({{"U_t", 380 * volts},
                                            {"u_dc_ref", 750 * volts},
                                            {"I_load", 66.66 * amperes},
                                            {"i_up", 200 * amperes},
                                            {"i_low", -500 * amperes},
                                            {"f_1", 50 * pace},
                                            {"L_g", 1.5e-3 * ohms / pace},
                                            {"L_f", 0.55e-3 * ohms / pace},
                                            {"C_dc", 5e-3 / ohms / pace},
                                            {"kp_dc", 0.1 / ohms},
                                            {"ki_dc", 100 * pace / ohms},
                                            {"kp_cc", 0.1 * ohms},
                                            {"ki_cc", 10 * ohms * pace},
                                            {"kp_pll", 3 * pace / volts},
                                            {"ki_pll", 100 * pace * pace / volts}});
    ASSERT_EQ(other.regime, Regime::periodic);
    EXPECT_NEAR(other.motion.waveforms.f_s / pace / small.motion.waveforms.f_s, 1, 1e-5);
    EXPECT_NEAR(other.motion.waveforms.dominant_magnitude / volts /
                    small.motion.waveforms.dominant_magnitude,
                1, 1e-5);
    EXPECT_NEAR(other.motion.jacobian_condition / small.motion.jacobian_condition, 1, 0.1);
  }
}

TEST(PointSolver, GivesTheSameAnswerWhateverThePath) {
  expect_path_independence({{"i_up", 300}}, "L_g", 0.98e-3, 1.03e-3, 100);
  expect_path_independence({{"i_up", 300}}, "L_g", 1.03e-3, 0.98e-3, 100);
  expect_path_independence({{"i_up", 480}}, "L_g", 1.8e-3, 1.2e-3, 40);
  expect_path_independence({{"L_g", 1.4e-3}, {"i_up", 200}}, "i_low", -150, 110, 60);
  expect_path_independence({{"L_g", 1.2e-3}}, "kp_pll", 0.5, 4, 40);
}

TEST(PointSolver, ForgettingMakesEarlierPointsIrrelevantBitForBit) {
  const auto model = model_with({});
  const SolverSettings settings{.loop_impedance = LoopImpedanceSettings{{0, 100}},
                                .branches = true};
  const auto fingerprint = [&](PointSolver& solver) {
    std::vector<double> values;
    for (double inductance = 0.99e-3; inductance < 1.9e-3; inductance *= 1.02) {
      const PointResult& result =
          solver.solve(model_with({{"L_g", inductance}, {"i_up", 200}})->parameters());
      values.insert(values.end(),
                    {result.operating_point_growth_rate, result.motion.waveforms.f_s,
                     result.motion.jacobian_condition, result.motion.exponents.at(1).real(),
                     result.mode_map.modes.at(0).residue});
    }
    return values;
  };
  PointSolver fresh(*model, settings);
  PointSolver used(*model, settings);
  std::mt19937 random(3);
  for (int trial = 0; trial < 10; ++trial)
    used.solve(model_with(random_converter(random))->parameters());
  used.forget();
  EXPECT_EQ(fingerprint(used), fingerprint(fresh));
}

TEST(PointSolver, TheConditionDoesNotStepWithTheOrderAndGrowsTowardsAFold) {
  const auto condition = [](double inductance, int order) {
    return solved_point({{"L_g", inductance}}, {.order = order, .branches = true})
        .branches.at(0)
        .motion.jacobian_condition;
  };
  for (const int order : {3, 15, 63})
    EXPECT_NEAR(condition(1.4e-3, order) / condition(1.4e-3, 7), 1, 0.3);
  PointSolver solver(*model_with({}), {.branches = true});
  double beside_fold = 0;
  for (int step = 30; step >= 0; --step) {
    const auto model = model_with({{"L_g", 1.6893e-3 - 1e-7 * step * step}});
    beside_fold = solver.solve(model->parameters()).branches.at(0).motion.jacobian_condition;
  }
  EXPECT_GT(beside_fold, 5 * condition(1.6e-3, 7));
}

TEST(PointSolver, APointWithNoAnswerKeepsNothingOfTheOneBefore) {
  const auto model = model_with({{"i_up", 200}});
  const auto index = [&](const char* name) {
    return *find_named(model->description().parameters, name);
  };
  PointSolver solver(*model, {});
  for (const auto& [name, value, regime] : {std::tuple{"C_dc", -1.0, Regime::invalid},
                                            {"i_low", 300.0, Regime::invalid},
                                            {"L_g", 5e-3, Regime::no_operating_point},
                                            {"L_g", 2.6e-3, Regime::collapse}}) {
    Parameters parameters = model->parameters();
    ASSERT_EQ(solver.solve(parameters).regime, Regime::periodic);
    parameters[index(name)] = value;
    const PointResult& result = solver.solve(parameters);
    EXPECT_EQ(result.regime, regime);
    EXPECT_TRUE(std::isnan(result.motion.waveforms.f_s));
    EXPECT_TRUE(result.motion.waveforms.signals[0].coefficients.empty());
    EXPECT_TRUE(result.motion.exponents.empty());
    EXPECT_EQ(solver.orbit(), nullptr);
  }
}

TEST(PointSolver, AToleranceOutOfReachIsUndetermined) {
  const PointResult result =
      solved_point({{"L_g", 1.5e-3}, {"i_up", 200}, {"k_aw", 50}}, {.tolerance = 1e-12});
  EXPECT_EQ(result.regime, Regime::undetermined);
  EXPECT_NE(result.reason.find("misses the tolerance"), std::string::npos);
  EXPECT_TRUE(std::isnan(result.motion.waveforms.f_s));
}

}  // namespace oscmap::testing
