// Seeded networks against nodal analysis, and a plant's derivatives against differences.

#include <gtest/gtest.h>

#include <random>

#include "core/linalg/decompositions.hpp"
#include "equations/typed.hpp"
#include "support/plant.hpp"

namespace oscmap::testing {
namespace {

/// A meshed network of passive parts, as a study and as the admittances between its buses.
class RandomCircuit {
 public:
  explicit RandomCircuit(unsigned seed) : random_(seed), buses_(2 + static_cast<int>(seed % 4)) {
    add("source", 0, neutral_, "L_g", "R_g");
    for (int bus = 1; bus < buses_; ++bus) join(bus, static_cast<int>(random_() % bus));
    add("line", 0, buses_ - 1, "L", "R");
    for (int bus = 0; bus < buses_; ++bus) {
      if (bus == buses_ - 1 || chance(0.4)) add("load", bus, neutral_, "L", "R");
      if (chance(0.4)) add_shunt(bus, "C");
      if (chance(0.2)) add_shunt(bus, "G");
    }
    for (int bus = 1; bus + 1 < buses_; ++bus) add("line", bus, bus + 1, "L", "R");
  }

  const std::string& study() const { return study_; }
  int buses() const { return buses_; }

  /// The voltages that a source of 1 V drives at the complex frequency `s` of a phase.
  ComplexVector voltages(Complex s) const {
    ComplexMatrix admittances = ComplexMatrix::Zero(buses_ + 1, buses_ + 1);
    for (const Element& one : elements_) {
      const Complex y = one.admittance(s);
      admittances(one.from, one.from) += y;
      admittances(one.to, one.to) += one.ratio * one.ratio * y;
      admittances(one.from, one.to) -= one.ratio * y;
      admittances(one.to, one.from) -= one.ratio * y;
    }
    return solve_complex(admittances.topLeftCorner(buses_, buses_),
                         elements_[0].admittance(s) * ComplexVector::Unit(buses_, 0));
  }
  Complex source_current(Complex s) const {
    return (1.0 - voltages(s)[0]) * elements_[0].admittance(s);
  }

 private:
  struct Element {
    int from, to;
    double resistance = 0, inductance = 0, elastance = 0, ratio = 1;

    Complex admittance(Complex s) const {
      return 1.0 / (resistance + s * inductance + elastance / s);
    }
  };

  bool chance(double share) { return std::uniform_real_distribution<double>()(random_) < share; }
  double near(double value) {
    return value * std::exp(std::normal_distribution<double>()(random_));
  }

  void state(const std::string& type, const Element& element, const std::string& values) {
    const std::string ends = element.to == neutral_
                                 ? fmt::format("bus: {}", element.from)
                                 : fmt::format("from: {}, to: {}", element.from, element.to);
    study_ += fmt::format("  p{}: {{type: {}, {}, {}}}\n", elements_.size(), type, ends, values);
    elements_.push_back(element);
  }
  void add(const std::string& type, int from, int to, const char* inductance,
           const char* resistance, double tap = 1) {
    const Element element{from, to, near(0.1), near(1e-3), 0, tap};
    state(type, element,
          fmt::format("{}: {}, {}: {}{}", inductance, element.inductance, resistance,
                      element.resistance,
                      tap == 1 ? "" : fmt::format(", tap: {}, U_from: 380, U_to: 380", tap)));
  }
  void join(int from, int to) {
    if (chance(0.2)) return add("transformer", from, to, "L", "R", 1.07);
    if (chance(0.6)) return add("line", from, to, "L", "R");
    Element element{from, to};
    const bool is_capacitor = chance(0.5);
    const double value = (is_capacitor ? element.elastance : element.resistance) = near(1);
    state(is_capacitor ? "series_capacitor" : "line", element,
          is_capacitor ? fmt::format("C: {}", 1 / value) : fmt::format("R: {}", value));
  }
  void add_shunt(int bus, const std::string& name) {
    Element element{bus, neutral_};
    const double value = near(name == "C" ? 1e-4 : 0.1);
    (name == "C" ? element.elastance : element.resistance) = 1 / value;
    state("shunt", element, fmt::format("{}: {}", name, value));
  }

  std::mt19937 random_;
  int buses_;
  int neutral_ = buses_;
  std::string study_ = "network:\n";
  std::vector<Element> elements_;
};

/// The answer of an ac signal to the first port's test voltage, at `s` in the turning frame.
Complex port_response(const Model& plant, const StateSpace& linear, int signal, Complex s) {
  ComplexMatrix shifted = -linear.a.cast<Complex>();
  shifted.diagonal().array() += s;
  const int input = plant.description().ports[0].injection;
  const ComplexVector channels = linear.c.cast<Complex>().lazyProduct(
                                     solve_complex(shifted, linear.b.col(input).cast<Complex>())) +
                                 linear.d.col(input);
  const int channel = plant.description().signals[signal].channel;
  return channels[channel] + Complex(0, 1) * channels[channel + 1];
}

TEST(Circuit, AgreesWithNodalAnalysis) {
  const Complex at_rest(0, 100 * pi);
  for (unsigned seed = 0; seed < 200; ++seed) {
    const RandomCircuit circuit(seed);
    SCOPED_TRACE(circuit.study());
    const auto plant = plant_of(circuit.study());
    const OperatingPoint rest = rest_of(*plant);
    const double source = 380 * std::sqrt(2.0 / 3);
    for (int bus = 0; bus < circuit.buses(); ++bus) {
      const Complex voltage = signal_at(*plant, rest.state, fmt::format("bus{}.u_bus", bus));
      EXPECT_LT(std::abs(voltage / source - circuit.voltages(at_rest)[bus]), 1e-9);
    }
    // A current that is no state would show as an undamped mode.
    EXPECT_LT(rest.eigenvalues[0].real(), -1e-6);
    const StateSpace linear = linearize(*plant, rest.state);
    for (const Complex s : {Complex(3, 50), Complex(-20, -4000)}) {
      const Complex current =
          port_response(*plant, linear, plant->description().ports[0].response, s);
      EXPECT_LT(std::abs(current / circuit.source_current(s + at_rest) + 1.0), 1e-8);
    }
  }
}

const std::string ring = R"(network:
  a: {type: vsc, bus: one, C_f: 20 uF, R_cf: 1, m_max: 1.1, df_pll_max: 5}
  b: {type: grid_following, bus: two, S_rated: 50 kVA, count: 2, P: 0.4}
  c: {type: grid_forming, bus: three, S_rated: 400 kVA, P: 0.1}
  d: {type: vsc, bus: two, I_load: 20, i_up: 200}
  l12: {type: line, from: one, to: two, L: 0.2 mH, R: 10 mohm}
  l23: {type: line, from: two, to: three, L: 0.3 mH, R: 10 mohm}
  l31: {type: line, from: three, to: one, L: 0.25 mH, R: 10 mohm}
  town: {type: load, bus: three, P: 150 kW, Q: 20 kvar}
)";
const std::string ring_source = "  grid: {type: source, bus: one, scr: 5, S_rated: 500 kVA}\n";

Matrix full_slopes(const Model& plant, const Vector& state) {
  const StateSpace linear = linearize(plant, state);
  Matrix slopes(linear.a.rows() + linear.c.rows(), linear.a.cols() + linear.b.cols());
  slopes << linear.a, linear.b, linear.c, linear.d;
  return slopes;
}

void expect_slopes_of_differences(const Model& plant, const Vector& state) {
  const int states = plant.state_count();
  const int channels = plant.description().channel_count;
  const auto outputs_at = [&](const Vector& inputs) {
    Vector all(plant.output_count());
    plant.evaluate(span_of(inputs).first(states), span_of(inputs).subspan(states), {},
                   span_of(all));
    return (Vector(states + channels) << all.head(states), all.tail(channels)).finished();
  };
  Matrix slopes = full_slopes(plant, state);
  Matrix differences = slopes;
  for (int column = 0; column < slopes.cols(); ++column) {
    Vector inputs = Vector::Zero(slopes.cols());
    inputs.head(states) = state;
    const Vector step =
        1e-6 * (column < states ? plant.scale(column) : 100) * Vector::Unit(slopes.cols(), column);
    differences.col(column) = (outputs_at(inputs + step) - outputs_at(inputs - step)) / 2;
    slopes.col(column) *= step[column];
  }
  for (int row = 0; row < slopes.rows(); ++row)
    EXPECT_LE((slopes - differences).row(row).norm(), 1e-6 * slopes.row(row).norm()) << row;
}

void expect_split_to_add_up(const Model& plant, const Vector& state) {
  const int size = plant.first_channel();
  const int couplings = plant.values().coupling_count;
  std::vector<Pack> inputs(state.begin(), state.end());
  inputs.resize(size);
  std::vector<Pack> dense(static_cast<std::size_t>(size) * size);
  apply_limits(plant, inputs.data(), dense.data());
  std::vector<Pack> by_levels(plant.state_count());
  std::vector<Pack> at_once(size);
  plant.rates(inputs.data(), by_levels.data());
  plant.limited_rates(inputs.data(), dense.data(), at_once.data(), Stage::whole);
  for (int k = 0; k < plant.state_count(); ++k)
    EXPECT_NEAR(at_once[k][0], by_levels[k][0], 1e-8 * plant.scale(k));
  plant.rate_jacobian(inputs.data(), dense.data());
  const std::vector<JacobianEntry>& pattern = plant.values().split_pattern;
  std::vector<Pack> entries(pattern.size());
  plant.split_jacobian(inputs.data(), entries.data());
  Matrix split = Matrix::Zero(size + couplings, size + couplings);
  for (std::size_t k = 0; k < pattern.size(); ++k)
    split(pattern[k].row, pattern[k].column) += entries[k][0];
  EXPECT_TRUE(split.bottomRightCorner(couplings, couplings).isZero(0));
  const Matrix whole =
      split.topLeftCorner(size, size) +
      split.topRightCorner(size, couplings).lazyProduct(split.bottomLeftCorner(couplings, size));
  std::vector<Pack> full(static_cast<std::size_t>(plant.output_count()) * plant.input_count());
  inputs.resize(plant.input_count(), 0.0);
  plant.full_jacobian(inputs.data(), full.data());
  for (int k = 0; k < size * size; ++k) {
    const double rounding = 1e-12 * whole.row(k % size).norm();
    ASSERT_NEAR(whole(k), dense[k][0], rounding);
    ASSERT_NEAR(whole(k), full[k / size * plant.output_count() + k % size][0], rounding);
  }
}

TEST(Circuit, PlantsDerivativesAreThoseOfItsEquations) {
  std::mt19937 random(1);
  for (const std::string& study : {ring + ring_source, ring}) {
    const auto plant = plant_of(study);
    Vector state = rest_of(*plant).state;
    for (int index = 0; index < state.size(); ++index)
      state[index] += plant->scale(index) * std::normal_distribution<double>(0, 0.01)(random);
    for (const char* opened : {"l12.in_service", "town.in_service"}) {
      const auto twin = plant->clone();
      expect_slopes_of_differences(*twin, state);
      expect_split_to_add_up(*twin, state);
      ASSERT_TRUE(plant->apply_event({{parameter_of(*plant, opened), 0}}));
    }
  }
}

TEST(Circuit, ValuesDoNotDependOnThoseThatWereBoundBefore) {
  const auto plant = plant_of(ring + ring_source);
  const Parameters first = plant->parameters();
  const OperatingPoint fresh = rest_of(*plant);
  const auto expect_as_fresh = [&] {
    ASSERT_TRUE(plant->bind(first));
    EXPECT_EQ(rest_of(*plant).jacobian, fresh.jacobian);
  };
  for (const double value : {0.02, -1.0}) {
    Parameters other = first;
    other[parameter_of(*plant, "d.C_dc")] = value;
    EXPECT_EQ(static_cast<bool>(plant->bind(other)), value > 0);
    expect_as_fresh();
  }
  ASSERT_TRUE(plant->apply_event({{parameter_of(*plant, "b.P"), 0.2}}));
  expect_as_fresh();
}

TEST(Circuit, AnOpenedLineLeavesTheNetworkWithoutIt) {
  for (const std::string line : {"l12", "l23", "l31"}) {
    for (const std::string capacitance : {"", "1 uF"}) {
      std::vector<std::string> cable;
      if (!capacitance.empty()) cable.push_back(fmt::format("{}.C={}", line, capacitance));
      const auto tripped = plant_of(ring + ring_source, cable);
      ASSERT_TRUE(tripped->apply_event({{parameter_of(*tripped, line + ".in_service"), 0}}));
      const ComplexVector modes = rest_of(*tripped).eigenvalues;
      const ComplexVector without =
          rest_of(*plant_of(ring + ring_source, {"network." + line + "=null"})).eigenvalues;
      for (const Complex mode : without) expect_among(modes, mode, 1e-6);
      // What is cut off decays at the grid's angular frequency.
      EXPECT_EQ(((modes.array() + 100 * pi).abs() < 0.5).count(),
                ((without.array() + 100 * pi).abs() < 0.5).count() + modes.size() - without.size());
    }
  }
}

}  // namespace
}  // namespace oscmap::testing
