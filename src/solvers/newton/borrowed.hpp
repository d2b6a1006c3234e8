#pragma once

#include <petscvec.h>

#include <type_traits>

#include "core/linalg/matrix.hpp"

namespace oscmap {

inline constexpr auto no_petsc_error = static_cast<PetscErrorCode>(0);

/// Borrows the entries of a PETSc vector: to read them if `Entries` is const.
template <class Entries>
class Borrowed {
 public:
  Borrowed(Vec vector, Eigen::Index size) : vector_(vector), size_(size) {
    if constexpr (read_only) VecGetArrayRead(vector_, &entries_);
    if constexpr (!read_only) VecGetArray(vector_, &entries_);
  }
  Borrowed(const Borrowed&) = delete;
  ~Borrowed() {
    if constexpr (read_only) VecRestoreArrayRead(vector_, &entries_);
    if constexpr (!read_only) VecRestoreArray(vector_, &entries_);
  }
  Eigen::Map<Entries> operator*() const { return {entries_, size_}; }

 private:
  static constexpr bool read_only = std::is_const_v<Entries>;
  Vec vector_;
  Eigen::Index size_;
  std::conditional_t<read_only, const double*, double*> entries_ = nullptr;
};

}  // namespace oscmap
