#include "solvers/floquet/floquet.hpp"

#include <algorithm>
#include <utility>

#include "core/blocks.hpp"
#include "core/linalg/decompositions.hpp"
#include "solvers/floquet/exponent.hpp"

namespace oscmap {
namespace {

/// Below this share of the monodromy matrix's size, a multiplier has fewer than two good digits.
constexpr double smallest_resolved = 1e-13;
/// A real multiplier this near to 1 shares its error with the trivial one.
constexpr double beside_trivial = 0.1;

/// The matrix in one lane of `matrices` times eight vectors, which lie one to a lane.
template <class Size>
OSCMAP_INLINE void apply_lane(Size size, const Pack* matrices, int lane, const Pack* vectors,
                              Pack* images) {
  in_widths<4 * packs_abreast>(size, [&]<int rows>(int first) OSCMAP_INLINED {
    const double* column = reinterpret_cast<const double*>(matrices + first) + lane;
    Pack sums[rows];
    unrolled<rows>([&](int i) { sums[i] = -0.0; });
    up_to(size, [&](int k) OSCMAP_INLINED {
      const Pack vector = in_register(vectors[k]);
      unrolled<rows>([&](int i) { sums[i] += column[(k * size + i) * Pack::width] * vector; });
    });
    unrolled<rows>([&](int i) { images[first + i] = sums[i]; });
  });
}

/// The largest first; of a pair, the positive angle first.
std::pair<double, double> rank_of(Complex multiplier) {
  return {-std::norm(multiplier), -multiplier.imag()};
}

/// Of the multipliers that are not lost in rounding, nor below e to the power `least_exponent`.
double square_of_floor(const Matrix& monodromy, double least_exponent) {
  const double rounding = smallest_resolved * smallest_resolved * monodromy.squaredNorm();
  return least_exponent > -infinity ? std::max(rounding, std::exp(2 * least_exponent)) : rounding;
}

Complex exponent_above(double square_of_floor, Complex multiplier, double period) {
  return std::norm(multiplier) > square_of_floor ? floquet_exponent(multiplier, period)
                                                 : Complex(not_a_number, not_a_number);
}

/// As accurate as so many of Magnus's steps.
int implicit_steps_for(int steps) { return steps + steps / 2; }

}  // namespace

int FloquetSpectrum::unstable_count() const {
  return static_cast<int>(
      std::ranges::count_if(multipliers, [](Complex value) { return std::norm(value) > 1; }));
}

const FloquetSpectrum& Floquet::analyze(const Model& model, const Orbit& orbit,
                                        const SampledOrbit& samples, int steps,
                                        Precision precision) {
  if (is_large_network(model)) {
    for (const double decay : {SparseMonodromy::deciding_decay, SparseMonodromy::leading_decay}) {
      const double resolved_above =
          sparse_.integrate(model, orbit, samples, implicit_steps_for(steps), decay, scaled_);
      find_spectrum(orbit.frequency(), resolved_above);
      if (!(spectrum_.unresolved_below * orbit.period() > -SparseMonodromy::leading_decay)) break;
    }
    const auto scales = state_scales(model);
    monodromy_ = scales.asDiagonal() * scaled_ * scales.cwiseInverse().asDiagonal();
  } else {
    transitions_.coarse = steps <= 16;
    transitions_.precision = transitions_.coarse ? Precision::rough : precision;
    lay_out_steps(samples, steps);
    integrate(model, orbit, samples);
    analyze(model, monodromy_, orbit.frequency());
  }
  merge_unit_modes(model, orbit, samples, steps);
  return spectrum_;
}

const FloquetSpectrum& Floquet::analyze(const Model& model, const Matrix& monodromy,
                                        double frequency) {
  scaled_ = monodromy_ = monodromy;
  for (int state = 0; state < scaled_.rows(); ++state) {
    const double scale = model.scale(state);
    scaled_.col(state) *= scale;
    scaled_.row(state) *= 1 / scale;
  }
  model.count_work(2.0 * scaled_.size() * scaled_.rows());
  find_spectrum(frequency, -infinity);
  return spectrum_;
}

const FloquetSpectrum& Floquet::add_unit_modes(const Model& model, const Orbit& orbit,
                                               const SampledOrbit& samples,
                                               const FloquetSpectrum& common, int steps) {
  spectrum_ = common;
  merge_unit_modes(model, orbit, samples, steps);
  return spectrum_;
}

void Floquet::forget() {
  tracker_.forget();
  sparse_.forget();
}

void Floquet::find_spectrum(double frequency, double resolved_above) {
  const ComplexVector& values = tracker_.eigenvalues_of(scaled_);
  std::vector<Complex>& multipliers = spectrum_.multipliers;
  multipliers.assign(values.begin(), values.end());
  remove_trivial_multiplier();
  // An undamped mode that no step follows leaves the stability unknown.
  if (!(resolved_above < 0)) spectrum_.trivial_defect = not_a_number;
  if (!std::isnan(spectrum_.trivial_defect)) std::ranges::sort(multipliers, {}, rank_of);

  const double floor = square_of_floor(scaled_, resolved_above / frequency);
  const bool all_lost = floor < 1 && std::norm(multipliers.front()) <= floor;
  spectrum_.unresolved_below = all_lost ? 0.5 * std::log(floor) * frequency : not_a_number;
  spectrum_.exponents.clear();
  for (const Complex value : multipliers) {
    spectrum_.exponents.push_back(exponent_above(floor, value, 1 / frequency));
  }
  spectrum_.leading_units = -1;
  spectrum_.common_growth_rate = not_a_number;
}

void Floquet::merge_unit_modes(const Model& model, const Orbit& orbit, const SampledOrbit& samples,
                               int steps) {
  std::vector<Complex>& multipliers = spectrum_.multipliers;
  for_counted_devices(model, [&](int index, const DeviceInfo& device) {
    if (std::isnan(spectrum_.trivial_defect)) return;
    if (std::isnan(spectrum_.common_growth_rate))
      spectrum_.common_growth_rate = spectrum_.growth_rate();
    of_unit_.forget();
    Matrix monodromy;
    const double resolved_above =
        of_unit_.integrate(model, orbit, samples, implicit_steps_for(steps),
                           SparseMonodromy::leading_decay, monodromy, &device);
    const ComplexVector values = eigenvalues(monodromy);
    if (!values.allFinite() || !(resolved_above < 0)) {
      spectrum_.trivial_defect = not_a_number;
      return;
    }
    const double floor = square_of_floor(monodromy, resolved_above * orbit.period());
    for (const Complex value : values) {
      const auto place =
          std::ranges::upper_bound(multipliers, rank_of(value), {}, rank_of) - multipliers.begin();
      multipliers.insert(multipliers.begin() + place, value);
      spectrum_.exponents.insert(spectrum_.exponents.begin() + place,
                                 exponent_above(floor, value, orbit.period()));
      if (place > 0) continue;
      spectrum_.leading_units = index;
      spectrum_.unresolved_below =
          std::fmax(spectrum_.unresolved_below, 0.5 * std::log(floor) * orbit.frequency());
    }
  });
}

// Every switching time is a break, and the steps between them are as even as can be.
void Floquet::lay_out_steps(const SampledOrbit& samples, int steps) {
  constexpr int steps_per_piece = 3;
  list_switching_phases(samples, corners_);
  corners_.insert(corners_.begin(), 0);
  corners_.push_back(two_pi);
  const int pieces = static_cast<int>(corners_.size()) - 1;
  const int total = packs_for(std::max(steps, steps_per_piece * pieces)) * Pack::width;
  const auto step_in = [&](int piece) {
    return (corners_[piece + 1] - corners_[piece]) / steps_between_[piece];
  };
  steps_between_.assign(pieces, 1);
  int given = 0;
  for (int piece = 0; piece < pieces; ++piece) {
    given += steps_between_[piece] += static_cast<int>(step_in(piece) / two_pi * (total - pieces));
  }
  for (; given < total; ++given) {
    int coarsest = 0;
    for (int piece = 1; piece < pieces; ++piece) {
      if (step_in(piece) > step_in(coarsest)) coarsest = piece;
    }
    ++steps_between_[coarsest];
  }
  breaks_.clear();
  for (int piece = 0; piece < pieces; ++piece) {
    const double length = step_in(piece);
    for (int step = 0; step < steps_between_[piece]; ++step) {
      breaks_.push_back(corners_[piece] + step * length);
    }
  }
  breaks_.push_back(two_pi);
}

void Floquet::integrate(const Model& model, const Orbit& orbit, const SampledOrbit& samples) {
  const int states = static_cast<int>(orbit.coefficients.cols());
  const int packs = packs_for(states);
  step_.resize(states * states);
  next_.resize(states);
  product_.assign(packs * states, 0.0);
  for (int i = 0; i < states; ++i) product_[i / Pack::width * states + i].set(i % Pack::width, 1);
  for (std::size_t first = 0; first + 1 < breaks_.size(); first += Pack::width) {
    transitions_.over(model, orbit, samples, Pack::load(&breaks_[first]),
                      Pack::load(&breaks_[first + 1]), step_.data());
    with_size(states, [&](auto size) {
      for (int pack = 0; pack < packs; ++pack) {
        Pack* product = &product_[pack * size];
        Pack* next = next_.data();
        // After an even number of steps, the product is back in its place.
        for (int lane = 0; lane < Pack::width; ++lane, std::swap(product, next)) {
          apply_lane(size, step_.data(), lane, product, next);
        }
      }
    });
  }
  monodromy_.resize(states, states);
  for (int j = 0; j < states; ++j) {
    const Pack* columns = &product_[j / Pack::width * states];
    for (int i = 0; i < states; ++i) monodromy_(i, j) = columns[i][j % Pack::width];
  }
}

void Floquet::remove_trivial_multiplier() {
  std::vector<Complex>& multipliers = spectrum_.multipliers;
  const auto nearest_to_one = [&] {
    return std::ranges::min_element(multipliers, {},
                                    [](Complex value) { return std::norm(value - 1.0); });
  };
  const Complex trivial = *nearest_to_one();
  multipliers.erase(nearest_to_one());
  spectrum_.trivial_defect = std::sqrt(std::norm(trivial - 1.0));
  // Beside a fold a second multiplier meets the trivial one. Each is then as uncertain as the
  // square root of the matrix's error, but their product is not.
  Complex& neighbour = *nearest_to_one();
  if (neighbour == std::conj(trivial) ||
      (neighbour.imag() == 0 && std::abs(neighbour.real() - 1) < beside_trivial)) {
    neighbour = (neighbour * trivial).real();
  }
}

}  // namespace oscmap
