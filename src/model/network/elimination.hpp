#pragma once

#include <span>
#include <vector>

#include "core/linalg/matrix.hpp"

namespace oscmap {

/// Linear equations, one in each row, whose terms add up to zero.
using Tableau = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

/// Gauss-Jordan elimination that takes its pivots from `columns` in that order, which no library's
/// does. Gives for each column of the tableau its row, where it has a 1, or −1. Terms that cancel
/// become exactly zero, so that a circuit's topology decides the rank and the result stays sparse.
std::vector<int> eliminate(Tableau& tableau, const std::vector<int>& columns);

/// Room for [A B] with `size` rows and `sides` columns of B, and zeros up to a whole pack.
Tableau tableau_for(int size, int sides);

/// Solves A·X = B in such a tableau, and fills `solution` with the first rows of X. `scales` are
/// their sizes. X is not finite if A is singular. For the small and sparse systems of a power flow,
/// this is several times quicker than Eigen's LU.
void solve_tableau(Tableau& tableau, std::span<const double> scales, Matrix& solution);

}  // namespace oscmap
