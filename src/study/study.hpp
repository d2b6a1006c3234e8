#pragma once

#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "model/model.hpp"
#include "point/scenario.hpp"
#include "point/settings.hpp"
#include "study/grid.hpp"

namespace oscmap {

struct OutputOptions {
  int compression = 0;  ///< The deflate level, from 0 (none) to 9.
  /// The datasets to keep, as typed; empty for all. Their names are not checked here.
  std::vector<std::string> datasets;
  /// For each of them "file:line:column", to begin an error about it with.
  std::vector<std::string> dataset_places;
};

/// A file of data that a study names.
struct StudyFile {
  std::string key;  ///< Such as "sweep.case.file".
  std::string path;
};

struct Tuning;

/// A study file, checked and with every default filled in.
struct Study {
  std::string title;
  ModelRequest model;
  ModelDescription description;    ///< Of that model.
  bool model_has_changed = false;  ///< Whether the plug-in no longer has `model.checksum`.
  Grid grid;
  SolverSettings solver;
  Scenario scenario;
  /// Index of the parameter along which boundaries are traced. It is alone on one of the axes.
  std::optional<int> boundaries_along;
  std::optional<double> damping_ratio_edge;  ///< The ratio whose boundary is among them.
  /// The two parameters in which curves are traced, or none. Each is alone on its axis.
  std::vector<int> curves_in;
  OutputOptions output;
  std::shared_ptr<const Tuning> tuning;  ///< Null without a `tune` section.
  std::string petsc_options;  ///< Those of a sweep's command line that can change its results.

  std::string text;                    ///< As typed, in UTF-8.
  std::vector<std::string> overrides;  ///< Each `--set NAME=VALUE`, as typed.
  /// A study file in SI units with the overrides applied and nothing left to a default. Read
  /// again, it gives the same study. Parameters that were not named stand under `defaults`.
  std::string resolved;
  std::vector<StudyFile> files;
  std::vector<std::string> warnings;
  /// For each key that the study states, "file:line:column" or its `--set`.
  std::map<std::string, std::string> key_places;
};

/// Reads a study file; an empty `path` gives the defaults. Each override is "NAME=VALUE".
/// Throws `InputError`, with the place and the cause.
Study load_study(const std::string& path, const std::vector<std::string>& overrides = {});

/// The same from a file's bytes. `path` is for messages, and for finding the files that it names.
/// A resolved study takes its cases from `stored`, if they are there, and not from their file.
Study parse_study(std::string_view bytes, const std::string& path,
                  const std::vector<std::string>& overrides = {},
                  std::span<const Axis> stored = {});

/// What makes the study whose `resolved` text is `other` another study, one line each, such as
/// "parameters.L_f is 0.001 here and 0.00055 there". Empty if they are the same. Titles, comments,
/// spelling, compression, `simulation` and defaults that a later release added do not count.
std::vector<std::string> differences(const Study& study, const std::string& other);

/// The same for what would make a point of `other` differ from this study's point at the same
/// values: the model, the parameters that neither sweeps, and the settings of the solver.
std::vector<std::string> differences_at_a_point(const Study& study, const Study& other);

/// The study with the defaults under which the run of the `resolved` text `other` was begun, where
/// a later release has changed them. The two have no `differences`.
Study as_begun(Study study, const std::string& other);

/// The study's own warnings, and one for each key that is not at its default and that `command`
/// does not use. An empty `command` stands for one that only looks at the study.
std::vector<std::string> warnings_for(const Study& study, const std::string& command);

/// What `analyses: {loop_impedance: true}` asks for on a grid of 50 Hz.
LoopImpedanceSettings default_loop_impedance();

/// The indices of the parameters that act with one value: not swept, left out or replaced.
std::vector<int> fixed_parameters(const Study& study);

/// Throws `InputError` if the study, which the message calls `name`, still has an axis.
void require_one_point(const Study& study, const std::string& name);

/// The model that may add points to this study's results. Throws `InputError` if it has changed.
std::unique_ptr<Model> recorded_model(const Study& study);

/// The study's model at the first point of its grid. Throws `InputError` if that is impossible.
std::unique_ptr<Model> model_at_first_point(const Study& study);

}  // namespace oscmap
