// The map, and the simulate-until-converged loop shared by the time-domain peers.
#pragma once
#include <complex>
#include <cstdio>
#include <cstdlib>
#include <ctime>
#include <vector>

#include "model.hpp"

constexpr double I_LOW = -500;

// Rough swing of each state per volt of |u_dc<1>|.
constexpr State SWING = {1, 0.7, 2, 0.0014, 0.04, 3.4, 0.35, 0.15};

// A state on the section (u_dc rising through UREF) and the time to return to it.
struct Cycle {
  State x;
  double period;
};

inline double grid(double first, double last, int k, int n) {
  return n > 1 ? first + (last - first) * k / (n - 1) : first;
}

inline Cycle extrapolate(const Cycle& older, Cycle c) {
  for (int i = 0; i < NX; ++i) c.x[i] += c.x[i] - older.x[i];
  c.period += c.period - older.period;
  return c;
}

// |u_dc<1>| from equidistant samples of u_dc - UREF over one period.
inline double first_harmonic(const std::vector<double>& u) {
  const auto turn = std::polar(1.0, 2 * M_PI / u.size());
  std::complex<double> sum = 0;
  for (double v : u) sum = sum * turn + v;
  return std::abs(sum) / u.size();
}

// Simulates until one lap returns to its start, and returns |u_dc<1>|.
// lap(model, cycle, fresh, u) goes once round, sampling u at multiples of cycle.period / u.size().
template <class Lap>
double settle(const Model& m, Cycle& c, Lap& lap, std::vector<double>& u, double tol) {
  for (int n = 0; n < 2000; ++n) {
    const Cycle before = c;
    c = lap(m, before, n == 0, u);
    const double u1 = first_harmonic(u);
    bool closed = std::abs(c.period - before.period) < tol * c.period;
    for (int i = 0; i < NX; ++i) closed &= std::abs(c.x[i] - before.x[i]) < tol * SWING[i] * u1;
    if (closed) return u1;
  }
  std::fprintf(stderr, "no limit cycle at L_g=%g i_up=%g\n", m.lg, m.up);
  std::exit(1);
}

inline Cycle cold_start(const Model& m) {
  Cycle c{m.equilibrium(), 0.1};
  c.x[XDC] -= 60;
  return c;
}

// Runs the map. Each point starts from the straight line through its two predecessors.
template <class Lap>
int sweep(int nl, int ni, Lap lap, int samples, double tol) {
  const std::clock_t start = std::clock();
  std::vector<double> u(samples), u1(nl * ni);
  std::vector<Cycle> found(nl * ni);
  for (int k = 0; k < nl * ni; ++k) {
    const int l = k / ni, i = k % ni, back = i ? 1 : ni, behind = i ? i : l;
    const Model m(grid(1e-3, 1.5e-3, l, nl), grid(160, 260, i, ni), I_LOW);
    found[k] = behind == 0   ? cold_start(m)
               : behind == 1 ? found[k - back]
                             : extrapolate(found[k - 2 * back], found[k - back]);
    u1[k] = settle(m, found[k], lap, u, tol);
  }
  const double seconds = double(std::clock() - start) / CLOCKS_PER_SEC;
  std::puts("L_g,i_up,f_s,u_dc_1");
  for (int k = 0; k < nl * ni; ++k)
    std::printf("%.10g,%.10g,%.10g,%.10g\n", grid(1e-3, 1.5e-3, k / ni, nl),
                grid(160, 260, k % ni, ni), 1 / found[k].period, u1[k]);
  std::fflush(stdout);
  std::fprintf(stderr, "cpu_seconds=%.6f points=%d\n", seconds, nl * ni);
  return 0;
}
