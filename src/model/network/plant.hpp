#pragma once

#include <array>

#include "model/network/plant_layout.hpp"
#include "model/network/power_flow.hpp"
#include "model/network/rotation.hpp"

namespace oscmap {

/// Devices on a linear network. The rate of each device's current is affine in its voltage, so the
/// devices are evaluated at zero volts first, and then at the voltages that the network gives.
class Plant final : public Model {
 public:
  Plant(std::shared_ptr<const PlantLayout> layout, std::vector<std::unique_ptr<Model>> devices);

  const PlantLayout& layout() const { return *layout_; }
  /// Of all its states, if it has no source.
  const Rotation& rotation() const { return bound_.rotation; }
  std::unique_ptr<Plant> twin() const;

  Outcome<void> bind(const Parameters& design) override;
  Outcome<void> apply_event(const ParameterChanges& changes) override;
  Outcome<void> estimate_operating_point(std::span<double> state,
                                         const Thevenin& network) const override;
  bool collapsed(std::span<const double> state) const override;
  std::string what_collapsed(std::span<const double> state) const override;

  void field(const double* state, double* rates) const override;
  void evaluate(std::span<const double> state, std::span<const double> injections,
                std::span<const Side> sides, std::span<double> outputs) const override;
  void demands(const Pack* inputs, Pack* demands) const override;
  void rates(const Pack* inputs, Pack* rates) const override;
  void limited_rates(Pack* inputs, Pack* demands, Pack* rates, Stage stage) const override;
  void signals(const Pack* inputs, Pack* channels) const override;
  void rate_jacobian(const Pack* inputs, Pack* jacobian) const override;
  void full_jacobian(const Pack* inputs, Pack* jacobian) const override;
  void split_jacobian(const Pack* inputs, Pack* entries) const override;

 private:
  struct Device {
    std::unique_ptr<Model> model;
    const DevicePlaces* at = nullptr;
    Parameters bound_to;  ///< What the model stands at; empty after an event or a failure.
    int first_entry = 0;  ///< Its own `split_jacobian` is a part of the plant's.
    /// Of those entries, for each axis: the ones by its voltage, and the others of its current.
    std::array<std::vector<int>, 2> by_voltage, of_open_rate;
    mutable std::vector<Pack> inputs, outputs, jacobian;
  };

  struct Term {
    int place = 0;
    double factor = 0;
  };
  /// A quantity of the network, as a sum over the plant's states, over the rates that the devices'
  /// currents have at zero volts, and over the injections.
  struct LinearForm {
    double constant = 0;
    std::vector<Term> states, open_rates, injections;

    template <class Real>
    Real at(const Real* state, const Real* open_rate) const {
      Real sum = constant;
      for (const Term& term : states) sum += term.factor * state[term.place];
      for (const Term& term : open_rates) sum += term.factor * open_rate[term.place];
      return sum;
    }
    double at(const double* state, const double* open_rate, std::span<const double> injected) const;
  };

  /// What follows from the values, besides `ModelValues`.
  struct Bound {
    Circuit circuit;
    std::optional<CircuitEquations> equations;
    double rated_frequency = 0;
    std::vector<int> network_states;
    std::vector<ScanInBranch> resting_scans;  ///< For each branch, where its scan was taken.
    std::vector<LinearForm> rates, voltages, channels;
    std::vector<bool> needs_open_rate;  ///< For each device.
    /// Of the split Jacobian, and where the row of each voltage starts in it.
    std::vector<JacobianEntry> pattern;
    std::vector<int> voltage_starts;
    std::vector<Rotation> device_rotations;
    Rotation rotation;
  };

  std::unique_ptr<Model> copy() const override { return twin(); }
  std::span<const double> states_of(const Device& device, std::span<const double> state) const {
    return state.subspan(device.at->first_state, device.model->state_count());
  }
  std::string says(const Device& device, const std::string& words) const;

  // plant_values.cpp
  Outcome<void> carry_ratings();
  Parameters parameters_for(const Device& device) const;
  std::pair<double, double> frequency_and_phase() const;
  Outcome<void> bind_device(Device& device);
  void collect_devices(bool is_design);
  Outcome<void> update_network(const ParameterChanges* changes);
  Outcome<void> write_equations();
  void write_forms(const Matrix& unknowns, const Matrix& rates);

  // plant_rest.cpp
  Outcome<PowerFlow> power_flow() const;
  void settle_scanned_converters();
  Outcome<void> find_rotations();

  // plant.cpp
  void distribute(const Pack* inputs, bool with_voltages = true) const;
  void give_voltages(const Pack* inputs) const;

  // plant_jacobian.cpp
  void place_device_entries();
  Eigen::Matrix2d current_rate_by_voltage(const Device& device) const;
  template <class Emit>
  void full_entries(const LinearForm& form, Emit emit) const;
  void list_split_pattern();

  std::shared_ptr<const PlantLayout> layout_;
  std::vector<Device> devices_;
  int device_entries_ = 0;
  Bound bound_;
  mutable std::vector<Pack> open_rates_, voltages_, entries_;
  mutable std::vector<double> own_inputs_, own_outputs_, all_outputs_, one_open_rate_;
};

}  // namespace oscmap
