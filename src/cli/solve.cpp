#include <cstdio>

#include "cli/point_report.hpp"
#include "cli/scan_warnings.hpp"
#include "cli/slow_report.hpp"
#include "cli/study_arguments.hpp"

namespace oscmap::cli {
namespace {

class Solve final : public Command {
 public:
  void declare(Options& options) override {
    study_.declare(options);
    options.flag("--json", json_, "Print one JSON object, with the names of the result file");
  }

  int run() override {
    const SolvedPoint point = solve_point(study_.load_one_point(), report_when_slow());
    warn_outside_scans(point.study, point.study.grid.base, point.result);
    std::fputs((json_ ? point_json(point).dump() : point_report(point)).c_str(), stdout);
    return status_done;
  }

 private:
  StudyArguments study_;
  bool json_ = false;
};

const Registration<Solve> solve_command(
    {"solve",
     "Solve one point, and report its regime, waveforms and modes",
     {"oscmap solve --set L_g=1.5mH --set i_up=200", "oscmap solve sweeps/paper-test4.yaml --json",
      "oscmap solve --set L_g=1.6mH --set i_up=150 --set analyses.coexisting=true"}});

}  // namespace
}  // namespace oscmap::cli
