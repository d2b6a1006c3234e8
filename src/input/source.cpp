#include "input/source.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/input_error.hpp"
#include "input/text.hpp"

namespace oscmap {
namespace {

std::string_view last_line(std::string_view text) { return text.substr(text.rfind('\n') + 1); }

std::size_t character_count(std::string_view text) {
  return text.size() - std::ranges::count_if(text, continues_character);
}

/// The line at a place, or of a long line the part around it, with a caret underneath.
std::string excerpt(const Place& place) {
  constexpr std::size_t reach = 80;
  std::string_view left = last_line(place.before());
  std::string_view right = std::string_view(place.source->text).substr(place.before().size());
  right = right.substr(0, right.find('\n'));
  if (left.size() > reach) left.remove_prefix(left.size() - reach);
  while (!left.empty() && continues_character(left.front())) left.remove_prefix(1);
  std::size_t end = std::min(reach, right.size());
  while (end < right.size() && continues_character(right[end])) ++end;
  const std::string line = std::string(left).append(right.substr(0, end));
  if (trim(line).empty()) return {};
  return fmt::format("\n{}\n{}^", on_one_line(line), std::string(character_count(left), ' '));
}

}  // namespace

std::string_view Place::before() const {
  return std::string_view(source->text).substr(0, std::max(offset, 0));
}

int Place::line() const { return 1 + static_cast<int>(std::ranges::count(before(), '\n')); }

std::string Place::label() const {
  if (!source->is_file) return source->name;
  return fmt::format("{}:{}:{}", source->name, line(), 1 + character_count(last_line(before())));
}

void Place::fail(const std::string& cause) const {
  throw InputError(fmt::format("{}: {}{}", label(), cause, source->is_file ? excerpt(*this) : ""));
}

}  // namespace oscmap
