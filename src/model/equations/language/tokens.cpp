#include "model/equations/language/tokens.hpp"

#include <algorithm>
#include <array>
#include <charconv>

#include "input/text.hpp"

namespace oscmap::equations {
namespace {

struct Spelling {
  std::string_view typed, meant;
};

// Longer ones come first.
constexpr std::array<Spelling, 14> spellings{{{"**", "^"},
                                              {".*", "*"},
                                              {"./", "/"},
                                              {".^", "^"},
                                              {"<=", "<="},
                                              {">=", ">="},
                                              {"==", "=="},
                                              {"!=", "!="},
                                              {"~=", "!="},
                                              {"&&", "and"},
                                              {"||", "or"},
                                              {"\u2212", "-"},
                                              {"\u00b7", "*"},
                                              {"\u00d7", "*"}}};

std::string why_not_allowed(std::string_view rest) {
  if (rest.starts_with('\'') || rest.starts_with("\u2032")) {
    return "write a rate as dx/dt, with a state for each order, and a conjugate as conj(z)";
  }
  if (rest.starts_with('%')) return "'%' is no operator; a comment begins with '#'";
  if (rest.starts_with('|')) return "write a magnitude as abs(x), and a choice with 'or'";
  if (rest.starts_with("...")) return "a line runs on by itself after an operator or in brackets";
  if (rest.starts_with('.')) return "a name has no '.'; write sin(x), re(z) and so on";
  std::size_t length = 1;
  while (length < rest.size() && continues_character(rest[length])) ++length;
  return "unexpected " + in_quotes(rest.substr(0, length)) +
         "; names are made of the letters a to z, digits and '_', and the operators are + - * / ^";
}

class Tokenizer {
 public:
  explicit Tokenizer(const YamlNode& node) : node_(node), rest_(node.text) {}

  std::vector<Token> split() {
    while (!rest_.empty()) read_token();
    if (!open_.empty()) open_.back().spot.fail("this '" + open_.back().text + "' is never closed");
    add(Token::Kind::text_end, "", 0);
    return std::move(tokens_);
  }

 private:
  Spot here() const { return {&node_, static_cast<int>(node_.text.size() - rest_.size())}; }

  void add(Token::Kind kind, std::string_view text, std::size_t length) {
    tokens_.push_back({kind, here(), std::string(text)});
    rest_.remove_prefix(length);
  }

  void read_token() {
    const char first = rest_.front();
    if (first == ' ' || first == '\t') return rest_.remove_prefix(1);
    if (first == '#') return rest_.remove_prefix(std::min(rest_.find('\n'), rest_.size()));
    if (first == '\n' || first == ';') return end_line();
    if (first == '"') return read_quotation();
    if (is_digit(first) || (first == '.' && rest_.size() > 1 && is_digit(rest_[1]))) {
      return read_number();
    }
    if (is_identifier({&first, 1})) return read_name();
    for (const auto [typed, meant] : spellings) {
      if (rest_.starts_with(typed)) return read_symbol(meant, typed.size());
    }
    if (std::string_view("+-*/^=<>()[],:").find(first) == std::string_view::npos) {
      here().fail(why_not_allowed(rest_));
    }
    read_symbol({&first, 1}, 1);
  }

  void end_line() {
    const bool runs_on = tokens_.empty() || tokens_.back().kind == Token::Kind::line_end ||
                         (rest_.front() == '\n' && !open_.empty());
    if (runs_on) return rest_.remove_prefix(1);
    add(Token::Kind::line_end, rest_.substr(0, 1), 1);
  }

  void read_symbol(std::string_view symbol, std::size_t length) {
    const bool joins = symbol.find_first_of("+-*/^") == 0;
    if (joins && !tokens_.empty() && tokens_.back().text == "\n") tokens_.pop_back();
    add(Token::Kind::symbol, symbol, length);
    if (symbol == "(" || symbol == "[") open_.push_back(tokens_.back());
    if (symbol != ")" && symbol != "]") return;
    if (open_.empty() || open_.back().text != (symbol == ")" ? "(" : "[")) {
      tokens_.back().spot.fail("this " + in_quotes(symbol) + " closes no bracket");
    }
    open_.pop_back();
  }

  void read_quotation() {
    const std::size_t end = rest_.find_first_of("\"\n", 1);
    if (end == std::string_view::npos || rest_[end] != '"') here().fail("this \" is never closed");
    add(Token::Kind::quotation, rest_.substr(1, end - 1), end + 1);
  }

  void read_number() {
    double value = 0;
    const auto [end, error] = std::from_chars(rest_.data(), rest_.data() + rest_.size(), value);
    if (error != std::errc()) here().fail("this number is too large or too small");
    const std::size_t length = end - rest_.data();
    add(Token::Kind::number, rest_.substr(0, length), length);
    tokens_.back().number = value;
  }

  static std::string_view word_at(std::string_view text) {
    return text.substr(0, std::ranges::find_if_not(text, is_in_word) - text.begin());
  }

  void read_name() {
    const std::string_view word = word_at(rest_);
    const auto after_spaces = [&](std::size_t at) {
      return std::min(rest_.find_first_not_of(' ', at), rest_.size());
    };
    const std::size_t slash = after_spaces(word.size());
    if (word.starts_with('d') && rest_.substr(slash).starts_with('/')) {
      const std::size_t time = after_spaces(slash + 1);
      if (word_at(rest_.substr(time)) == "dt") {
        if (!is_identifier(word.substr(1))) here().fail("write the rate of a state x as dx/dt");
        return add(Token::Kind::rate, word.substr(1), time + 2);
      }
    }
    const bool is_operator = word == "and" || word == "or" || word == "not";
    add(is_operator ? Token::Kind::symbol : Token::Kind::name, word, word.size());
  }

  const YamlNode& node_;
  std::string_view rest_;
  std::vector<Token> tokens_, open_;
};

}  // namespace

// YAML changes only blank space, quotes and escapes, so the other characters can be paired off.
Place Spot::place() const {
  const std::string& file = node->place.source->text;
  const auto is_blank = [](char letter) {
    return letter == ' ' || letter == '\n' || letter == '\t';
  };
  std::size_t at = node->place.before().size();
  if (at >= file.size()) return node->place;
  const bool has_escapes = file[at] == '"';
  if (file[at] == '|' || file[at] == '>') at = file.find('\n', at);
  std::size_t after_last = node->place.before().size();
  for (int index = 0; index <= offset && index < std::ssize(node->text); ++index) {
    const char letter = node->text[index];
    if (is_blank(letter)) continue;
    while (at < file.size() && file[at] != letter) {
      at += has_escapes && file.compare(at, 2, "\\n") == 0 ? 2 : 1;
    }
    if (at >= file.size()) return node->place;
    if (index == offset) return {node->place.source, static_cast<int>(at)};
    after_last = ++at;
  }
  return {node->place.source, static_cast<int>(after_last)};
}

std::vector<Token> split_tokens(const YamlNode& node) { return Tokenizer(node).split(); }

}  // namespace oscmap::equations
