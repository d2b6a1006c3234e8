#include "solvers/balance/harmonic_balance.hpp"

#include <gtest/gtest.h>

#include "core/linalg/decompositions.hpp"
#include "core/scattered.hpp"
#include "model/linearization.hpp"
#include "model/operating_point.hpp"
#include "solvers/floquet/floquet.hpp"
#include "support/solving.hpp"

namespace oscmap::testing {
namespace {

const NamedValues both_limits_triggered{{"L_g", 1.5e-3}, {"i_up", 200}, {"i_low", 0}, {"k_aw", 20}};

Orbit orbit_of(const Model& model, int order) {
  PointSolver solver(model, {.tolerance = 1e-6});
  solver.solve(model.parameters());
  Orbit orbit = *solver.orbit();
  orbit.set_order(order);
  return orbit;
}

}  // namespace

TEST(BalanceEquations, JacobianMatchesFiniteDifferences) {
  for (const NamedValues& changes : {NamedValues{}, {{"i_up", 200}}, both_limits_triggered}) {
    const auto model = model_with(changes);
    Orbit orbit = orbit_of(*model, 5);
    const Eigen::Index size = orbit.coefficients.size();
    constexpr double damping = 2;
    BalanceEquations equations;
    Matrix jacobian(size, size);
    Matrix mean;
    equations.residual(*model, orbit, damping);
    equations.differentiate(*model, orbit, orbit.order(), damping, jacobian, mean);
    for (int column = 0; column < size; ++column) {
      const double step = 1e-6 * model->scale(column / 11);
      orbit.coefficients.data()[column] += step;
      Matrix difference = equations.residual(*model, orbit, damping);
      orbit.coefficients.data()[column] -= 2 * step;
      difference -= equations.residual(*model, orbit, damping);
      orbit.coefficients.data()[column] += step;
      const Vector expected = Vector::Map(difference.data(), size) / (2 * step);
      ASSERT_LT((jacobian.col(column) - expected).norm(), 1e-6 * expected.norm()) << column;
    }
  }
}

TEST(BalanceDerivative, MatchesFiniteDifferences) {
  const auto model = model_with(both_limits_triggered);
  const Orbit orbit = orbit_of(*model, 23);
  constexpr double damping = 2, step = 1e-6;
  Orbit change{0.3 * orbit.omega, orbit.coefficients};
  for (int index = 0; double& entry : change.coefficients.reshaped()) entry *= scattered(index++);
  BalanceEquations equations;
  const auto residual_at = [&](double share) {
    const Orbit moved{orbit.omega + share * change.omega,
                      orbit.coefficients + share * change.coefficients};
    return Matrix(equations.residual(*model, moved, damping));
  };
  const Matrix expected = (residual_at(step) - residual_at(-step)) / (2 * step);
  residual_at(0);
  BalanceDerivative derivative;
  derivative.set(*model, orbit, damping, equations.samples());
  const Matrix found = derivative.apply(change);
  for (int state = 0; state < found.cols(); ++state)
    EXPECT_LT((found - expected).col(state).norm(), 1e-6 * expected.col(state).norm()) << state;
}

TEST(KrylovSolver, AgreesWithEliminationOrSaysThatItFellShort) {
  constexpr int size = 30;
  Matrix matrix = Matrix::Identity(size, size);
  for (int index = 0; double& entry : matrix.reshaped()) entry += 0.1 * scattered(index++);
  const Vector given = Vector::LinSpaced(size, -1, 2);
  const auto product = [&](Vector& vector) { vector = matrix.lazyProduct(vector).eval(); };
  KrylovSolver krylov;
  Vector found = given;
  EXPECT_TRUE(krylov.solve(product, found, 1e-12, size).converged);
  EXPECT_LT((found - solve_linear(matrix, given)).norm(), 1e-9);
  found = given;
  EXPECT_FALSE(krylov.solve(product, found, 1e-12, 2).converged);
}

TEST(BalanceEquations, ACoreIsTheCornerOfTheWholeJacobian) {
  constexpr int order = 23;
  constexpr int terms = 2 * order + 1;
  constexpr int core_terms = 9;
  constexpr double rounding = 1e-12;  // Some blocks are 0.
  const auto model = model_with(both_limits_triggered);
  const Orbit orbit = orbit_of(*model, order);
  const int states = model->state_count();
  BalanceEquations equations;
  Matrix whole(terms * states, terms * states);
  Matrix core(core_terms * states, core_terms * states);
  Matrix mean;
  equations.residual(*model, orbit, 2);
  equations.differentiate(*model, orbit, order, 2, whole, mean);
  equations.differentiate(*model, orbit, core_terms / 2, 2, core, mean);
  for (int row = 0; row < states; ++row) {
    for (int state = 0; state < states; ++state) {
      const Matrix expected = whole.block(row * terms, state * terms, core_terms, core_terms);
      const Matrix found = core.block(row * core_terms, state * core_terms, core_terms, core_terms);
      EXPECT_LE((found - expected).norm(), 0.01 * expected.norm() + rounding)
          << row << " " << state;
    }
  }
}

// A Krylov method needs that of its preconditioner.
TEST(BalanceJacobian, SolveIsLinearWithHarmonicsBeyondTheCore) {
  const auto model = model_with(both_limits_triggered);
  Orbit orbit = orbit_of(*model, 19);
  HarmonicBalance balance;
  ASSERT_TRUE(balance.solve(*model, orbit, 1e-8));
  ASSERT_FALSE(balance.jacobian().complete());
  Vector first = Vector::LinSpaced(orbit.coefficients.size() + 1, -1, 2);
  Vector second = first.array().sin();
  Vector both = 3 * first - second;
  for (Vector* equations : {&first, &second, &both}) balance.jacobian().solve(*equations);
  EXPECT_LT((3 * first - second - both).norm(), 1e-10 * both.norm());
}

TEST(HarmonicBalance, NeverReturnsTheOperatingPoint) {
  const Orbit oscillation = orbit_of(*model_with({}), 7);
  for (const double shrink : {1.0, 0.3, 1e-2, 1e-5}) {
    Orbit guess = oscillation;
    guess.coefficients.bottomRows(14) *= shrink;
    Orbit orbit = guess;
    EXPECT_FALSE(HarmonicBalance().solve(*model_with({{"L_g", 0.9e-3}}), orbit, 1e-8)) << shrink;
    const auto unstable = model_with({});
    orbit = guess;
    if (HarmonicBalance().solve(*unstable, orbit, 1e-8)) {
      EXPECT_TRUE(same_orbit(*unstable, orbit, oscillation, 1e-5)) << shrink;
    }
  }
}

// Liouville's formula: the exponents add up to the mean trace of the Jacobian.
TEST(Floquet, ExponentsAddUpToTheMeanDivergence) {
  const auto model = model_with(both_limits_triggered);
  const Orbit orbit = orbit_of(*model, 31);
  SampledOrbit samples;
  samples.sample(*model, orbit, 31);
  Floquet floquet;
  const FloquetSpectrum& spectrum = floquet.analyze(*model, orbit, samples, 64);
  double total = 0;
  for (const Complex exponent : spectrum.exponents) total += exponent.real();
  constexpr int count = 2000;
  double divergence = 0;
  for (int sample = 0; sample < count; ++sample) {
    divergence += linearize(*model, orbit.state_at(two_pi * sample / count)).a.trace() / count;
  }
  EXPECT_NEAR(total, divergence, 0.03);
  EXPECT_LT(spectrum.trivial_defect, 1e-4);
}

}  // namespace oscmap::testing
