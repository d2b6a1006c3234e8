#pragma once

// The first rank hands out tasks between its own points. It gives each worker a first task unasked,
// and one more for each request. A worker ends with a `finished` report and then waits for the
// verdict, so no message is left unread and all ranks leave with one status. Results never travel
// by message: each rank writes its own log.

#include <cstdint>

#include "results/record_log.hpp"

namespace oscmap {

/// How a sweep ended. The numbers are the exit statuses.
enum class SweepEnd : std::uint8_t { done = 0, failed = 1, bad_input = 2, resumable = 75 };

struct Order {
  enum class Kind : std::uint8_t { work, no_more_work, halt, verdict } kind = Kind::work;
  SweepEnd verdict = SweepEnd::done;
  int compression = 0;
  StoredRecord task;
};

/// A worker that has failed sends the reason after this.
struct WorkerReport {
  enum class Kind : std::uint8_t { progress, request, finished } kind = Kind::progress;
  SweepEnd end = SweepEnd::done;
  int signal = 0;  ///< That asked this worker to stop.
  int points = 0;  ///< Since its last report.
  int lines = 0;
  double waiting_seconds = 0;  ///< For tasks, in all.
};

}  // namespace oscmap
