#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "input/text.hpp"
#include "model/equations/language/tokens.hpp"
#include "model/equations/size_limits.hpp"

namespace oscmap::equations {
namespace {

/// From the loosest to the tightest. Powers and signs bind tighter still.
constexpr std::array<std::string_view, 5> precedence{" or ", " and ", " < > <= >= == != ", " + - ",
                                                     " * / "};
constexpr std::size_t comparisons = 2;

/// Recursive descent.
class Parser {
 public:
  explicit Parser(const YamlNode& node) : node_(node), tokens_(split_tokens(node)) {}

  Expression whole_expression() {
    Expression parsed = expression();
    end_statement();
    if (next().kind != Token::Kind::text_end) next().spot.fail("expected one expression only");
    return parsed;
  }

  void whole_text(Equations& equations) {
    while (next().kind != Token::Kind::text_end) {
      if (is_keyword("block")) {
        equations.blocks.push_back(block());
      } else if (is_keyword("end") || is_keyword("else")) {
        next().spot.fail("this '" + next().text + "' belongs to no 'if' or 'block'");
      } else {
        statement(equations.statements);
      }
    }
  }

 private:
  using Kind = Expression::Kind;

  const Token& next(std::size_t ahead = 0) const {
    return tokens_[std::min(at_ + ahead, tokens_.size() - 1)];
  }
  bool is_symbol(std::string_view symbol, std::size_t ahead = 0) const {
    return next(ahead).kind == Token::Kind::symbol && next(ahead).text == symbol;
  }
  bool take(std::string_view symbol) { return is_symbol(symbol) && (++at_, true); }
  /// Such words stay free as names.
  bool is_keyword(std::string_view word) const {
    return next().kind == Token::Kind::name && next().text == word && !is_symbol("=", 1);
  }

  void descend() {
    if (++depth_ <= size_limits::nesting) return;
    next().spot.fail(fmt::format("nested more than {} levels deep", size_limits::nesting));
  }

  [[noreturn]] void refuse_next(const std::string& expected) const {
    const Token& token = next();
    const bool is_operand = token.kind <= Token::Kind::rate || is_symbol("(");
    if (is_operand && (is_symbol("=", 1) || token.kind == Token::Kind::rate) &&
        node_.text.find('\n') >= node_.text.size() - 1 && expected.starts_with("the end")) {
      token.spot.fail("a '*' or a new line is missing; for several lines write 'equations: |'");
    }
    const Token& last = tokens_[at_ - std::min<std::size_t>(at_, 1)];
    const bool after_operand = last.kind <= Token::Kind::rate || last.text == ")";
    if (is_operand && after_operand) token.spot.fail("a '*' or another operator is missing here");
    token.spot.fail("expected " + expected + " here");
  }

  void expect(std::string_view symbol) {
    if (!take(symbol)) refuse_next(in_quotes(symbol));
  }

  void end_statement() {
    if (next().kind == Token::Kind::text_end) return;
    if (is_symbol(",")) next().spot.fail("unexpected ','; decimals are written with a point");
    if (next().kind != Token::Kind::line_end) refuse_next("the end of the line");
    ++at_;
  }

  std::string new_name() {
    if (next().kind != Token::Kind::name) next().spot.fail("expected a name here");
    if (is_reserved(next().text)) check_name(next().text, next().spot.place());
    return tokens_[at_++].text;
  }

  Expression expression(std::size_t level = 0) {
    if (level == precedence.size()) return signed_power();
    if (level == comparisons && is_symbol("not")) {
      Expression negation{Kind::prefix, tokens_[at_++].spot, "not"};
      descend();
      negation.operands.push_back(expression(level));
      --depth_;
      return negation;
    }
    Expression chain{Kind::chain, next().spot};
    chain.operands.push_back(expression(level + 1));
    while (next().kind == Token::Kind::symbol &&
           precedence[level].find(" " + next().text + " ") != std::string_view::npos) {
      const std::string& joint = tokens_[at_++].text;
      run_on();
      chain.operands.emplace_back(expression(level + 1)).joint = joint;
    }
    if (chain.operands.size() == 1) return std::move(chain.operands.front());
    return chain;
  }

  /// After an operator a line runs on, unless the next one is an equation of its own.
  void run_on() {
    if (next().text == "\n" && !is_symbol("=", 2) && next(1).kind != Token::Kind::text_end) ++at_;
  }

  Expression signed_power() {
    descend();
    Expression result{Kind::prefix, next().spot, "-"};
    if (take("-")) {
      result.operands.push_back(signed_power());
    } else if (take("+")) {
      result = signed_power();
    } else if (Expression base = operand(); take("^")) {
      result.kind = Kind::chain;
      result.operands.push_back(std::move(base));
      result.operands.emplace_back(signed_power()).joint = "^";
    } else {
      result = std::move(base);
    }
    --depth_;
    return result;
  }

  Expression operand() {
    const Token& token = next();
    if (take("(")) {
      Expression inner = expression();
      expect(")");
      return inner;
    }
    if (take("[")) return {Kind::list, token.spot, "", 0, items("]")};
    if (token.kind > Token::Kind::rate) token.spot.fail("expected a number, a name or '(' here");
    ++at_;
    if (token.kind == Token::Kind::number)
      return {Kind::number, token.spot, token.text, token.number};
    if (token.kind == Token::Kind::rate) return {Kind::rate, token.spot, token.text};
    if (take("(")) return {Kind::call, token.spot, token.text, 0, items(")")};
    return {Kind::name, token.spot, token.text};
  }

  std::vector<Expression> items(std::string_view closing) {
    std::vector<Expression> found;
    while (!take(closing)) {
      if (!found.empty() && !take(",")) refuse_next("',' or " + in_quotes(closing));
      const bool is_named = closing == ")" && next().kind == Token::Kind::name && is_symbol("=", 1);
      const std::string name = is_named ? next().text : "";
      if (is_named) at_ += 2;
      found.emplace_back(expression()).joint = name;
    }
    return found;
  }

  void statement(std::vector<Statement>& into) {
    if (is_keyword("if")) return into.push_back(branch());
    if (is_keyword("block")) next().spot.fail("a block is defined outside any 'if' or other block");
    if (is_keyword("require")) {
      into.push_back(requirement());
    } else if ((is_keyword("start") || is_keyword("scale")) && next(1).kind == Token::Kind::name) {
      const auto kind = is_keyword("start") ? Statement::Kind::start : Statement::Kind::scale;
      Statement& setting = into.emplace_back(Statement{kind, tokens_[++at_].spot, new_name()});
      expect("=");
      setting.value = expression();
    } else {
      equation(into);
    }
    end_statement();
  }

  /// In a = b = c, each side but the last is solved for.
  void equation(std::vector<Statement>& into) {
    Expression left = expression();
    if (!is_symbol("=")) refuse_next("'='");
    while (take("=")) {
      run_on();
      Expression right = expression();
      into.push_back(solved_for(std::move(left), right));
      left = std::move(right);
    }
  }

  /// The left side may be a product. It then defines its rate, or else its first factor.
  static Statement solved_for(Expression left, Expression right) {
    const bool is_product = left.kind == Kind::chain &&
                            (left.operands[1].joint == "*" || left.operands[1].joint == "/");
    std::vector<Expression> factors = is_product ? std::move(left.operands) : std::vector{left};
    auto subject = std::ranges::find(factors, Kind::rate, &Expression::kind);
    if (subject == factors.end()) subject = factors.begin();
    if ((subject->kind != Kind::rate && subject->kind != Kind::name) || subject->joint == "/") {
      subject->spot.fail(
          "the left side must be a name or a rate such as dx/dt, or that times a factor");
    }
    if (is_reserved(subject->text)) check_name(subject->text, subject->spot.place());
    Statement solved{
        subject->kind == Kind::rate ? Statement::Kind::rate : Statement::Kind::definition,
        subject->spot, subject->text, std::move(right)};
    if (!is_product) return solved;
    factors.erase(subject);
    for (Expression& factor : factors) factor.joint = factor.joint == "/" ? "*" : "/";
    const Spot spot = solved.value.spot;
    factors.insert(factors.begin(), std::move(solved.value));
    solved.value = {Kind::chain, spot, "", 0, std::move(factors)};
    return solved;
  }

  Statement requirement() {
    const Spot spot = tokens_[++at_].spot;
    Statement required{Statement::Kind::requirement, spot, "", expression()};
    const std::string typed = node_.text.substr(spot.offset, next().spot.offset - spot.offset);
    required.name = "it is required that " + std::string(trim(typed.substr(0, typed.find('#'))));
    if (!take(",")) return required;
    if (next().kind != Token::Kind::quotation) next().spot.fail("expected a message in \"quotes\"");
    required.name = tokens_[at_++].text;
    return required;
  }

  std::vector<Statement> body(const Token& opening) {
    take(":");
    end_statement();
    std::vector<Statement> statements;
    while (!is_keyword("end") && !is_keyword("else")) {
      if (next().kind == Token::Kind::text_end) {
        opening.spot.fail("this '" + opening.text + "' has no 'end'");
      }
      statement(statements);
    }
    return statements;
  }

  void close_body() {
    if (!is_keyword("end")) next().spot.fail("expected 'end' here");
    ++at_;
    end_statement();
  }

  Statement branch() {
    descend();
    const Token& opening = tokens_[at_++];
    Statement choice{Statement::Kind::branch, opening.spot, "", expression()};
    if (is_symbol("=")) next().spot.fail("a comparison is written '=='");
    choice.then = body(opening);
    const bool has_else = is_keyword("else") && (++at_, true);
    if (has_else && is_keyword("if")) {
      choice.otherwise.push_back(branch());
    } else {
      if (has_else) choice.otherwise = body(opening);
      close_body();
    }
    --depth_;
    return choice;
  }

  Block block() {
    const Token& opening = tokens_[at_++];
    if (!is_symbol("=", 1)) opening.spot.fail("a block begins as in 'block y = lag(u, T)'");
    Block defined{.output = new_name()};
    defined.spot = tokens_[++at_].spot;
    defined.name = new_name();
    expect("(");
    while (!take(")")) {
      if (!defined.inputs.empty()) expect(",");
      const Spot spot = next().spot;
      Block::Input input{new_name()};
      if (contains(names_of(defined.inputs), input.name)) spot.fail("this input is named twice");
      if (std::ssize(defined.inputs) == size_limits::nesting) spot.fail("too many inputs");
      if (take("=")) input.default_value = expression();
      defined.inputs.push_back(std::move(input));
    }
    defined.statements = body(opening);
    close_body();
    return defined;
  }

  const YamlNode& node_;
  std::vector<Token> tokens_;
  std::size_t at_ = 0;
  int depth_ = 0;
};

}  // namespace

void parse_equations(const YamlNode& node, Equations& equations) {
  Parser(node).whole_text(equations);
}

Expression parse_expression(const YamlNode& node) { return Parser(node).whole_expression(); }

bool is_reserved(const std::string& name) {
  return contains({"pi", "j", "inf", "none", "if", "else", "and", "or", "not"}, name);
}

void check_name(const std::string& name, const Place& place) {
  constexpr std::size_t longest = 64;
  if (!is_identifier(name) || name.size() > longest) {
    place.fail(fmt::format("{} is no name: use up to {} letters, digits and '_', a letter first",
                           in_quotes(name), longest));
  }
  if (is_reserved(name))
    place.fail(in_quotes(name) + " has a meaning already; choose another name");
}

bool is_optional(const std::vector<Statement>& statements, const std::string& name, bool inside) {
  return std::ranges::any_of(statements, [&](const Statement& one) {
    const bool defines = one.name == name || (one.value.kind == Expression::Kind::call &&
                                              name.starts_with(one.name + "_"));
    return (inside && defines) || is_optional(one.then, name, true) ||
           is_optional(one.otherwise, name, true);
  });
}

}  // namespace oscmap::equations
