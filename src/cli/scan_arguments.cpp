#include "cli/scan_arguments.hpp"

#include <fmt/format.h>

#include "core/input_error.hpp"
#include "input/encoding.hpp"
#include "measured/files/scan_writer.hpp"
#include "model/registry.hpp"
#include "point/scan_coverage.hpp"
#include "results/output_guard.hpp"

namespace oscmap::cli {

void ScanArguments::declare(Options& options, int files) {
  files_ = files;
  for (const ScanOptionInfo& option : scan_option_table()) {
    options.add(option.flag(), given_[option.key], option.meaning).shown_as(option.value_name);
  }
}

ScanOptions ScanArguments::for_file(int index) const {
  ScanOptions options;
  for (const ScanOptionInfo& option : scan_option_table()) {
    const Names& texts = given_.at(option.key);
    if (std::ssize(texts) > files_)
      throw InputError(option.flag() + " is given more often than there are scans");
    if (texts.empty()) continue;
    const std::string& text = texts.size() == 1 ? texts[0] : texts[index];
    if (text.empty()) continue;
    const Outcome<void> taken = set_scan_option(options, option.key, text);
    if (!taken) throw InputError(option.flag() + ": " + taken.failure().reason);
  }
  return options;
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

void print_scan_warnings(const Names& warnings) {
  for (const std::string& warning : warnings) fmt::print(stderr, "warning: {}\n", warning);
}

void warn_outside_scans(const Study& study, const Parameters& parameters, const PointResult& result,
                        const std::string& where) {
  if (study.solver.scanned_parts.empty()) return;
  const std::unique_ptr<Model> model = make_model(study.model);
  if (!model->bind(parameters)) return;
  const std::string warning = scan_coverage(study.solver.scanned_parts, *model, result).warning;
  if (!warning.empty()) print_scan_warnings({where + warning});
}

void warn_outside_scans(const Study& study, const Model& model, std::vector<double> frequencies,
                        bool ac_side) {
  for (double& frequency : frequencies) frequency -= ac_side ? model.frame_frequency() : 0;
  const std::string warning = scan_coverage(study.solver.scanned_parts, model, frequencies).warning;
  if (!warning.empty()) print_scan_warnings({warning});
}

}  // namespace oscmap::cli
