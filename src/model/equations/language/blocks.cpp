// Each use of a block becomes a scope of its own.

#include <fmt/format.h>

#include "model/equations/language/library.hpp"
#include "model/equations/language/translator.hpp"
#include "model/equations/size_limits.hpp"

namespace oscmap::equations {

const Block* Translator::find_block(const Scope& scope, const std::string& name) const {
  const std::vector<Block>& own = text_.equations.blocks;
  if (const auto found = find_named(own, name); found && !scope.in_library) return &own[*found];
  const std::optional<int> found = find_named(library().blocks, name);
  return found ? &library().blocks[*found] : nullptr;
}

std::string Translator::instance_name(const Context& at, const Expression& call) {
  if (&call == at.whole) return at.owner;
  const std::string name = at.owner + "_" + call.text;
  const int count = ++instances_[name];
  return count == 1 ? name : name + std::to_string(count);
}

Value Translator::use_block(const Context& at, const Expression& call, const Block& block) {
  if (at.scope->depth == size_limits::block_nesting) {
    at.fail(call.spot, fmt::format("blocks are nested more than {} deep; none may use itself",
                                   size_limits::block_nesting));
  }
  graph_.spend(size_limits::work_of_statement * (1 + block.inputs.size()));
  const bool is_own = find_named(text_.equations.blocks, block.name) && !at.scope->in_library;
  const std::pair rank = at.scope->block ? at.scope->rank : std::pair(at.order, calls_++);
  Scope& scope = scopes_.emplace_back(
      Scope{&block, !is_own, instance_name(at, call), at.blamed(call.spot),
            at.scope->in_library ? at.scope->called : block.name, rank, at.scope->depth + 1});
  const Names inputs = names_of(block.inputs);
  const std::string usage = fmt::format("{}({})", block.name, joined(inputs));
  for (std::size_t place = 0; place < call.operands.size(); ++place) {
    const Expression& argument = call.operands[place];
    if (place >= inputs.size()) at.fail(argument.spot, "too many arguments for " + usage);
    const std::string& name = argument.joint.empty() ? inputs[place] : argument.joint;
    if (!contains(inputs, name)) at.fail(argument.spot, unknown_name("input", name, inputs));
    if (!scope.inputs.emplace(name, evaluate(at, argument)).second) {
      at.fail(argument.spot, "the input '" + name + "' is given twice");
    }
  }
  for (const auto& [name, fallback] : block.inputs) {
    if (scope.inputs.contains(name)) continue;
    if (!fallback) at.fail(call.spot, fmt::format("{} needs its input '{}'", usage, name));
    const bool is_absent = fallback->kind == Expression::Kind::name && fallback->text == "none";
    const auto value =
        is_absent ? std::nullopt : std::optional(evaluate({&scope, scope.prefix}, *fallback));
    scope.inputs[name] = value;
  }
  collect(scope, block.statements);
  if (!scope.definitions.contains(block.output) &&
      !scope.definitions.contains(rate_of(block.output))) {
    block.spot.fail("this block has no equation for its output '" + block.output + "'");
  }
  run_scope(scope);
  return find_name(scope, block.output).value();
}

}  // namespace oscmap::equations
