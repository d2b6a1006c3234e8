#include "model/equations/typed_model.hpp"

#include <algorithm>
#include <utility>

#include "model/equations/per_unit.hpp"

namespace oscmap::equations {

TypedModel::TypedModel(std::shared_ptr<const Program> program)
    : program_(std::move(program)),
      constants_(program_->constant_count),
      lags_(program_->lag_slots.size()),
      folding_(program_->numbers.size(), program_->folding_registers),
      one_state_(program_->constant_count, program_->registers),
      samples_(program_->constant_count, program_->registers),
      tests_(program_->collapse_words.size()),
      search_(static_cast<int>(program_->states.size())) {
  description_ = program_->description;
  for (int index = 0; index < std::ssize(program_->numbers); ++index) {
    folding_[-1 - index] = program_->numbers[index];
  }
  inputs_.resize(state_count() + description_.injection_count);
  scratch_.resize(first_channel());
  limited_.resize(first_channel());
  // The rates, then a column for each state and two for the terminal's voltage.
  balance_.resize(static_cast<std::size_t>(state_count()) * (state_count() + 3));
  values_.bounds.resize(limit_count());
  values_.scales.assign(state_count(), 1);
  for (const auto& [row, column] : program_->split_pattern)
    values_.split_pattern.push_back({row, column});
  if (description_.terminal) values_.coupling_count = description_.terminal->voltage + 2;
}

std::unique_ptr<Model> TypedModel::copy() const {
  auto twin = std::make_unique<TypedModel>(program_);
  twin->values_ = values_;
  twin->leaves_ = leaves_;
  if (!leaves_.empty()) twin->fold_constants();
  return twin;
}

Outcome<void> TypedModel::bind(const Parameters& design) {
  values_.design = design;
  const std::size_t count = design.size();
  leaves_.resize(2 * count);
  for (std::size_t index = 0; index < count; ++index)
    leaves_[index] = leaves_[count + index] = design[index];
  for (const Program::Derived& one : program_->derived) {
    if (one.replaced_by && std::isnan(leaves_[*one.replaced_by])) continue;
    if (!one.replacer_is_given && !std::isnan(leaves_[one.parameter])) continue;
    folding_.run(one.formula, leaves_.data(), &leaves_[one.parameter]);
    leaves_[count + one.parameter] = leaves_[one.parameter];
  }
  fold_constants();
  if (Outcome<void> possible = check_values(design); !possible) return possible;
  for (int index = 0; index < state_count(); ++index) {
    const std::optional<int> slot = program_->states[index].scale_slot;
    const double scale = values_.scales[index] = slot ? one_state_[*slot] : 1;
    if (scale > 0 && scale < infinity) continue;
    return Failure{"the scale of " + description_.states[index].name + " is not a positive number"};
  }
  find_scales();
  return check_terminal();
}

Outcome<void> TypedModel::apply_event(const ParameterChanges& changes) {
  Parameters named = values_.design;
  for (const auto& [parameter, value] : changes) {
    const std::string& name = description_.parameters[parameter].name;
    if (program_->left_out.contains(name)) {
      return Failure{name + " would change the equations; give it a value in 'parameters'"};
    }
    leaves_[parameter] = named[parameter] = value;
  }
  for (const Program::Derived& one : program_->derived) {
    if (!one.replaced_by || std::isnan(leaves_[*one.replaced_by])) continue;
    const std::string& name = description_.parameters[one.parameter].name;
    // A twin and the other ways to state a parameter have no part in each other.
    const auto is_twin = [&](int other) {
      return description_.parameters[other].name == si_twin_name(name);
    };
    const bool is_replaced = std::ranges::any_of(changes, [&](const auto& change) {
      return contains(description_.parameters[change.first].replaces, name) &&
             is_twin(change.first) == is_twin(*one.replaced_by);
    });
    if (is_replaced) folding_.run(one.formula, leaves_.data(), &leaves_[one.parameter]);
  }
  fold_constants();
  return check_values(named);
}

void TypedModel::fold_constants() {
  const std::size_t count = description_.parameters.size();
  values_.in_use.assign(leaves_.begin(), leaves_.begin() + static_cast<std::ptrdiff_t>(count));
  folding_.run(program_->constants, leaves_.data(), constants_.data());
  for (int index = 0; index < program_->constant_count; ++index) {
    samples_[-1 - index] = one_state_[-1 - index] = constants_[index];
  }
  open_bounds_.resize(limit_count());
  for (int index = 0; index < limit_count(); ++index) {
    const Program::Limit& limit = program_->limits[index];
    values_.bounds[index] = {one_state_[limit.lower_slot], one_state_[limit.upper_slot]};
    open_bounds_[index] = limit.saturates ? Bounds{} : values_.bounds[index];
  }
  values_.clamp_lag = infinity;
  for (std::size_t clamp = 0; clamp < lags_.size(); ++clamp) {
    lags_[clamp] = one_state_[program_->lag_slots[clamp]];
    values_.clamp_lag = std::min(values_.clamp_lag, lags_[clamp]);
  }
  values_.frame_frequency = one_state_[program_->frame_slot];
  if (!description_.terminal) return;
  const auto rating = [&](std::string_view name) {
    return leaves_[count + find_named(description_.parameters, name).value()];
  };
  rated_voltage_ = rating("U_rated") * peak_per_rms;
  if (!program_->per_unit) return;
  values_.voltage_base = std::exchange(rated_voltage_, 1);
  values_.current_base = rating("S_rated") / (1.5 * values_.voltage_base);
}

Outcome<void> TypedModel::check_values(const Parameters& given) const {
  if (Outcome<void> within = check_ranges(given); !within) return within;
  if (std::isnan(values_.current_base))
    return Failure{"a device in per unit needs S_rated and U_rated"};
  for (const int parameter : program_->used_parameters) {
    if (!std::isnan(leaves_[parameter])) continue;
    return Failure{description_.parameters[parameter].name +
                   " has no value, and the equations need one"};
  }
  for (const auto& [slot, words] : program_->requirements) {
    if (one_state_[slot] == 0) return Failure{words};
  }
  for (int limit = 0; limit < limit_count(); ++limit) {
    if (bounds(limit).lower <= bounds(limit).upper) continue;
    return Failure{"the lower bound of " + description_.limits[limit].name + " is above its upper"};
  }
  return {};
}

std::optional<int> TypedModel::met_test(std::span<const double> state) const {
  one_state_.run(program_->collapse, state.data(), tests_.data());
  const auto met = std::ranges::find(tests_, 1.0);
  return met == tests_.end() ? std::nullopt : std::optional<int>(met - tests_.begin());
}

bool TypedModel::collapsed(std::span<const double> state) const {
  return runaway_state(state) || met_test(state);
}

std::string TypedModel::what_collapsed(std::span<const double> state) const {
  if (const std::optional<int> test = met_test(state)) return program_->collapse_words[*test];
  return description_.states[runaway_state(state).value_or(0)].name + " grew without bound";
}

void TypedModel::run_with_limits(const Tape& tape, const double* inputs, double* outputs,
                                 double* demands, const std::vector<Bounds>& bounds,
                                 const Side* sides) const {
  const access::Point<access::Keep::all> point{state_count(), limit_count(), bounds.data(), inputs,
                                               demands,       nullptr,       sides};
  const auto clamp_number = [&](int number) {
    const ClampInfo& info = description_.clamps[number];
    return IntegratorClamp{info.limit, info.freeze.value_or(-1), info.hold,
                           &values_.scales[info.state], &lags_[number]};
  };
  one_state_.run(tape, inputs, outputs,
                 [&](const Tape::Instruction& step, double a, double b, double c) {
                   if (step.op == Op::hold) return point.hold(clamp_number(step.located), a, b, c);
                   if (const std::optional<int> clamp = program_->limits[step.located].clamp) {
                     a = point.onto_bound(clamp_number(*clamp), a);
                   }
                   if (step.op == Op::limit) return point.clip(step.located, a);
                   return point.side_for(step.located, a) == Side::free ? 1.0 : 0.0;
                 });
}

void TypedModel::field(const double* state, double* rates) const {
  run_with_limits(program_->field, state, rates, scratch_.data(), values_.bounds);
}

void TypedModel::evaluate(std::span<const double> state, std::span<const double> injections,
                          std::span<const Side> sides, std::span<double> outputs) const {
  const auto after_states = std::ranges::copy(state, inputs_.begin()).out;
  std::fill(std::ranges::copy(injections, after_states).out, inputs_.end(), 0.0);
  run_with_limits(program_->evaluate, inputs_.data(), outputs.data(), outputs.data(),
                  values_.bounds, sides.empty() ? nullptr : sides.data());
}

void TypedModel::demands(const Pack* inputs, Pack* demands) const {
  samples_.run(program_->demands, inputs, demands);
}

void TypedModel::rates(const Pack* inputs, Pack* rates) const {
  samples_.run(program_->rates, inputs, rates);
}

// One tape has all the levels, where `demands` would run once for each.
void TypedModel::limited_rates(Pack* inputs, Pack* demands, Pack* rates, Stage stage) const {
  if (stage == Stage::before_bus) return samples_.run(program_->open_rates, inputs, rates);
  samples_.run(program_->limited_rates, inputs, limited_.data());
  const int states = state_count();
  std::copy_n(limited_.begin(), states, rates);
  for (int limit = 0; limit < limit_count(); ++limit) {
    demands[limit] = limited_[states + limit];
    inputs[states + limit] = clipped(limit, demands[limit]);
  }
}

void TypedModel::signals(const Pack* inputs, Pack* channels) const {
  samples_.run(program_->signals, inputs, channels);
}

void TypedModel::rate_jacobian(const Pack* inputs, Pack* jacobian) const {
  std::fill_n(jacobian, first_channel() * first_channel(), 0.0);
  samples_.run(program_->rate_jacobian, inputs, jacobian);
}

void TypedModel::full_jacobian(const Pack* inputs, Pack* jacobian) const {
  std::fill_n(jacobian, input_count() * output_count(), 0.0);
  samples_.run(program_->full_jacobian, inputs, jacobian);
}

void TypedModel::split_jacobian(const Pack* inputs, Pack* entries) const {
  samples_.run(program_->split_jacobian, inputs, entries);
}

}  // namespace oscmap::equations
