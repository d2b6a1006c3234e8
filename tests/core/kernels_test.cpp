#include <gtest/gtest.h>

#include <algorithm>
#include <random>

#include "core/dual.hpp"
#include "core/linalg/decompositions.hpp"
#include "core/linalg/eigenvalue_tracker.hpp"
#include "core/linalg/linear_solver.hpp"
#include "core/linalg/pack_matrices.hpp"
#include "core/quad.hpp"

namespace oscmap::testing {
namespace {

Matrix random_matrix(int rows, int columns, std::mt19937& random) {
  std::normal_distribution<double> normal;
  Matrix matrix(rows, columns);
  std::generate_n(matrix.data(), matrix.size(), [&] { return normal(random); });
  return matrix;
}

double distance_to_nearest(Complex value, const ComplexVector& values) {
  double nearest = infinity;
  for (const Complex other : values) nearest = std::min(nearest, std::abs(other - value));
  return nearest;
}

}  // namespace

TEST(Pack, SineAndCosineMatchTheCLibrary) {
  std::mt19937 random(1);
  for (const double range : {1.0, 10.0, 1e3, 1e6}) {
    std::uniform_real_distribution<double> angles(-range, range);
    for (int trial = 0; trial < 2000; ++trial) {
      const double angle = angles(random);
      const SineCosine<Pack> both = sincos(Pack(angle));
      ASSERT_NEAR(both.sine[3], std::sin(angle), 5e-16) << angle;
      ASSERT_NEAR(both.cosine[3], std::cos(angle), 5e-16) << angle;
      ASSERT_NEAR(sincos(Quad(angle)).sine.lanes[2], std::sin(angle), 5e-16) << angle;
      for (const double any : {angle, 1e12 * angle}) {
        ASSERT_NEAR(sincos(any).sine, std::sin(any), 5e-16) << any;
        ASSERT_NEAR(sincos(any).cosine, std::cos(any), 5e-16) << any;
      }
    }
  }
  EXPECT_TRUE(std::isnan(sincos(not_a_number).cosine));
}

TEST(Dual, DerivativesMatchFiniteDifferences) {
  const auto function = [](const auto& x) {
    return sin(x) * exp(-x) / sqrt(1.0 + x * x) + tanh(2.0 - x) * log(x) - atan(3.0 / x) + cos(x);
  };
  for (const double x : {0.2, 1.0, 2.7}) {
    const Dual result = function(Dual(x, [](int d) { return Pack(d == 4 ? 1.0 : 0.0); }));
    EXPECT_NEAR(result.value[0], function(x), 1e-14);
    EXPECT_NEAR(result.slopes[4][0], (function(x + 1e-6) - function(x - 1e-6)) / 2e-6, 1e-8);
    EXPECT_EQ(result.slopes[3][0], 0);
  }
}

/// The choices for small and for large matrices.
class EachLinearSolver : public ::testing::TestWithParam<int> {};
INSTANTIATE_TEST_SUITE_P(BySize, EachLinearSolver, ::testing::Values(10, 10000));

TEST_P(EachLinearSolver, SolvesAsEigenDoesAtEverySize) {
  std::mt19937 random(2);
  const auto solver = linear_solver_for(GetParam());
  LinearSolver& lu = *solver;
  for (const int size : {1, 2, 7, 8, 9, 16, 31, 57, 89, 130}) {
    const Matrix matrix = random_matrix(size, size, random);
    const Matrix right_side = random_matrix(size, 1, random);
    ASSERT_TRUE(lu.factor(matrix));
    Vector solution = right_side;
    lu.solve(solution);
    EXPECT_LT((solution - solve_linear(matrix, right_side)).norm(), 1e-10 * solution.norm())
        << size;
    solution = right_side;
    lu.solve_transposed(solution);
    EXPECT_LT((solution - solve_linear(matrix.transpose(), right_side)).norm(),
              1e-10 * solution.norm());
  }
}

TEST_P(EachLinearSolver, SolvesRoughlyHoweverIllConditioned) {
  std::mt19937 random(5);
  const auto solver = linear_solver_for(GetParam());
  for (const int size : {2, 8, 9, 73}) {
    for (const double gap : {1.0, 1e-3, 1e-8}) {
      Matrix matrix = random_matrix(size, size, random);
      matrix.col(0) = matrix.col(1) + gap * matrix.col(0);
      ASSERT_TRUE(solver->factor(matrix));
      for (int round = 0; round < 20; ++round) {
        const Matrix right_side = random_matrix(size, 1, random);
        Vector solution = right_side;
        solver->solve_roughly(solution);
        EXPECT_LT((solution - solve_linear(matrix, right_side)).norm(), 1e-3 * solution.norm())
            << size << " " << gap;
      }
    }
  }
}

TEST_P(EachLinearSolver, RefusesSingularAndNonFiniteMatrices) {
  const auto solver = linear_solver_for(GetParam());
  LinearSolver& lu = *solver;
  Matrix matrix = Matrix::Identity(10, 10);
  matrix(4, 4) = 0;
  EXPECT_FALSE(lu.factor(matrix));
  matrix(4, 4) = not_a_number;
  EXPECT_FALSE(lu.factor(matrix));
}

TEST(EigenvalueTracker, AgreesWithQrWhilePairsMeetAndPart) {
  std::mt19937 random(3);
  for (const int size : {2, 5, 8, 13, 20}) {
    EigenvalueTracker tracker;
    Matrix matrix = random_matrix(size, size, random);
    const Matrix drift = 0.01 * random_matrix(size, size, random);
    for (int step = 0; step < 200; ++step, matrix += drift) {
      const ComplexVector tracked = tracker.eigenvalues_of(matrix);
      for (const Complex value : eigensystem(matrix).values) {
        ASSERT_LT(distance_to_nearest(value, tracked), 1e-9) << size << " " << step;
      }
      for (const Complex value : tracked)
        ASSERT_EQ(distance_to_nearest(std::conj(value), tracked), 0);
    }
  }
}

TEST(EigenvalueTracker, CopesWithRepeatedAndUncoupledEigenvalues) {
  EigenvalueTracker tracker;
  for (const double first : {1.0, 1.5, 2.0, 2.0001}) {
    Matrix matrix = 2 * Matrix::Identity(4, 4);
    matrix(0, 0) = first;
    const ComplexVector values = tracker.eigenvalues_of(matrix);
    EXPECT_NEAR(values.sum().real(), 6 + first, 1e-12);
    EXPECT_LT(distance_to_nearest(first, values), 1e-12);
  }
}

TEST(PackedExponential, GivesADampedRotationAtAnySize) {
  const Pack angles = lane_numbers() * lane_numbers();
  const std::vector<Pack> rates{-0.1 * angles, 1e3 * angles, -1e-3 * angles, -0.1 * angles};
  const MagnusStep step{rates.data(), rates.data(), 2, 0.75, -0.25};
  std::vector<Pack> matrix(4);
  std::vector<Pack> rough(4);
  std::vector<Pack> zero(4);
  PackedExponential().over(2, step, 0.3, matrix.data());
  PackedExponential().roughly_over(2, step, 0.3, rough.data());
  PackedExponential().roughly_over(2, {rates.data(), rates.data(), 2, 0.0, 0.0}, 0.3, zero.data());
  for (int lane = 0; lane < Pack::width; ++lane) {
    const Complex expected = std::exp(Complex(-0.1, 1) * angles[lane]);
    EXPECT_NEAR(matrix[0][lane], expected.real(), 1e-8);
    EXPECT_NEAR(matrix[1][lane] / 1e3, expected.imag(), 1e-8);
    EXPECT_NEAR(rough[0][lane], expected.real(), 1e-5);
    EXPECT_EQ(zero[3][lane], 1);
  }
}

TEST(PackedExponential, MultipliesTwoExponentialsThatDoNotCommute) {
  std::mt19937 random(4);
  for (const int size : {1, 3, 8, 13}) {
    const int stride = size + 1;
    const Matrix early = random_matrix(stride, size, random);
    const Matrix late = random_matrix(stride, size, random);
    const std::vector<Pack> early_packs(early.data(), early.data() + early.size());
    const std::vector<Pack> late_packs(late.data(), late.data() + late.size());
    const MagnusStep step{early_packs.data(), late_packs.data(), stride, 0.1 * lane_numbers(),
                          -0.05};
    std::vector<Pack> exact(size * size);
    std::vector<Pack> rough(size * size);
    PackedExponential().over(size, step, 0.1, exact.data());
    PackedExponential().roughly_over(size, step, 0.5, rough.data());
    const auto by_series = [&](const Matrix& exponent) {
      Matrix total = Matrix::Identity(size, size);
      for (int k = 60; k > 0; --k)
        total = Matrix::Identity(size, size) + exponent.topRows(size) * total / k;
      return total;
    };
    for (int lane = 0; lane < Pack::width; ++lane) {
      const Matrix expected = by_series(-0.05 * early + 0.1 * lane * late) *
                              by_series(0.1 * lane * early - 0.05 * late);
      Matrix found;
      unpack(size, exact.data(), lane, found);
      EXPECT_LT((found - expected).norm(), 1e-9 * expected.norm()) << size;
      unpack(size, rough.data(), lane, found);
      EXPECT_LT((found - expected).norm(), 1e-5 * expected.norm()) << size;
    }
  }
}

}  // namespace oscmap::testing
