#include "solvers/newton/newton.hpp"

#include <petscsnes.h>

#include <exception>
#include <utility>

#include "solvers/newton/borrowed.hpp"
#include "solvers/newton/petsc_session.hpp"

namespace oscmap {
namespace {

bool has_option(const char* name) {
  PetscBool given = PETSC_FALSE;
  check_petsc(PetscOptionsHasName(nullptr, nullptr, name, &given));
  return given == PETSC_TRUE;
}

}  // namespace

class NewtonSolver::Snes {
 public:
  explicit Snes(Eigen::Index size) : size_(size) {
    require_petsc();
    check_petsc(VecCreateSeq(PETSC_COMM_SELF, static_cast<PetscInt>(size), &unknowns_));
    check_petsc(VecDuplicate(unknowns_, &residual_));
    check_petsc(SNESCreate(PETSC_COMM_SELF, &snes_));
    check_petsc(SNESSetType(snes_, SNESNEWTONLS));
    check_petsc(SNESSetFunction(snes_, residual_, residual, this));
    check_petsc(MatCreateSNESMF(snes_, &jacobian_));
    check_petsc(SNESSetJacobian(snes_, jacobian_, jacobian_, update_jacobian, this));
    SNESLineSearch search = nullptr;
    check_petsc(SNESGetLineSearch(snes_, &search));
    check_petsc(SNESLineSearchSetType(search, "basic"));
    check_petsc(SNESLineSearchSetPreCheck(search, limit_step, this));
    KSP linear = nullptr;
    PC preconditioner = nullptr;
    check_petsc(SNESGetKSP(snes_, &linear));
    check_petsc(KSPSetType(linear, KSPPREONLY));
    check_petsc(KSPGetPC(linear, &preconditioner));
    check_petsc(PCSetType(preconditioner, PCSHELL));
    check_petsc(PCShellSetContext(preconditioner, this));
    check_petsc(PCShellSetApply(preconditioner, precondition));
    check_petsc(SNESSetFromOptions(snes_));
    check_petsc(SNESSetConvergenceTest(snes_, test_convergence, this, nullptr));
    petsc_decides_ =
        has_option("-snes_rtol") || has_option("-snes_atol") || has_option("-snes_stol");
    iterations_given_ = has_option("-snes_max_it");
  }

  Snes(const Snes&) = delete;
  ~Snes() {
    if (PetscFinalizeCalled == PETSC_TRUE) return;
    SNESDestroy(&snes_);
    MatDestroy(&jacobian_);
    VecDestroy(&residual_);
    VecDestroy(&unknowns_);
  }

  Outcome<int> solve(NonlinearSystem& system, Vector& x, int most_iterations) {
    system_ = &system;
    abandoned_ = false;
    if (!iterations_given_ && std::exchange(most_iterations_, most_iterations) != most_iterations) {
      check_petsc(SNESSetTolerances(snes_, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT,
                                    most_iterations, PETSC_DEFAULT));
    }
    *writing(unknowns_) = x;
    const PetscErrorCode code = SNESSolve(snes_, nullptr, unknowns_);
    if (thrown_) std::rethrow_exception(std::exchange(thrown_, nullptr));
    check_petsc(code);
    x = *reading(unknowns_);
    SNESConvergedReason reason = SNES_CONVERGED_ITERATING;
    PetscInt iterations = 0;
    SNESGetConvergedReason(snes_, &reason);
    SNESGetIterationNumber(snes_, &iterations);
    // Some SNES types call it success to run out of iterations.
    if (reason > 0 && reason != SNES_CONVERGED_ITS && !abandoned_)
      return static_cast<int>(iterations);
    return Failure{"Newton's method did not converge"};
  }

 private:
  Borrowed<const Vector> reading(Vec vector) const { return {vector, size_}; }
  Borrowed<Vector> writing(Vec vector) const { return {vector, size_}; }

  /// No exception may pass through PETSc. It is kept, and the next residual ends the solve.
  template <class Call>
  PetscErrorCode guarded(const Call& call) {
    try {
      if (!abandoned_) call();
    } catch (...) {
      thrown_ = std::current_exception();
      abandoned_ = true;
    }
    return no_petsc_error;
  }

  static PetscErrorCode residual(SNES /*snes*/, Vec x, Vec f, void* context) {
    Snes& self = *static_cast<Snes*>(context);
    self.guarded([&] { self.system_->residual(*self.reading(x), *self.writing(f)); });
    if (self.abandoned_) (*self.writing(f)).fill(not_a_number);
    return no_petsc_error;
  }

  static PetscErrorCode update_jacobian(SNES /*snes*/, Vec x, Mat differences, Mat /*same*/,
                                        void* context) {
    Snes& self = *static_cast<Snes*>(context);
    self.guarded([&] {
      self.abandoned_ =
          !self.system_->update_jacobian(*self.reading(x), *self.reading(self.residual_));
    });
    // This moves PETSc's differences to the new iterate.
    MatAssemblyBegin(differences, MAT_FINAL_ASSEMBLY);
    return MatAssemblyEnd(differences, MAT_FINAL_ASSEMBLY);
  }

  static PetscErrorCode precondition(PC preconditioner, Vec f, Vec step) {
    void* context = nullptr;
    PCShellGetContext(preconditioner, &context);
    Snes& self = *static_cast<Snes*>(context);
    self.work_ = *self.reading(f);
    self.guarded([&] { self.system_->precondition(self.work_); });
    if (self.abandoned_) self.work_.setZero();
    *self.writing(step) = self.work_;
    return no_petsc_error;
  }

  static PetscErrorCode limit_step(SNESLineSearch /*search*/, Vec x, Vec step, PetscBool* changed,
                                   void* context) {
    Snes& self = *static_cast<Snes*>(context);
    *changed = PETSC_TRUE;
    return self.guarded([&] { self.system_->limit_step(*self.reading(x), *self.writing(step)); });
  }

  static PetscErrorCode test_convergence(SNES snes, PetscInt iteration, PetscReal x_norm,
                                         PetscReal step_norm, PetscReal f_norm,
                                         SNESConvergedReason* reason, void* context) {
    using enum NonlinearSystem::Verdict;
    Snes& self = *static_cast<Snes*>(context);
    auto verdict = diverged;
    self.guarded([&] {
      verdict = self.system_->test_convergence(*self.reading(self.unknowns_),
                                               *self.reading(self.residual_));
    });
    if (self.petsc_decides_ && (verdict == iterating || verdict == converged)) {
      return SNESConvergedDefault(snes, iteration, x_norm, step_norm, f_norm, reason, nullptr);
    }
    *reason = verdict == diverged ? SNES_DIVERGED_DTOL : SNES_CONVERGED_SNORM_RELATIVE;
    if (verdict == iterating) *reason = SNES_CONVERGED_ITERATING;
    return no_petsc_error;
  }

  Eigen::Index size_;
  SNES snes_ = nullptr;
  Mat jacobian_ = nullptr;
  Vec unknowns_ = nullptr;
  Vec residual_ = nullptr;
  bool petsc_decides_ = false;
  bool iterations_given_ = false;
  int most_iterations_ = 0;

  NonlinearSystem* system_ = nullptr;
  Vector work_;
  bool abandoned_ = false;
  std::exception_ptr thrown_;
};

NewtonSolver::NewtonSolver() = default;
NewtonSolver::~NewtonSolver() = default;

Outcome<int> NewtonSolver::solve(NonlinearSystem& system, Vector& x, int most_iterations) {
  std::unique_ptr<Snes>& snes = by_size_[x.size()];
  if (!snes) snes = std::make_unique<Snes>(x.size());
  return snes->solve(system, x, most_iterations);
}

}  // namespace oscmap
