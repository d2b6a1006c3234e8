#pragma once

#include "input/text.hpp"
#include "point/point_result.hpp"
#include "study/study.hpp"

namespace oscmap::cli {

void print_scan_warnings(const Names& warnings);

/// Warns if `result`, which `study` gives at `parameters`, rests on frequencies outside a scan.
void warn_outside_scans(const Study& study, const Parameters& parameters, const PointResult& result,
                        const std::string& where = "");
/// The same for a response at `frequencies`, which are the phases' on the `ac_side`.
void warn_outside_scans(const Study& study, const Model& model, std::vector<double> frequencies,
                        bool ac_side);

}  // namespace oscmap::cli
