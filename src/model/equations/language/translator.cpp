#include "model/equations/language/translator.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "model/equations/size_limits.hpp"

namespace oscmap::equations {
namespace {

std::string full_name(const auto& scope, const std::string& name) {
  if (scope.block == nullptr) return name;
  return name == scope.block->output ? scope.prefix : scope.prefix + "_" + name;
}

bool is_declared(const ModelText& text, const std::string& state) {
  return find_named(text.states, state).has_value();
}

}  // namespace

System translate(const ModelText& text, const ModelRequest& request) {
  std::set<std::string> complex;
  // The passes share a graph, and so its limits of size.
  auto graph = std::make_unique<Graph>();
  while (true) {
    System system{std::move(graph)};
    if (Translator(text, request, complex, system).run()) return system;
    graph = std::move(system.graph);
  }
}

void Translator::Context::fail(const Spot& spot, const std::string& cause) const {
  blamed(spot).fail(scope->in_library ? "in " + scope->called + ": " + cause : cause);
}

Translator::Translator(const ModelText& text, const ModelRequest& request,
                       std::set<std::string>& complex, System& system)
    : text_(text),
      request_(request),
      complex_(complex),
      system_(system),
      graph_(*system.graph),
      description_(system.description),
      scopes_(1) {}

bool Translator::run() {
  const std::size_t known_complex = complex_.size();
  declare_inputs();
  Scope& top = scopes_.front();
  collect(top, text_.equations.statements);
  for (const StateText& state : text_.states) {
    const auto rate = top.definitions.find(rate_of(state.name));
    if (rate != top.definitions.end()) state_called(state.name, rate->second.statement->spot);
  }
  if (text_.terminal) add_terminal();
  run_scope(top);
  read_derivations();
  for (const auto& [words, test] : text_.collapse) {
    system_.collapse.push_back({condition(at_top("collapse"), test).node, words});
  }
  apply_declared_states();
  if (complex_.size() != known_complex) return false;
  add_signals();
  add_ports();
  list_states();
  close_loops();
  choose_main_signal();
  return true;
}

void Translator::declare_inputs() {
  description_.name = text_.name;
  description_.summary = text_.summary;
  description_.options = text_.options;
  given_ = {{"pi", real_value(number(pi))},
            {"inf", real_value(number(infinity))},
            {"j", {number(0), number(1)}}};
  for (const ParameterText& parameter : text_.parameters) {
    const int index = static_cast<int>(description_.parameters.size());
    given_[parameter.info.name] = real_value(leaf(Op::parameter, index));
    description_.parameters.push_back(parameter.info);
  }
  const auto inject = [&](const std::string& name, bool ac) {
    const Formula real_part = leaf(Op::injection, description_.injection_count++);
    given_[name] = {real_part,
                    ac ? leaf(Op::injection, description_.injection_count++) : number(0)};
  };
  if (text_.terminal) inject(text_.terminal->voltage.text, true);
  for (const PortText& port : text_.ports) inject(port.injection.text, port.current.has_value());
  std::set<std::string> names;
  for (const Block& block : text_.equations.blocks) {
    if (is_function(block.name) || !names.insert(block.name).second) {
      block.spot.fail("there is a function or a block called '" + block.name + "' already");
    }
  }
}

void Translator::collect(Scope& scope, const std::vector<Statement>& statements) {
  for (const Statement& statement : statements) {
    graph_.spend(size_limits::work_of_statement);
    if (statement.kind != Statement::Kind::branch) {
      scope.active.push_back(&statement);
      if (statement.kind <= Statement::Kind::rate) add_definition(scope, statement);
      continue;
    }
    const Context at{&scope, scope.prefix};
    const std::optional<double> holds = condition(at, statement.value).literal();
    if (!holds) {
      at.fail(statement.value.spot,
              "a choice of equations may depend only on options, given(...) and numbers; for a "
              "choice by a parameter's value write if(condition, a, b)");
    }
    collect(scope, *holds != 0 ? statement.then : statement.otherwise);
  }
}

void Translator::add_definition(Scope& scope, const Statement& statement) {
  const std::string& name = statement.name;
  const bool is_rate = statement.kind == Statement::Kind::rate;
  const bool at_top = scope.block == nullptr;
  if (at_top ? given_.contains(name) || find_named(text_.options, name)
             : scope.inputs.contains(name)) {
    statement.spot.fail(fmt::format(
        "'{}' is {}, so no equation may set it", name,
        find_named(description_.parameters, name) && at_top ? "a parameter" : "an input"));
  }
  if (at_top && is_rate && !is_declared(text_, name)) {
    statement.spot.fail("each state is listed under 'states': " +
                        unknown_name("state", name, names_of(text_.states)));
  }
  for (const std::string& key : {name, rate_of(name)}) {
    if (!scope.definitions.contains(key)) continue;
    statement.spot.fail(fmt::format("'{}' has two equations; the other is on line {}", name,
                                    scope.definitions.at(key).statement->spot.place().line()));
  }
  scope.definitions[is_rate ? rate_of(name) : name] = {&statement,
                                                       static_cast<int>(scope.active.size())};
}

Translator::Context Translator::context_of(Scope& scope, const Statement& statement,
                                           int order) const {
  const bool is_rate = statement.kind == Statement::Kind::rate;
  const bool is_output = scope.block != nullptr && statement.name == scope.block->output;
  const std::string name = full_name(scope, statement.name);
  const bool is_block = statement.value.kind == Expression::Kind::call &&
                        !contains({"clip", "min", "max"}, statement.value.text);
  return {&scope, is_rate && (is_block || !is_output) ? name + "_rate" : name, order,
          &statement.value};
}

void Translator::run_scope(Scope& scope) {
  for (const Statement* statement : scope.active) {
    const std::string& name = statement->name;
    if (statement->kind <= Statement::Kind::rate) {
      const bool is_rate = statement->kind == Statement::Kind::rate;
      value_of(scope, scope.definitions.at(is_rate ? rate_of(name) : name));
      continue;
    }
    if (statement->kind == Statement::Kind::requirement) {
      const Context at{&scope, scope.block == nullptr ? "require" : scope.prefix};
      require(at, condition(at, statement->value), name, statement->spot);
      continue;
    }
    const Context at{&scope, full_name(scope, name) + "_start"};
    if (!scope.definitions.contains(rate_of(name))) {
      at.fail(statement->spot, "'" + name + "' is no state here");
    }
    State& state = state_called(full_name(scope, name), at.blamed(statement->spot));
    if (statement->kind == Statement::Kind::start) {
      state.start = evaluate(at, statement->value);
    } else {
      state.scale = constant(at, statement->value, "a scale").node;
    }
  }
}

Value Translator::value_of(Scope& scope, Definition& definition) {
  definition.readers.push_back(current_);
  if (definition.value) return *definition.value;
  const Statement& statement = *definition.statement;
  const bool is_rate = statement.kind == Statement::Kind::rate;
  const std::string name = full_name(scope, statement.name);
  // A block's output has the name of the definition that uses it, so the depth tells them apart.
  const std::string key = fmt::format("{} {} {}", name, is_rate, scope.depth);
  if (std::exchange(definition.begun, true)) {
    const auto fresh = [&] {
      unknowns_.push_back(Graph::zero);
      return leaf(Op::unknown, static_cast<int>(unknowns_.size()) - 1);
    };
    if (!definition.unknown)
      definition.unknown = {fresh(), complex_.contains(key) ? fresh() : number(0)};
    return *definition.unknown;
  }
  const Context at = context_of(scope, statement, definition.order);
  const Definition* reader = std::exchange(current_, &definition);
  State* state = is_rate ? &state_called(name, at.blamed(statement.spot)) : nullptr;
  const Value value = is_rate && is_clamp(statement.value)
                          ? clamped_rate(at, statement.value, *state)
                          : evaluate(at, statement.value);
  current_ = reader;
  if (is_rate) set_rate(*state, value, at.blamed(statement.spot), scope.block == nullptr);
  if (const std::optional<Value>& unknown = definition.unknown) {
    unknowns_[graph_[unknown->re.node].index] = value.re.node;
    if (!is_real(*unknown)) unknowns_[graph_[unknown->im.node].index] = value.im.node;
    if (!is_real(value) && is_real(*unknown)) complex_.insert(key);
  }
  return *(definition.value = value);
}

std::optional<Value> Translator::find_name(Scope& scope, const std::string& name) {
  if (const auto input = scope.inputs.find(name); input != scope.inputs.end()) return input->second;
  if (const auto found = scope.definitions.find(name); found != scope.definitions.end()) {
    return value_of(scope, found->second);
  }
  if (const auto rate = scope.definitions.find(rate_of(name)); rate != scope.definitions.end()) {
    const Spot spot = Context{&scope}.blamed(rate->second.statement->spot);
    return value_of(state_called(full_name(scope, name), spot));
  }
  if (scope.block != nullptr) return find_name(scopes_.front(), name);
  for (const auto* table : {&given_, &provided_}) {
    if (table->contains(name) && !is_declared(text_, name)) return table->at(name);
  }
  // One that a block has, or that lacks its equation.
  return is_declared(text_, name) ? std::optional(value_of(state_called(name, {}))) : std::nullopt;
}

Value Translator::named(const Context& at, const Expression& name) {
  if (const std::optional<Value> value = find_name(*at.scope, name.text)) return *value;
  if (at.scope->inputs.contains(name.text)) {
    at.fail(name.spot, "the input '" + name.text + "' was left out; test it with given(...)");
  }
  const std::optional<int> option = find_named(text_.options, name.text);
  if (!option) refuse_name(at, name);
  const std::string& choice = choice_of(text_.options[*option]);
  constexpr std::size_t most_digits = 9;
  if (!std::ranges::all_of(choice, is_digit) || choice.empty() || choice.size() > most_digits) {
    at.fail(name.spot,
            fmt::format("'{0}' is an option; test it as in 'if {0} == {1}'", name.text, choice));
  }
  return real_value(number(std::stoi(choice)));
}

void Translator::refuse_name(const Context& at, const Expression& name) {
  Names known;
  for (const Scope* scope : {at.scope, &scopes_.front()}) {
    for (const auto& input : scope->inputs) known.push_back(input.first);
    for (const auto& entry : scope->definitions) known.push_back(entry.second.statement->name);
  }
  for (const auto& entry : given_) known.push_back(entry.first);
  const std::map<std::string, std::string> habits{
      {"t", "time does not appear in a model: it changes through its states, and by events"},
      {"s", "write a transfer function as transfer(u, [b1, b0], [a1, a0])"},
      {"i", "the imaginary unit is j"},
      {"e", "write exp(x)"}};
  std::string hint = "it is no state, parameter or definition";
  if (habits.contains(name.text)) {
    hint = habits.at(name.text);
  } else if (is_function(name.text) || find_block(*at.scope, name.text) != nullptr) {
    hint = "a function takes its arguments in brackets";
  } else if (const std::string near = nearest_name(name.text, known); !near.empty()) {
    hint = "did you mean '" + near + "'?";
  }
  at.fail(name.spot, "unknown name " + in_quotes(name.text) + "; " + hint);
}

Value Translator::rate_named(const Context& at, const Expression& rate) {
  for (Scope* scope : {at.scope, &scopes_.front()}) {
    const auto found = scope->definitions.find(rate_of(rate.text));
    if (found == scope->definitions.end()) continue;
    if (is_clamp(found->second.statement->value)) {
      at.fail(rate.spot, "the rate of a clamped integrator jumps, and cannot be used");
    }
    return value_of(*scope, found->second);
  }
  at.fail(rate.spot, "'" + rate.text + "' is no state with an equation, so its rate is not known");
}

void Translator::require(const Context& at, Formula holds, const std::string& words,
                         const Spot& spot) {
  if (!holds.is_constant()) at.fail(spot, "a requirement may depend on parameters only: " + words);
  if (holds.is_zero()) at.fail(spot, words);
  if (holds.literal()) return;
  system_.requirements.push_back(
      {holds.node, at.scope->block ? at.scope->prefix + ": " + words : words});
}

}  // namespace oscmap::equations
