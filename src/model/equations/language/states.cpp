// A model's states: those that it declares, and those of its blocks.

#include <fmt/format.h>

#include <algorithm>

#include "model/equations/language/translator.hpp"
#include "model/equations/size_limits.hpp"

namespace oscmap::equations {

namespace {

bool has_rate_in_any_branch(const std::vector<Statement>& statements, const std::string& name) {
  return std::ranges::any_of(statements, [&](const Statement& one) {
    return (one.kind == Statement::Kind::rate && one.name == name) ||
           has_rate_in_any_branch(one.then, name) || has_rate_in_any_branch(one.otherwise, name);
  });
}

}  // namespace

Translator::State& Translator::state_called(const std::string& name, const Spot& spot) {
  State*& state = states_by_name_[name];
  if (state != nullptr) return *state;
  const std::optional<int> declared = find_named(text_.states, name);
  const bool ac = (declared && text_.states[*declared].ac) || complex_.contains(name);
  state = &states_.emplace_back(State{name, real_states_, ac, spot});
  real_states_ += ac ? 2 : 1;
  if (real_states_ > size_limits::states) {
    (spot.node != nullptr ? spot.place() : text_.place)
        .fail(fmt::format("too many states: at most {} are allowed", size_limits::states));
  }
  return *state;
}

Value Translator::value_of(const State& state) {
  return {leaf(Op::state, state.first), state.ac ? leaf(Op::state, state.first + 1) : number(0)};
}

void Translator::set_rate(State& state, const Value& rate, const Spot& spot, bool declared) {
  if (state.rate) spot.fail("two states are called '" + state.name + "', one of them a block's");
  state.rate = rate;
  state.spot = spot;
  if (state.ac || is_real(rate)) return;
  if (declared) {
    spot.fail(
        fmt::format("{0} is a real state, but its rate is complex; take re(...), im(...) or "
                    "abs(...), or declare {0} with 'ac: true'",
                    state.name));
  }
  complex_.insert(state.name);
}

void Translator::apply_declared_states() {
  const std::vector<Statement>& statements = text_.equations.statements;
  for (const StateText& declared : text_.states) {
    const std::string& name = declared.name;
    const auto found = states_by_name_.find(name);
    const bool is_used = found != states_by_name_.end();
    if (!is_used) graph_.spend(statements.size());
    if (!is_used && is_optional(statements, name)) continue;
    if (!is_used || !found->second->rate) {
      const auto& definitions = scopes_.front().definitions;
      const std::string wanted = fmt::format("write {} = ...", rate_of(name));
      if (definitions.contains(name)) {
        definitions.at(name).statement->spot.fail(fmt::format("'{}' is a state: {}", name, wanted));
      }
      declared.place.fail(fmt::format("the state '{}' has no equation{}", name,
                                      has_rate_in_any_branch(statements, name)
                                          ? " with these options, but is used"
                                          : "; " + wanted));
    }
    State& state = *found->second;
    const Context at = at_top(name + "_start");
    if (declared.scale) state.scale = constant(at, *declared.scale, "a scale").node;
    if (!declared.start) continue;
    state.start = state.ac || complex_.contains(name)
                      ? evaluate(at, *declared.start)
                      : real_value(real(at, *declared.start, "the start of a real state"));
  }
}

void Translator::list_states() {
  for (const State& state : states_) {
    const std::optional<int> declared = find_named(text_.states, state.name);
    if (!state.rate)
      text_.place.fail("the state '" + state.name + "' has no equation with these options");
    Names parts{state.name + "_d", state.name + "_q"};
    if (states_by_name_.contains(parts[0]) || states_by_name_.contains(parts[1])) {
      parts = {state.name + "_re", state.name + "_im"};
    }
    for (const bool imaginary : {false, true}) {
      if (imaginary && !state.ac) break;
      const auto part = [&](const Value& value) { return (imaginary ? value.im : value.re).node; };
      const std::string name = state.ac ? parts[imaginary ? 1 : 0] : state.name;
      if (find_named(description_.states, name))
        state.spot.fail("two states are called '" + name + "'");
      description_.states.push_back({name, declared ? text_.states[*declared].unit : "1"});
      system_.states.push_back({rate_of(state.name), state.spot, part(*state.rate), no_node,
                                state.start ? part(*state.start) : no_node, state.scale});
    }
  }
}

}  // namespace oscmap::equations
