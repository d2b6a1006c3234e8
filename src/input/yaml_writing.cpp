#include "input/yaml_writing.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "input/encoding.hpp"
#include "input/text.hpp"

namespace oscmap {

namespace {

/// One character as it stands between double quotes. Control characters and unusual spaces are
/// escaped, since YAML readers refuse or change them.
std::string quoted_character(std::string_view character) {
  const auto lead = static_cast<unsigned char>(character[0]);
  unsigned code = character.size() == 1 ? lead : lead & (0x7FU >> character.size());
  for (const char byte : character.substr(1)) code = code << 6U | (byte & 0x3FU);
  const bool whole = lead < 0x80 || character.size() > 1;
  const bool control =
      code < 0x20 || (code >= 0x7F && code < 0xA0) || code == 0xFFFE || code == 0xFFFF;
  if (whole && (control || with_plain_spaces(character) != character))
    return fmt::format("\\u{:04x}", code);
  return (code == '"' || code == '\\' ? "\\" : "") + std::string(character);
}

/// In quotes only if it might not be read back as it is.
std::string yaml_scalar(const std::string& text) {
  const bool is_plain =
      !text.empty() && text == trim(text) && lower_case(text) != "null" &&
      (is_digit(text[text[0] == '-' ? 1 : 0]) || is_identifier(text.substr(0, 1))) &&
      std::ranges::all_of(text, [](char letter) {
        return is_in_word(letter) ||
               std::string_view(" .+-*/^()<>'").find(letter) != std::string_view::npos;
      });
  return is_plain ? text : yaml_text(text);
}

std::string yaml_flow(const YamlNode& node) {
  if (node.kind == YamlNode::Kind::scalar) return yaml_scalar(node.text);
  const bool is_list = node.kind == YamlNode::Kind::list;
  Names items;
  for (const YamlNode& child : node.children) {
    items.push_back((is_list ? "" : yaml_scalar(child.key) + ": ") + yaml_flow(child));
  }
  if (node.kind == YamlNode::Kind::empty) return "null";
  return is_list ? "[" + joined(items) + "]" : "{" + joined(items) + "}";
}

}  // namespace

std::string yaml_number(double value) {
  if (std::isinf(value)) return value > 0 ? ".inf" : "-.inf";
  std::string text = fmt::format("{}", value);
  // YAML 1.1 takes 1e-06 for text, and 1.0e-06 for a number.
  const std::size_t exponent = text.find('e');
  if (exponent != std::string::npos && text.find('.') == std::string::npos) {
    text.insert(exponent, ".0");
  }
  return text;
}

std::string yaml_flag(bool value) { return value ? "true" : "false"; }

std::string yaml_text(std::string_view text) {
  const Names reserved{"true", "false", "yes", "no", "on", "off", "null", "y", "n"};
  if (is_identifier(text) && !contains(reserved, lower_case(text))) return std::string(text);
  std::string quoted = "\"";
  while (!text.empty()) {
    const auto length =
        std::find_if_not(text.begin() + 1, text.end(), continues_character) - text.begin();
    quoted += quoted_character(text.substr(0, length));
    text.remove_prefix(length);
  }
  return quoted + '"';
}

std::string yaml_series(const std::vector<double>& values, Spacing spacing) {
  if (spacing != Spacing::list) {
    return fmt::format("{{from: {}, to: {}, points: {}{}}}", yaml_number(values.front()),
                       yaml_number(values.back()), values.size(),
                       spacing == Spacing::log ? ", spacing: log" : "");
  }
  Names items;
  for (const double value : values) items.push_back(yaml_number(value));
  return "[" + joined(items) + "]";
}

std::string yaml_series(const std::vector<double>& values) {
  const int count = static_cast<int>(values.size());
  if (count <= 2 || values.front() == values.back()) return yaml_series(values, Spacing::list);
  for (const Spacing spacing : {Spacing::linear, Spacing::log}) {
    if (spacing == Spacing::log && !(values.front() * values.back() > 0)) break;
    if (values == spaced_values(values.front(), values.back(), count, spacing)) {
      return yaml_series(values, spacing);
    }
  }
  return yaml_series(values, Spacing::list);
}

std::string yaml_lines(const YamlNode& mapping) {
  std::string lines;
  for (const YamlNode& entry : mapping.children) {
    lines += yaml_scalar(entry.key) + ":";
    if (entry.kind == YamlNode::Kind::mapping && !entry.children.empty()) {
      lines += "\n";
      for (const YamlNode& child : entry.children) {
        lines += fmt::format("  {}: {}\n", yaml_scalar(child.key), yaml_flow(child));
      }
    } else if (trim(entry.text).find('\n') != std::string_view::npos) {
      lines += " |-\n  " + replaced(trim(entry.text), {{"\n", "\n  "}}) + "\n";
    } else {
      lines +=
          " " +
          (entry.text.empty() ? yaml_flow(entry) : yaml_scalar(std::string(trim(entry.text)))) +
          "\n";
    }
  }
  return lines;
}

}  // namespace oscmap
