#pragma once

#include <initializer_list>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace oscmap {

using Names = std::vector<std::string>;

inline bool is_digit(char letter) { return letter >= '0' && letter <= '9'; }
/// An ASCII letter, a digit or an underscore.
bool is_in_word(char letter);
/// Whether a byte is a later one of a UTF-8 character.
inline bool continues_character(char byte) { return (byte & 0xC0) == 0x80; }
/// ASCII letters, digits and underscores, beginning with a letter.
bool is_identifier(std::string_view text);

std::string_view trim(std::string_view text);
std::string lower_case(std::string_view text);
Names split(std::string_view text, char separator);
std::string joined(const Names& names, std::string_view separator = ", ");
bool contains(const Names& names, std::string_view name);
std::string replaced(std::string_view text,
                     std::initializer_list<std::pair<std::string_view, std::string_view>> changes);

/// With a space for each control character.
std::string on_one_line(std::string text);
/// In single quotes, on one line, and cut short if it is long.
std::string in_quotes(std::string_view text);

/// The name that `typed` is probably a slip for; empty if none is near. Of a dotted name, the
/// last part alone may match.
std::string nearest_name(std::string_view typed, const Names& names);
/// Such as "unknown parameter 'Lg'; did you mean 'L_g'?". With no near name it lists them all.
std::string unknown_name(std::string_view what, std::string_view typed, const Names& names);

/// The names in one of a model description's tables.
template <class Info>
Names names_of(const std::vector<Info>& table) {
  Names names;
  names.reserve(table.size());
  for (const Info& info : table) names.push_back(info.name);
  return names;
}

}  // namespace oscmap
