// CPU time of the loop impedance by poles and residues against the direct Toeplitz solves, and of
// the mode map of one point, over the benchmark map.

#include <fmt/format.h>

#include <ctime>

#include "impedance/loop_response.hpp"
#include "impedance/mode_mapper.hpp"
#include "impedance/solved_point.hpp"
#include "impedance/toeplitz.hpp"

namespace oscmap::testing {
namespace {

template <class Work>
double seconds_each(int repeats, Work work) {
  const std::clock_t start = std::clock();
  for (int repeat = 0; repeat < repeats; ++repeat) work();
  return static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC / repeats;
}

/// Leaves out the 0.2 Hz either side of each phase mode, where the impedance passes through 0.
double largest_error(const std::vector<double>& frequencies, double f_s,
                     const std::vector<Complex>& values, const std::vector<Complex>& exact) {
  double error = 0;
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (std::abs(std::remainder(frequencies[i] - 50, f_s)) < 0.2) continue;
    error = std::max(error, std::abs(values[i] / exact[i] - 1.0));
  }
  return error;
}

/// The direct solves get the lowest order at which they are within 0.1%.
void compare_with_direct_solves(const char* name, const NamedValues& parameters) {
  const SolvedPoint point(parameters);
  const std::vector<double> frequencies = evenly_spaced(-50, 150, 401);
  const auto direct = [&](int order) {
    const ToeplitzSystem system(*point.model, point.orbit, point.path(), order);
    std::vector<Complex> values;
    values.reserve(frequencies.size());
    for (const double frequency : frequencies)
      values.push_back(1.0 / system.gains(frequency)[order]);
    return values;
  };
  std::vector<Complex> by_poles;
  const double poles_time = seconds_each(100, [&] {
    by_poles = loop_response(*expand_path(*point.model, point.path(), point.orbit), frequencies)
                   .response.values;
  });
  double direct_time = 0;
  double error = infinity;
  int order = 2;
  while (error > 1e-3 && order < 24) {
    ++order;
    direct_time = seconds_each(1, [&] {
      error = largest_error(frequencies, point.orbit.frequency(), direct(order), by_poles);
    });
  }
  fmt::print("{}: poles {:.2f} ms; direct at order {} {:.0f} ms, within {:.1e}; ratio {:.0f}\n",
             name, 1e3 * poles_time, order, 1e3 * direct_time, error, direct_time / poles_time);
}

void time_mode_map() {
  const LoopImpedanceSettings settings{evenly_spaced(-50, 150, 401)};
  ModeMapper mapper;
  ModeMap map;
  double total = 0;
  int points = 0;
  for (const double inductance : evenly_spaced(1e-3, 1.5e-3, 6)) {
    for (const double limit : evenly_spaced(160, 260, 3)) {
      const SolvedPoint point({{"L_g", inductance}, {"i_up", limit}}, SolverSettings{}.tolerance);
      total += seconds_each(1000, [&] { mapper.map(*point.model, point.orbit, settings, map); });
      ++points;
    }
  }
  fmt::print("mode map: {:.1f} us a point\n", 1e6 * total / points);
}

}  // namespace
}  // namespace oscmap::testing

int main() try {
  using namespace oscmap::testing;
  time_mode_map();
  std::fflush(stdout);
  compare_with_direct_solves("test 1", {});
  compare_with_direct_solves("test 4", {{"L_g", 1.5e-3}, {"i_up", 200}, {"i_low", 0}});
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
