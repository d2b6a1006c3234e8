#include "sweep/shared_jobs.hpp"

#include <exception>
#include <stdexcept>

#include "core/input_error.hpp"

namespace oscmap {
namespace {

/// Followed by the result's doubles, or by why there is none.
struct JobReport {
  enum Kind : int { result, bad_input, failure } kind = result;
  int job = 0;
};

std::pair<JobReport, std::string> run_job(int index,
                                          const std::function<std::vector<double>(int)>& job) {
  try {
    const std::vector<double> values = job(index);
    const auto* bytes = reinterpret_cast<const char*>(values.data());
    return {{JobReport::result, index}, {bytes, bytes + values.size() * sizeof(double)}};
  } catch (const InputError& error) {
    return {{JobReport::bad_input, index}, error.what()};
  } catch (const std::exception& error) {
    return {{JobReport::failure, index}, error.what()};
  }
}

}  // namespace

std::vector<std::vector<double>> share_jobs(const Ranks& ranks, int count,
                                            const std::function<std::vector<double>(int)>& job) {
  std::vector<std::pair<JobReport, std::string>> reports;
  for (int index = ranks.own(); index < count; index += ranks.count())
    reports.push_back(run_job(index, job));
  if (!ranks.is_first()) {
    for (const auto& [report, bytes] : reports) ranks.send(0, report, bytes);
    ranks.wait();  // So that the reports of a later call cannot overtake these.
    return {};
  }
  while (std::ssize(reports) < count) {
    const Message message = ranks.wait();
    reports.emplace_back(message.head<JobReport>(), message.text<JobReport>());
  }
  for (int rank = 1; rank < ranks.count(); ++rank) ranks.send(rank, JobReport{});
  std::vector<std::vector<double>> results(count);
  for (const auto& [report, bytes] : reports) {
    if (report.kind == JobReport::bad_input) throw InputError(bytes);
    if (report.kind == JobReport::failure) throw std::runtime_error(bytes);
    results[report.job].resize(bytes.size() / sizeof(double));
    bytes.copy(reinterpret_cast<char*>(results[report.job].data()), bytes.size());
  }
  return results;
}

}  // namespace oscmap
