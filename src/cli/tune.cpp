#include <fmt/format.h>

#include <algorithm>

#include "cli/study_arguments.hpp"
#include "cli/tune_report.hpp"
#include "core/input_error.hpp"
#include "sweep/progress.hpp"
#include "sweep/stop_signals.hpp"
#include "tuning/tuned_file.hpp"

namespace oscmap::cli {
namespace {

/// Prints a line for each better answer, and ever sparser ones between.
class TuningProgress final : public tuning::SearchWatcher {
 public:
  TuningProgress(const Tuning& tuning, bool quiet) : tuning_(tuning), quiet_(quiet) {}

  const std::vector<tuning::Milestone>& history() const { return history_; }

  void at_work(std::string_view stage, std::int64_t trials) override {
    if (seconds_since(began_) >= next_line_) show(stage, trials, "");
  }

  void reached(std::string_view stage, const tuning::Milestone& best) override {
    if (!history_.empty() && history_.back().values == best.values) return;
    history_.push_back(best);
    std::string standing = best.is_feasible ? "feasible" : "not yet feasible";
    if (best.is_feasible && tuning_.objective)
      standing += fmt::format(", {} {:.5g}", tuning_.objective->name, best.objective);
    show(stage, best.trials, "; " + standing);
  }

 private:
  void show(std::string_view stage, std::int64_t trials, const std::string& more) {
    const double elapsed = seconds_since(began_);
    next_line_ = elapsed + std::clamp(elapsed / 4, 2.0, 600.0);
    if (!quiet_)
      tell(fmt::format("{}: {} trials, {}{}", stage, trials, format_duration(elapsed), more));
  }

  const Tuning& tuning_;
  bool quiet_;
  Clock::time_point began_ = Clock::now();
  double next_line_ = 2;
  std::vector<tuning::Milestone> history_;
};

class Tune final : public Command {
 public:
  void declare(Options& options) override {
    arguments_.declare(options, /*required=*/true);
    options.add("-o,--output", output_, "Write the study with the tuned values")
        .shown_as("TUNED.yaml");
    options.flag("--force", force_, "Replace an output that is not as tune wrote it");
    options.flag("--json", json_, "Print one JSON object");
    options.flag("-q,--quiet", quiet_, "Show no progress");
  }

  int run() override {
    catch_stop_signals();
    const MpiSession mpi;
    catch_stop_signals();  // Again: MPICH takes SIGUSR1 for itself as it starts.
    const Communicator& ranks = mpi.world();
    // The first rank speaks before MPI ends, after which the launcher may kill it.
    int status = status_done;
    const std::string failure = failure_of([&] {
      if (ranks.all_succeed([&] { prepare(ranks.is_first()); })) status = tune(ranks);
    });
    if (failure.empty()) return status;
    const bool is_bad_input = failure.starts_with(bad_input_mark);
    tell((is_bad_input ? "" : "oscmap: ") + failure.substr(1));
    return is_bad_input ? status_bad_input : status_failure;
  }

 private:
  void prepare(bool is_first) {
    study_ = is_first ? arguments_.load() : load_study(arguments_.path, arguments_.overrides);
    tuner_.emplace(study_, arguments_.path);
    if (is_first && !output_.empty())
      file_ = tuning::claim_tuned_file(output_, force_, study_, arguments_.path);
  }

  int tune(const Communicator& ranks) {
    TuningProgress progress(*study_.tuning, quiet_);
    std::optional<tuning::Result> result;
    try {
      result = tuner_->run(ranks, progress);
    } catch (const InputError&) {
      throw;
    } catch (const std::runtime_error& error) {
      if (progress.history().empty()) throw;
      const tuning::Milestone& best = progress.history().back();
      throw std::runtime_error(fmt::format(
          "{}. Nothing was written. The best values so far, which are {}feasible: {}", error.what(),
          best.is_feasible ? "" : "not ", as_settings(*study_.tuning, best.values)));
    }
    if (!result) return status_done;
    // The report comes first, so that a full disk does not lose the answer.
    const std::string text = tuning::tuned_text(study_, arguments_.path, *result,
                                                output_.empty() ? arguments_.path : output_);
    if (json_) {
      fmt::print("{}", tuning_json(study_, *result, progress.history()).set("study", text).dump());
    } else {
      fmt::print("{}", tuning_report(study_, *result));
    }
    if (!output_.empty()) replace_file(file_, text);
    if (!json_) {
      fmt::print("{}\n", output_.empty()
                             ? "As options: " + as_settings(*study_.tuning, result->after)
                             : "The study with these values is " + output_);
    }
    if (result->check_after.is_feasible()) return status_done;
    if (json_) tell("oscmap: no feasible values were found; those given are the nearest miss");
    return status_failure;
  }

  StudyArguments arguments_;
  std::string output_;
  bool force_ = false;
  bool json_ = false;
  bool quiet_ = false;
  Study study_;
  std::optional<tuning::Tuner> tuner_;
  Path file_;
};

const Registration<Tune> tune_command(
    {"tune",
     "Find the values that give the best worst case over a study's grid, under its requirements",
     {"oscmap tune study.yaml -o tuned.yaml", "mpirun -n 8 oscmap tune study.yaml --json"}});

}  // namespace
}  // namespace oscmap::cli
