#include "model/network/circuit.hpp"

#include <algorithm>
#include <utility>

namespace oscmap {
namespace {

const Eigen::Matrix2d both_axes = Eigen::Matrix2d::Identity();

auto pair_of(Matrix& matrix, int row, int column) { return matrix.block<2, 2>(row, column); }

/// A phase's matrix for both axes, with the d and q parts of each quantity adjacent.
Matrix on_both_axes(const Matrix& phase) {
  Matrix axes = Matrix::Zero(2 * phase.rows(), 2 * phase.cols());
  for (int row = 0; row < phase.rows(); ++row) {
    for (int column = 0; column < phase.cols(); ++column)
      pair_of(axes, 2 * row, 2 * column) = phase(row, column) * both_axes;
  }
  return axes;
}

ScanModel in_plant_axes(const ScanInBranch& scan) {
  const ScanModel& given = *scan.model;
  if (given.ports() == 1) {
    return {on_both_axes(given.a), on_both_axes(given.b), scan.scale * on_both_axes(given.c),
            scan.scale * on_both_axes(given.d), scan.scale * on_both_axes(given.e)};
  }
  Matrix into(2, 2);
  pair_of(into, 0, 0) = as_matrix(std::polar(1.0, -scan.angle));
  const Matrix out = scan.scale * into.transpose();
  return {given.a, given.b.lazyProduct(into), out.lazyProduct(given.c),
          out.lazyProduct(given.d).lazyProduct(into), out.lazyProduct(given.e).lazyProduct(into)};
}

/// What an input of size 1 drives each state to, at the slower of the grid's and its own frequency.
Vector scan_state_sizes(const ScanModel& scan, double omega) {
  const Vector speeds = scan.a.cwiseAbs().rowwise().sum().cwiseMax(omega);
  Vector sizes = scan.b.cwiseAbs().rowwise().sum().cwiseQuotient(speeds);
  // The partner of a driven state swings as far.
  sizes = sizes.cwiseMax(scan.a.cwiseAbs().lazyProduct(sizes).cwiseQuotient(speeds));
  return (sizes.array() > 0).select(sizes, 1.0);
}

}  // namespace

int inner_unknowns(const Branch& branch) {
  const bool is_admittance = branch.scan.model != nullptr && branch.scan.model->is_admittance;
  return (branch.elastance ? 2 : 0) + (is_admittance ? 2 : 0) + branch.scan.states;
}

const std::string& name_of(const Circuit& circuit, UnknownOwner owner) {
  using enum UnknownOwner::Kind;
  if (owner.kind == branch) return circuit.branches[owner.index].name;
  return circuit.buses[owner.kind == bus ? owner.index : circuit.terminals[owner.index].bus].name;
}

CircuitEquations::CircuitEquations(const Circuit& circuit) {
  place_unknowns(circuit);
  for (int index = 0; index < std::ssize(circuit.buses); ++index) {
    const Bus& bus = circuit.buses[index];
    const int voltage = bus_places[index];
    pair_of(mass, voltage, voltage) = bus.capacitance * both_axes;
    pair_of(stiffness, voltage, voltage) = -bus.conductance * both_axes;
    scales.segment<2>(voltage).setConstant(bus.rated_voltage);
    add_rotation(voltage, 1);
  }
  for (int index = 0; index < std::ssize(circuit.terminals); ++index) {
    const Terminal& terminal = circuit.terminals[index];
    const int current = terminal_places[index];
    const int voltage = bus_places[terminal.bus];
    pair_of(mass, current, current) = pair_of(drive, current, 2 * index) = both_axes;
    pair_of(stiffness, current, voltage) = terminal.rate_by_voltage / terminal.volts;
    pair_of(stiffness, voltage, current) = terminal.amperes * both_axes;
    scales.segment<2>(current).setConstant(terminal.current_scale);
  }
  for (int index = 0; index < std::ssize(circuit.branches); ++index) add_branch(circuit, index);
  for (int index = 0; index < std::ssize(circuit.ports); ++index) {
    const BusPort& port = circuit.ports[index];
    for (const int branch : port.branches) {
      // The branch sees the bus's voltage less the test voltage.
      const int first = branch_places[branch];
      const int rows = 2 + inner_unknowns(circuit.branches[branch]);
      drive.block(first, first_test_voltage() + 2 * index, rows, 2) =
          -stiffness.block(first, bus_places[port.bus], rows, 2);
    }
  }
  stiffness += circuit.omega * by_omega;
}

UnknownOwner CircuitEquations::owner(int unknown) const {
  using enum UnknownOwner::Kind;
  if (unknown < 2 * std::ssize(bus_places)) return {bus, unknown / 2, unknown % 2};
  if (const int own = unknown - size() + first_test_voltage(); own >= 0)
    return {terminal, own / 2, own % 2};
  const auto first = std::ranges::upper_bound(branch_places, unknown) - 1;
  return {branch, static_cast<int>(first - branch_places.begin()), unknown - *first};
}

void CircuitEquations::place_unknowns(const Circuit& circuit) {
  int count = 0;
  for (; count < 2 * std::ssize(circuit.buses); count += 2) bus_places.push_back(count);
  for (const Branch& branch : circuit.branches) {
    branch_places.push_back(count);
    count += 2 + inner_unknowns(branch);
  }
  for (std::size_t index = 0; index < circuit.terminals.size(); ++index, count += 2)
    terminal_places.push_back(count);
  mass = stiffness = by_omega = Matrix::Zero(count, count);
  drive = Matrix::Zero(count, first_test_voltage() + 2 * std::ssize(circuit.ports) + 1);
  scales = Vector::Ones(count);
}

// In the turning frame, d/dt becomes d/dt + jω.
void CircuitEquations::add_rotation(int first, int pairs) {
  for (int place = first; place < first + 2 * pairs; place += 2)
    pair_of(by_omega, place, place) = pair_of(mass, place, place) * as_matrix({0, -1});
}

void CircuitEquations::add_branch(const Circuit& circuit, int index) {
  const Branch& branch = circuit.branches[index];
  const int current = branch_places[index];
  const int from = bus_places[branch.from];
  const double rated_voltage = circuit.buses[branch.from].rated_voltage;
  scales.segment<2>(current).setConstant(circuit.power_scale / (1.5 * rated_voltage));
  pair_of(stiffness, from, current) = -both_axes;
  pair_of(stiffness, current, from) = both_axes;
  if (branch.to != neutral) {
    pair_of(stiffness, bus_places[branch.to], current) = branch.ratio * both_axes;
    pair_of(stiffness, current, bus_places[branch.to]) = -branch.ratio * both_axes;
  }
  pair_of(mass, current, current) = branch.inductance * both_axes;
  pair_of(stiffness, current, current) = -branch.resistance * both_axes;
  drive.rightCols<1>().segment<2>(current) = -as_vector(branch.emf);
  add_rotation(current, 1);

  int next = current + 2;
  if (branch.elastance) {
    scales.segment<2>(next).setConstant(rated_voltage);
    pair_of(mass, next, next) = both_axes;
    pair_of(stiffness, current, next) = -both_axes;
    pair_of(stiffness, next, current) = *branch.elastance * both_axes;
    if (*branch.elastance > 0 && !branch.is_open) {
      add_rotation(next, 1);
    } else {
      pair_of(stiffness, next, next) = -circuit.decay_rate * both_axes;
    }
    next += 2;
  }
  if (branch.scan.model != nullptr) add_scan(circuit, branch, current, next);
  if (!branch.is_open) return;
  // A current in an inductance cannot jump, so the breaker forces it to decay.
  const bool is_inductive = !pair_of(mass, current, current).isZero(0);
  for (Matrix* matrix : {&mass, &stiffness, &by_omega, &drive})
    matrix->middleRows<2>(current).setZero();
  if (is_inductive) pair_of(mass, current, current) = both_axes / circuit.decay_rate;
  pair_of(stiffness, current, current) = -both_axes;
}

void CircuitEquations::add_scan(const Circuit& circuit, const Branch& branch, int current,
                                int first) {
  const ScanModel scan = in_plant_axes(branch.scan);
  const bool is_phase = branch.scan.model->ports() == 1;
  const int order = static_cast<int>(scan.a.rows());
  int input = current;
  if (branch.scan.model->is_admittance) {
    // The scan's voltage is an unknown of its own, whose equation is that of the scan's current.
    input = std::exchange(first, first + 2);
    scales.segment<2>(input).setConstant(circuit.buses[branch.from].rated_voltage);
    pair_of(stiffness, current, input) = -both_axes;
    pair_of(stiffness, input, current) = both_axes;
    drive.rightCols<1>().segment<2>(current) -= as_vector(branch.scan.rest_voltage);
    drive.rightCols<1>().segment<2>(input) = -as_vector(branch.scan.rest_current);
  }
  pair_of(mass, input, input) += scan.e;
  pair_of(stiffness, input, input) -= scan.d;
  stiffness.block(input, first, 2, order) = -scan.c;
  stiffness.block(first, input, order, 2) = scan.b;
  mass.diagonal().segment(first, branch.scan.states).setOnes();
  stiffness.diagonal().segment(first, branch.scan.states).setConstant(-circuit.decay_rate);
  stiffness.block(first, first, order, order) = scan.a;
  scales.segment(first, order) = scales[input] * scan_state_sizes(scan, circuit.omega);
  if (!is_phase) return;
  add_rotation(input, 1);
  add_rotation(first, order / 2);
}

}  // namespace oscmap
