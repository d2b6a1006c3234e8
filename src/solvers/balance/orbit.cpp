#include "solvers/balance/orbit.hpp"

#include <algorithm>
#include <functional>

#include "core/short_arrays.hpp"
#include "model/operating_point.hpp"
#include "solvers/balance/thresholds.hpp"

namespace oscmap {
namespace {

double size_of_states(const Model& model, const Orbit& orbit, int lowest, int first_state,
                      int count) {
  const int first = std::max(0, 2 * lowest - 1);
  Register squares{};
  for (int state = first_state; state < first_state + count; ++state) {
    const double weight = 1 / model.scale(state);
    squares += weight * weight *
               squares_of(2 * orbit.order() + 1 - first, std::identity(),
                          orbit.coefficients.col(state).data() + first);
  }
  return std::sqrt(sum_of_lanes(squares));
}

}  // namespace

Vector Orbit::state_at(double phase) const {
  Vector state = coefficients.row(0);
  const Complex turn = std::polar(1.0, phase);
  Complex wave = 2;
  for (int k = 1; k <= order(); ++k) {
    wave *= turn;
    for (int index = 0; index < state.size(); ++index) {
      state[index] += (wave * harmonic(index, k)).real();
    }
  }
  return state;
}

int Orbit::dominant_harmonic(int state) const {
  int dominant = 1;
  double largest = 0;
  const double* series = &coefficients(0, state);
  for (int k = 1, last = order(); k <= last; ++k) {
    const double size = series[2 * k - 1] * series[2 * k - 1] + series[2 * k] * series[2 * k];
    if (size > largest) dominant = k;
    largest = std::max(largest, size);
  }
  return dominant;
}

void Orbit::set_order(int new_order) {
  if (new_order == order()) return;
  assign(Orbit(*this), new_order);
}

void Orbit::assign(const Orbit& other, int new_order) {
  if (new_order == other.order()) {
    *this = other;
    return;
  }
  omega = other.omega;
  coefficients.setZero(2 * new_order + 1, other.coefficients.cols());
  const int shared = 2 * std::min(new_order, other.order()) + 1;
  for (int state = 0; state < coefficients.cols(); ++state) {
    copy_short(&other.coefficients(0, state), &coefficients(0, state), shared);
  }
}

void Orbit::shift_origin(double phase) {
  for (int done = 0; done < order(); done += Pack::width) {
    const Phasor<Pack> waves = rotation(phase * (lane_numbers() + (done + 1)));
    for (int state = 0; state < coefficients.cols(); ++state) {
      double* series = &coefficients(1 + 2 * done, state);
      store_complex(waves * load_complex(series, order() - done), series, order() - done);
    }
  }
}

Orbit Orbit::repeated(int times) const {
  Orbit longer{omega / times, Matrix::Zero(2 * times * order() + 1, coefficients.cols())};
  for (int state = 0; state < coefficients.cols(); ++state) {
    longer.coefficients(0, state) = coefficients(0, state);
    for (int k = 1; k <= order(); ++k) longer.set_harmonic(state, times * k, harmonic(state, k));
  }
  return longer;
}

double scaled_size(const Model& model, const Orbit& orbit, int lowest) {
  return size_of_states(model, orbit, lowest, 0, static_cast<int>(orbit.coefficients.cols()));
}

bool is_weakly_nonlinear(const Model& model, const Orbit& orbit) {
  const double size = scaled_size(model, orbit);
  const std::vector<DeviceInfo>& devices = model.description().devices;
  const auto is_small = [&](const DeviceInfo& device) {
    return size_of_states(model, orbit, 1, device.first_state, device.state_count) <
           balancing::weakly_nonlinear_size;
  };
  return (devices.size() < 2 ? size < balancing::weakly_nonlinear_size
                             : std::ranges::all_of(devices, is_small)) &&
         scaled_size(model, orbit, 2) < balancing::weakly_nonlinear_distortion * size;
}

double scaled_distance(const Model& model, const Orbit& a, const Orbit& b) {
  const int terms = 2 * std::min(a.order(), b.order()) + 1;
  const double detuning = a.omega / b.omega - 1;
  Register squares{};
  for (int state = 0; state < a.coefficients.cols(); ++state) {
    const double weight = 1 / model.scale(state);
    const double* of_b = &b.coefficients(0, state);
    squares += weight * weight *
               (squares_of(terms, std::minus(), &a.coefficients(0, state), of_b) +
                detuning * detuning * squares_of(terms - 1, std::identity(), of_b + 1));
  }
  return std::sqrt(sum_of_lanes(squares));
}

double distance_at_best_shift(const Model& model, const Orbit& a, const Orbit& b) {
  const int order = std::min(a.order(), b.order());
  ComplexVector products = ComplexVector::Zero(order);
  for (int state = 0; state < a.coefficients.cols(); ++state) {
    for (int k = 1; k <= order; ++k) {
      products[k - 1] +=
          b.harmonic(state, k) * std::conj(a.harmonic(state, k)) / std::pow(model.scale(state), 2);
    }
  }
  // The strongest harmonic gives the shift, but for whole turns of its own.
  int strongest = 0;
  products.cwiseAbs2().maxCoeff(&strongest);
  double least = infinity;
  for (int turn = 0; turn <= strongest; ++turn) {
    Orbit shifted = a;
    shifted.shift_origin((std::arg(products[strongest]) + two_pi * turn) / (strongest + 1));
    least = std::min(least, scaled_distance(model, shifted, b));
  }
  return least / scaled_size(model, b);
}

int section_of(const Model& model, const Orbit& orbit) {
  return moving_section(model, [&](int state) {
    return std::abs(orbit.harmonic(state, orbit.dominant_harmonic(state)));
  });
}

double relative_change(const Model& model, const Orbit& orbit, const Orbit& change, int harmonics) {
  // The squares of a state's largest change, and of its largest harmonic.
  const auto squares_of_state = [&](int state) {
    const int dominant = orbit.dominant_harmonic(state);
    double worst = 0;
    for (int k = 0; k <= std::max(harmonics, dominant); ++k) {
      worst = std::max(worst, std::norm(change.harmonic(state, k)));
    }
    return std::pair(worst, std::norm(orbit.harmonic(state, dominant)));
  };
  const auto [worst, size] = squares_of_state(section_of(model, orbit));
  double worst_of_all = 0;
  double size_of_all = std::numeric_limits<double>::min();
  for (const DeviceInfo& device : model.description().devices) {
    const auto [own_worst, own_size] = squares_of_state(device.disturbed_state);
    const double weight = std::pow(model.scale(device.disturbed_state), -2);
    worst_of_all = std::max(worst_of_all, weight * own_worst);
    size_of_all = std::max(size_of_all, weight * own_size);
  }
  return std::max(std::sqrt(std::max(worst / size, worst_of_all / size_of_all)),
                  std::abs(change.omega / orbit.omega));
}

}  // namespace oscmap
