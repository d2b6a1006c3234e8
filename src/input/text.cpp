#include "input/text.hpp"

#include <algorithm>
#include <array>

namespace oscmap {
namespace {

constexpr std::size_t longest_quotation = 60;

bool is_letter(char letter) { return (letter | 0x20) >= 'a' && (letter | 0x20) <= 'z'; }

/// How many insertions, deletions, changes and swaps of neighbours turn `a` into `b`.
std::size_t edit_distance(std::string_view a, std::string_view b) {
  const std::size_t width = b.size() + 1;
  std::vector<std::size_t> cost((a.size() + 1) * width);
  for (std::size_t i = 0; i <= a.size(); ++i) {
    for (std::size_t j = 0; j <= b.size(); ++j) {
      std::size_t& here = cost[i * width + j];
      here = i + j;
      if (i == 0 || j == 0) continue;
      here = std::min({cost[(i - 1) * width + j] + 1, cost[i * width + j - 1] + 1,
                       cost[(i - 1) * width + j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1)});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1]) {
        here = std::min(here, cost[(i - 2) * width + j - 2] + 1);
      }
    }
  }
  return cost.back();
}

std::string without_style(std::string_view name) {
  return replaced(lower_case(name), {{"_", ""}, {"-", ""}, {" ", ""}});
}

}  // namespace

bool is_in_word(char letter) { return is_letter(letter) || is_digit(letter) || letter == '_'; }

bool is_identifier(std::string_view text) {
  return !text.empty() && is_letter(text.front()) && std::ranges::all_of(text, is_in_word);
}

std::string_view trim(std::string_view text) {
  const std::size_t first = text.find_first_not_of(" \t\n");
  if (first == std::string_view::npos) return {};
  return text.substr(first, text.find_last_not_of(" \t\n") + 1 - first);
}

std::string lower_case(std::string_view text) {
  std::string lower(text);
  for (char& letter : lower) {
    if (is_letter(letter)) letter |= 0x20;
  }
  return lower;
}

Names split(std::string_view text, char separator) {
  Names parts;
  for (std::size_t start = 0; start <= text.size();) {
    const std::size_t end = std::min(text.find(separator, start), text.size());
    parts.emplace_back(text.substr(start, end - start));
    start = end + 1;
  }
  return parts;
}

std::string joined(const Names& names, std::string_view separator) {
  std::string text;
  for (const std::string& name : names) {
    if (&name != names.data()) text += separator;
    text += name;
  }
  return text;
}

bool contains(const Names& names, std::string_view name) {
  return std::find(names.begin(), names.end(), name) != names.end();
}

std::string replaced(std::string_view text,
                     std::initializer_list<std::pair<std::string_view, std::string_view>> changes) {
  std::array<bool, 256> begins_change{};
  for (const auto& change : changes)
    begins_change[static_cast<unsigned char>(change.first[0])] = true;
  std::string result;
  result.reserve(text.size());
  while (!text.empty()) {
    const auto* change = changes.end();
    if (begins_change[static_cast<unsigned char>(text[0])]) {
      change = std::ranges::find_if(changes,
                                    [&](const auto& one) { return text.starts_with(one.first); });
    }
    if (change == changes.end()) {
      result += text[0];
      text.remove_prefix(1);
    } else {
      result += change->second;
      text.remove_prefix(change->first.size());
    }
  }
  return result;
}

std::string on_one_line(std::string text) {
  std::ranges::replace_if(
      text, [](unsigned char byte) { return byte < ' '; }, ' ');
  return text;
}

std::string in_quotes(std::string_view text) {
  std::size_t end = std::min(text.size(), longest_quotation);
  while (end < text.size() && continues_character(text[end])) ++end;
  return "'" + on_one_line(std::string(text.substr(0, end))) + (end < text.size() ? "...'" : "'");
}

std::string nearest_name(std::string_view typed, const Names& names) {
  if (typed.size() > longest_quotation) return {};
  const std::string plain = without_style(typed);
  std::size_t least = 1 + (plain.size() + 1) / 3;
  std::string nearest;
  for (const std::string& name : names) {
    const std::size_t distance =
        std::min(edit_distance(plain, without_style(name)),
                 edit_distance(plain, without_style(name.substr(name.rfind('.') + 1))));
    if (distance < least) {
      least = distance;
      nearest = name;
    }
  }
  return nearest;
}

std::string unknown_name(std::string_view what, std::string_view typed, const Names& names) {
  const std::string start = "unknown " + std::string(what) + " " + in_quotes(typed);
  const std::string nearest = nearest_name(typed, names);
  if (!nearest.empty()) return start + "; did you mean '" + nearest + "'?";
  return start + (names.empty() ? "; there are none" : "; choose from " + joined(names));
}

}  // namespace oscmap
