#pragma once

#include <functional>
#include <map>
#include <memory>

#include "core/linalg/matrix.hpp"

namespace oscmap {

/// PETSc's GMRES, for a matrix that is known only by its products.
class KrylovSolver {
 public:
  /// Replaces a vector by the matrix times it. It must not throw.
  using Product = std::function<void(Vector&)>;
  struct Effort {
    int products = 0;
    bool converged = false;
  };

  KrylovSolver();
  ~KrylovSolver();

  /// Replaces `b` by the solution, once the residual has shrunk to `tolerance` times its length.
  /// After `most_products` it leaves the best that it has.
  Effort solve(const Product& product, Vector& b, double tolerance, int most_products);

 private:
  class Gmres;
  std::map<std::pair<Eigen::Index, int>, std::unique_ptr<Gmres>> by_size_;
};

}  // namespace oscmap
