#include "cli/scan_warnings.hpp"

#include <fmt/format.h>

#include "model/registry.hpp"
#include "point/scan_coverage.hpp"

namespace oscmap::cli {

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
