#pragma once

#include <string>
#include <vector>

#include "cli/command.hpp"
#include "study/study.hpp"

namespace oscmap::cli {

/// Prints `warnings_for` the command on standard error.
void print_warnings(const Study& study, const std::string& command);

/// The STUDY and `--set` of every command that takes a study.
struct StudyArguments {
  std::string path;
  std::vector<std::string> overrides;
  std::string command;  ///< That they were declared for.

  /// Unless it is `required`, the command can do with the default study.
  void declare(Options& options, bool required = false);

  /// Loads the study and prints its warnings, for a command that looks at all of it.
  Study load() const;
  /// For a command that works on one point, `grid.base`. It also warns of the keys that the command
  /// does not use, and refuses a study in which an axis remains.
  Study load_one_point() const;
};

}  // namespace oscmap::cli
