#pragma once

#include <vector>

#include "core/linalg/matrix.hpp"
#include "core/singles.hpp"

namespace oscmap {

/// The factors of a `PackedLu` in single precision. A solve does little but read them, so it takes
/// half the time.
class RoundedLu {
 public:
  /// From columns of `packs` packs each, and the inverses of the diagonal blocks.
  void assign(int packs, const Pack* factors, const Pack* lower_inverses,
              const Pack* upper_inverses);
  /// `rows` gives the row of `b` that belongs to each row of the factors.
  void solve(const int* rows, Vector& b);

 private:
  struct alignas(32) Column {
    Singles lanes;
  };

  /// Blocks of 8 × 8 in the order in which `solve` reads them. With A = L·D·U, where L and U have
  /// the identity on their diagonals, they are those of L, of D's inverse, and of U.
  std::vector<Column> blocks_;
  std::vector<Column> work_;
};

}  // namespace oscmap
