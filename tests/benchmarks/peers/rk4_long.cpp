// Peer for the whole picture: 20 s of RK4 at each point, stopping at collapse. Arguments: NL NI.
#include "rk4.hpp"

constexpr double STEP = 200e-6;
constexpr int STEPS = 100000;

int main(int /*count*/, char** argv) {
  const int nl = std::atoi(argv[1]), ni = std::atoi(argv[2]);
  const std::clock_t start = std::clock();
  std::puts("L_g,i_up,collapsed,u_dc");
  for (int k = 0; k < nl * ni; ++k) {
    const Model m(grid(0.5e-3, 2.5e-3, k / ni, nl), grid(100, 500, k % ni, ni), I_LOW);
    State x = m.equilibrium();
    if (x[XDC] > m.up) continue;
    x[UDC] += 1;
    bool collapsed = false;
    for (int n = 0; n < STEPS && !collapsed; ++n) {
      x = rk4_step(m, x, STEP);
      collapsed = std::abs(x[THETA]) > M_PI || x[UDC] <= 0 || x[UDC] >= 2 * UREF;
    }
    std::printf("%.10g,%.10g,%d,%.10g\n", m.lg, m.up, collapsed ? 1 : 0, x[UDC]);
  }
  const double seconds = double(std::clock() - start) / CLOCKS_PER_SEC;
  std::fprintf(stderr, "cpu_seconds=%.6f points=%d\n", seconds, nl * ni);
}
