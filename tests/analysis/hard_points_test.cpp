// Points at which a shortcut would give the wrong regime, or none. The expected values are those of
// the fine simulation.

#include <gtest/gtest.h>

#include "analysis/verification.hpp"
#include "model/checked_model.hpp"
#include "solvers/balance/orbit.hpp"
#include "solvers/regime/aperiodic.hpp"
#include "solvers/shooting/event_stepper.hpp"
#include "support/random_plant.hpp"
#include "support/solving.hpp"

namespace oscmap::testing {
namespace {

const NamedValues wind_unit{
    {"S_rated", 4e6},    {"P", 4e6},           {"U_t", 690},         {"x_over_r", 10},
    {"u_dc_ref", 1150},  {"C_dc", 50e-3},      {"L_f", 56.83e-6},    {"R_f", 0.6e-3},
    {"C_f", 1.337e-3},   {"R_cf", 0.04},       {"kp_cc", 0.1428},    {"ki_cc", 10},
    {"T_delay", 225e-6}, {"k_decouple", 1},    {"k_ff", 1},          {"bw_dc", 10},
    {"U_ac_ref", 690},   {"ki_ac", 300},       {"i_max", 5207},      {"m_max", 1.15},
    {"i_up", infinity},  {"i_low", -infinity}, {"i_q_up", infinity}, {"i_q_low", -infinity},
    {"k_aw", 100}};

NamedValues changed(NamedValues values, const NamedValues& changes) {
  for (const auto& [name, value] : changes) values[name] = value;
  return values;
}

void expect_oscillation(const PointResult& result, double f_s, double magnitude) {
  EXPECT_NEAR(result.motion.waveforms.f_s / f_s, 1, 1e-4) << result.reason;
  EXPECT_NEAR(result.motion.waveforms.dominant_magnitude / magnitude, 1, 1e-4);
}

TEST(HardPoints, AStableOrbitThatTheDisturbanceMissesIsNotTheRegimeFromEitherSide) {
  const auto model = model_with({{"L_g", 2.62e-3},
                                 {"R_g", 0.02},
                                 {"kp_dc", 0.82},
                                 {"ki_dc", 63},
                                 {"kp_cc", 0.59},
                                 {"ki_cc", 8.85},
                                 {"kp_pll", 0.94},
                                 {"ki_pll", 42},
                                 {"i_up", 239},
                                 {"k_ff", 0.82},
                                 {"f_ff", 15.7}},
                                {.options = {{"anti_windup", "clamped_integrator"}}});
  std::array<std::map<int, Regime>, 2> found;
  for (const int way : {0, 1}) {
    PointSolver solver(*model, {});
    Parameters values = model->parameters();
    for (int step = 0; step <= 10; ++step) {
      const int hundredths = way == 0 ? 255 + step : 265 - step;
      values[0] = hundredths * 1e-5;
      found[way][hundredths] = solver.solve(values).regime;
    }
  }
  EXPECT_EQ(found[0], found[1]);
  EXPECT_EQ(found[0][262], Regime::collapse);
}

TEST(HardPoints, LargeStepsOfAFastConverterAreNotLostToTheIntegrator) {
  const PointResult result = solved_point(
      {{"L_g", 0.2e-3}, {"kp_cc", 0.9}, {"ki_dc", 36}, {"ki_cc", 6}}, {.coexisting = true});
  EXPECT_EQ(result.coexisting, 1);
  EXPECT_TRUE(std::isnan(result.smallest_upsetting_step));
}

TEST(HardPoints, TheToleranceDoesNotChooseTheOrbit) {
  for (const double tolerance : {0.03, 1e-4}) {
    expect_oscillation(solved_point({{"L_g", 2.2e-3}, {"i_up", 200}}, {.tolerance = tolerance}),
                       3.548984, 52.54457);
  }
}

TEST(HardPoints, StiffAndManyCycledOrbitsAreSolved) {
  expect_oscillation(solved_point(changed(wind_unit, {{"scr", 1.9}, {"bw_pll", 30}})), 6.29251,
                     21.151);
  expect_oscillation(solved_point({{"L_g", 2.45e-3}, {"kp_pll", 2}, {"i_up", 230}, {"i_low", 20}}),
                     8.659294, 111.8463);
  for (const double k_aw : {1e3, 1e4}) {
    const auto model = model_with({{"L_g", 1.5e-3}, {"i_up", 200}, {"k_aw", k_aw}});
    const Waveforms simulated = simulate_disturbance(*model)->waveforms;
    expect_oscillation(PointSolver(*model, {}).solve(model->parameters()), simulated.f_s,
                       simulated.dominant_magnitude);
  }
}

TEST(HardPoints, ATorusThatBeatsSlowlyIsAperiodic) {
  const PointResult result = solved_point(changed(wind_unit, {{"scr", 2.05}, {"bw_pll", 32.5}}));
  EXPECT_EQ(result.regime, Regime::aperiodic) << result.reason;
  EXPECT_LT(std::abs(result.lyapunov_exponent), 0.1);
}

// The counts are those of an independent simulation of every point.
TEST(HardPoints, TheWindUnitsMapHasTheRegimesOfASimulation) {
  std::map<Regime, int> counts;
  const auto model = model_with(changed(wind_unit, {{"scr", 2}, {"bw_pll", 10}}));
  const auto place = [&](const char* name) {
    return find_named(model->description().parameters, name).value();
  };
  PointSolver solver(*model, {});
  Parameters values = model->parameters();
  for (int row = 0; row < 37; ++row) {
    for (int column = 0; column < 15; ++column) {
      values[place("scr")] = 1.2 + 0.05 * row;
      values[place("bw_pll")] = 5 + 2.5 * column;
      ++counts[solver.solve(values).regime];
    }
  }
  EXPECT_EQ(counts, (std::map<Regime, int>{{Regime::stable, 329},
                                           {Regime::periodic, 21},
                                           {Regime::aperiodic, 8},
                                           {Regime::collapse, 197}}));
}

TEST(BatchIntegrator, ALaneGoesTheSameWayAloneAndAmongFourOrEight) {
  for (const auto& [ratio, bandwidth, exponential] :
       {std::tuple(1.7, 12.5, true), {2.25, 35, false}}) {
    const auto model = model_with(changed(wind_unit, {{"scr", ratio}, {"bw_pll", bandwidth}}));
    const OperatingPoint point = *find_operating_point(*model);
    const Stepping stepping(*model, point, point.cycle());
    ASSERT_EQ(stepping.exponential != nullptr, exponential);
    const Vector start = point.state + 10 * (disturbed_state(*model, point.state) - point.state);
    const auto end_of_last_lane = [&](const Model& stepped, int lanes) {
      const auto batch = BatchIntegrator::make(stepped, point.state, stepping, lanes);
      batch->place(lanes - 1, start);
      for (int step = 0; step < 2000; ++step) batch->step(stepping.length);
      return batch->state(lanes - 1);
    };
    const Vector alone = end_of_last_lane(*model, 1);
    EXPECT_GT(scaled_gap(*model, alone, start), 0.01);
    EXPECT_LT(scaled_gap(*model, end_of_last_lane(*model, 4), alone), 1e-9);
    EXPECT_LT(scaled_gap(*model, end_of_last_lane(*model, 8), alone), 1e-9);
    // This one has no field of four states of its own.
    EXPECT_LT(scaled_gap(*model, end_of_last_lane(*watched(model->clone()), 4), alone), 1e-9);
  }
}

TEST(BatchIntegrator, StiffStepsAreShortOnlyAtCornersOrWhereTheyWouldBeUnstable) {
  const auto model = model_with(changed(wind_unit, {{"scr", 2.25}, {"bw_pll", 35}}));
  const OperatingPoint point = *find_operating_point(*model);
  const Stepping stepping(*model, point, point.cycle());
  ASSERT_TRUE(stepping.is_stiff && !stepping.exponential);
  const auto meter = std::make_shared<WorkMeter>();
  model->set_meter(meter);
  // Where a motion onto the limits is after about a second, and the work of each step.
  const auto follow = [&](const Vector& start, int steps) {
    const auto batch = BatchIntegrator::make(*model, start, stepping, 1);
    meter->restart(infinity);
    for (int step = 0; step < steps; ++step) batch->step(12000 * stepping.length / steps);
    return std::pair(batch->state(0), meter->done() / steps);
  };
  const Vector start = disturbed_state(*model, point.state);
  const auto [exact, work_of_one] = follow(start, 96000);
  const double size = scaled_gap(*model, exact, point.state);
  ASSERT_GT(size, 0.1);
  const auto [usual, usual_work] = follow(start, 12000);
  EXPECT_LT(scaled_gap(*model, usual, exact), 0.01 * size);
  EXPECT_GT(usual_work, work_of_one);
  EXPECT_LT(usual_work, 1.15 * work_of_one);
  // These are beyond the bound of stability. They go in halves, and seldom try again.
  const auto [unstable, unstable_work] = follow(start, 8000);
  EXPECT_LT(scaled_gap(*model, unstable, exact), 0.01 * size);
  EXPECT_NEAR(unstable_work / work_of_one, 2, 0.05);
}

TEST(HardPoints, AColdStartSpeaksForTheOrbitsThatAreContinuedFromIt) {
  const auto model = model_with({{"L_g", 1e-3}});
  const int limit = find_named(model->description().parameters, "i_up").value();
  Parameters values = model->parameters();
  PointSolver solver(*model, {});
  std::vector<double> work;
  for (int step = 0; step <= 8; ++step) {
    values[limit] = 200 + 0.4 * step;
    const PointResult& result = solver.solve(values);
    ASSERT_EQ(result.regime, Regime::periodic);
    work.push_back(result.work);
  }
  EXPECT_LT(*std::max_element(work.begin() + 1, work.end()), work[0] / 3);
}

TEST(HardPoints, AMotionThatCollapsesHasNoAperiodicExtremes) {
  const auto model = model_with({{"L_g", 2.4e-3}, {"i_up", 400}});
  const OperatingPoint point = *find_operating_point(*model);
  ASSERT_EQ(simulate_disturbance(*model)->verdict, Verdict::collapse);
  Waveforms waveforms;
  EXPECT_FALSE(describe_aperiodic(*model, point, disturbed_state(*model, point.state), waveforms));
}

TEST(HardPoints, TheNoiseOfLongStepsIsNoTorus) {
  const auto model = random_plant(147).model();
  const Waveforms simulated = simulate_disturbance(*model)->waveforms;
  expect_oscillation(PointSolver(*model, {}).solve(model->parameters()), simulated.f_s,
                     simulated.dominant_magnitude);
}

TEST(HardPoints, SlowGrowthIsNoWandering) {
  const auto run = simulate_disturbance(*model_with({{"L_g", 0.4e-3},
                                                     {"R_g", 0.05},
                                                     {"kp_dc", 0.23},
                                                     {"ki_dc", 93.1},
                                                     {"kp_cc", 0.124},
                                                     {"ki_cc", 42.6},
                                                     {"kp_pll", 2.09},
                                                     {"ki_pll", 157},
                                                     {"i_up", 218},
                                                     {"i_low", -332},
                                                     {"k_aw", 7.39},
                                                     {"T_delay", 1.39e-3}}));
  EXPECT_EQ(run->verdict, Verdict::periodic);
  EXPECT_NEAR(run->waveforms.dominant_magnitude, 91.05, 0.01);
}

TEST(HardPoints, TheLimitThatPreventsAnOperatingPointIsNamed) {
  NamedValues unit = changed(wind_unit, {{"scr", 1.5}, {"bw_pll", 10}});
  unit.erase("i_q_low");
  EXPECT_EQ(solved_point(unit).reason, "it lies beyond the limit i_q_low = -500 A (its default)");
  EXPECT_EQ(solved_point({{"i_up", 100}}).reason, "it lies beyond the limit i_up = 100 A");
  EXPECT_EQ(solved_point(changed(unit, {{"scr", 0.5}})).reason,
            "the grid cannot carry the power P with this scr");
}

TEST(HardPoints, SeededPlantsAgreeWithTheFineSimulation) {
  int oscillating = 0;
  for (int seed = 0; seed < 40; ++seed) {
    const auto model = random_plant(seed).model();
    const PointResult result = PointSolver(*model, {}).solve(model->parameters());
    if (!(result.operating_point_growth_rate > 0)) continue;
    const auto run =
        simulate_disturbance(*model, {.scenario = {.tolerance = 1e-8}, .precision = 1e-5});
    EXPECT_EQ(regime_names[static_cast<int>(result.regime)], verdict_name(*run)) << seed;
    if (!(result.motion.waveforms.f_s > 0)) continue;
    expect_oscillation(result, run->waveforms.f_s, run->waveforms.dominant_magnitude);
    ++oscillating;
  }
  EXPECT_GE(oscillating, 4);
}

TEST(SameOrbit, IgnoresTheTimeOriginButNotAMirrorImage) {
  const auto model = model_with({{"L_g", 1.7e-3}, {"i_up", 200}});
  PointSolver solver(*model, {});
  ASSERT_EQ(solver.solve(model->parameters()).regime, Regime::subharmonic);
  const Orbit orbit = *solver.orbit();
  Orbit other = orbit;
  other.shift_origin(4);
  EXPECT_TRUE(same_orbit(*model, other, orbit, 1e-9));
  other.coefficients.col(0).tail(2 * other.order()) *= -1;
  EXPECT_FALSE(same_orbit(*model, other, orbit, 0.3));
}

TEST(Budget, EndsAPointAtTheSameWorkInEveryRunAndSaysSo) {
  const NamedValues stiff{{"L_g", 1.5e-3}, {"i_up", 200}, {"k_aw", 1e9}};
  const PointResult first = solved_point(stiff, {.budget = 0.02});
  EXPECT_EQ(first.regime, Regime::undetermined);
  EXPECT_EQ(first.cause, Cause::budget_used_up);
  EXPECT_NEAR(first.work, 2e7, 1e6);
  EXPECT_EQ(solved_point(stiff, {.budget = 0.02}).work, first.work);
}

TEST(Budget, AnInterruptedPointIsUnsolvedAndLeavesNoTrace) {
  const auto model = model_with({{"L_g", 1.7e-3}, {"i_up", 200}});
  const PointResult whole = PointSolver(*model, {.branches = true}).solve(model->parameters());
  ASSERT_GT(whole.work, 2e6);
  int calls = 0;
  PointSolver solver(*model, {.branches = true}, [&] { return ++calls != 2; });
  EXPECT_EQ(solver.solve(model->parameters()).regime, Regime::unsolved);
  EXPECT_EQ(solver.solve(model->parameters()).motion.waveforms.f_s, whole.motion.waveforms.f_s);
}

}  // namespace
}  // namespace oscmap::testing
