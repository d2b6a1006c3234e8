#pragma once

#include <algorithm>
#include <tuple>

#include "model/evaluation.hpp"

namespace oscmap {

/// Makes a `Model` of a class that has `declare(Declaration&)` and `equations(at)`, templated on
/// `at`. docs/plug-ins.md lists the member functions that it may have besides.
template <class Equations>
class EquationsModel final : public Model {
 public:
  explicit EquationsModel(const ModelRequest& request) : declared_(request) {
    equations_.declare(declared_);
    description_ = declared_.description_;
    states_ = state_count();
    limits_ = limit_count();
    if (description_.terminal) list_split_pattern();
    publish_values();
  }

  Outcome<void> bind(const Parameters& design) override {
    values_.design = design;
    after_event_ = false;
    write_parameters(design);
    for (const auto& [rated, parameter] : declared_.rated_values_) *rated = *parameter;
    derive_replaced();
    Outcome<void> outcome = prepare(design);
    publish_values();
    return outcome;
  }

  Outcome<void> apply_event(const ParameterChanges& changes) override {
    after_event_ = true;
    Parameters present = values_.in_use;
    Parameters named = values_.design;
    for (const auto& [parameter, value] : changes) present[parameter] = named[parameter] = value;
    write_parameters(present);
    derive_replaced();
    for (const auto& change : changes) {
      for (const std::string& name : description_.parameters[change.first].replaces) {
        const std::optional<int> replaced = find_named(description_.parameters, name);
        if (replaced) present[*replaced] = *declared_.values_[*replaced];
      }
    }
    for (const auto& [parameter, value] : changes) present[parameter] = value;
    write_parameters(present);
    Outcome<void> outcome = prepare(named);
    publish_values();
    return outcome;
  }

  Outcome<void> estimate_operating_point(std::span<double> state,
                                         const Thevenin& network) const override {
    std::fill(state.begin(), state.end(), 0.0);
    std::optional<std::string> reason;
    if constexpr (requires { equations_.estimate_operating_point(state, network); }) {
      reason = equations_.estimate_operating_point(state, network);
    } else if constexpr (requires { equations_.estimate_operating_point(state); }) {
      reason = equations_.estimate_operating_point(state);
    }
    return reason ? Failure{*reason} : Outcome<void>();
  }

  bool collapsed(std::span<const double> state) const override {
    if (runaway_state(state)) return true;
    if constexpr (requires { equations_.collapsed(state); }) return equations_.collapsed(state);
    return false;
  }

  std::string what_collapsed(std::span<const double> state) const override {
    if (const auto index = runaway_state(state)) {
      return description_.states[*index].name + " grew without bound";
    }
    if constexpr (requires { equations_.what_collapsed(state); }) {
      return equations_.what_collapsed(state);
    }
    return "the model's test for collapse was met";
  }

  [[gnu::flatten]] void field(const double* state, double* rates) const override {
    run(access::Point<Keep::rates>{states_, limits_, values_.bounds.data(), state, rates});
  }
  bool field_of_four(const Quad* states, Quad* rates) const override {
    const Bounds* bounds = values_.bounds.data();
    constexpr bool has_own = requires { equations_.field_of_four(bounds, states, rates); };
    if constexpr (has_own) equations_.field_of_four(bounds, states, rates);
    return has_own;
  }
  [[gnu::flatten]] void evaluate(std::span<const double> state, std::span<const double> injections,
                                 std::span<const Side> sides,
                                 std::span<double> outputs) const override {
    run(access::Point<Keep::all>{states_, limits_, values_.bounds.data(), state.data(),
                                 outputs.data(), injections.empty() ? nullptr : injections.data(),
                                 sides.empty() ? nullptr : sides.data()});
  }

  [[gnu::flatten]] void demands(const Pack* inputs, Pack* demands) const override {
    run(access::Samples<Keep::demands>{states_, limits_, inputs, demands});
  }
  [[gnu::flatten]] void rates(const Pack* inputs, Pack* rates) const override {
    run(access::Samples<Keep::rates>{states_, limits_, inputs, rates});
  }
  [[gnu::flatten]] void limited_rates(Pack* inputs, Pack* demands, Pack* rates,
                                      Stage /*stage*/) const override {
    run(access::LimitedSamples{
        {states_, limits_, inputs, rates}, values_.bounds.data(), demands, inputs + states_});
  }
  [[gnu::flatten]] void signals(const Pack* inputs, Pack* channels) const override {
    run(access::Samples<Keep::signals>{states_, limits_, inputs, channels});
  }

  void rate_jacobian(const Pack* inputs, Pack* jacobian) const override {
    if constexpr (requires { equations_.rate_jacobian(inputs, jacobian); }) {
      equations_.rate_jacobian(inputs, jacobian);
    } else {
      differentiate<Keep::rates>(states_ + limits_, states_ + limits_, inputs, jacobian);
    }
  }
  void full_jacobian(const Pack* inputs, Pack* jacobian) const override {
    differentiate<Keep::all>(output_count(), input_count(), inputs, jacobian);
  }
  void split_jacobian(const Pack* inputs, Pack* entries) const override {
    if constexpr (requires { equations_.split_jacobian(inputs, entries); }) {
      equations_.split_jacobian(inputs, entries);
    } else if (description_.terminal) {
      const int rows = states_ + limits_;
      differentiate<Keep::rates>(rows, rows + values_.coupling_count, inputs, entries);
    }
  }

 private:
  using Keep = access::Keep;

  void list_split_pattern() {
    values_.coupling_count = description_.terminal.value().voltage + 2;
    if constexpr (requires { equations_.split_pattern(); }) {
      values_.split_pattern = equations_.split_pattern();
    } else {
      const int rows = states_ + limits_;
      for (int entry = 0; entry < rows * (rows + values_.coupling_count); ++entry)
        values_.split_pattern.push_back({entry % rows, entry / rows});
    }
  }

  std::unique_ptr<Model> copy() const override {
    auto twin = std::make_unique<EquationsModel>(declared_.request_);
    if (values_.design.empty() || !twin->bind(values_.design)) return twin;
    if (!after_event_) return twin;
    twin->after_event_ = true;
    twin->write_parameters(values_.in_use);
    std::ignore = twin->prepare(values_.design);
    twin->publish_values();
    return twin;
  }

  void write_parameters(const Parameters& values) {
    for (std::size_t index = 0; index < values.size(); ++index) {
      *declared_.values_[index] = values[index];
    }
  }

  void derive_replaced() {
    if constexpr (requires { equations_.derive_replaced(); }) equations_.derive_replaced();
  }

  Outcome<void> prepare(const Parameters& given) {
    if (Outcome<void> within = check_ranges(given); !within) return within;
    if constexpr (requires { equations_.prepare(); }) {
      if (auto reason = equations_.prepare()) return Failure{*reason};
    }
    for (int limit = 0; limit < limits_; ++limit) {
      const auto [lower, upper] = declared_.bounds_[limit];
      if (!(*lower > *upper)) continue;
      return Failure{"the lower bound of " + description_.limits[limit].name +
                     " is above its upper"};
    }
    return {};
  }

  void publish_values() {
    const auto read = [](const auto& members, auto& values, auto value_of) {
      values.resize(members.size());
      std::ranges::transform(members, values.begin(), value_of);
    };
    const auto number = [](const double* member) { return *member; };
    read(declared_.values_, values_.in_use, number);
    read(declared_.scales_, values_.scales, number);
    read(declared_.bounds_, values_.bounds, [](auto pair) {
      return Bounds{*pair.first, *pair.second};
    });
    if (declared_.frame_frequency_ != nullptr)
      values_.frame_frequency = *declared_.frame_frequency_;
    values_.clamp_lag = infinity;
    for (const double* lag : declared_.lags_) values_.clamp_lag = std::min(values_.clamp_lag, *lag);
  }

  // Its callers are flattened, so that the equations are compiled for what each leaves out.
  template <class Access>
  void run(const Access& access) const {
    equations_.equations(Evaluation<Access>(access));
  }

  template <Keep keep>
  [[gnu::flatten]] void differentiate(int rows, int columns, const Pack* inputs,
                                      Pack* jacobian) const {
    for (int first = 0; first < columns; first += Dual::directions) {
      run(access::Derivatives<keep>{states_, limits_, rows, columns, first, inputs, jacobian});
    }
  }

  Equations equations_;
  Declaration declared_;
  int states_ = 0;
  int limits_ = 0;
  bool after_event_ = false;
};

}  // namespace oscmap
