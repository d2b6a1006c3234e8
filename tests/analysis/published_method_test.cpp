#include "analysis/published/method.hpp"

#include <gtest/gtest.h>

#include <fstream>
#include <random>
#include <sstream>

#include "analysis/published/describing_function.hpp"
#include "analysis/published/equations.hpp"
#include "model/registry.hpp"
#include "solvers/transient/simulation.hpp"
#include "support/reference.hpp"
#include "support/source_path.hpp"

namespace oscmap::testing {
namespace {

Outcome<PublishedSolution> by_the_paper(const Model& model, std::optional<int> order = {}) {
  NewtonSolver newton;
  return solve_published(model, newton, order);
}

Reference published_case(int number) {
  return Reference("/published_tests/test" + std::to_string(number));
}

/// The entry of the paper's tables whose row begins with `key`, in the column of an order.
double table_entry(const std::string& key, int order) {
  std::ifstream file(source_path("tests/reference/published.csv"));
  for (std::string line; std::getline(file, line);) {
    if (!line.starts_with(key + ",")) continue;
    std::istringstream cells(line.substr(key.size() + 1));
    std::string cell;
    for (int column = 0; column <= 4 - order; ++column) std::getline(cells, cell, ',');
    return std::stod(cell);
  }
  throw std::runtime_error("no row " + key);
}

double table_magnitude(int test, const std::string& signal, int k, int order) {
  const std::string row = std::to_string(test) + "," + signal + "," + std::to_string(k);
  return std::hypot(table_entry(row + ",re", order), table_entry(row + ",im", order));
}

TEST(PublishedMethod, ReproducesThePapersOrderThreeColumns) {
  for (int test = 1; test <= 4; ++test) {
    SCOPED_TRACE(test);
    const auto solution = by_the_paper(*model_with(published_case(test).parameters()));
    ASSERT_TRUE(solution) << solution.failure().reason;
    const Waveforms& found = solution->waveforms;
    EXPECT_NEAR(found.f_s, table_entry(std::to_string(test) + ",f_s,,", 3), 1e-3);
    EXPECT_NEAR(found.dominant_magnitude / table_magnitude(test, "u_dc", 1, 3), 1, 1e-3);
    EXPECT_NEAR(std::abs(found.signals[0].coefficients[2]) / table_magnitude(test, "u_dc", 2, 3), 1,
                1e-2);
    EXPECT_NEAR(std::abs(found.signals[6].coefficients[4]) / table_magnitude(test, "u_ga", 1, 3), 1,
                2e-3);
    EXPECT_EQ(solution->triggered, test > 1);
    EXPECT_EQ(found.limits[0].lower > 0, test == 4);
    EXPECT_GT(found.signals[1].coefficients[1].real(), 0);
    EXPECT_LE(solution->newton_iterations, 6);
  }
}

TEST(PublishedMethod, ReproducesTheLowerOrdersOfTestOne) {
  const auto model = model_with({});
  const auto second = by_the_paper(*model, 2);
  EXPECT_NEAR(second->waveforms.f_s, table_entry("1,f_s,,", 2), 1e-3);
  EXPECT_NEAR(second->waveforms.dominant_magnitude / table_magnitude(1, "u_dc", 1, 2), 1, 3e-3);
  const auto rest = by_the_paper(*model, 0);
  EXPECT_NEAR(rest->waveforms.f_s, table_entry("1,f_s,,", 0), 1e-4);
  EXPECT_NEAR(rest->waveforms.signals[6].coefficients[3].real(), table_entry("1,u_ga,0,re", 0),
              1e-3);
  EXPECT_FALSE(by_the_paper(*model, 4));
  EXPECT_FALSE(by_the_paper(*model_with({{"L_g", 0.5e-3}})));
}

TEST(PublishedMethod, StaysNearSimulationOnOtherConverters) {
  std::mt19937 random(11);
  const auto between = [&](double low, double high) {
    return std::uniform_real_distribution(low, high)(random);
  };
  int compared = 0;
  for (int trial = 0; trial < 40; ++trial) {
    const auto model = model_with({{"L_g", between(1.1e-3, 1.5e-3)},
                                   {"R_g", between(0, 0.03)},
                                   {"R_f", between(0, 0.005)},
                                   {"i_up", between(115, 250)},
                                   {"i_low", between(-100, 60)},
                                   {"i_q_ref", between(-20, 20)},
                                   {"kp_pll", between(1, 4)},
                                   {"k_aw", between(0, 30)},
                                   {"k_decouple", between(0, 0.1)}});
    const auto run = simulate_disturbance(
        *model, {.scenario = {.tolerance = 1e-7}, .precision = 1e-4, .patience = 300});
    if (verdict_name(*run) != "periodic") continue;
    const auto solution = by_the_paper(*model);
    ASSERT_TRUE(solution) << trial;
    EXPECT_NEAR(solution->waveforms.f_s / run->waveforms.f_s, 1, 3e-3) << trial;
    EXPECT_NEAR(solution->waveforms.dominant_magnitude / run->waveforms.dominant_magnitude, 1,
                2e-2);
    for (int state = 0; state < model->state_count(); ++state) {
      EXPECT_NEAR(solution->waveforms.initial_state[state], run->waveforms.initial_state[state],
                  0.05 * model->scale(state))
          << trial << ' ' << state;
    }
    ++compared;
  }
  EXPECT_GT(compared, 15);
}

TEST(PublishedMethod, RefusesOptionsButNotOtherWaysToStateItsParameters) {
  EXPECT_TRUE(published_method_applies(*make_model({})));
  EXPECT_FALSE(published_method_applies(*make_model({.given_parameters = {"C_f"}})));
  EXPECT_FALSE(
      published_method_applies(*make_model({.options = {{"anti_windup", "clamped_integrator"}}})));
  const auto restated = by_the_paper(*model_with({{"P", 66.66 * 750}}));
  EXPECT_NEAR(restated->waveforms.f_s, by_the_paper(*model_with({}))->waveforms.f_s, 1e-8);
}

TEST(PublishedEquations, TheBesselSeriesApproximatesTheRotation) {
  published::TruncatedSeries theta(2);
  theta[0] = 0.3;
  theta.set_real(1, 0.04);
  theta.set_real(2, std::polar(0.01, 2.0));
  const published::TruncatedSeries rotation = published::bessel_rotation(theta);
  for (int sample = 0; sample < 20; ++sample) {
    // The first term left out is 2·J₃(0.08) = 2.1e-5.
    const Complex exact = std::polar(1.0, -theta.at(sample).real());
    EXPECT_LT(std::abs(rotation.at(sample) - exact), 2.3e-5);
  }
}

TEST(DescribingFunction, OfASymmetricLimitIsTheTextbooks) {
  for (const double ratio : {0.1, 0.5, 0.99}) {
    const LimitResponse response = describe_limit(5, 2 / ratio, {3, 7});
    EXPECT_NEAR(response.gain, 2 / pi * (std::asin(ratio) + ratio * std::sqrt(1 - ratio * ratio)),
                1e-13);
    EXPECT_NEAR(response.mean, 5, 1e-13);
  }
  const LimitResponse rectified = describe_limit(0, 1, {0, infinity});
  EXPECT_NEAR(rectified.mean, 1 / pi, 1e-14);
  EXPECT_NEAR(rectified.gain, 0.5, 1e-14);
}

TEST(DescribingFunction, CrossesMinusOneAtTheHopfPointAndGainsFromIteration) {
  const double hopf = Reference("/boundaries/hopf")[0]["L_g"].number();
  const auto marginal = DescribingFunction::of(*model_with({{"L_g", hopf}}));
  EXPECT_LT(std::abs(marginal->loop_gain(marginal->mode_frequency()) + 1.0), 1e-6);

  const auto loop = DescribingFunction::of(*model_with(published_case(3).parameters()));
  const double exact = std::abs(published_case(3)["harmonics"]["u_dc"][1].complex());
  const auto graphical = loop->without_iteration();
  EXPECT_NEAR(graphical->frequency, published_case(3)["f_s"].number(), 0.02);
  EXPECT_LT(
      std::abs(1.0 + loop->gain(graphical->amplitude) * loop->loop_gain(graphical->frequency)),
      1e-9);
  EXPECT_GT(graphical->main_magnitude / exact, 1.2);
  NewtonSolver newton;
  EXPECT_NEAR(loop->with_iteration(newton)->main_magnitude / exact, 1, 0.02);
  EXPECT_FALSE(DescribingFunction::of(*model_with({{"i_up", infinity}, {"i_low", -infinity}}))
                   ->with_iteration(newton));
}

}  // namespace
}  // namespace oscmap::testing
