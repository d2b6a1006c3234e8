// Peer: SUNDIALS CVODE simulation until the cycle has converged. Arguments: NL NI.
#include <cvode/cvode.h>
#include <nvector/nvector_serial.h>
#include <sunnonlinsol/sunnonlinsol_fixedpoint.h>

#include "sweep.hpp"

constexpr int SAMPLES = 16;
constexpr int MAX_ORDER = 4;
constexpr double ABSTOL = 1e-4;  // times SWING
constexpr double CLOSURE = 1e-4;

static int rhs(double, N_Vector x, N_Vector f, void* model) {
  static_cast<const Model*>(model)->rhs(NV_DATA_S(x), NV_DATA_S(f));
  return 0;
}

static int section(double, N_Vector x, double* g, void*) {
  *g = NV_Ith_S(x, UDC) - UREF;
  return 0;
}

// Debian's SUNDIALS is compiled without optimisation, so the hot vector operations are supplied
// here.
static N_Vector make_vector(double* data, SUNContext context) {
  N_Vector v = N_VMake_Serial(NX, data, context);
  static constexpr auto load = [](N_Vector x) {
    State s;
    std::copy_n(NV_DATA_S(x), NX, s.begin());
    return s;
  };
  static constexpr auto sum = [](double a, N_Vector x, double b, N_Vector y, N_Vector z) {
    const State p = load(x), q = load(y);
    for (int i = 0; i < NX; ++i) NV_Ith_S(z, i) = a * p[i] + b * q[i];
  };
  v->ops->nvlinearsum = sum;
  v->ops->nvconst = [](double c, N_Vector z) { std::fill_n(NV_DATA_S(z), NX, c); };
  v->ops->nvscale = [](double c, N_Vector x, N_Vector z) {
    const State p = load(x);
    for (int i = 0; i < NX; ++i) NV_Ith_S(z, i) = c * p[i];
  };
  v->ops->nvwrmsnorm = [](N_Vector x, N_Vector w) {
    double s = 0;
    for (int i = 0; i < NX; ++i) s += std::pow(NV_Ith_S(x, i) * NV_Ith_S(w, i), 2);
    return std::sqrt(s / NX);
  };
  v->ops->nvscaleaddmulti = [](int n, double* a, N_Vector x, N_Vector* y, N_Vector* z) {
    for (int k = 0; k < n; ++k) sum(a[k], x, 1, y[k], z[k]);
    return 0;
  };
  return v;
}

// Purely absolute error control.
static int weights(N_Vector, N_Vector w, void*) {
  for (int i = 0; i < NX; ++i) NV_Ith_S(w, i) = 1 / (ABSTOL * SWING[i]);
  return 0;
}

static int check(int flag) {
  if (flag < 0) std::exit(1);  // CVODE has printed the reason
  return flag;
}

int main(int, char** argv) {
  SUNContext context;
  check(SUNContext_Create(nullptr, &context));
  State x{};
  N_Vector y = make_vector(x.data(), context);
  void* cv = CVodeCreate(CV_ADAMS, context);
  int rising = 1;
  check(CVodeInit(cv, rhs, 0, y));
  check(CVodeWFtolerances(cv, weights));
  check(CVodeSetNonlinearSolver(cv, SUNNonlinSol_FixedPoint(y, 0, context)));
  check(CVodeSetMaxOrd(cv, MAX_ORDER));
  check(CVodeRootInit(cv, 1, section));
  check(CVodeSetRootDirection(cv, &rising));

  double t = 0;
  auto lap = [&](const Model& m, const Cycle& from, bool fresh, std::vector<double>& u) {
    if (fresh) {
      x = from.x;
      x[UDC] = UREF + 1e-8;  // just past the section: CVODE rejects a start on a root
      check(CVodeReInit(cv, t = 0, y));
      check(CVodeSetUserData(cv, const_cast<Model*>(&m)));
    }
    const double start = t, h = from.period / SAMPLES;
    u[0] = x[UDC] - UREF;
    for (int n = 1; n < 4 * SAMPLES;) {
      if (check(CVode(cv, start + n * h, y, &t, CV_NORMAL)) == CV_ROOT_RETURN) {
        if (2 * n > SAMPLES) break;
        continue;
      }
      if (n < SAMPLES) u[n] = x[UDC] - UREF;
      ++n;
    }
    return Cycle{x, t - start};
  };
  return sweep(std::atoi(argv[1]), std::atoi(argv[2]), lap, SAMPLES, CLOSURE);
}
