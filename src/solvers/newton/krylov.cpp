#include "solvers/newton/krylov.hpp"

#include <petscksp.h>

#include "solvers/newton/borrowed.hpp"
#include "solvers/newton/petsc_session.hpp"

namespace oscmap {

class KrylovSolver::Gmres {
 public:
  Gmres(Eigen::Index size, int most_products) : size_(size), most_products_(most_products) {
    require_petsc();
    const auto rows = static_cast<PetscInt>(size);
    check_petsc(MatCreateShell(PETSC_COMM_SELF, rows, rows, rows, rows, this, &matrix_));
    check_petsc(MatShellSetOperation(matrix_, MATOP_MULT, reinterpret_cast<void (*)()>(multiply)));
    check_petsc(MatCreateVecs(matrix_, &solution_, &right_side_));
    check_petsc(KSPCreate(PETSC_COMM_SELF, &ksp_));
    check_petsc(KSPSetOperators(ksp_, matrix_, matrix_));
    check_petsc(KSPSetType(ksp_, KSPGMRES));
    check_petsc(KSPGMRESSetRestart(ksp_, most_products));
    PC preconditioner = nullptr;
    check_petsc(KSPGetPC(ksp_, &preconditioner));
    check_petsc(PCSetType(preconditioner, PCNONE));
  }

  Gmres(const Gmres&) = delete;
  ~Gmres() {
    if (PetscFinalizeCalled == PETSC_TRUE) return;
    KSPDestroy(&ksp_);
    MatDestroy(&matrix_);
    VecDestroy(&right_side_);
    VecDestroy(&solution_);
  }

  Effort solve(const Product& product, Vector& b, double tolerance) {
    product_ = &product;
    check_petsc(KSPSetTolerances(ksp_, tolerance, 0, PETSC_DEFAULT, most_products_));
    *Borrowed<Vector>(right_side_, size_) = b;
    check_petsc(KSPSolve(ksp_, right_side_, solution_));
    b = *Borrowed<const Vector>(solution_, size_);
    KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
    PetscInt products = 0;
    KSPGetConvergedReason(ksp_, &reason);
    KSPGetIterationNumber(ksp_, &products);
    return {static_cast<int>(products), reason > 0};
  }

 private:
  static PetscErrorCode multiply(Mat matrix, Vec vector, Vec image) {
    Gmres* self = nullptr;
    MatShellGetContext(matrix, &self);
    self->work_ = *Borrowed<const Vector>(vector, self->size_);
    (*self->product_)(self->work_);
    *Borrowed<Vector>(image, self->size_) = self->work_;
    return no_petsc_error;
  }

  Eigen::Index size_;
  int most_products_;
  Mat matrix_ = nullptr;
  Vec solution_ = nullptr;
  Vec right_side_ = nullptr;
  KSP ksp_ = nullptr;
  const Product* product_ = nullptr;
  Vector work_;
};

KrylovSolver::KrylovSolver() = default;
KrylovSolver::~KrylovSolver() = default;

KrylovSolver::Effort KrylovSolver::solve(const Product& product, Vector& b, double tolerance,
                                         int most_products) {
  if (!b.allFinite()) return {};
  if (b.isZero(0)) return {0, true};
  std::unique_ptr<Gmres>& gmres = by_size_[{b.size(), most_products}];
  if (!gmres) gmres = std::make_unique<Gmres>(b.size(), most_products);
  return gmres->solve(product, b, tolerance);
}

}  // namespace oscmap
