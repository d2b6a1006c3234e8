#include "measured/files/column_name.hpp"

#include <algorithm>
#include <cctype>

#include "input/quantity.hpp"

namespace oscmap {
namespace {

using Words = std::initializer_list<std::string_view>;

bool is_ascii_letter(char letter) { return std::isalpha(static_cast<unsigned char>(letter)) != 0; }
bool among(Words words, std::string_view word) {
  return std::ranges::find(words, word) != words.end();
}

Names words_of(std::string_view text) {
  Names words(1);
  char previous = 0;
  for (std::size_t at = 0; at < text.size(); previous = text[at++]) {
    const char letter = text[at];
    const char next = at + 1 < text.size() ? text[at + 1] : ' ';
    const bool sequence_sign = (letter == '+' || letter == '-') &&
                               among({"z", "y"}, words.back()) && !is_ascii_letter(next) &&
                               !is_digit(next);
    const bool in_unit = words.back().size() == 1 && (letter == 'B' || letter == 'H');
    const bool hump =
        letter >= 'A' && letter <= 'Z' && previous >= 'a' && previous <= 'z' && !in_unit;
    const bool goes_on = is_digit(letter)
                             ? is_digit(previous)
                             : is_ascii_letter(letter) && is_ascii_letter(previous) && !hump;
    if (!goes_on && !words.back().empty()) words.emplace_back();
    if (is_ascii_letter(letter) || is_digit(letter) || sequence_sign)
      words.back() += lower_case({&letter, 1});
  }
  if (words.back().empty()) words.pop_back();
  return words;
}

/// The symbol of a word such as "r", "xs" or "gdq"; else 0.
char symbol_of(std::string_view word) {
  const bool indexed =
      among({"", "s", "g", "dd", "dq", "qd", "qq", "pp", "pn", "np", "nn"}, word.substr(1));
  return indexed && among({"r", "x", "g", "b", "z", "y"}, word.substr(0, 1)) ? word[0] : '\0';
}

const Words real_words{"re",    "real", "realteil",   "zre",
                       "zreal", "rez",  "resistance", "conductance"};
const Words imaginary_words{"im",  "imag",  "imaginary", "imagin",    "imaginaerteil",
                            "zim", "zimag", "imz",       "reactance", "susceptance"};
const Words magnitude_words{"mag",  "magnitude", "abs", "amplitude", "amp", "modulus",
                            "zmod", "betrag",    "db",  "dbm",       "dbv"};
const Words phase_words{"phase",  "ph",  "phi",    "theta",   "arg",  "angle", "ang",    "zphz",
                        "winkel", "deg", "degree", "degrees", "grad", "rad",   "radians"};
const Words impedance_words{"impedance", "resistance", "reactance", "zre",  "zreal", "rez",
                            "zim",       "zimag",      "imz",       "zmod", "zphz"};
const Words admittance_words{"admittance", "conductance", "susceptance"};
const Words filler_words{"gain", "in",    "part", "of",      "ohm",    "ohms",   "mohm",
                         "kohm", "dbohm", "pu",   "siemens", "radian", "decibel"};

}  // namespace

ColumnName::ColumnName(std::string_view name)
    : text_(replaced(name, {{"\u03a9", "ohm"},
                            {"\u2126", "ohm"},
                            {"µ", "u"},
                            {"μ", "u"},
                            {"θ", "theta "},
                            {"Ohm", "ohm"},
                            {"OHM", "ohm"},
                            {"″", "''"},
                            {"′", "'"}})),
      words_(words_of(text_)) {}

bool ColumnName::has(Words any) const {
  return std::ranges::find_first_of(words_, any) != words_.end();
}

ColumnRole ColumnName::role(bool by_symbol) const {
  using enum ColumnRole;
  if (has({"dlog", "derivative", "error", "std", "uncertainty"})) return none;
  if (has(real_words)) return real;
  if (has(imaginary_words)) return imaginary;
  if (has({"f", "freq", "frequency", "frequencies", "frequenz", "hz", "khz", "mhz", "ghz", "omega",
           "w"}) ||
      per_second()) {
    if (!has({"mag", "magnitude", "abs", "db", "phase", "arg", "angle", "deg"}) && !includes("|")) {
      return frequency;
    }
  }
  if (has(magnitude_words) || includes("|")) return magnitude;
  if (has(phase_words)) return phase;
  if (has({"gain", "impedance", "admittance"})) return magnitude;
  if (has({"r"})) return real;
  if (has({"x"})) return imaginary;
  return by_symbol ? role_by_symbol() : none;
}

ColumnRole ColumnName::role_by_symbol() const {
  using enum ColumnRole;
  const char symbol = words_.empty() ? '\0' : symbol_of(words_[0]);
  if (symbol == 0) return none;
  if (symbol == 'r' || symbol == 'g') return real;
  if (symbol == 'x' || symbol == 'b' || includes("''")) return imaginary;
  return includes("'") ? real : magnitude;
}

std::string ColumnName::stem() const {
  Names words = words_;
  if (words.size() > 1 && (decades("ohm") || decades("S"))) {
    // The prefix of "mS" is a word by itself.
    if (words.back() == "s" && decades("S") != 0) words.pop_back();
    words.pop_back();
  }
  const bool by_letter = !has(real_words) && !has(imaginary_words) &&
                         (role(true) == ColumnRole::real || role(true) == ColumnRole::imaginary);
  std::string stem;
  for (const std::string& word : words) {
    const char symbol = by_letter ? symbol_of(word) : '\0';
    if (among(impedance_words, word) || among(admittance_words, word)) {
      stem += among(impedance_words, word) ? 'z' : 'y';
    } else if (symbol != 0) {
      stem += (symbol == 'g' || symbol == 'b' || symbol == 'y' ? 'y' : 'z') + word.substr(1);
    } else if (!among(real_words, word) && !among(imaginary_words, word) &&
               !among(magnitude_words, word) && !among(phase_words, word) &&
               !among(filler_words, word)) {
      stem += word;
    }
  }
  return stem;
}

Immittance ColumnName::immittance() const {
  if (has(admittance_words) || has({"siemens", "y", "yp", "yin"})) return Immittance::admittance;
  if (has(impedance_words) || decades("ohm") || has({"ohm", "dbohm", "z", "zp", "zin"}))
    return Immittance::impedance;
  const std::string name = stem();
  const Names words = words_of(name);
  const char symbol = words.empty() ? '\0' : symbol_of(words[0]);
  if (symbol == 'z') return Immittance::impedance;
  // A bare S may be a scattering parameter, as in Re(S).
  const bool in_siemens =
      decades("S") && (decades("S") != 0 || !name.empty() || includes(" (S)") || includes("[S]"));
  return symbol == 'y' || in_siemens ? Immittance::admittance : Immittance::unstated;
}

double ColumnName::to_hertz() const {
  if (has({"khz"})) return 1e3;
  if (has({"mhz"})) return includes("mHz") ? 1e-3 : 1e6;
  if (has({"ghz"})) return 1e9;
  if (has({"hz"})) return 1;
  if (has({"krad"})) return 1e3 / two_pi;
  return per_second() || has({"omega", "w", "angular"}) ? 1 / two_pi : 1;
}

std::optional<double> ColumnName::to_radians() const {
  if (has({"deg", "degree", "degrees", "grad"})) return pi / 180;
  if (has({"rad", "radian", "radians"})) return 1;
  return std::nullopt;
}

std::optional<int> ColumnName::decades(std::string_view unit) const {
  std::string_view text = text_;
  while (!text.empty() && !is_ascii_letter(text.back()) && !is_digit(text.back()))
    text.remove_suffix(1);
  std::size_t start = text.size();
  while (start > 0 && is_ascii_letter(text[start - 1])) --start;
  std::string last(text.substr(start));
  if (last.ends_with("ohms")) last.pop_back();
  if (last == "Kohm") last = "kohm";
  if (!last.ends_with(unit) || last.size() > unit.size() + 1) return std::nullopt;
  return decades_between(last, unit);
}

double ColumnName::to_si() const {
  return std::pow(10.0, decades("ohm").value_or(decades("S").value_or(0)));
}

std::string compact_name(std::string_view name) { return joined(words_of(name), ""); }

}  // namespace oscmap
