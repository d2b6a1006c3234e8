#include <gtest/gtest.h>

#include <random>

#include "core/linalg/decompositions.hpp"
#include "core/linalg/eigenvalue_tracker.hpp"
#include "core/linalg/packed_sparse_lu.hpp"
#include "core/linalg/phi_functions.hpp"
#include "core/linalg/sparse_batch_lu.hpp"

namespace oscmap::testing {
namespace {

/// Each row has its diagonal entry, which is often zero, the next one and two more.
struct SparseExample {
  SparseExample(int size, std::mt19937& random) : dense(Matrix::Zero(size, size)) {
    for (int row = 0; row < size; ++row) {
      for (const int offset : {0, 1, 2 + row % 3, 5 + row * row % (size - 5)})
        pattern.columns.push_back((row + offset) % size);
      pattern.end_row();
    }
    draw_values(random);
  }
  void draw_values(std::mt19937& random) {
    values.clear();
    for (int entry = 0; entry < pattern.entries(); ++entry) {
      const bool is_zero = entry % 4 == 0 && random() % 2 == 0;
      values.push_back(is_zero ? 0 : std::normal_distribution<double>()(random));
      dense(entry / 4, pattern.columns[entry]) = values.back();
    }
  }

  SparsePattern pattern;
  std::vector<double> values;
  Matrix dense;
};

}  // namespace

TEST(SparseLu, SolvesRealAndComplexSystemsAndTheirTransposes) {
  std::mt19937 random(1);
  SparseLu<double> real;
  SparseLu<Complex> complex;
  for (const int size : {9, 30, 30, 71}) {
    const SparseExample example(size, random);
    const Vector b = Vector::LinSpaced(size, -1, 2);
    ASSERT_TRUE(real.factor(example.pattern, example.values.data()));
    Vector x = b;
    real.solve(x.data());
    EXPECT_LT((example.dense * x - b).norm(), 1e-9 * x.norm());
    x = b;
    real.solve_transposed(x.data());
    EXPECT_LT((example.dense.transpose() * x - b).norm(), 1e-9 * x.norm());

    const Complex turn(0.6, 0.8);
    std::vector<Complex> turned(example.values.begin(), example.values.end());
    for (Complex& value : turned) value *= turn;
    ASSERT_TRUE(complex.factor(example.pattern, turned.data()));
    ComplexVector z = turn * b;
    complex.solve(z.data());
    EXPECT_LT((example.dense * z.real() - b).norm() + z.imag().norm(), 1e-9 * z.norm());
  }
  SparseExample singular(9, random);
  std::fill_n(singular.values.begin(), 4, 0.0);
  EXPECT_FALSE(real.factor(singular.pattern, singular.values.data()));
}

TEST(SparseLu, ChoosesNewPivotsWhereTheOldOnesVanish) {
  constexpr int size = 40;
  std::mt19937 random(2);
  SparseExample example(size, random);
  SparseLu<double> factors;
  const Vector b = Vector::LinSpaced(size, -1, 2);
  for (int round = 0; round < 20; ++round) {
    ASSERT_TRUE(factors.refactor(example.pattern, example.values.data()));
    Vector x = b;
    factors.solve(x.data());
    EXPECT_LT((example.dense * x - b).norm(), 1e-7 * x.norm());
    x = b;
    factors.solve_transposed(x.data());
    EXPECT_LT((example.dense.transpose() * x - b).norm(), 1e-7 * x.norm());
    if (round % 2 == 1) example.draw_values(random);
  }
}

TEST(PackedSparseLu, SolvesSystemsAndTheirTransposesWithPivotsOffTheDiagonal) {
  std::mt19937 random(3);
  PackedSparseLu factors;
  for (const int size : {9, 64, 64, 300, 16}) {
    const SparseExample example(size, random);
    const Vector b = Vector::LinSpaced(size, -1, 2);
    ASSERT_TRUE(factors.factor(example.pattern, example.values.data()));
    Vector x = b;
    factors.solve(x.data());
    EXPECT_LT((example.dense * x - b).norm(), 1e-9 * x.norm());
    x = b;
    factors.solve_transposed(x.data());
    EXPECT_LT((example.dense.transpose() * x - b).norm(), 1e-9 * x.norm());

    for (const double spoiled : {0.0, not_a_number}) {
      std::vector<double> values = example.values;
      std::fill_n(values.begin() + 20, 4, spoiled);
      EXPECT_FALSE(factors.factor(example.pattern, values.data()));
      factors.solve(x.data());
      EXPECT_TRUE(x.array().isNaN().all());
    }
  }
}

TEST(SparseBatchLu, SolvesWithEachLanesMatrixAndFindsTheSingularOne) {
  constexpr int size = 40;
  constexpr int width = 2;
  constexpr int singular = 5;
  std::mt19937 random(2);
  SparseExample example(size, random);
  SparseBatchLu factors;
  std::vector<Pack> x(size * width);
  for (int round = 0; round < 3; ++round) {
    Pack* entries = factors.entries_for(example.pattern);
    std::vector<Matrix> matrices;
    for (int lane = 0; lane < Pack::width; ++lane) {
      if (lane % 2 == 0) example.draw_values(random);
      matrices.emplace_back((1.0 + lane) * example.dense);
      for (int entry = 0; entry < example.pattern.entries(); ++entry) {
        const bool is_left_out = lane == singular && entry < 4;
        entries[entry].set(lane, is_left_out ? 0 : (1.0 + lane) * example.values[entry]);
      }
    }
    for (int lane = 0; lane < Pack::width; ++lane) {
      ASSERT_EQ(static_cast<bool>(factors.choose(lane)), lane != singular);
      if (lane == singular) continue;
      const auto given = [](int row, std::array<Pack, width>& packs) {
        packs = {lane_numbers() + std::sin(row), lane_numbers() - std::cos(row)};
      };
      factors.solve<width>(given, x.data());
      Vector b(size), solved(size);
      for (int row = 0; row < size; ++row) {
        std::array<Pack, width> packs;
        given(row, packs);
        b[row] = packs[lane % width][round];
        solved[row] = x[row * width + lane % width][round];
      }
      EXPECT_LT((matrices[lane] * solved - b).norm(), 1e-7 * solved.norm());
    }
  }
}

TEST(PhiFunctions, HaveTheirClosedFormsAtStiffAndRingingModes) {
  for (const Complex z : {Complex(-0.3, 0.2), Complex(-2, 400), Complex(-5e4, 0), Complex(1, 3)}) {
    const PhiFunctions phi(Matrix{{z.real(), -z.imag()}, {z.imag(), z.real()}});
    Complex expected = std::exp(z);
    for (const auto& [matrix, constant] : {std::pair(&phi.exponential, 1.0),
                                           {&phi.first, 1.0},
                                           {&phi.second, 0.5},
                                           {&phi.third, 0.0}}) {
      EXPECT_LE(std::abs(Complex((*matrix)(0, 0), (*matrix)(1, 0)) - expected),
                1e-10 * std::abs(expected) + 1e-16)
          << z;
      expected = (expected - constant) / z;
    }
  }
}

// `eigensystem` is Eigen's. The blocks repeat, as those of identical units do.
TEST(Eigenvalues, OfPlantsAreThoseOfEigen) {
  std::mt19937 random(4);
  const auto random_entries = [&](int rows, int columns) {
    Matrix matrix(rows, columns);
    for (double& entry : matrix.reshaped()) entry = std::normal_distribution<double>()(random);
    return matrix;
  };
  for (const int size : {24, 32, 45, 64, 96}) {
    Matrix repeated = Matrix::Zero(size, size);
    const Matrix block = random_entries(4, 4);
    for (int first = 0; first + 4 <= size; first += 4) repeated.block(first, first, 4, 4) = block;
    const Matrix coupled = repeated + random_entries(size, 1).lazyProduct(random_entries(1, size));
    for (const Matrix& matrix : {random_entries(size, size), repeated, coupled}) {
      const ComplexVector own = hessenberg_eigenvalues(HessenbergReducer().reduce(matrix));
      const ComplexVector expected = eigensystem(matrix).values;
      ASSERT_EQ(own.size(), size);
      for (const Complex value : expected) {
        EXPECT_EQ(((own.array() - value).abs() < 1e-9).count(),
                  ((expected.array() - value).abs() < 1e-9).count());
      }
    }
  }
}

TEST(EigenvalueTracker, KeepsItsAccuracyAtRepeatedEigenvalues) {
  std::mt19937 random(3);
  Matrix basis(6, 6);
  for (double& entry : basis.reshaped()) entry = std::normal_distribution<double>()(random);
  EigenvalueTracker tracker;
  for (int point = 0; point < 50; ++point) {
    const double twice = -2 - 0.001 * point;
    const Vector expected{{twice, twice, -7, -11, 1, 3}};
    const Matrix matrix = solve_linear(basis, expected.asDiagonal() * basis);
    for (const Complex value : tracker.eigenvalues_of(matrix))
      EXPECT_LT((expected.cast<Complex>().array() - value).abs().minCoeff(), 1e-9) << point;
  }
}

}  // namespace oscmap::testing
