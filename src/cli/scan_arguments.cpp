#include "cli/scan_arguments.hpp"

#include "core/input_error.hpp"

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

}  // namespace oscmap::cli
