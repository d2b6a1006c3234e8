#include "model/network/power_flow.hpp"

#include <fmt/format.h>

#include "core/linalg/decompositions.hpp"
#include "model/network/propped_device.hpp"
#include "model/operating_point.hpp"

namespace oscmap {
namespace {

/// Between a device and the source that props it up, in units of its voltage and current. Without
/// it, a device that holds its own voltage would have no state of rest.
constexpr Complex prop_impedance{0.02, 0.1};
constexpr int most_newton_steps = 25;
constexpr double longest_voltage_step = 0.25;  ///< In per unit.
/// In scales. Newton's method has then made the error this squared.
constexpr double converged_step = 1e-9;
/// Rounding may keep steps of this length from shrinking further.
constexpr double stalled_step = 1e-7;
/// The shares of the way from the props to the network that one step may take.
constexpr double careful_stride = 0.1, shortest_stride = 1.0 / 2048;
/// A two-axis impedance this near a complex number is one.
constexpr double balanced_within = 1e-12;

std::string at_device(const PowerFlowProblem& problem, int device, const std::string& words) {
  const PlacedPart& part = problem.layout.parts[problem.layout.devices[device].part];
  if (part.name.empty()) return words;
  return fmt::format("{} at the bus '{}': {}", part.name, problem.circuit.buses[part.bus].name,
                     words);
}

/// One device sees the network as a Thévenin equivalent, and knows best how to rest on that.
std::optional<Outcome<PowerFlow>> rest_on_equivalent(const PowerFlowProblem& problem) {
  if (problem.devices.size() != 1 || !problem.layout.source) return std::nullopt;
  const CircuitEquations& equations = problem.equations;
  const int size = equations.size() - 2;
  Matrix causes(size, 3);
  causes << equations.stiffness.topRightCorner(size, 2), equations.drive.topRightCorner(size, 1);
  const Matrix effects = -solve_linear(equations.stiffness.topLeftCorner(size, size), causes);
  const Terminal& terminal = problem.circuit.terminals[0];
  const Matrix seen = effects.middleRows<2>(equations.bus_places[terminal.bus]) / terminal.volts;
  if (!seen.allFinite() || !is_balanced(seen.leftCols<2>(), balanced_within)) return std::nullopt;
  Vector state(problem.devices[0]->state_count());
  const Outcome<void> found = problem.devices[0]->estimate_operating_point(
      span_of(state), {{seen(0, 2), seen(1, 2)}, {seen(0, 0), seen(1, 0)}});
  if (!found) return Failure{at_device(problem, 0, found.failure().reason)};
  const Eigen::Vector2d current = state.segment<2>(problem.layout.devices[0].current);
  Vector unknowns(size + 2);
  unknowns << effects.leftCols<2>().lazyProduct(current) + effects.col(2), current;
  return PowerFlow{{state}, unknowns};
}

/// Newton's method, in which each device's states are eliminated in favour of the source `e` that
/// it sees behind its prop. A homotopy hands the devices over from the props to the network.
class PowerFlowSolver {
 public:
  explicit PowerFlowSolver(const PowerFlowProblem& problem)
      : problem_(problem),
        equations_(problem.equations),
        size_(equations_.size()),
        network_size_(size_ - equations_.first_test_voltage()),
        has_slip_(!problem.layout.source),
        system_(tableau_for(size_ + 1, 1)),
        scales_(size_ + 1),
        step_(size_ + 1, 1) {
    scales_ << equations_.scales, problem.circuit.omega;
    devices_.reserve(device_count());
    for (int index = 0; index < device_count(); ++index) {
      devices_.emplace_back(*problem.devices[index], prop(index),
                            has_slip_ ? &problem.rotations[index] : nullptr);
      scales_.segment<2>(equations_.terminal_places[index]).setConstant(rated_voltage(index));
    }
  }

  Outcome<PowerFlow> solve() {
    if (const Outcome<void> started = start(); !started) return started.failure();
    Iterate reached = now_;
    // A limit that sets in during one leap may hide a state of rest at which it is free.
    if (converge(1) && sides_ == first_sides_) return solution();
    for (double share = 0, stride = careful_stride; share < 1;) {
      now_ = reached;
      const double next = std::min(1.0, share + stride);
      if (converge(next)) {
        reached = now_;
        stride = std::min(careful_stride, 2 * stride);
        share = next;
        continue;
      }
      stride = (next - share) / 2;
      if (stride < shortest_stride) return why_not(reached);
    }
    return confirmed_solution();
  }

  /// From the solution of a like problem, which has no limits.
  Outcome<PowerFlow> solve_from(const PowerFlowSolver& other) {
    now_ = other.now_;
    if (Outcome<PowerFlow> within = confirmed_solution(); !within) return within;
    if (converge(1)) return confirmed_solution();
    return Failure{"the power flow needs more than the devices' limits allow"};
  }

 private:
  /// In `unknowns`, each device's `e` stands in place of its current.
  struct Iterate : PowerFlow {
    double slip = 0;  ///< How much faster than the frame the plant turns, in rad/s.
  };

  int device_count() const { return static_cast<int>(problem_.devices.size()); }
  double rated_voltage(int device) const {
    const Terminal& terminal = problem_.circuit.terminals[device];
    return problem_.circuit.buses[terminal.bus].rated_voltage / terminal.volts;
  }
  Complex prop(int device) const {
    return prop_impedance * rated_voltage(device) /
           problem_.circuit.terminals[device].current_scale;
  }
  Eigen::Vector2d current(int device) const {
    return now_.states[device].segment<2>(problem_.layout.devices[device].current);
  }

  Outcome<void> start() {
    now_.unknowns = Vector::Zero(size_);
    for (const int place : equations_.bus_places)
      now_.unknowns.segment<2>(place) = equations_.scales[place] * as_vector(problem_.flat_voltage);
    for (int index = 0; index < device_count(); ++index) {
      const Complex source = rated_voltage(index) * problem_.flat_voltage;
      Vector& state = now_.states.emplace_back(problem_.devices[index]->state_count());
      const Outcome<void> found =
          problem_.devices[index]->estimate_operating_point(span_of(state), {source, prop(index)});
      if (!found) return Failure{at_device(problem_, index, found.failure().reason)};
      now_.unknowns.segment<2>(equations_.terminal_places[index]) = as_vector(source);
    }
    if (has_slip_) first_angle_ = reference_angle();
    return {};
  }

  double reference_angle() const {
    return now_.states[problem_.layout.reference_device][problem_.layout.reference_angle];
  }

  /// Finds the step of the unknowns and of the slip, with the props withdrawn by `share`.
  void newton_step(double share) {
    Tableau& jacobian = system_;
    jacobian.setZero();
    auto residual = system_.col(size_ + 1);
    for (int column = 0; column < size_; ++column) {
      for (int row = 0; row < network_size_; ++row) {
        const double by_slip = equations_.by_omega(row, column);
        const double slope = equations_.stiffness(row, column) + now_.slip * by_slip;
        if (slope == 0 && by_slip == 0) continue;
        jacobian(row, column) = slope;
        jacobian(row, size_) += by_slip * now_.unknowns[column];
        if (column < network_size_) residual[row] += slope * now_.unknowns[column];
      }
    }
    residual.head(network_size_) += equations_.drive.rightCols<1>().head(network_size_);
    sides_.clear();
    for (int index = 0; index < device_count(); ++index) {
      const Terminal& terminal = problem_.circuit.terminals[index];
      const int own = equations_.terminal_places[index];
      const int bus = equations_.bus_places[terminal.bus];
      const Eigen::Vector2d source = now_.unknowns.segment<2>(own);
      devices_[index].linearize(now_.states[index], source, now_.slip, sides_);
      const Eigen::Matrix<double, 2, 4> change =
          devices_[index].response().middleRows<2>(problem_.layout.devices[index].current);
      const Eigen::Vector2d fed = current(index) + change.col(0);
      const Eigen::Matrix2d impedance = as_matrix(prop(index));
      const Eigen::Matrix2d support = as_matrix((1 - share) / share / prop(index));
      const Eigen::Vector2d flat = rated_voltage(index) * as_vector(problem_.flat_voltage);
      residual.segment<2>(bus) += terminal.amperes * (fed - support * (source - flat));
      jacobian.block<2, 2>(bus, own) = terminal.amperes * (change.middleCols<2>(1) - support);
      jacobian.block<2, 1>(bus, size_) += terminal.amperes * change.col(3);
      residual.segment<2>(own) =
          source + impedance * fed - now_.unknowns.segment<2>(bus) / terminal.volts;
      jacobian.block<2, 2>(own, own) = as_matrix(1) + impedance * change.middleCols<2>(1);
      jacobian.block<2, 2>(own, bus) = as_matrix(-1 / terminal.volts);
      jacobian.block<2, 1>(own, size_) = impedance * change.col(3);
    }
    jacobian(size_, size_) = 1;
    if (has_slip_) {
      const int device = problem_.layout.reference_device;
      const auto change = devices_[device].response().row(problem_.layout.reference_angle);
      residual[size_] = reference_angle() + change[0] - (1 - share) * first_angle_;
      jacobian.block<1, 2>(size_, equations_.terminal_places[device]) = change.segment<2>(1);
      jacobian(size_, size_) = change[3];
    }
    residual *= -1;
    solve_tableau(system_, span_of(scales_), step_);
  }

  /// Gives up when full steps grow, since they may then end on the lower side of the power curve.
  bool converge(double share) {
    double before = infinity;
    std::vector<Vector> steps(device_count());
    for (int iteration = 0; iteration < most_newton_steps; ++iteration) {
      newton_step(share);
      auto step = step_.col(0);
      if (!has_slip_) step[size_] = 0;
      if (first_sides_.empty()) first_sides_ = sides_;
      double length = 0;
      for (const int place : equations_.bus_places) {
        const double voltage = step.segment<2>(place).norm() / equations_.scales[place];
        length = std::max(length, voltage * longest_rest_step / longest_voltage_step);
      }
      for (int index = 0; index < device_count(); ++index) {
        Eigen::Vector4d causes;
        causes << 1, step.segment<2>(equations_.terminal_places[index]), step[size_];
        steps[index] = devices_[index].response().lazyProduct(causes);
        const auto scales = state_scales(*problem_.devices[index]);
        length = std::max(length, steps[index].cwiseQuotient(scales).lpNorm<Eigen::Infinity>());
      }
      if (!step.allFinite()) return false;
      if (length > before && iteration > 1) return length < stalled_step;
      const double taken = std::min(1.0, longest_rest_step / length);
      now_.unknowns += taken * step.head(size_);
      now_.slip += taken * step[size_];
      for (int index = 0; index < device_count(); ++index)
        now_.states[index] += taken * steps[index];
      if (length < converged_step) return true;
      before = length;
    }
    return false;
  }

  PowerFlow solution() const {
    PowerFlow flow{now_.states, now_.unknowns};
    for (int index = 0; index < device_count(); ++index)
      flow.unknowns.segment<2>(equations_.terminal_places[index]) = current(index);
    return flow;
  }

  /// Each device has to accept it: some count a state of rest at a limit as none.
  Outcome<PowerFlow> confirmed_solution() const {
    for (int index = 0; index < device_count(); ++index) {
      const auto source = now_.unknowns.segment<2>(equations_.terminal_places[index]);
      Vector state = now_.states[index];
      const Outcome<void> found = problem_.devices[index]->estimate_operating_point(
          span_of(state), {{source[0], source[1]}, prop(index)});
      if (!found) return Failure{at_device(problem_, index, found.failure().reason)};
    }
    return solution();
  }

  /// The bus that has strayed furthest is the one that needs its prop most.
  Failure why_not(const Iterate& reached) const {
    const auto strayed = [&](int place) {
      return (reached.unknowns.segment<2>(place) / equations_.scales[place] -
              as_vector(problem_.flat_voltage))
          .norm();
    };
    const int weakest = *std::ranges::max_element(equations_.bus_places, {}, strayed);
    return {fmt::format("the power flow has no solution: the {} cannot be balanced at the bus '{}'",
                        has_slip_ ? "devices' and the loads' power" : "power",
                        problem_.circuit.buses[weakest / 2].name)};
  }

  const PowerFlowProblem& problem_;
  const CircuitEquations& equations_;
  int size_, network_size_;
  bool has_slip_;
  Iterate now_;
  double first_angle_ = 0;
  std::vector<Side> sides_, first_sides_;
  std::vector<ProppedDevice> devices_;
  Tableau system_;
  Vector scales_;
  Matrix step_;
};

/// Null if it has no limit that a parameter can switch off.
std::unique_ptr<Model> unlimited_twin(const Model& device) {
  const Parameters& values = device.values().in_use;
  const Parameters eased = without_limits(device.description(), values);
  ParameterChanges changes;
  for (int index = 0; index < std::ssize(values); ++index) {
    if (std::isinf(eased[index]) && !std::isinf(values[index]))
      changes.emplace_back(index, eased[index]);
  }
  std::unique_ptr<Model> twin = changes.empty() ? nullptr : device.clone();
  return twin && twin->apply_event(changes) ? std::move(twin) : nullptr;
}

}  // namespace

Outcome<PowerFlow> solve_power_flow(const PowerFlowProblem& problem) {
  if (std::optional<Outcome<PowerFlow>> flow = rest_on_equivalent(problem)) return std::move(*flow);
  Outcome<PowerFlow> flow = PowerFlowSolver(problem).solve();
  if (flow) return flow;
  // A limit may block the way, and yet be free at its end.
  PowerFlowProblem eased = problem;
  std::vector<std::unique_ptr<Model>> twins;
  for (const Model*& device : eased.devices) {
    if (std::unique_ptr<Model> twin = unlimited_twin(*device))
      device = twins.emplace_back(std::move(twin)).get();
  }
  if (twins.empty()) return flow;
  PowerFlowSolver without(eased);
  if (Outcome<PowerFlow> unlimited = without.solve(); !unlimited) return unlimited;
  return PowerFlowSolver(problem).solve_from(without);
}

}  // namespace oscmap
