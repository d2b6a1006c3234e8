#include "measured/files/table_head.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/input_error.hpp"
#include "input/text_table.hpp"
#include "measured/files/complex_cells.hpp"

namespace oscmap {
namespace {

constexpr std::string_view name_the_columns =
    "name the columns with --columns f,re,im or --columns 'omega,dB,deg' or the like; '-' skips "
    "one";

/// A complex number counts as two.
std::size_t numbers_in(const std::string& field) {
  return is_table_number(field) ? 1 : complex_cell(field) ? 2 : 0;
}

/// The delimiter with which `line` has three numbers, or 0. A comma comes after the delimiters
/// that go with decimal commas.
char delimiter_of(const std::string& line) {
  const auto numbers_by = [&](char delimiter) {
    std::size_t count = 0;
    for (const std::string& field : split_fields(line, delimiter)) {
      if (delimiter == ' ' && numbers_in(field) == 0) return std::size_t{0};
      count += numbers_in(field);
    }
    return count;
  };
  const bool blanks_fit = numbers_by(' ') >= 3;
  for (const char delimiter : {';', '\t', '|', ','}) {
    if (!(delimiter == ',' && blanks_fit) && numbers_by(delimiter) >= 3) return delimiter;
  }
  return blanks_fit ? ' ' : '\0';
}

class HeadReader {
 public:
  explicit HeadReader(ResponseLines& lines) : lines_(lines) {}

  TableHead read(const std::string& given_names) {
    find_first_row();
    find_header();
    Names names = split_fields(given_names, ',');
    if (given_names.empty()) names = head_.header < 0 ? names_without_header() : names_with_units();
    if (names.size() > scan_limits::columns) refuse_width(head_.header);
    Outcome<ResponseColumns> columns = response_columns(names, cells_);
    if (!columns && !given_names.empty())
      throw InputError("--columns: " + columns.failure().reason);
    if (!columns) {
      lines_.fail(head_.header, fmt::format("{}; {}", columns.failure().reason, name_the_columns));
    }
    head_.columns = std::move(*columns);
    head_.width = std::max(names.size(), head_.header < 0 ? 0 : names_on(head_.header).size());
    if (head_.columns.names_axes) head_.width = cells_.size();
    if (head_.header >= 0) head_.header_text = *lines_.peek(head_.header);
    return head_;
  }

 private:
  [[noreturn]] void refuse_width(int line) const {
    lines_.fail(line, fmt::format("too many columns: the limit is {}", scan_limits::columns));
  }

  void find_first_row() {
    for (int index = 0; const std::string* line = lines_.peek(index); ++index) {
      if (is_comment_line(*line)) continue;
      head_.first_row = index;
      const std::string whole = with_whole_cells(*line);
      if (const char delimiter = delimiter_of(whole)) {
        cells_.clear();
        for (const std::string& field : split_fields(whole, delimiter)) {
          const std::optional<ComplexCell> cell = complex_cell(field);
          cells_.push_back(cell ? std::optional(cell->form) : std::nullopt);
          head_.has_complex_cells |= cell.has_value();
        }
        if (cells_.size() > scan_limits::columns) refuse_width(index);
        head_.delimiter = head_.has_complex_cells ? delimiter : delimiter_of(*line);
        if (head_.delimiter != 0) return;
      }
    }
    lines_.fail(0,
                "no line has three numbers: a frequency, and real and imaginary parts or magnitude "
                "and phase, separated by commas, semicolons, tabs or spaces");
  }

  Names names_on(int line) const {
    std::string_view text = *lines_.peek(line);
    if (begins_step(text)) return {};
    if (is_comment_line(text)) text.remove_prefix(text.find_first_of("#%!") + 1);
    const Names names = split_fields(text, head_.delimiter);
    return names.size() > 1 ? names : split_fields(text, ' ');
  }

  /// The header is the nearest line above the numbers that names a response. A line of units may
  /// lie under it.
  void find_header() {
    const auto is_header = [&](int line) {
      return names_a_response(names_on(line), head_.has_complex_cells);
    };
    int& header = head_.header;
    header = head_.first_row - 1;
    while (header >= 0 && !is_header(header)) --header;
    if (header >= 0 && names_on(header).size() > scan_limits::columns) refuse_width(header);
    // Units such as "Hz,ohm,deg" can pass for a header by themselves.
    if (header > 0 && is_header(header - 1) &&
        names_on(header - 1).size() == names_on(header).size() &&
        (head_.has_complex_cells
             ? is_label_row(header) && !is_comment_line(*lines_.peek(header - 1))
             : !response_columns(names_on(header), cells_))) {
      --header;
    }
  }

  bool is_label_row(int line) const {
    if (line >= head_.first_row) return false;
    const Names labels = names_on(line);
    return labels.size() > (head_.has_complex_cells ? 1 : 2) &&
           std::ranges::none_of(labels, is_table_number);
  }

  Names names_with_units() const {
    Names names = names_on(head_.header);
    if (!is_label_row(head_.header + 1)) return names;
    const Names units = names_on(head_.header + 1);
    for (std::size_t i = 0; i < std::min(names.size(), units.size()); ++i) {
      names[i] += " " + units[i];
    }
    return names;
  }

  /// Complex numbers speak for themselves, and leave only the frequency's unit open.
  Names names_without_header() {
    if (cells_.size() < 2 || std::count(cells_.begin() + 1, cells_.end(), std::nullopt) > 0) {
      lines_.fail(head_.first_row,
                  fmt::format("no header above the numbers names a frequency and a response, so "
                              "the columns are ambiguous; {}",
                              name_the_columns));
    }
    head_.warnings.push_back(
        lines_.placed(head_.first_row,
                      "there is no header, so the first column is taken for the frequency in Hz"));
    Names names{"f"};
    while (names.size() < cells_.size()) names.push_back(fmt::format("value {}", names.size()));
    return names;
  }

  ResponseLines& lines_;
  TableHead head_;
  CellForms cells_;
};

}  // namespace

TableHead read_table_head(ResponseLines& lines, const std::string& given_names) {
  return HeadReader(lines).read(given_names);
}

}  // namespace oscmap
