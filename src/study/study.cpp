#include "study/study.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/input_error.hpp"
#include "input/encoding.hpp"
#include "input/limits.hpp"
#include "model/registry.hpp"
#include "study/keys.hpp"
#include "study/mode_band.hpp"
#include "study/network_reader.hpp"
#include "study/readers.hpp"
#include "study/scan_reader.hpp"
#include "study/scattered_axes.hpp"
#include "study/writing.hpp"

namespace oscmap {
namespace {

using Entries = std::vector<const YamlNode*>;

std::string read_study_file(const std::string& path) {
  std::string bytes = read_file(path, "the study", study_limits::file_bytes + 1);
  if (bytes.starts_with("\x89HDF")) throw InputError(path + ": this is a result file, not a study");
  if (bytes.size() > study_limits::file_bytes) {
    throw InputError(fmt::format("{}: too large for a study: the limit is {} MiB", path,
                                 study_limits::file_bytes >> 20));
  }
  return bytes;
}

/// The model has to know which parameters are named, and a table which of its words are parameters.
/// So the tables are read first, with a model of their own.
std::vector<Axis> read_all_cases(YamlNode& root, std::span<const Axis> stored, Study& study) {
  YamlNode* sweep = root.find("sweep");
  if (sweep == nullptr || std::ranges::none_of(sweep->children, states_cases)) return {};
  Study bare;
  std::deque<Source> sources;
  read_model(root, {}, sources, bare);
  std::vector<Axis> cases;
  for (YamlNode& entry : sweep->children) {
    if (!states_cases(entry)) continue;
    cases.push_back(read_cases(entry, bare.description.parameters, stored, study));
  }
  return cases;
}

/// Refuses a grid with no possible point. Of a large one it tries corners and a scattered sample.
void require_possible_point(Model& model, const Grid& grid, const Entries& named,
                            const YamlNode& root) {
  const Outcome<void> first = model.bind(grid.base);
  if (first) return;
  const std::string& reason = first.failure().reason;
  constexpr std::int64_t most_tries = 1 << 18;
  Parameters values;
  std::vector<int> corner(grid.axes.size());
  for (std::int64_t trial = 0; trial < std::min(grid.size(), most_tries); ++trial) {
    grid.parameters(trial * prime_stride % grid.size(), values);
    if (model.bind(values)) return;
    if (trial >> corner.size() != 0) continue;
    for (std::size_t axis = 0; axis < corner.size(); ++axis) {
      corner[axis] = (trial >> axis & 1) == 0 ? 0 : grid.axes[axis].size() - 1;
    }
    if (model.bind(grid.parameters(grid.point(corner)))) return;
  }
  const Names words =
      split(replaced(reason, {{",", " "}, {":", " "}, {";", " "}, {"'", " "}}), ' ');
  Place place = root.place;
  if (const YamlNode* network = root.find("network")) {
    const auto part_of = [&](const std::string& word) {
      return network->find(split(word + ".", '.')[0]);
    };
    const auto first = std::ranges::find_if(words, part_of);
    place = (first == words.end() ? network : part_of(*first))->key_place;
  }
  for (const YamlNode* entry : named) {
    if (contains(words, entry->key)) place = entry->key_place;
  }
  place.fail(grid.axes.empty() ? reason : "no point of the grid is possible: " + reason);
}

/// With its axis removed by `--set`, a boundary has no line to lie on. The rest still applies.
void drop_fixed_boundaries(YamlNode& root, Study& study) {
  const YamlNode* along = root.find_path("analyses.boundaries.along");
  const YamlNode* sweep = root.find("sweep");
  if (along == nullptr || sweep == nullptr || sweep->find(along->text) == nullptr) return;
  if (find_named(study.grid.axes, along->text)) return;
  warn(study, along->place, "no boundaries are traced, since --set fixes " + along->text);
  root.find("analyses")->erase("boundaries");
  study.solver.branches = true;
}

/// Likewise a curve has no plane.
void drop_fixed_curves(YamlNode& root, Study& study) {
  const YamlNode* names = root.find_path("analyses.curves.in");
  const YamlNode* sweep = root.find("sweep");
  if (names == nullptr || sweep == nullptr) return;
  for (const YamlNode* name : read_list(*names)) {
    if (sweep->find(name->text) == nullptr || find_named(study.grid.axes, name->text)) continue;
    if (!study.grid.axes.empty())
      warn(study, name->place, "no curves are traced, since --set fixes " + name->text);
    root.find("analyses")->erase("curves");
    return;
  }
}

/// A short sweep along one axis, or with boundaries, gives bifurcation diagrams, and they need
/// their unstable orbits. On a large map the search for those would take most of the time.
void keep_branches_of_diagrams(const YamlNode& root, Study& study) {
  constexpr int longest_diagram = 10'000;
  if (root.find_path("analyses.branches") != nullptr) return;
  const bool is_line = study.grid.axes.size() == 1 && !study.grid.axes[0].scattered();
  if ((is_line || study.boundaries_along) && study.grid.size() <= longest_diagram &&
      study.solver.method == Method::exact) {
    study.solver.branches = true;
  }
}

/// So that `--set solver.method=linear` screens any study.
void drop_analyses_of_orbits(const YamlNode& root, Study& study) {
  if (study.solver.method != Method::linear) return;
  for (const auto& [path, wanted] : {std::pair("analyses.branches", &study.solver.branches),
                                     std::pair("analyses.coexisting", &study.solver.coexisting)}) {
    const YamlNode* node = root.find_path(path);
    if (std::exchange(*wanted, false) && node != nullptr)
      warn(study, node->key_place,
           fmt::format("the linear method seeks no orbits, so {} is left out", path));
  }
}

/// What a plant adds to a map.
void provide_for_parts(Study& study) {
  for (const DeviceInfo& device : study.description.devices) {
    const std::optional<int> count =
        find_named(study.description.parameters, device.name + ".count");
    if (!count) continue;
    double most = study.grid.base[*count];
    for (const Axis& axis : study.grid.axes) {
      for (const Coordinate& moved : axis.coordinates) {
        if (moved.parameter == *count) most = std::ranges::max(moved.values);
      }
    }
    if (most > 1) study.solver.swing_modes += device.state_count;
  }
  const Names& kept = study.output.datasets;
  study.solver.participation =
      kept.empty() || std::ranges::any_of(kept, [](const std::string& name) {
        return name == "all" || name.ends_with("participation") || name.ends_with("leading_part");
      });
}

}  // namespace

Study load_study(const std::string& path, const std::vector<std::string>& overrides) {
  return parse_study(path.empty() ? "" : read_study_file(path), path, overrides);
}

Study parse_study(std::string_view bytes, const std::string& path,
                  const std::vector<std::string>& overrides, std::span<const Axis> stored) {
  Study study{.overrides = overrides};
  const Outcome<std::string> text = to_utf8(bytes);
  if (!text) throw InputError(path + ": cannot read the study: " + text.failure().reason);
  study.text = *text;

  std::deque<Source> sources{{path.empty() ? "study" : path, with_plain_spaces(study.text)}};
  YamlNode root = parse_document(sources.front());
  if (!path.empty() && root.kind == YamlNode::Kind::empty) {
    warn(study, {&sources.front()}, "the study is empty, so every value is its default");
  }
  if (is_model_document(root)) {
    root.place.fail("this is a model, not a study; name it in a study, or by --set model=FILE");
  }
  check_keys(root);
  YamlNode overridden = apply_overrides(overrides, root, sources);
  check_keys(root);
  const YamlNode picks = take_picks(root, overridden);

  std::vector<Axis> cases = read_all_cases(root, stored, study);
  gather_part_parameters(root, overridden);
  const Entries named = parameter_entries(root, overridden);
  const std::unique_ptr<Model> model = read_model(root, named, sources, study);
  read_grid(root, overridden, picks, std::move(cases), study);
  const std::set<std::string>& given = study.model.given_parameters;
  for (const YamlNode* entry : named) check_companions(*entry, study, given, given);
  require_possible_point(*model, study.grid, named, root);
  drop_fixed_boundaries(root, study);
  drop_fixed_curves(root, study);
  read_settings(root, study);
  study.solver.scanned_parts = scanned_parts(study);
  centre_mode_band(*model, study);
  keep_branches_of_diagrams(root, study);
  drop_analyses_of_orbits(root, study);
  provide_for_parts(study);
  study.resolved = write_study(study);
  return study;
}

std::vector<int> fixed_parameters(const Study& study) {
  Names hidden;  // Swept, or replaced by another.
  for (const Axis& axis : study.grid.axes) {
    for (const Coordinate& coordinate : axis.coordinates) hidden.push_back(coordinate.name);
  }
  for (const ParameterInfo& info : study.description.parameters) {
    if (!study.model.given_parameters.contains(info.name)) continue;
    hidden.insert(hidden.end(), info.replaces.begin(), info.replaces.end());
  }
  std::vector<int> fixed;
  for (int index = 0; index < std::ssize(study.grid.base); ++index) {
    const std::string& name = study.description.parameters[index].name;
    if (!contains(hidden, name) && !std::isnan(study.grid.base[index])) fixed.push_back(index);
  }
  return fixed;
}

void require_one_point(const Study& study, const std::string& name) {
  if (study.grid.axes.empty()) return;
  throw InputError(fmt::format(
      "{}: this command takes one point, but the study sweeps {}; pick one, as with --set {}", name,
      joined(names_of(study.grid.axes)), replaced(study.grid.describe(0), {{", ", " --set "}})));
}

std::unique_ptr<Model> recorded_model(const Study& study) {
  if (!study.model_has_changed) return make_model(study.model);
  throw InputError(
      fmt::format("the plug-in {} is not the one that the study's model_checksum records; restore "
                  "it, or start afresh without that key",
                  study.model.name));
}

std::unique_ptr<Model> model_at_first_point(const Study& study) {
  std::unique_ptr<Model> model = make_model(study.model);
  const Outcome<void> bound = model->bind(study.grid.base);
  if (!bound) throw InputError(bound.failure().reason);
  return model;
}

}  // namespace oscmap
