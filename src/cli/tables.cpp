#include "cli/tables.hpp"

#include <fmt/format.h>

#include "core/input_error.hpp"
#include "core/linalg/decompositions.hpp"
#include "input/encoding.hpp"
#include "measured/files/scan_writer.hpp"
#include "results/output_guard.hpp"

namespace oscmap::cli {

namespace {

/// Hands the table to `take` a line at a time.
void write_columns(const std::vector<double>& frequencies, const ComplexColumns& columns,
                   const std::function<void(const std::string&)>& take) {
  // Without the sign that a NaN or a zero may carry.
  const auto plain = [](double value) { return std::isnan(value) ? not_a_number : value + 0.0; };
  std::string line = "f";
  for (const ComplexColumn& column : columns) {
    line += fmt::format(",{0}re,{0}im", column.name.empty() ? "" : column.name + "_");
  }
  take(line + "\n");
  for (std::size_t row = 0; row < frequencies.size(); ++row) {
    line = fmt::format("{:.12g}", plain(frequencies[row]));
    for (const ComplexColumn& column : columns) {
      const Complex value = column.values[row];
      line += fmt::format(",{:.12g},{:.12g}", plain(value.real()), plain(value.imag()));
    }
    take(line + "\n");
  }
}

}  // namespace

void print_columns(const std::vector<double>& frequencies, const ComplexColumns& columns) {
  write_columns(frequencies, columns, [](const std::string& line) { fmt::print("{}", line); });
}

std::string columns_text(const std::vector<double>& frequencies, const ComplexColumns& columns) {
  std::string text;
  write_columns(frequencies, columns, [&](const std::string& line) { text += line; });
  return text;
}

ComplexColumns scan_columns(const Scan& scan, const std::string& suffix) {
  ComplexColumns columns;
  for (int entry = 0; entry < scan.entries(); ++entry) {
    // Another file's names of axes may hold anything.
    std::string name = column_name(scan, entry) + suffix;
    for (char& letter : name) letter = is_in_word(letter) ? letter : '_';
    columns.push_back({name, entry_of(scan, entry).values});
  }
  return columns;
}

void print_transfer(const std::string& joiner, const std::vector<double>& frequencies,
                    const std::function<ComplexMatrix(double)>& admittance) {
  ComplexColumns columns = matrix_columns("y" + joiner, "123", frequencies, admittance);
  const auto impedance = [&](double frequency) { return inverse_of(admittance(frequency)); };
  std::ranges::move(matrix_columns("z" + joiner, "123", frequencies, impedance),
                    std::back_inserter(columns));
  print_columns(frequencies, columns);
}

void TableOutput::declare(Options& options, const std::string& help) {
  options.add("-o,--output", path, help).shown_as("FILE");
  options.flag("--force", force, "Replace a file that is not such a table");
}

void TableOutput::write(const std::string& table, const Names& inputs,
                        const std::string& own_column) const {
  if (path.empty()) return;
  std::vector<Input> guarded;
  for (const std::string& input : inputs) guarded.push_back({input, "a scan that is being read"});
  const Path target = resolve_output(path, guarded);
  if (!force && std::filesystem::exists(target)) {
    constexpr std::size_t enough_of_a_header = 256;
    const std::string head = read_file(target, "the output", enough_of_a_header);
    const bool is_own = head.starts_with("f,") && head.find(own_column) < head.find('\n');
    if (!head.empty() && !is_own)
      refuse_to_replace("'" + path + "' exists, and is no table of this command");
  }
  replace_file(target, table);
}

}  // namespace oscmap::cli
