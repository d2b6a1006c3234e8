#pragma once

#include <optional>
#include <string>
#include <vector>

#include "input/document.hpp"

// Equations as they were typed. All that parses them throws `InputError`.
namespace oscmap::equations {

/// A spot within the text of a YAML value, which must outlive it.
struct Spot {
  const YamlNode* node = nullptr;
  int offset = 0;

  /// Where that is in the file, whatever YAML's indentation and quotes took away.
  Place place() const;
  [[noreturn]] void fail(const std::string& cause) const { place().fail(cause); }
};

struct Expression {
  enum class Kind : std::uint8_t {
    number,
    name,
    rate,  ///< dx/dt, with x as its text.
    call,
    list,
    prefix,  ///< "-" or "not" before its operand.
    chain,   ///< Operands of one precedence, each after the first with its `joint`.
  };

  Kind kind = Kind::number;
  Spot spot;
  std::string text;
  double number = 0;
  std::vector<Expression> operands;
  std::string joint;  ///< The operator before it in a chain, or its name as an argument.
};

struct Statement {
  enum class Kind : std::uint8_t { definition, rate, start, scale, requirement, branch };

  Kind kind = Kind::definition;
  Spot spot;
  std::string name;  ///< What it is about; of a requirement, the message.
  Expression value;
  std::vector<Statement> then, otherwise;
};

/// `block output = name(inputs)`, its statements, and `end`.
struct Block {
  struct Input {
    std::string name;
    std::optional<Expression> default_value;  ///< The name `none` for one that may be left out.
  };

  std::string name;
  std::string output;
  Spot spot;
  std::vector<Input> inputs;
  std::vector<Statement> statements;
};

struct Equations {
  std::vector<Statement> statements;
  std::vector<Block> blocks;
};

/// Adds the statements and blocks in the text of `node`.
void parse_equations(const YamlNode& node, Equations& equations);
/// The text of `node` as one expression or condition.
Expression parse_expression(const YamlNode& node);

/// Refuses a name that is no identifier, or that the language has taken.
void check_name(const std::string& name, const Place& place);
bool is_reserved(const std::string& name);

/// Whether a part that an option can switch off defines `name`, or has a block that may.
bool is_optional(const std::vector<Statement>& statements, const std::string& name,
                 bool inside = false);

inline std::string rate_of(const std::string& state) { return "d" + state + "/dt"; }

}  // namespace oscmap::equations
