#include "analysis/served_study.hpp"

#include <algorithm>

#include "core/input_error.hpp"
#include "input/document.hpp"
#include "input/encoding.hpp"
#include "input/quantity.hpp"
#include "results/output_guard.hpp"
#include "study/si_values.hpp"
#include "study/writing.hpp"

namespace oscmap {
namespace {

std::string bytes_of_input(const std::string& path) {
  return read_file(path, "an input", std::string::npos);
}

std::string name_set_by(const std::string& setting) {
  constexpr std::string_view section = "parameters.";
  const std::size_t first = setting.starts_with(section) ? section.size() : 0;
  return setting.substr(first, setting.find('=') - first);
}

/// On an axis that moves several parameters, fixing one of them picks the values of the others.
bool may_link_parameters(const Study& study) {
  const Source source{"study", with_plain_spaces(study.text)};
  const YamlNode root = parse_document(source);
  const YamlNode* sweep = root.find("sweep");
  const auto is_linked = [&](const YamlNode& axis) {
    return !find_named(study.description.parameters, axis.key);
  };
  const auto may_add_axis = [](const std::string& setting) {
    return setting.starts_with("sweep") || setting.find('{') != std::string::npos;
  };
  return (sweep != nullptr && std::ranges::any_of(sweep->children, is_linked)) ||
         (study.key_places.contains("sweep") && std::ranges::any_of(study.overrides, may_add_axis));
}

}  // namespace

ServedStudy::ServedStudy(PointRequest request)
    : request_(std::move(request)),
      study_(request_.path.empty() ? parse_study(request_.text, "", request_.overrides)
                                   : load_study(request_.path, request_.overrides)) {
  require_one_point(study_, request_.path.empty() ? "study" : request_.path);
  model_ = model_at_first_point(study_);
  SolverSettings settings = study_.solver;
  settings.branches = false;
  solver_ = std::make_unique<PointSolver>(*model_, settings);
  can_move_ = !may_link_parameters(study_);
  if (!can_move_) return;
  for (const Input& input : inputs_of(study_, request_.path)) {
    std::error_code unknown;
    // A pipe cannot be read twice.
    can_move_ = can_move_ && std::filesystem::is_regular_file(input.path, unknown);
    if (can_move_) files_.emplace_back(input.path, bytes_of_input(input.path));
  }
}

bool ServedStudy::move_to(const PointRequest& request) {
  if (!can_move_ || request.folder != request_.folder || request.path != request_.path ||
      request.text != request_.text || request.overrides.size() != request_.overrides.size()) {
    return false;
  }
  try {
    for (const auto& [path, bytes] : files_) {
      if (bytes_of_input(path) != bytes) return false;
    }
  } catch (const InputError&) {
    return false;
  }
  for (std::size_t index = 0; index < request.overrides.size(); ++index) {
    if (!change_value(request_.overrides[index], request.overrides[index])) return false;
  }
  // The band of the modes is laid about the frame's frequency as the study is read.
  const double earlier_frequency = frame_frequency();
  if (!model_->bind(study_.grid.base) || frame_frequency() != earlier_frequency) return false;
  study_.overrides = request_.overrides = request.overrides;
  study_.resolved = write_study(study_);
  study_.warnings.clear();
  return true;
}

/// Whatever the reader would refuse or warn of is left to the reader.
bool ServedStudy::change_value(const std::string& before, const std::string& after) {
  if (before == after) return true;
  const std::size_t equals = before.find('=');
  if (after.compare(0, equals + 1, before, 0, equals + 1) != 0) return false;
  const std::string name = name_set_by(before);
  const auto index = find_named(study_.description.parameters, name);
  // Other values are converted with the bases as they are read, and counts size the datasets.
  const bool shapes_study = is_base(name) || name.ends_with(".count");
  if (!index || shapes_study || std::ranges::count(request_.overrides, name, name_set_by) != 1)
    return false;
  const ParameterInfo& info = study_.description.parameters[*index];
  const Outcome<double> earlier = parse_quantity(before.substr(equals + 1), info.unit);
  const Outcome<double> value = parse_quantity(after.substr(equals + 1), info.unit);
  if (!earlier || *earlier != study_.grid.base[*index] || !value || range_violation(info, *value) ||
      std::abs(*value) > info.plausible_up_to) {
    return false;
  }
  study_.grid.base[*index] = *value;
  return true;
}

const PointResult& ServedStudy::solve() {
  solver_->forget();
  return solver_->solve(study_.grid.base);
}

}  // namespace oscmap
