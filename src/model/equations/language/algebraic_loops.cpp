// Definitions that need each other.

#include <fmt/format.h>

#include <algorithm>

#include "model/equations/graph/loops.hpp"
#include "model/equations/language/translator.hpp"
#include "model/equations/size_limits.hpp"

namespace oscmap::equations {

namespace {

constexpr std::size_t most_named_members = 40;

std::string explain(BadLoop::Fault fault, const std::string& members) {
  if (fault == BadLoop::Fault::singular) {
    return "these equations form an algebraic loop that does not determine them: " + members;
  }
  const std::string kind = fault == BadLoop::Fault::nonlinear
                               ? "is not linear"
                               : fmt::format("has over {} unknowns", size_limits::loop_unknowns);
  return fmt::format(
      "an algebraic loop that {} runs through {}; break it with a state, such as a lowpass", kind,
      members);
}

}  // namespace

void Translator::refuse_loop(const BadLoop& loop) {
  const auto on_loop = [&](Formula part) {
    return std::ranges::binary_search(loop.members, part.node);
  };
  std::set<const Definition*> members;
  for (const Scope& scope : scopes_) {
    for (const auto& [name, one] : scope.definitions) {
      if (one.value && (on_loop(one.value->re) || on_loop(one.value->im))) members.insert(&one);
    }
  }
  // Another name for a member is none itself.
  const auto is_unread = [&](const Definition* one) {
    graph_.spend(one->readers.size());
    return std::ranges::none_of(one->readers,
                                [&](auto* reader) { return members.contains(reader); });
  };
  while (std::erase_if(members, is_unread) > 0) {
  }
  Names names;
  Place place = text_.place;
  for (const Scope& scope : scopes_) {
    for (const Statement* statement : scope.active) {
      const bool is_rate = statement->kind == Statement::Kind::rate;
      const std::string name = is_rate ? rate_of(statement->name) : statement->name;
      if (statement->kind > Statement::Kind::rate || scope.in_library ||
          !members.contains(&scope.definitions.at(name)))
        continue;
      if (names.empty()) place = statement->spot.place();
      if (names.size() == most_named_members) break;
      names.push_back(scope.block == nullptr ? name : name + " in " + scope.block->name);
    }
  }
  place.fail(
      explain(loop.fault, joined(names) + (names.size() == most_named_members ? " and more" : "")));
}

void Translator::close_loops() {
  if (const std::optional<BadLoop> loop = solve_loops(graph_, unknowns_)) refuse_loop(*loop);
  std::unordered_map<Node, Node> solutions;
  for (int index = 0; index < std::ssize(unknowns_); ++index) {
    solutions[graph_.leaf(Op::unknown, index)] = unknowns_[index];
  }
  Substitution solved(graph_, std::move(solutions));
  for (System::State& state : system_.states) {
    state.rate = solved(state.rate);
    state.start = solved(state.start);
  }
  for (Node& channel : system_.channels) channel = solved(channel);
  for (System::Clamp& clamp : system_.clamps) clamp.output = solved(clamp.output);
  for (std::size_t index = 0; index < system_.collapse.size(); ++index) {
    const Node test = system_.collapse[index].holds = solved(system_.collapse[index].holds);
    if (!system_.depends_on_bus({test})) continue;
    text_.collapse[index].second.spot.fail(
        "a test for collapse knows the states, but not the "
        "terminal's voltage; test a lowpass of it");
  }
}

}  // namespace oscmap::equations
