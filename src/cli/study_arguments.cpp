#include "cli/study_arguments.hpp"

#include <fmt/format.h>

namespace oscmap::cli {

void print_warnings(const Study& study, const std::string& command) {
  for (const std::string& warning : warnings_for(study, command))
    fmt::print(stderr, "{}\n", warning);
}

void StudyArguments::declare(Options& options, bool required) {
  command = options.command();
  const char* help = required ? "The study file" : "The study file; without one, the defaults";
  options.add("STUDY", path, help).shown_as("FILE").is_required = required;
  options.add("--set", overrides, "Set a parameter, or a dotted key of the study; repeatable")
      .shown_as("NAME=VALUE");
}

Study StudyArguments::load() const {
  Study study = load_study(path, overrides);
  print_warnings(study, "");
  return study;
}

Study StudyArguments::load_one_point() const {
  Study study = load_study(path, overrides);
  print_warnings(study, study.grid.axes.empty() ? command : "");
  require_one_point(study, path.empty() ? "--set" : path);
  return study;
}

}  // namespace oscmap::cli
