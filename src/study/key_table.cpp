#include <algorithm>
#include <cmath>

#include "input/encoding.hpp"
#include "input/limits.hpp"
#include "study/disturbances.hpp"
#include "study/keys.hpp"
#include "study/readers.hpp"
#include "study/scan_reader.hpp"
#include "study/writing.hpp"

namespace oscmap {
namespace {

using Type = StudyKey::Type;
using Key = const StudyKey&;
using Value = const YamlNode&;

const Names method_names{"exact", "published", "linear"};
const Names identification_names{"exact", "log_derivative"};
const Names bridge_names{"average", "switching"};

// `verify` checks a map, and so takes every key that shaped it.
const Names mapping_commands{"sweep", "verify"};
const Names analysing_commands{"sweep", "verify", "solve"};
const Names response_commands{"sweep", "verify", "solve", "impedance", "scan"};

int count_of(Key key, Value node) {
  return read_count(node, key.path, static_cast<int>(key.least), static_cast<int>(key.most));
}
double quantity_of(Key key, Value node) {
  return read_bounded(node, key.path, key.unit, key.least, key.most);
}
template <class Enum>
void choose(Enum& target, Key key, Value node) {
  target = static_cast<Enum>(read_choice(node, key.name(), key.choices));
}
template <class Enum>
std::string chosen(Enum value, const Names& names) {
  return names[static_cast<int>(value)];
}
bool is_auto(Value node) { return lower_case(trim(node.text)) == "auto"; }
std::string number_or_auto(std::optional<double> value) {
  return value ? yaml_number(*value) : "auto";
}

/// The keys of this section are read and written only while it is switched on.
const LoopImpedanceSettings& loop(const Study& study) {
  static const LoopImpedanceSettings off;
  return study.solver.loop_impedance ? *study.solver.loop_impedance : off;
}
LoopImpedanceSettings& loop(Study& study) {
  auto& settings = study.solver.loop_impedance;
  return settings ? *settings : settings.emplace(default_loop_impedance());
}

bool switched_on(Key key, Value node) {
  return node.kind != YamlNode::Kind::scalar || read_flag(node, key.path);
}

void read_title(Key key, Value node, Study& study) {
  if (node.kind == YamlNode::Kind::empty) return;
  // Escapes can spell control characters, and --set can give any bytes.
  const Outcome<std::string> text = to_utf8(" " + on_one_line(read_text(node, key.path)));
  if (!text) node.place.fail("cannot read the title: " + text.failure().reason);
  study.title = trim(with_plain_spaces(*text));
}

void read_order(Key key, Value node, Study& study) {
  if (is_auto(node)) return;
  if (node.kind == YamlNode::Kind::scalar && is_identifier(node.text)) {
    node.place.fail(key.path + " must be auto or a whole number, not " + in_quotes(node.text));
  }
  study.solver.order = count_of(key, node);
  if (study.solver.order == 0 && study.solver.method != Method::published) {
    node.place.fail(key.path + " must be at least 1; only the published method has an order 0");
  }
}

void read_loop_impedance(Key key, Value node, Study& study) {
  if (!switched_on(key, node)) return;
  if (study.description.ports.empty()) {
    node.key_place.fail("this model has no port at which a loop impedance could be taken");
  }
  loop(study);
}

void read_frequencies(Key key, Value node, Study& study) {
  const Series series = read_series(node, key.name(), key.unit, study_limits::frequencies);
  for (int index = 0; index < std::ssize(series.typed); ++index) {
    if (std::isinf(series.typed[index])) series.nodes[index]->place.fail("must be finite");
  }
  loop(study).frequencies = series.values();
  loop(study).follow_grid = false;
}

void read_boundaries(Key key, Value node, Study& /*study*/) {
  if (!switched_on(key, node)) return;
  if (node.find("along") == nullptr) {
    node.key_place.fail("boundaries needs a swept parameter to follow, as in {along: NAME}");
  }
}

/// A parameter that boundaries or curves are followed in.
int read_followed(Key key, Value node, const Study& study) {
  const std::string name = read_text(node, key.path);
  const std::optional<int> parameter = find_named(study.description.parameters, name);
  if (!parameter) {
    node.place.fail(unknown_name("parameter", name, names_of(study.description.parameters)));
  }
  if (!scan_labels(study, name).empty()) {
    node.place.fail(name + " counts files, so nothing lies between its values; follow grid_scale");
  }
  const std::optional<int> axis = find_named(study.grid.axes, name);
  if (!axis) node.place.fail(name + " needs an axis of its own under 'sweep' to be followed");
  const auto [low, high] = std::ranges::minmax(study.grid.axes[*axis].coordinates[0].values);
  if (low == high || !std::isfinite(high - low)) {
    node.place.fail("boundaries need an axis of " + name + " with two or more values, all finite");
  }
  return *parameter;
}

void read_along(Key key, Value node, Study& study) {
  study.boundaries_along = read_followed(key, node, study);
}

void read_damping_ratio(Key key, Value node, Study& study) {
  if (!(std::abs(read_quantity(node, key.path, key.unit)) < 1)) {
    node.place.fail(key.path +
                    " must lie between -1 and 1; write a percentage with its sign, as in 5 %");
  }
  study.damping_ratio_edge = quantity_of(key, node);
}

void read_curves(Key key, Value node, Study& /*study*/) {
  if (switched_on(key, node) && node.find("in") == nullptr)
    node.key_place.fail("curves needs two swept parameters, as in {in: [NAME, NAME]}");
}

void read_curves_in(Key key, Value node, Study& study) {
  for (const YamlNode* item : read_list(node))
    study.curves_in.push_back(read_followed(key, *item, study));
  if (study.curves_in.size() != 2 || study.curves_in[0] == study.curves_in[1])
    node.place.fail(key.path + " needs two different swept parameters, as in [NAME, NAME]");
}

std::string write_curves_in(const Study& study) {
  if (study.curves_in.empty()) return "";
  const auto name = [&](int index) {
    return study.description.parameters[study.curves_in[index]].name;
  };
  return "[" + name(0) + ", " + name(1) + "]";
}

void read_datasets(Key key, Value node, Study& study) {
  if (node.kind == YamlNode::Kind::scalar && node.text == "all") return;
  if (read_list(node).empty()) node.place.fail(key.path + " is empty; list some, or write all");
  for (const YamlNode* item : read_list(node)) {
    const std::string name = read_text(*item, key.path);
    if (!is_identifier(replaced(name, {{".", "_"}, {"/", "_"}}))) {
      item->place.fail(in_quotes(name) + " is no dataset's name; write a list as [regime, f_s]");
    }
    if (contains(study.output.datasets, name)) continue;
    if (std::ssize(study.output.datasets) >= key.most) item->place.fail("too many datasets");
    study.output.datasets.push_back(name);
    study.output.dataset_places.push_back(item->place.label());
  }
}

std::string write_datasets(const Study& study) {
  Names names = study.output.datasets;
  std::ranges::sort(names);
  for (std::string& name : names) name = yaml_text(name);
  return names.empty() ? "all" : "[" + joined(names) + "]";
}

// clang-format off
const std::vector<StudyKey> key_table{
  {.path = "title", .type = Type::text, .meaning = "Shown on charts and reports",
   .example = "My study", .shapes_results = false, .read = read_title,
   .write = [](const Study& s) { return s.title.empty() ? "" : yaml_text(s.title); }},
  {.path = "model", .type = Type::model,
   .meaning = "A built-in model, typed equations, or the path of their file or of a plug-in",
   .example = "vsc",
   .write = [](const Study& s) { return s.model.text.empty() && !s.model.network ? yaml_text(s.model.name) : s.model.text; }},
  {.path = "model_checksum", .type = Type::text,
   .meaning = "Of the plug-in; a resolved study records it, so that a rebuilt one is noticed",
   .write = [](const Study& s) { return s.model.checksum.empty() ? "" : yaml_text(s.model.checksum); }},
  {.path = "options", .type = Type::options, .meaning = "Choices of the model's structure",
   .write = write_options},
  {.path = "parameters", .type = Type::parameters, .meaning = "Fixed values",
   .write = [](const Study& s) { return write_parameters(s, true); }},
  {.path = "defaults", .type = Type::parameters,
   .meaning = "Values of the parameters that are not named; a resolved study records them",
   .write = [](const Study& s) { return write_parameters(s, false); }},
  {.path = "sweep", .type = Type::axes,
   .meaning = "The axes of the grid, in the order of the result's dimensions",
   .example = "L_g: {from: 0.5 mH, to: 1.5 mH, points: 51}\n"
              "i_up: [150 A, 200 A, 500 A]\n"
              "# kp_pll: {from: 0.3, to: 30, points: 21, spacing: log}", .write = write_axes},

  {.path = "solver", .meaning = "How each point is solved",
   .commands = {"sweep", "verify", "solve", "compare", "impedance", "margin"}},
  {.path = "solver.method", .type = Type::choice,
   .meaning = "Exact harmonic balance, the paper's approximations, or eigenvalues alone", .example = "exact",
   .choices = method_names,
   .commands = {"sweep", "verify", "solve", "compare", "impedance"},
   .read = [](Key k, Value v, Study& s) { choose(s.solver.method, k, v); },
   .write = [](const Study& s) { return chosen(s.solver.method, method_names); }},
  {.path = "solver.order", .type = Type::count,
   .meaning = "Harmonics in the balance; auto raises it until the tolerance is met",
   .example = "auto", .choices = {"auto"}, .least = 0, .most = highest_order, .read = read_order,
   .write = [](const Study& s) { return number_or_auto(s.solver.order); }},
  {.path = "solver.tolerance", .type = Type::quantity,
   .meaning = "Relative error of the frequency and of the main signal's harmonics",
   .example = "1e-4", .least = tightest_tolerance, .most = loosest_tolerance,
   .read = [](Key k, Value v, Study& s) { s.solver.tolerance = quantity_of(k, v); },
   .write = [](const Study& s) { return yaml_number(s.solver.tolerance); }},
  {.path = "solver.budget", .type = Type::quantity,
   .meaning = "The most work for one point, in billions of operations: about seconds",
   .example = "20", .least = 1e-6, .most = 1e6,
   .read = [](Key k, Value v, Study& s) { s.solver.budget = quantity_of(k, v); },
   .write = [](const Study& s) { return yaml_number(s.solver.budget); }},
  {.path = "solver.petsc_options", .type = Type::text,
   .meaning = "A sweep records here those of its command line that can change results",
   .read = [](Key k, Value v, Study& s) { s.petsc_options = read_text(v, k.path); },
   .write = [](const Study& s) { return s.petsc_options.empty() ? "" : yaml_text(s.petsc_options); }},

  {.path = "analyses", .meaning = "What is computed besides each point's regime and waveforms",
   .commands = analysing_commands},
  {.path = "analyses.loop_impedance", .type = Type::analysis,
   .meaning = "The modes of the loop impedance at each point",
   .commands = response_commands, .read = read_loop_impedance,
   .write = [](const Study& s) { return yaml_flag(s.solver.loop_impedance.has_value()); }},
  {.path = "analyses.loop_impedance.frequencies", .type = Type::series,
   .meaning = "Where the impedance is sampled and modes are sought; by default about the grid's",
   .example = "{from: -50, to: 150, points: 401}", .unit = "Hz", .read = read_frequencies,
   .write = [](const Study& s) { return yaml_series(loop(s).frequencies); }},
  {.path = "analyses.loop_impedance.follow_grid", .type = Type::flag,
   .meaning = "Seek modes about each point's grid frequency; off if frequencies are given",
   .example = "true",
   .read = [](Key k, Value v, Study& s) { loop(s).follow_grid = read_flag(v, k.path); },
   .write = [](const Study& s) { return yaml_flag(loop(s).follow_grid); }},
  {.path = "analyses.loop_impedance.modes", .type = Type::count,
   .meaning = "The length of the mode axis", .example = "16", .least = 1,
   .most = study_limits::modes,
   .commands = analysing_commands,
   .read = [](Key k, Value v, Study& s) { loop(s).modes = count_of(k, v); },
   .write = [](const Study& s) { return yaml_number(loop(s).modes); }},
  {.path = "analyses.loop_impedance.store", .type = Type::flag,
   .meaning = "Also write the impedance at every frequency", .example = "false",
   .commands = analysing_commands,
   .read = [](Key k, Value v, Study& s) { loop(s).store = read_flag(v, k.path); },
   .write = [](const Study& s) { return yaml_flag(loop(s).store); }},
  {.path = "analyses.loop_impedance.identify", .type = Type::choice,
   .meaning = "Modes from the Floquet exponents, or from the sampled impedance",
   .example = "exact", .choices = identification_names,
   .commands = analysing_commands,
   .read = [](Key k, Value v, Study& s) { choose(loop(s).identify, k, v); },
   .write = [](const Study& s) { return chosen(loop(s).identify, identification_names); }},
  {.path = "analyses.boundaries", .type = Type::analysis,
   .meaning = "The exact places at which the behaviour changes",
   .commands = mapping_commands, .read = read_boundaries,
   .write = [](const Study& s) { return yaml_flag(s.boundaries_along.has_value()); }},
  {.path = "analyses.boundaries.along", .type = Type::parameter_name,
   .meaning = "The swept parameter whose values at the boundaries are found", .example = "L_g", .read = read_along,
   .write = [](const Study& s) {
     return s.boundaries_along ? s.description.parameters[*s.boundaries_along].name : ""; }},
  {.path = "analyses.boundaries.damping_ratio", .type = Type::quantity,
   .meaning = "Also find where the operating point's damping ratio passes this", .example = "5 %",
   .least = -1, .most = 1, .read = read_damping_ratio,
   .write = [](const Study& s) { return s.damping_ratio_edge ? yaml_number(*s.damping_ratio_edge) : ""; }},
  {.path = "analyses.curves", .type = Type::analysis,
   .meaning = "The boundaries as curves in two parameters", .read = read_curves,
   .write = [](const Study& s) { return yaml_flag(!s.curves_in.empty()); }},
  {.path = "analyses.curves.in", .type = Type::names,
   .meaning = "The two parameters; needs their axes, which give the ranges", .example = "[L_g, kp_pll]",
   .most = 2, .read = read_curves_in, .write = write_curves_in},
  {.path = "analyses.disturbances", .type = Type::disturbances,
   .meaning = "Phase jumps, voltage dips and events that strike each point", .example = "[]",
   .read = [](Key, Value v, Study& s) { read_disturbances(v, s); }, .write = write_disturbances},
  {.path = "analyses.coexisting", .type = Type::flag,
   .meaning = "Search for other stable states, and for the smallest upsetting step",
   .example = "false",
   .read = [](Key k, Value v, Study& s) {
     s.solver.coexisting = read_flag(v, k.path);
     s.solver.branches = s.solver.branches || s.solver.coexisting; },
   .write = [](const Study& s) { return yaml_flag(s.solver.coexisting); }},
  {.path = "analyses.branches", .type = Type::flag,
   .meaning = "Keep every orbit found; on by default with boundaries, coexisting or one axis",
   .example = "false",
   .read = [](Key k, Value v, Study& s) { s.solver.branches = read_flag(v, k.path); },
   .write = [](const Study& s) { return yaml_flag(s.solver.branches); }},

  {.path = "output", .meaning = "What the result file holds",
   .commands = mapping_commands},
  {.path = "output.harmonics", .type = Type::count,
   .meaning = "The highest harmonic that is stored", .example = "3", .least = 1,
   .most = highest_order,
   .commands = {"sweep", "verify", "solve", "simulate", "impedance"},
   .read = [](Key k, Value v, Study& s) { s.solver.harmonics = count_of(k, v); },
   .write = [](const Study& s) { return yaml_number(s.solver.harmonics); }},
  {.path = "output.compression", .type = Type::count, .meaning = "The deflate level; 0 is none",
   .example = "0", .choices = {"true", "false"}, .least = 0, .most = 9, .shapes_results = false,
   .read = [](Key k, Value v, Study& s) {
     constexpr int usual_level = 4;
     s.output.compression = is_identifier(v.text) ? usual_level * read_flag(v, k.path)
                                                  : count_of(k, v); },
   .write = [](const Study& s) { return yaml_number(s.output.compression); }},
  {.path = "output.datasets", .type = Type::names, .meaning = "The datasets to keep, as a list; all means those that need no request",
   .example = "all", .most = 1000, .read = read_datasets, .write = write_datasets},

  {.path = "simulation", .meaning = "For the simulate command",
   .commands = {"simulate"}, .shapes_results = false},
  {.path = "simulation.duration", .type = Type::quantity,
   .meaning = "How long to simulate; auto goes on until the motion has settled", .example = "auto",
   .choices = {"auto"}, .unit = "s", .least = 1e-9, .most = 1e6, .shapes_results = false,
   .read = [](Key k, Value v, Study& s) {
     if (!is_auto(v)) s.scenario.duration = quantity_of(k, v); },
   .write = [](const Study& s) { return number_or_auto(s.scenario.duration); }},
  {.path = "simulation.sample_interval", .type = Type::quantity,
   .meaning = "The time between stored samples", .example = "auto", .choices = {"auto"},
   .unit = "s", .least = 1e-9, .most = 1e6, .shapes_results = false,
   .read = [](Key k, Value v, Study& s) {
     if (!is_auto(v)) s.scenario.sample_interval = quantity_of(k, v); },
   .write = [](const Study& s) { return number_or_auto(s.scenario.sample_interval); }},
  {.path = "simulation.tolerance", .type = Type::quantity,
   .meaning = "Relative error of each step", .example = "1e-9", .least = 1e-13, .most = 1e-2,
   .shapes_results = false,
   .read = [](Key k, Value v, Study& s) { s.scenario.tolerance = quantity_of(k, v); },
   .write = [](const Study& s) { return yaml_number(s.scenario.tolerance); }},
  {.path = "simulation.bridge", .type = Type::choice,
   .meaning = "The average model, or a bridge that switches", .example = "average",
   .choices = bridge_names, .shapes_results = false,
   .read = [](Key k, Value v, Study& s) { choose(s.scenario.bridge, k, v); },
   .write = [](const Study& s) { return chosen(s.scenario.bridge, bridge_names); }},
  {.path = "simulation.switching_frequency", .type = Type::quantity,
   .meaning = "Of the switching bridge's carrier", .example = "10 kHz", .unit = "Hz", .least = 100,
   .most = 1e7, .shapes_results = false,
   .read = [](Key k, Value v, Study& s) { s.scenario.switching_frequency = quantity_of(k, v); },
   .write = [](const Study& s) { return yaml_number(s.scenario.switching_frequency); }},
  {.path = "simulation.events", .type = Type::events,
   .meaning = "Each has a time, and parameters to set or states to step", .example = "[]",
   .shapes_results = false, .read = [](Key, Value v, Study& s) { read_events(v, s); },
   .write = write_events},
};
// clang-format on

}  // namespace

const std::vector<StudyKey>& study_keys() {
  static const std::vector<StudyKey> all = [] {
    std::vector<StudyKey> keys = key_table;
    const auto insert_before = [&](const std::string& path, const std::vector<StudyKey>& more) {
      keys.insert(std::ranges::find(keys, path, &StudyKey::path), more.begin(), more.end());
    };
    insert_before("options", network_keys());
    insert_before("options", scan_keys());
    insert_before("simulation", tuning_keys());
    return keys;
  }();
  return all;
}

}  // namespace oscmap
