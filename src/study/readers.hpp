#pragma once

#include <deque>

#include "input/values.hpp"
#include "study/study.hpp"

// The steps by which `parse_study` reads a document. All throw `InputError`.
namespace oscmap {

/// Applies each `--set NAME=VALUE` to the document, in order. Those that fix a parameter are
/// returned as a mapping instead, since they act on the grid. `sources` keeps their text alive.
YamlNode apply_overrides(const std::vector<std::string>& overrides, YamlNode& root,
                         std::deque<Source>& sources);

/// Takes the entries such as `case=17`, which pick a place on a named axis, out of `overridden`.
YamlNode take_picks(const YamlNode& root, YamlNode& overridden);

/// Every entry whose key names a parameter: fixed, swept or in `overridden`.
std::vector<const YamlNode*> parameter_entries(const YamlNode& root, const YamlNode& overridden);

/// Whether a document is a typed model, and no study.
bool is_model_document(const YamlNode& root);

/// Builds the study's model, for the parameters that are `named`. A model's file joins `sources`.
std::unique_ptr<Model> read_model(const YamlNode& root, const std::vector<const YamlNode*>& named,
                                  std::deque<Source>& sources, Study& study);

/// Reads `defaults`, `parameters` and `sweep` into a study that has its model, and then fixes the
/// parameters in `overridden` and the places in `picks`, which removes their axes. `cases` holds
/// the axes that come from files.
void read_grid(const YamlNode& root, const YamlNode& overridden, const YamlNode& picks,
               std::vector<Axis> cases, Study& study);

/// Counts a parameter that only events set as given, with its default as the value to start from,
/// unless the study states it in another way. Returns whether there was one.
bool give_event_parameters(const YamlNode& root, Study& study);

/// Reads `simulation.events` into a study that has its model, grid and duration.
void read_events(const YamlNode& node, Study& study);

/// Adds to the study's warnings, unless there are many already.
void warn(Study& study, const Place& place, const std::string& message);

/// The index of the parameter that is the key of `entry`.
int parameter_named(const YamlNode& entry, const Study& study);

/// Refuses a parameter that replaces one which is stated `together` with it, or that needs one
/// which is not `known`.
void check_companions(const YamlNode& entry, const Study& study,
                      const std::set<std::string>& together, const std::set<std::string>& known);

/// A value that the parameter can take.
double read_parameter_value(const YamlNode& node, int parameter, Study& study);

/// Warns if `value`, read from `node`, looks as if its unit prefix was forgotten.
void warn_if_implausible(const YamlNode& node, double value, const ParameterInfo& info,
                         Study& study);

}  // namespace oscmap
