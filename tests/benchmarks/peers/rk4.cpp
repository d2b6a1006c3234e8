// Peer: fixed-step RK4 simulation until the cycle has converged. Arguments: NL NI.
#include "rk4.hpp"

constexpr int STEPS = 136;
constexpr double CLOSURE = 1e-4;

int main(int, char** argv) {
  return sweep(std::atoi(argv[1]), std::atoi(argv[2]), rk4_lap, STEPS, CLOSURE);
}
