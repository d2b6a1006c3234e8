#include <fmt/format.h>

#include <algorithm>
#include <numeric>
#include <span>

#include "input/text_table.hpp"
#include "measured/files/complex_cells.hpp"
#include "measured/files/table_head.hpp"

namespace oscmap {
namespace {

/// Values at one frequency that differ by more than this share are not of one response.
constexpr double scatter_of_repeats = 0.05;

/// As people write it, or a spreadsheet's error such as #DIV/0!, which is spelled by its language.
bool marks_no_value(const std::string& field) {
  if (!field.empty() && is_digit(field.back())) return false;
  return field.starts_with('#') ||
         contains({"", "-", "na", "n/a", "null", "none"}, lower_case(field));
}

class TableReader {
 public:
  TableReader(ResponseLines& lines, const ResponseFormat& format, ResponseWish wish)
      : lines_(lines),
        head_(read_table_head(lines, format.columns)),
        decimal_mark_(format.decimal_mark) {
    file_.warnings = head_.warnings;
    choose(format.response, wish);
  }

  ScanFile read() {
    while (const std::optional<std::string> text = lines_.next()) {
      if (begins_step(*text)) {
        ++steps_;
      } else if (lines_.line() >= (head_.header < 0 ? head_.first_row : head_.header + 1) &&
                 std::max(steps_, 1) == step_.value_or(1)) {
        take_line(*text, lines_.line());
      }
    }
    if (footer_) warn(*footer_, "the text from here on is not part of the table, and is ignored");
    if (decimal_mark_ == 0 && unclear_comma_) {
      lines_.fail(unclear_comma_->first,
                  in_quotes(unclear_comma_->second) +
                      " is ambiguous: its comma may mark decimals or thousands; say which with "
                      "--decimal comma or --decimal point");
    }
    tell_of_steps();
    std::vector<int> rows = rows_with_values();
    find_phase_unit(rows);
    std::ranges::stable_sort(rows, {}, [&](int row) { return numbers_of(row)[0]; });
    collect(rows);
    if (chosen_.determinant) file_.scan = determinant_of(file_.scan);
    return std::move(file_);
  }

 private:
  void warn(int line, const std::string& text) {
    file_.warnings.push_back(lines_.placed(line, text));
  }

  /// As in LTspice, "V(out)@2" is the second step of a stepped run.
  void choose(std::string pick, ResponseWish wish) {
    const std::size_t at = pick.rfind('@');
    const std::string digits = at == std::string::npos ? "" : pick.substr(at + 1);
    if (!digits.empty() && digits.size() < 7 && std::ranges::all_of(digits, is_digit)) {
      step_ = std::stoi(digits);
      pick.erase(at);
    }
    Outcome<ChosenTraces> chosen = choose_traces(head_.columns, pick, wish);
    if (!chosen) lines_.fail(head_.header, chosen.failure().reason);
    chosen_ = std::move(*chosen);
    if (std::ssize(chosen_.axes) > scan_limits::ports) {
      lines_.fail(head_.header, fmt::format("too many ports: the limit is {}", scan_limits::ports));
    }
    if (!chosen_.note.empty()) file_.notes.push_back(lines_.path() + " has " + chosen_.note);
    file_.scan.axes = chosen_.axes;
    file_.scan.holds = chosen_.traces[0].holds;
    file_.per_unit = chosen_.traces[0].per_unit;
    const std::string& stem = chosen_.traces[0].stem;
    file_.is_entry = chosen_.axes.empty() && (!head_.columns.matrices.empty() ||
                                              stem.ends_with("dd") || stem.ends_with("qq"));
    if (head_.columns.names_axes) file_.layout = ScanFile::Layout::z_tool;
    for (const char* own :
         {"f,z_dd_re,z_dd_im,", "f,y_dd_re,y_dd_im,", "f,z_pp_re,z_pp_im,", "f,y_pp_re,y_pp_im,"}) {
      if (head_.header_text.starts_with(own)) file_.layout = ScanFile::Layout::oscmap;
    }
  }

  void tell_of_steps() {
    const int steps = std::max(steps_, 1);
    if (step_ && (*step_ < 1 || *step_ > steps)) {
      lines_.fail(head_.header, fmt::format("there is no step {}; the file has {}", *step_, steps));
    }
    if (step_ || steps == 1) return;
    file_.notes.push_back(
        fmt::format("{} has {} steps; took the first. Pick another, as with --response '@2'",
                    lines_.path(), steps));
  }

  /// The frequency, and two parts for each trace.
  Names parts_of(Names& fields, int line) const {
    Names parts{fields[head_.columns.frequency]};
    // Python makes the frequencies complex when it saves them in one array with the values.
    if (const auto cell = head_.has_complex_cells ? complex_cell(parts[0]) : std::nullopt) {
      if (parse_number(cell->second, '.') == 0.0 || parse_number(cell->second, ',') == 0.0) {
        parts[0] = cell->first;
      }
    }
    for (const Trace& trace : chosen_.traces) {
      ComplexCell cell{fields[trace.first], fields[trace.second], trace.form};
      if (trace.first == trace.second) {
        const bool is_real = is_table_number(cell.first);
        cell = complex_cell(cell.first)
                   .value_or(ComplexCell{cell.first, is_real ? "0" : "",
                                         is_real ? ValueForm::cartesian : trace.form});
      }
      if (cell.form != trace.form) lines_.fail(line, "this value has another form than the first");
      parts.push_back(std::move(cell.first));
      parts.push_back(std::move(cell.second));
    }
    return parts;
  }

  void take_line(const std::string& text, int line) {
    if (is_comment_line(text) || (head_.header >= 0 && text == head_.header_text)) return;
    Names fields =
        split_fields(head_.has_complex_cells ? with_whole_cells(text) : text, head_.delimiter);
    if (fields.empty()) return;
    const std::size_t count = fields.size();
    fields.resize(std::max(count, head_.width));
    const Names parts = parts_of(fields, line);
    if (!is_table_number(parts[0]) && !(is_table_number(parts[1]) && is_table_number(parts[2]))) {
      if (line <= head_.first_row || footer_) return;
      footer_ = line;
      footer_text_ = text;
      return;
    }
    if (footer_) lines_.fail(*footer_, in_quotes(footer_text_) + " is not a row of numbers");
    if (count > head_.width) {
      lines_.fail(line, fmt::format("this row has {} fields for {} columns{}", count, head_.width,
                                    too_many_fields_hint(head_.delimiter)));
    }
    for (const std::string& part : parts) look_for_decimal_mark(part, line);
    for (const std::string& part : parts) {
      numbers_.push_back(number_in(part, decimal_mark_ == 0 ? '.' : decimal_mark_, line));
      if (decimal_mark_ == 0) by_comma_.push_back(number_in(part, ',', line));
    }
    row_lines_.push_back(line);
    lines_.count_values(row_lines_.size() * chosen_.traces.size());
  }

  /// One number that only reads one way settles it for all.
  void look_for_decimal_mark(const std::string& field, int line) {
    if (decimal_mark_ != 0) return;
    decimal_mark_ = only_decimal_mark(field);
    if (decimal_mark_ == ',') numbers_.swap(by_comma_);
    if (decimal_mark_ != 0) by_comma_ = std::vector<double>();
    if (decimal_mark_ == 0 && !unclear_comma_ && field.find(',') != std::string::npos &&
        is_table_number(field)) {
      unclear_comma_ = {line, field};
    }
  }

  double number_in(const std::string& field, char mark, int line) const {
    if (marks_no_value(field)) return not_a_number;
    if (const auto number = parse_number(field, mark)) return *number;
    if (!is_table_number(field)) lines_.fail(line, in_quotes(field) + " is not a number");
    lines_.fail(line, fmt::format("{} is ambiguous, since the file's decimal mark is '{}'",
                                  in_quotes(field), mark));
  }

  std::span<const double> numbers_of(int row) const {
    const std::size_t stride = 1 + 2 * chosen_.traces.size();
    return std::span(numbers_).subspan(row * stride, stride);
  }

  std::vector<int> rows_with_values() {
    std::vector<int> rows(row_lines_.size());
    std::iota(rows.begin(), rows.end(), 0);
    const auto has_none = [&](int row) {
      return !std::ranges::all_of(numbers_of(row), [](double one) { return std::isfinite(one); });
    };
    const auto first = std::ranges::find_if(rows, has_none);
    if (first == rows.end()) return rows;
    const int line = row_lines_[*first];
    warn(line, fmt::format("rows without a finite value are skipped ({} in all)",
                           std::erase_if(rows, has_none)));
    return rows;
  }

  /// Radians give themselves away by wrapping at ±π, and degrees by jumps that radians cannot make.
  void find_phase_unit(const std::vector<int>& rows) {
    std::vector<Trace*> open;
    double largest = 0;
    double longest_jump = 0;
    for (std::size_t index = 0; index < chosen_.traces.size(); ++index) {
      if (chosen_.traces[index].second_factor) continue;
      open.push_back(&chosen_.traces[index]);
      const auto phase = [&](std::size_t i) { return numbers_of(rows[i])[2 + 2 * index]; };
      for (std::size_t i = 0; i < rows.size(); ++i) {
        largest = std::max(largest, std::abs(phase(i)));
        if (i > 0) longest_jump = std::max(longest_jump, std::abs(phase(i) - phase(i - 1)));
      }
    }
    if (open.empty()) return;
    constexpr double ten_turns = 10 * two_pi;
    const bool degrees = largest > ten_turns || longest_jump > two_pi + 0.01;
    if (!degrees && !(largest <= pi + 0.01 && longest_jump > 1.8 * pi)) {
      lines_.fail(head_.header,
                  "the phase has no unit, and its values are ambiguous between degrees and "
                  "radians; add (deg) or (rad) to its name, or use --columns 'f,mag,phase deg' or "
                  "the like");
    }
    for (Trace* trace : open) trace->second_factor = degrees ? pi / 180 : 1;
    warn(head_.header, fmt::format("the phase has no unit; from its values it is in {}",
                                   degrees ? "degrees" : "radians"));
  }

  Complex value_of(int row, int index) const {
    const Trace& trace = chosen_.traces[index];
    const double first = numbers_of(row)[1 + 2 * index] * trace.first_factor;
    const double second = numbers_of(row)[2 + 2 * index] * trace.second_factor.value_or(1);
    if (trace.form == ValueForm::cartesian) return {first, second};
    if (trace.form == ValueForm::magnitude && first < 0) {
      lines_.fail(row_lines_[row],
                  "a magnitude cannot be negative; if it is in dB, add (dB) to the column's name, "
                  "or use --columns f,dB,deg or the like");
    }
    return (trace.form == ValueForm::decibels ? std::pow(10.0, first / 20) : first) *
           trace.polar_factor * std::polar(1.0, second);
  }

  ComplexMatrix matrix_of(int row) const {
    const int ports = file_.scan.ports();
    ComplexMatrix value(ports, ports);
    for (int entry = 0; entry < value.size(); ++entry) {
      value(entry / ports, entry % ports) = value_of(row, entry);
    }
    return value;
  }

  /// Scans that were joined from several runs have some frequencies more than once.
  void collect(const std::vector<int>& rows) {
    file_.scan.values.reserve(rows.size() * chosen_.traces.size());
    int first_repeat = -1;
    for (std::size_t first = 0, end = 0; first < rows.size(); first = end) {
      const double frequency = numbers_of(rows[first])[0];
      const ComplexMatrix value = matrix_of(rows[first]);
      ComplexMatrix offsets = ComplexMatrix::Zero(value.rows(), value.cols());
      for (end = first + 1; end < rows.size() && numbers_of(rows[end])[0] == frequency; ++end) {
        const ComplexMatrix offset = matrix_of(rows[end]) - value;
        if (offset.norm() > scatter_of_repeats * value.norm()) {
          lines_.fail(
              row_lines_[rows[end]],
              fmt::format("the frequency {} has another value on line {}; keep one response "
                          "in a file, with enough digits to tell its rows apart",
                          frequency, row_lines_[rows[first]] + 1));
        }
        if (first_repeat < 0 && offset.norm() > 0) first_repeat = row_lines_[rows[end]];
        offsets += offset;
      }
      file_.scan.append(frequency * head_.columns.to_hertz, value + offsets / (end - first));
    }
    if (first_repeat < 0) return;
    warn(first_repeat, "this frequency was measured before; the values of repeats are averaged");
  }

  ResponseLines& lines_;
  TableHead head_;
  char decimal_mark_;
  ChosenTraces chosen_;
  std::optional<int> step_;
  int steps_ = 0;
  std::optional<int> footer_;
  std::string footer_text_;
  std::optional<std::pair<int, std::string>> unclear_comma_;
  std::vector<double> numbers_;
  std::vector<double> by_comma_;  ///< The same with decimal commas, until the mark is known.
  std::vector<int> row_lines_;
  ScanFile file_;
};

}  // namespace

ScanFile read_table(ResponseLines& lines, const ResponseFormat& format, ResponseWish wish) {
  return TableReader(lines, format, wish).read();
}

}  // namespace oscmap
