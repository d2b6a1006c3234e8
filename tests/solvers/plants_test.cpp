// The solvers on plants: many states, identical units, hidden modes and stiffness.

#include <gtest/gtest.h>

#include "analysis/verification.hpp"
#include "core/linalg/decompositions.hpp"
#include "model/operating_point.hpp"
#include "solvers/balance/harmonic_balance.hpp"
#include "solvers/floquet/sparse_monodromy.hpp"
#include "support/plant.hpp"
#include "support/solving.hpp"
#include "support/source_path.hpp"

namespace oscmap::testing {
namespace {

PointResult solved_plant(const Model& plant, const SolverSettings& settings = {}) {
  return PointSolver(plant, settings).solve(plant.parameters());
}

Finding finding_for(const Model& plant, const PointResult& result) {
  const Waveforms& motion = result.motion.waveforms;
  const Claim claim{{Verdict::periodic, motion.period_multiple, motion.f_s, motion.f_dominant,
                     motion.dominant_magnitude}};
  return verify_claim(plant, claim, {}).finding;
}

std::unique_ptr<Model> unlike_units(int count, double L_g) {
  std::vector<std::string> values;
  values.reserve(count);
  for (int unit = 0; unit < count; ++unit) {
    values.push_back(fmt::format("i_up: {}, ki_dc: {}, kp_pll: {}", 180 + 8 * unit, 100 + unit,
                                 4.5 - 0.3 * unit));
  }
  return plant_of(converters_on_a_bus(L_g / count, values));
}

/// A converter behind a cable whose capacitance makes the plant stiff.
std::unique_ptr<Model> behind_cable(double capacitance, double conductance) {
  return plant_of(fmt::format(R"(network:
  grid: {{type: source, bus: far, L_g: 1 mH}}
  bank: {{type: shunt, bus: far, C: {}, G: {}}}
  cable: {{type: line, from: far, to: near, L: 0.3 mH}}
  unit: {{type: vsc, bus: near, i_up: 200}}
)",
                              capacitance, conductance));
}

}  // namespace

// The listed plant is sparse and stepped implicitly; the other two are dense, with Magnus's steps.
TEST(Plants, IdenticalUnitsHaveTheLoneOrbitAndTheExponentsOfACount) {
  constexpr int units = 6;
  const SolverSettings tight{.tolerance = 1e-6};
  const auto listed =
      plant_of(converters_on_a_bus(1.3e-3 / units, std::vector<std::string>(units, "i_up: 200")));
  const auto counted = plant_of(converters_on_a_bus(1.3e-3 / units, {"i_up: 200, count: 6"}));
  ASSERT_TRUE(is_large_network(*listed));
  const Motion lone = solved_point({{"L_g", 1.3e-3}, {"i_up", 200}}, tight).motion;
  const PointResult of_list = solved_plant(*listed, tight);
  const PointResult of_count = solved_plant(*counted, tight);
  for (const PointResult* result : {&of_list, &of_count}) {
    ASSERT_EQ(result->regime, Regime::periodic) << result->reason;
    EXPECT_NEAR(result->motion.waveforms.f_s / lone.waveforms.f_s, 1, 2e-6);
    EXPECT_NEAR(result->motion.waveforms.dominant_magnitude / lone.waveforms.dominant_magnitude, 1,
                2e-6);
  }
  const auto matches = [](const std::vector<Complex>& values, Complex value, double tolerance) {
    return std::ranges::count_if(
        values, [&](Complex other) { return std::abs(other - value) < tolerance; });
  };
  ASSERT_EQ(of_count.motion.exponents.size(), 7 + 8);
  for (const Complex exponent : of_count.motion.exponents) {
    if (!(exponent.real() > -45)) continue;
    const bool common = matches(lone.exponents, exponent, 0.02) > 0;
    EXPECT_EQ(matches(of_list.motion.exponents, exponent, 0.02), common ? 1 : units - 1)
        << exponent;
  }

  const OperatingPoint at_rest = *find_operating_point(*counted);
  const ComplexVector modes = find_operating_point(*listed)->eigenvalues;
  ASSERT_EQ(at_rest.unit_modes.size(), 8);
  for (const UnitMode& mode : at_rest.unit_modes) {
    EXPECT_EQ(matches({modes.begin(), modes.end()}, mode.eigenvalue, 1e-6), units - 1);
  }
}

TEST(Plants, UnlikeUnitsAgreeWithSimulation) {
  const auto plant = unlike_units(5, 1.35e-3);
  ASSERT_TRUE(is_large_network(*plant));
  const PointResult result = solved_plant(*plant);
  ASSERT_EQ(result.regime, Regime::periodic) << result.reason;
  EXPECT_EQ(finding_for(*plant, result), Finding::agrees);
}

// The dense one passes through the limits by other code, and has no couplings.
TEST(Plants, TheSparseJacobianIsTheDenseOne) {
  const auto plant = unlike_units(5, 1.35e-3);
  PointSolver solver(*plant, {});
  ASSERT_EQ(solver.solve(plant->parameters()).regime, Regime::periodic);
  const Orbit& orbit = *solver.orbit();
  constexpr int order = 4;
  constexpr int terms = 2 * order + 1;
  const int count = terms * plant->state_count();
  BalanceEquations equations;
  equations.residual(*plant, orbit);
  Matrix dense(count, count);
  Matrix mean;
  equations.differentiate(*plant, orbit, order, 0, dense, mean);

  SparseBalance sparse;
  sparse.linearize(*plant, orbit, equations.samples(), order);
  const Vector border = Vector::LinSpaced(count + 1, 0, 40).array().sin();
  const SparseBalance::Border borders[]{{border, border.reverse()}};
  sparse.assemble(orbit.omega, orbit.omega, 0, borders);
  const Vector x = Vector::LinSpaced(count + 1, 0, 1000).array().cos();
  Vector unscaled(count);
  for (int index = 0; index < count; ++index)
    unscaled[index] = x[index] * plant->scale(index / terms);
  Vector expected = dense * unscaled;
  for (int index = 0; index < count; ++index) {
    const int k = (index % terms + 1) / 2;
    expected[index] /= plant->scale(index / terms) * orbit.omega * std::max(1, k);
  }
  Vector image;
  sparse.multiply(x, image);
  EXPECT_LT((image.head(count) - expected - x[count] * border.head(count)).norm(),
            0.01 * expected.norm());

  Vector transposed;
  sparse.multiply_transposed(border, transposed);
  EXPECT_NEAR(transposed.dot(x) / border.dot(image), 1, 1e-10);
  ASSERT_TRUE(sparse.factor(*plant));
  sparse.solve(image);
  sparse.solve_transposed(transposed);
  EXPECT_LT((image - x).norm(), 1e-6 * x.norm());
  EXPECT_LT((transposed - border).norm(), 1e-6 * border.norm());
}

// Against fine midpoint steps through the dense Jacobian, with a break at every switching.
TEST(Plants, LikeUnitsShareTheStepsAtWhichTheySwitch) {
  constexpr int units = 6;
  std::vector<std::string> values;
  values.reserve(units);
  for (int unit = 0; unit < units; ++unit)
    values.push_back(fmt::format("i_up: 200, ki_dc: {}", 100 + 0.5 * unit));
  const auto plant = plant_of(converters_on_a_bus(1.35e-3 / units, values));
  PointSolver solver(*plant, {});
  ASSERT_EQ(solver.solve(plant->parameters()).regime, Regime::periodic);
  const Orbit& orbit = *solver.orbit();
  SampledOrbit samples;
  samples.sample(*plant, orbit, orbit.order());
  SwitchingSteps steps;
  steps.lay_out(*plant, samples, 192, 0.05);
  EXPECT_LE(steps.count(), 192 + 6);
  Matrix monodromy;
  SparseMonodromy().integrate(*plant, orbit, samples, 192, SparseMonodromy::leading_decay,
                              monodromy);

  const int states = plant->state_count();
  const Vector start = Vector::LinSpaced(states, 0, 1000).array().cos();
  Vector change = start.cwiseProduct(state_scales(*plant));
  std::vector<double> breaks;
  list_switching_phases(samples, breaks);
  for (int step = 0; step <= 3000; ++step) breaks.push_back(two_pi * step / 3000);
  std::ranges::sort(breaks);
  Linearizer linearizer;
  linearizer.set_model(*plant);
  Matrix jacobian(states, states);
  std::vector<Pack> free(units);
  for (std::size_t step = 1; step < breaks.size(); ++step) {
    const double middle = (breaks[step - 1] + breaks[step]) / 2;
    linearizer.set_state(orbit.state_at(middle));
    samples.mark_free(middle, free.data());
    linearizer.linearize(free.data());
    linearizer.copy_block(0, 0, 0, jacobian);
    jacobian *= (breaks[step] - breaks[step - 1]) / orbit.omega;
    Vector term = change;
    for (int power = 1; power <= 4; ++power) change += term = jacobian * term / power;
  }
  const Vector expected = change.cwiseQuotient(state_scales(*plant));
  EXPECT_LT((monodromy * start - expected).norm(), 2e-5 * expected.norm());
}

TEST(Plants, ACablesModeThatDecidesNothingIsNotFollowed) {
  const auto plant = model_at_first_point(
      load_study(source_path("sweeps/wind-farm.yaml"), {"grid.scr=2.2", "statcom.ki_ac=2000"}));
  PointSolver solver(*plant, {});
  const PointResult& result = solver.solve(plant->parameters());
  ASSERT_EQ(result.regime, Regime::periodic);
  const Orbit& orbit = *solver.orbit();
  SampledOrbit samples;
  samples.sample(*plant, orbit, orbit.order());
  Matrix monodromy;
  const double resolved_above = SparseMonodromy().integrate(
      *plant, orbit, samples, 96, SparseMonodromy::leading_decay, monodromy);
  ASSERT_LT(resolved_above * orbit.period(), -SparseMonodromy::leading_decay);
  std::vector<double> rates;
  for (const Complex multiplier : eigenvalues(monodromy))
    rates.push_back(std::log(std::abs(multiplier)) * orbit.frequency());
  std::ranges::sort(rates, std::greater());
  // The first is the trivial one.
  std::size_t rank = 1;
  for (const Complex exponent : result.motion.exponents) {
    if (std::isnan(exponent.real())) break;
    EXPECT_NEAR(exponent.real(), rates[rank++], 0.01 * orbit.frequency());
  }
  EXPECT_GT(rank, 10);
  EXPECT_LT(rates[rank] * orbit.period(), -SparseMonodromy::deciding_decay);
  EXPECT_GT(rates[rank] * orbit.period(), -SparseMonodromy::leading_decay);
}

// With no impedance between them, the first unit cannot feel the second.
TEST(Plants, AnOscillationThatTheFirstDeviceDoesNotFeelIsFound) {
  const auto plant = plant_of(R"(network:
  grid: {type: source, bus: stiff, L_g: 0}
  calm: {type: vsc, bus: stiff}
  line: {type: line, from: stiff, to: weak, L: 1.3 mH}
  restless: {type: vsc, bus: weak, i_up: 200}
)");
  const PointResult result = solved_plant(*plant);
  ASSERT_EQ(result.regime, Regime::periodic) << result.reason;
  const Waveforms lone = solved_point({{"L_g", 1.3e-3}, {"i_up", 200}}).motion.waveforms;
  EXPECT_NEAR(result.motion.waveforms.f_s / lone.f_s, 1, 2e-4);
  EXPECT_EQ(finding_for(*plant, result), Finding::agrees);
}

// Each unit oscillates behind its own line, and the two lock through the grid.
TEST(Plants, TwoGrowingModesEachHaveTheirOrbit) {
  const auto plant = plant_of(R"(network:
  grid: {type: source, bus: pcc, L_g: 0.05 mH}
  left: {type: line, from: pcc, to: west, L: 1.2 mH}
  right: {type: line, from: pcc, to: east, L: 1.2 mH}
  a: {type: vsc, bus: west, i_up: 200}
  b: {type: vsc, bus: east, i_up: 200}
)");
  const PointResult result = solved_plant(*plant, {.branches = true});
  ASSERT_EQ(result.regime, Regime::periodic) << result.reason;
  const auto cosine_between_units = [&](const Motion& motion) {
    const auto first = [&](const char* name) {
      const int signal = find_named(plant->description().signals, name).value();
      return motion.waveforms.signals[signal].coefficients[1];
    };
    return std::cos(std::arg(first("a.u_dc") / first("b.u_dc")));
  };
  for (const double cosine : {1.0, -1.0}) {
    EXPECT_TRUE(std::ranges::any_of(result.branches, [&](const BranchOrbit& orbit) {
      return std::abs(cosine_between_units(orbit.motion) - cosine) < 1e-3;
    })) << cosine;
  }
  EXPECT_EQ(finding_for(*plant, result), Finding::agrees);
}

TEST(Plants, ACountWhoseUnitsPartIsUndetermined) {
  const std::string restless = "kp_cc: 0.03, ki_dc: 400";
  const auto listed = plant_of(converters_on_a_bus(0.1e-3, {restless, restless}));
  const auto counted = plant_of(converters_on_a_bus(0.1e-3, {restless + ", count: 2"}));
  ASSERT_GT(find_operating_point(*listed)->eigenvalues[2].real(), 0);
  const PointResult result = solved_plant(*counted);
  EXPECT_EQ(result.regime, Regime::undetermined);
  EXPECT_EQ(result.cause, Cause::units_part);
  EXPECT_NE(result.reason.find("one by one"), std::string::npos);
}

TEST(Plants, StiffnessDoesNotSetTheStep) {
  const auto mild = behind_cable(1e-7, 0.02);
  const auto stiff = behind_cable(1e-9, 0.02);
  ASSERT_GT(find_operating_point(*stiff)->fastest_rate(), 1e7);
  const SolverSettings simulated{.coexisting = true};
  const PointResult result = solved_plant(*stiff, simulated);
  ASSERT_EQ(result.regime, Regime::periodic) << result.reason;
  EXPECT_EQ(result.coexisting, 1);
  EXPECT_LT(result.work, 2 * solved_plant(*mild, simulated).work);

  // Explicit steps would take 1e8 evaluations for each second.
  const auto meter = std::make_shared<WorkMeter>();
  stiff->set_meter(meter);
  EXPECT_EQ(finding_for(*stiff, result), Finding::agrees);
  EXPECT_LT(meter->done(), 1e9);
}

TEST(Plants, ImplicitStepsFollowAnEventAsExplicitOnesDo) {
  const auto end_of_run = [](double capacitance) {
    const auto plant = behind_cable(capacitance, 0.02);
    SimulationOptions options;
    options.scenario.duration = 0.2;
    const int inductance = find_named(plant->description().parameters, "cable.L").value();
    options.scenario.events.push_back({.time = 0.05, .set = {{inductance, 0.5e-3}}});
    const Vector state = simulate_disturbance(*plant, options)->end_state;
    return state[plant->description().section_state];
  };
  // The voltage is linear in so small a capacitance, and the two larger ones are stepped
  // explicitly.
  const double extrapolated = 2 * end_of_run(1e-6) - end_of_run(2e-6);
  EXPECT_NEAR(end_of_run(1e-9), extrapolated, 1e-3);
  EXPECT_GT(std::abs(extrapolated - 750), 0.1);
}

TEST(Plants, ALightlyDampedResonanceComesToRest) {
  const auto plant = plant_of(R"(network:
  grid: {type: source, bus: far, L_g: 0.3 mH}
  bank: {type: shunt, bus: far, C: 1e-7, G: 2e-5}
  unit: {type: vsc, bus: far}
)");
  EXPECT_EQ(simulate_disturbance(*plant, {.scenario = {.duration = 2}})->verdict, Verdict::stable);
}

}  // namespace oscmap::testing
