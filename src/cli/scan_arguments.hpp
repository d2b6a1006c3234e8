#pragma once

#include <map>

#include "cli/command.hpp"
#include "measured/scan_options.hpp"

namespace oscmap::cli {

/// The options that say what a scan's file does not.
class ScanArguments {
 public:
  /// With two `files`, an option that is given twice is for the first and then for the second.
  void declare(Options& options, int files);
  /// Throws `InputError`.
  ScanOptions for_file(int index) const;

 private:
  int files_ = 1;
  std::map<std::string, Names> given_;
};

}  // namespace oscmap::cli
