#include "input/case_table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/input_error.hpp"
#include "input/case_header.hpp"
#include "input/limits.hpp"
#include "input/line_reader.hpp"
#include "input/quantity.hpp"
#include "input/text_table.hpp"

namespace oscmap {
namespace {

/// A note in quotes may run over lines. One that runs over more has lost its closing quote.
constexpr int most_lines_of_a_row = 50;

/// A cell as its digits and what follows them, as in "1,5 mH".
std::pair<std::string_view, std::string_view> digits_and_unit(std::string_view cell) {
  std::size_t end = std::min(cell.find_first_not_of("+-0123456789.,' "), cell.size());
  if (end > 0 && end + 1 < cell.size() && (cell[end] | 0x20) == 'e') {
    end = std::min(cell.find_first_not_of("+-0123456789", end + 1), cell.size());
  }
  return {trim(cell.substr(0, end)), trim(cell.substr(end))};
}

bool holds_number(std::string_view cell) {
  return is_table_number(digits_and_unit(cell).first) ||
         (!cell.empty() && static_cast<bool>(parse_quantity(cell, "1")));
}

class CaseReader {
 public:
  CaseReader(std::istream& stream, const std::string& path, const std::vector<KnownColumn>& known,
             const CaseFormat& format)
      : input_(stream, path), path_(path), known_(known), decimal_mark_(format.decimal_mark) {
    const Names first_row = find_header();
    choose_columns(format.columns, first_row);
    take_row(first_row);
    while (next_line()) {
      if (!is_remark() && text_ != header_.text) take_row(fields());
    }
    if (footer_ > 0) warn(footer_, "the text from here on is no case, and is ignored");
    settle_decimal_mark();
    for (std::size_t column = 0; column < columns_.size(); ++column) warn_if_implausible(column);
  }

  CaseTable table() && { return std::move(table_); }

 private:
  struct Column {
    std::size_t place;
    Heading heading;
    std::optional<int> decades;  ///< From its unit to the known one, unless that takes more.
  };
  /// A cell that can be read in two ways until the decimal mark is known.
  struct Unclear {
    int line;
    std::size_t column;
    std::size_t row;
    std::string text;
  };

  [[noreturn]] void fail(int line, const std::string& cause) const {
    throw InputError(fmt::format("{}:{}: {}", path_, line, cause));
  }

  void warn(int line, const std::string& text) {
    table_.warnings.push_back(fmt::format("{}:{}: warning: {}", path_, line, text));
  }

  bool next_line() {
    const std::optional<std::string> line = input_.next();
    if (line) text_ = with_plain_signs(*line);
    line_ = input_.line();
    return line.has_value();
  }

  /// A spreadsheet's error, such as #N/A or #DIV/0!, is a cell and begins no comment.
  bool is_remark() const {
    if (!is_comment_line(text_)) return false;
    const Names row = split_fields(text_, header_.delimiter);
    if (row.empty() || !row[0].starts_with('#') || row[0].find(' ') != std::string::npos)
      return true;
    const bool is_error = row[0].size() > 2 && (row[0].ends_with('!') || row[0].ends_with('?') ||
                                                row[0] == "#N/A" || row[0] == "#NV");
    // Nor does a label such as #17, in a column that holds no parameter.
    const bool is_label_cell = row[0].size() > 1 && is_digit(row[0][1]) && header_.merit > 0 &&
                               header_.headings[0].known == nullptr;
    return !is_error && !is_label_cell;
  }

  Names fields() {
    for (int lines = 1; ends_in_quoted_field(text_, header_.delimiter); ++lines) {
      const std::optional<std::string> more = input_.next();
      if (!more || lines == most_lines_of_a_row) {
        fail(line_, "a quotation mark is not closed");
      }
      text_ += " " + with_plain_signs(*more);
    }
    return split_fields(text_, header_.delimiter);
  }

  /// Leaves the line that names most parameters in `header_`, and returns the first row below it.
  Names find_header() {
    CaseHeader above;  // The last line without numbers, which was perhaps meant as the header.
    std::optional<CaseHeader> meant;
    while (next_line() && line_ <= table_limits::lines_above_numbers) {
      CaseHeader candidate = as_case_header(text_, line_, known_);
      if (candidate.merit > 0 && candidate.merit >= header_.merit) {
        header_ = std::move(candidate);
      } else if (header_.merit > 0 && !is_remark()) {
        Names row = fields();
        // A title may begin with a parameter's name, and what follows it is then no unit.
        const bool is_title = std::ranges::none_of(header_.headings, &Heading::fits);
        if (is_title && !has_values(row)) continue;
        if (!take_units(row) && (has_values(row) || is_full_row(row))) return row;
      } else if (const Names words = split_fields(replaced(text_, {{";", " "}, {",", " "}}), ' ');
                 !words.empty() && std::ranges::all_of(words, holds_number)) {
        if (!meant && above.line > 0) meant = above;
      } else if (!words.empty()) {
        above = std::move(candidate);
      }
    }
    if (header_.merit > 0) fail(header_.line, "there is no case below this header");
    if (meant) {
      const std::string name = meant->text.substr(0, meant->text.find_first_of(" ([,;\t"));
      fail(meant->line,
           "this header names no parameter: " + unknown_name("parameter", name, names_of(known_)));
    }
    fail(1, "no line names the parameters; head each column as in 'L_g' or 'L_g (mH)'");
  }

  bool has_values(const Names& row) const {
    for (std::size_t place = 0; place < std::min(row.size(), header_.headings.size()); ++place) {
      if (header_.headings[place].known != nullptr && holds_number(row[place])) return true;
    }
    return false;
  }

  /// Whether the line is laid out as a case, unlike a sentence or a rule.
  bool is_full_row(const Names& row) const {
    const auto marks = std::ranges::count(text_, header_.delimiter);
    if (row.empty() || text_.find_first_not_of("-=:|+,;\t ") == std::string::npos) return false;
    const auto is_one_word = [&] { return row[0].find(' ') == std::string::npos; };
    if (header_.headings.size() == 1) return is_one_word();
    if (header_.delimiter == ' ') return row.size() == header_.headings.size();
    return marks + 1 >= std::ssize(header_.headings) &&
           (row.size() > 1 || header_.headings[0].known == nullptr || is_one_word());
  }

  /// A row without numbers under the header holds its units, or else is a rule or empty.
  bool take_units(const Names& row) {
    for (std::size_t place = 0; place < std::min(row.size(), header_.headings.size()); ++place) {
      const std::string unit = bare_unit(row[place]);
      if (header_.headings[place].known != nullptr && holds_number(unit)) return false;
    }
    bool has_units = false;
    for (std::size_t place = 0; place < std::min(row.size(), header_.headings.size()); ++place) {
      Heading& heading = header_.headings[place];
      const std::string unit = bare_unit(row[place]);
      if (heading.known == nullptr || unit.find_first_not_of("-=:") == std::string::npos) continue;
      const Heading with_unit{heading.name, unit, heading.known};
      if (!with_unit.fits() || (!heading.unit.empty() && heading.unit != unit)) {
        fail(line_, fmt::format("{} is neither a value nor the unit of {}", in_quotes(row[place]),
                                heading.name));
      }
      heading = with_unit;
      has_units = true;
    }
    return has_units;
  }

  void choose_columns(const Names& wanted, const Names& first_row) {
    for (std::size_t place = 0; place < header_.headings.size(); ++place) {
      const Heading& heading = header_.headings[place];
      const KnownColumn* known = heading.known;
      if (!wanted.empty() && (known == nullptr || !contains(wanted, known->name))) continue;
      if (known == nullptr) {
        pass_over(heading, place < first_row.size() ? first_row[place] : "");
        continue;
      }
      if (contains(table_.names, known->name)) {
        fail(header_.line, known->name + " heads two columns; keep one");
      }
      const Outcome<double> one = parse_quantity("1 " + heading.unit, known->unit);
      if (!one) fail(header_.line, known->name + ": " + one.failure().reason);
      columns_.push_back(
          {place, heading, heading.unit.empty() ? 0 : decades_between(heading.unit, known->unit)});
      table_.names.push_back(known->name);
    }
    for (const std::string& name : wanted) {
      if (!contains(table_.names, name)) fail(header_.line, "no column is headed " + name);
    }
    table_.columns.resize(columns_.size());
  }

  void pass_over(const Heading& heading, const std::string& first_cell) {
    if (is_label(heading.name)) return;
    const bool is_near = !nearest_name(heading.name, names_of(known_)).empty();
    if (is_table_number(first_cell) ||
        (is_near && (first_cell.empty() || holds_number(first_cell)))) {
      fail(header_.line, unknown_name("parameter", heading.name, names_of(known_)) +
                             "\nTo leave a column out, list the others under the key 'columns'.");
    }
    warn(header_.line, in_quotes(heading.name) + " is no parameter, so its column is ignored");
  }

  void take_row(const Names& row) {
    if (row.empty()) return;
    const bool sums_up =
        contains({"total", "totals", "sum", "mean", "average"}, lower_case(row.front()));
    if (sums_up || (!has_values(row) && !is_full_row(row))) {
      if (footer_ == 0) footer_ = line_;
      return;
    }
    if (footer_ > 0) fail(footer_, "this line is no case, yet more follow; remove it");
    if (row.size() > header_.headings.size()) {
      fail(line_, fmt::format("this row has {} fields for {} columns{}", row.size(),
                              header_.headings.size(), too_many_fields_hint(header_.delimiter)));
    }
    const std::size_t number = table_.columns.front().size();
    if (number == study_limits::cases ||
        (number + 1) * columns_.size() > study_limits::axis_values) {
      fail(line_, fmt::format("too many cases: the limits are {} cases and {} values",
                              study_limits::cases, study_limits::axis_values));
    }
    for (std::size_t column = 0; column < columns_.size(); ++column) {
      const std::size_t place = columns_[column].place;
      if (place >= row.size() || row[place].empty()) {
        fail(line_, "this case has no value of " + table_.names[column]);
      }
      const std::string_view digits = digits_and_unit(row[place]).first;
      if (decimal_mark_ == 0) decimal_mark_ = only_decimal_mark(digits);
      const bool unclear = decimal_mark_ == 0 && digits.find_first_of(".,") != std::string::npos &&
                           is_table_number(digits);
      if (unclear) unclear_.push_back({line_, column, number, row[place]});
      table_.columns[column].push_back(unclear ? 0 : value_of(row[place], column, line_));
    }
  }

  void settle_decimal_mark() {
    for (const Unclear& cell : unclear_) {
      // Semicolons come from countries in which a point groups thousands.
      const bool doubtful = cell.text.find(',') != std::string::npos ||
                            (header_.delimiter == ';' && header_.headings.size() > 1);
      if (decimal_mark_ == 0 && doubtful) {
        fail(cell.line, in_quotes(cell.text) +
                            " is ambiguous: its mark may stand for decimals or for thousands; "
                            "add 'decimal: comma' or 'decimal: point' beside the key 'file'");
      }
      table_.columns[cell.column][cell.row] = value_of(cell.text, cell.column, cell.line);
    }
  }

  double value_of(const std::string& cell, std::size_t index, int line) const {
    const Column& column = columns_[index];
    const char mark = decimal_mark_ == 0 ? '.' : decimal_mark_;
    const auto [digits, unit] = digits_and_unit(cell);
    const std::optional<std::string> plain = plain_number(digits, mark);
    const std::optional<double> number =
        plain ? shifted_number(*plain, unit.empty() ? column.decades.value_or(0) : 0)
              : std::nullopt;
    if (number && unit.empty() && column.decades) return *number + 0.0;
    if (!number && is_table_number(digits) && !parse_number(digits, mark)) {
      fail(line, fmt::format("{} is ambiguous, since the file's decimal mark is '{}'",
                             in_quotes(cell), mark));
    }
    const std::string typed =
        number ? fmt::format("{} {}", *plain, unit.empty() ? column.heading.unit : unit) : cell;
    const Outcome<double> value = parse_quantity(typed, column.heading.known->unit);
    if (!value) fail(line, table_.names[index] + ": " + value.failure().reason);
    if (!number && std::isfinite(*value)) fail(line, in_quotes(cell) + " is not a number");
    if (std::isinf(*value) && !column.heading.known->may_be_infinite) {
      fail(line, table_.names[index] + " must be a finite number");
    }
    return *value;
  }

  void warn_if_implausible(std::size_t column) {
    const KnownColumn& known = *columns_[column].heading.known;
    const auto large = std::ranges::find_if(table_.columns[column], [&](double value) {
      return std::isfinite(value) && std::abs(value) > known.plausible_up_to;
    });
    if (large == table_.columns[column].end()) return;
    warn(header_.line,
         fmt::format("{0} is {1} in case {2}, which is unusually large. A column is in SI units "
                     "unless it is headed as in '{0} (m{3})'",
                     known.name, format_quantity(*large, known.unit),
                     large - table_.columns[column].begin(), known.unit));
  }

  LineReader input_;
  std::string path_;
  const std::vector<KnownColumn>& known_;
  char decimal_mark_;
  std::string text_;  ///< Of the row in hand, which begins on `line_`.
  int line_ = 0;
  int footer_ = 0;
  CaseHeader header_;
  std::vector<Column> columns_;
  std::vector<Unclear> unclear_;
  CaseTable table_;
};

}  // namespace

CaseTable read_case_table(std::istream& stream, const std::string& path,
                          const std::vector<KnownColumn>& known, const CaseFormat& format) {
  return CaseReader(stream, path, known, format).table();
}

}  // namespace oscmap
