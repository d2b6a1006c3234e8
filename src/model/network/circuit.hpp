#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/linalg/matrix.hpp"
#include "model/network/network_request.hpp"
#include "model/scan_model.hpp"

// A network's elements with their values. Voltages and currents are peak values of a phase, in SI
// units and in the frame that turns with the grid.
namespace oscmap {

struct Bus {
  std::string name;
  double rated_voltage = 1;
  double capacitance = 0, conductance = 0;
};

/// A scan in use. Room is kept for the largest of a part's scans, so that they can share an axis.
struct ScanInBranch {
  const ScanModel* model = nullptr;
  int states = 0;  ///< Real ones, of both axes.
  double scale = 1;
  double angle = 0;  ///< Of its d axis.
  /// An admittance draws `rest_current` at `rest_voltage`, and answers to deviations from that.
  Complex rest_voltage, rest_current;
};

/// Elements in series, whose drop is u_from − ratio·u_to − emf. An admittance stands alone.
struct Branch {
  std::string name;
  int from = 0, to = neutral;
  double resistance = 0, inductance = 0;
  std::optional<double> elastance;  ///< 1/C of a capacitor; 0 while that is bypassed.
  double ratio = 1;
  Complex emf;
  bool is_open = false;
  ScanInBranch scan;
  /// Where currents depend on each other, those of lower rank are the first to be no states.
  int rank = 0;
};

/// Where a device feeds a bus. Its current obeys di/dt = open_rate + rate_by_voltage·u.
struct Terminal {
  int bus = 0;
  double volts = 1;    ///< What the device counts as 1.
  double amperes = 1;  ///< The same, times the number of its units.
  double current_scale = 1;
  Eigen::Matrix2d rate_by_voltage = -Eigen::Matrix2d::Identity();  ///< In the device's units.
};

/// A test voltage between a bus and the branches that lead from it towards the grid.
struct BusPort {
  int bus = 0;
  std::vector<int> branches;
};

struct Circuit {
  std::vector<Bus> buses;
  std::vector<Branch> branches;
  std::vector<Terminal> terminals;
  std::vector<BusPort> ports;
  double omega = 1;       ///< Of the frame.
  double decay_rate = 1;  ///< Of the current in an opened branch, and of any state that is cut off.
  double power_scale = 1;
};

/// What an unknown of `CircuitEquations` belongs to.
struct UnknownOwner {
  enum class Kind : std::uint8_t { bus, branch, terminal };
  Kind kind = Kind::bus;
  int index = 0;
  int place = 0;  ///< Among the owner's unknowns.
};

/// The name of the bus or the branch. A terminal has that of its bus.
const std::string& name_of(const Circuit& circuit, UnknownOwner owner);

/// The circuit as mass·dw/dt = stiffness·w + drive·(open rates, test voltages, 1). Equation k
/// belongs to unknown k, which is algebraic if its column of `mass` is zero.
class CircuitEquations {
 public:
  explicit CircuitEquations(const Circuit& circuit);

  Matrix mass, stiffness, drive;
  Vector scales;
  /// How `stiffness` changes with the frame's angular frequency, but for the devices' rows.
  Matrix by_omega;
  /// The first unknown of each; an ac quantity has two. A branch's capacitor and scan follow its
  /// current.
  std::vector<int> bus_places, branch_places, terminal_places;

  int size() const { return static_cast<int>(mass.rows()); }
  int first_test_voltage() const { return 2 * static_cast<int>(terminal_places.size()); }
  UnknownOwner owner(int unknown) const;

 private:
  void place_unknowns(const Circuit& circuit);
  void add_branch(const Circuit& circuit, int index);
  void add_scan(const Circuit& circuit, const Branch& branch, int current, int first);
  void add_rotation(int first, int pairs);
};

/// How many unknowns follow a branch's current.
int inner_unknowns(const Branch& branch);

/// The matrix that multiplies a phasor's two parts by `factor`.
inline Eigen::Matrix2d as_matrix(Complex factor) {
  return (Eigen::Matrix2d() << factor.real(), -factor.imag(), factor.imag(), factor.real())
      .finished();
}
inline Eigen::Vector2d as_vector(Complex value) { return {value.real(), value.imag()}; }

}  // namespace oscmap
