#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>

#include "core/outcome.hpp"
#include "core/pack.hpp"
#include "core/work_meter.hpp"
#include "model/description.hpp"

namespace oscmap {

struct Quad;

struct Bounds {
  double lower = -infinity;
  double upper = infinity;
};

/// Where a limit's output comes from: its demand, or one of its bounds.
enum class Side : std::uint8_t { free, upper, lower };

inline Side side_of(double demand, Bounds bounds) {
  if (demand > bounds.upper) return Side::upper;
  return demand < bounds.lower ? Side::lower : Side::free;
}

/// How much of a device's equations a network wants. Before the bus voltage is known, only the rate
/// of its current counts; afterwards, the limits that came before still have their outputs.
enum class Stage : std::uint8_t { whole, before_bus, after_bus };

/// A network as one device sees it at the grid's frequency, in peak values of a phase and
/// in the units of the device's terminal.
struct Thevenin {
  Complex source, impedance;
};

struct JacobianEntry {
  int row = 0, column = 0;
};

/// What follows from a model's parameters.
struct ModelValues {
  Parameters design;  ///< As they were bound.
  Parameters in_use;  ///< After events, and derived where another parameter has replaced one.
  std::vector<Bounds> bounds;
  std::vector<double> scales;
  double frame_frequency = 0;
  double clamp_lag = infinity;
  /// Of a device: the volts and amperes that its terminal counts as 1.
  double voltage_base = 1, current_base = 1;
  /// Of a network: how many identical units each device stands for.
  std::vector<double> unit_counts;
  /// Of a network or a device: the entries that `Model::split_jacobian` writes, and its couplings.
  std::vector<JacobianEntry> split_pattern;
  int coupling_count = 0;
};

/// An autonomous system with hard limits, at one set of parameter values. It is all that solvers
/// know of a plant; plug-ins see `Declaration` and `Evaluation` instead.
///
/// Its equations map inputs (states, then each limit's output, then injections) to outputs (rates
/// of the states, then each limit's demand, then signal channels).
class Model {
 public:
  Model() = default;
  Model(const Model&) = delete;
  Model& operator=(const Model&) = delete;
  virtual ~Model() = default;

  const ModelDescription& description() const { return description_; }
  int state_count() const { return static_cast<int>(description_.states.size()); }
  int limit_count() const { return static_cast<int>(description_.limits.size()); }
  /// The place of the first injection among the inputs, and of the first channel among the outputs.
  int first_channel() const { return state_count() + limit_count(); }
  int input_count() const { return first_channel() + description_.injection_count; }
  int output_count() const { return first_channel() + description_.channel_count; }
  /// Whether the field jumps: see `ClampInfo`.
  bool has_clamps() const { return !description_.clamps.empty(); }

  /// A copy with the same values, whose work counts on the same meter.
  std::unique_ptr<Model> clone() const {
    std::unique_ptr<Model> twin = copy();
    twin->meter_ = meter_;
    return twin;
  }

  /// Takes design values and derives the rest from them. After a failure the model is unusable
  /// until it has been given possible ones.
  virtual Outcome<void> bind(const Parameters& design) = 0;
  /// Changes the named parameters and those that they replace, and nothing else that was derived.
  virtual Outcome<void> apply_event(const ParameterChanges& changes) = 0;

  const ModelValues& values() const { return values_; }
  const Parameters& parameters() const { return values_.design; }
  double value_in_use(int parameter) const { return values_.in_use[parameter]; }
  Bounds bounds(int limit) const { return values_.bounds[limit]; }
  /// The typical size of a state, which makes plants of any rating look alike to the solvers.
  double scale(int state) const { return values_.scales[state]; }
  /// The frequency in Hz at which the frame of the ac signals turns.
  double frame_frequency() const { return values_.frame_frequency; }
  /// The shortest time by which a clamp looks ahead, and so the time constant of its stand-in.
  double clamp_lag() const { return values_.clamp_lag; }

  /// Solvers count what they do with a model, so that a point has a budget and can be interrupted.
  void set_meter(std::shared_ptr<WorkMeter> meter) { meter_ = std::move(meter); }
  void count_work(double work) const {
    if (meter_) meter_->add(work);
  }

  /// Fails if the equations have given NaN at the present parameters. Users' models are checked.
  virtual Outcome<void> check_finite() const { return {}; }

  /// Writes a state at or near the operating point. Only a device looks at the `network`.
  virtual Outcome<void> estimate_operating_point(std::span<double> state,
                                                 const Thevenin& network = {}) const = 0;
  virtual bool collapsed(std::span<const double> state) const = 0;
  /// In words, for a state that has collapsed.
  virtual std::string what_collapsed(std::span<const double> state) const = 0;

  /// The vector field at one state, with the limits acting and no injection.
  virtual void field(const double* state, double* rates) const = 0;
  /// The same at four states, if the model has a quicker way than `limited_rates`. Otherwise false.
  virtual bool field_of_four(const Quad* /*states*/, Quad* /*rates*/) const { return false; }
  /// All outputs at one state. No `injections` means zeros. With `sides`, each limit stays on its
  /// given side whatever the demand, so that an integrator sees a smooth field between events.
  virtual void evaluate(std::span<const double> state, std::span<const double> injections,
                        std::span<const Side> sides, std::span<double> outputs) const = 0;

  /// These take eight samples of the states and of the limits' outputs. Injections are zero,
  /// except for a device's terminal voltage.
  virtual void demands(const Pack* inputs, Pack* demands) const = 0;
  virtual void rates(const Pack* inputs, Pack* rates) const = 0;
  virtual void signals(const Pack* inputs, Pack* channels) const = 0;
  /// `rates` with the limits acting: it writes their demands, and their outputs into `inputs`.
  virtual void limited_rates(Pack* inputs, Pack* demanded, Pack* found, Stage stage) const {
    const int bus = description_.terminal ? description_.terminal->levels : 0;
    const int levels = static_cast<int>(description_.levels.size());
    apply_levels(stage == Stage::after_bus ? bus : 0, stage == Stage::before_bus ? bus : levels,
                 inputs, demanded);
    rates(inputs, found);
  }
  /// Does that for the limits of the levels from `first` up to `end`.
  void apply_levels(int first, int end, Pack* inputs, Pack* demanded) const {
    for (int level = first; level < end; ++level) {
      demands(inputs, demanded);
      for (const int limit : description_.levels[level])
        inputs[state_count() + limit] = clipped(limit, demanded[limit]);
    }
  }
  Pack clipped(int limit, const Pack& demand) const {
    return min(max(demand, bounds(limit).lower), bounds(limit).upper);
  }
  /// ∂(rates, demands)/∂(states, limits' outputs), column by column.
  virtual void rate_jacobian(const Pack* inputs, Pack* jacobian) const = 0;
  /// ∂outputs/∂inputs, column by column.
  virtual void full_jacobian(const Pack* inputs, Pack* jacobian) const = 0;
  /// A network's `rate_jacobian` in sparse form, as J = D + B·C. The couplings, which are chiefly
  /// the bus voltages, count as further rows and columns from `first_channel` on: D holds them
  /// still, B is the outputs' derivative by them, and C is theirs by the states and limits. D links
  /// no device to another; a device gives its D and B. The entries of `split_pattern` add up.
  virtual void split_jacobian(const Pack* /*inputs*/, Pack* /*entries*/) const {}

 protected:
  virtual std::unique_ptr<Model> copy() const = 0;

  std::optional<int> runaway_state(std::span<const double> state) const {
    constexpr double runaway = 1e6;  // Times its scale: far beyond any motion that comes back.
    const int states = state_count();
    // A simulation asks after each step, so whole registers of small states are passed over.
    int index = 0;
    Register size{};
    for (; index + register_width <= states; index += register_width) {
      const Register scaled = load_register(&state[index]) / load_register(&values_.scales[index]);
      size += scaled * scaled;
    }
    if (!(sum_of_lanes(size) < runaway * runaway)) index = 0;
    for (; index < states; ++index) {
      if (!(std::abs(state[index]) < runaway * scale(index))) return index;
    }
    return std::nullopt;
  }

  /// Holds the `given` values to their ranges. Those derived from them need not keep to any.
  Outcome<void> check_ranges(const Parameters& given) const {
    for (std::size_t index = 0; index < given.size(); ++index) {
      const ParameterInfo& info = description_.parameters[index];
      const bool left_out = std::isnan(given[index]) && std::isnan(info.default_value);
      if (left_out || given[index] == info.default_value) continue;
      if (auto reason = range_violation(info, given[index])) return Failure{*reason};
    }
    return {};
  }

  ModelDescription description_;
  ModelValues values_;

 private:
  std::shared_ptr<WorkMeter> meter_;
};

}  // namespace oscmap
