#include "measured/files/response_lines.hpp"

#include <fmt/format.h>

#include "core/input_error.hpp"
#include "input/limits.hpp"
#include "input/text_table.hpp"

namespace oscmap {

const std::string* ResponseLines::peek(int index) {
  while (index >= std::ssize(head_)) {
    if (index > table_limits::lines_above_numbers ||
        head_bytes_ > table_limits::bytes_above_numbers) {
      fail(0, fmt::format("none of the first {} lines has three numbers", head_.size()));
    }
    std::optional<std::string> line = input_.next();
    if (!line) return nullptr;
    head_bytes_ += line->size();
    head_.push_back(with_plain_signs(*line));
  }
  return &head_[index];
}

std::optional<std::string> ResponseLines::next() {
  if (taken_ < std::ssize(head_)) return head_[taken_++];
  const std::optional<std::string> line = input_.next();
  if (!line) return std::nullopt;
  ++taken_;
  return with_plain_signs(*line);
}

std::string ResponseLines::placed(int line, const std::string& text) const {
  return fmt::format("{}:{}: {}", path_, std::max(line, 0) + 1, text);
}

void ResponseLines::fail(int line, const std::string& cause) const {
  throw InputError(placed(line, cause));
}

void ResponseLines::count_values(std::size_t values) const {
  if (values <= scan_limits::values) return;
  fail(line(),
       fmt::format("too many values: the limit is {} complex numbers", scan_limits::values));
}

}  // namespace oscmap
