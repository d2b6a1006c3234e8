#include "sweep/worker.hpp"

#include <fmt/format.h>

#include "core/input_error.hpp"
#include "results/checkpoint.hpp"
#include "results/output_lock.hpp"
#include "sweep/stop_signals.hpp"
#include "sweep/task_runner.hpp"

namespace oscmap {
namespace {

class Worker final : public Supervisor {
 public:
  explicit Worker(const Ranks& ranks) : ranks_(ranks) {}

  void work(const SweepRequest& request) {
    await_answer();
    if (halted_ || answer_->kind != Order::Kind::work) return;
    const Path folder = checkpoint_folder(resolve_output(request.output));
    const std::optional<RunHeader> manifest = read_manifest(folder);
    if (!manifest) {
      throw std::runtime_error(
          fmt::format("cannot see '{}'; the output must lie on a file system that all nodes share",
                      folder.string()));
    }
    const ResultLayout layout = layout_from(*manifest, request.study);
    report_.waiting_seconds = 0;
    TaskRunner(layout, {folder, answer_->compression, request.checkpoint_seconds},
               LogWriter(folder, manifest->fingerprint(), ranks_.own(), ranks_.count()), *this)
        .run();
  }

  SweepEnd finish(SweepEnd end, const std::string& reason) {
    report_.end = end;
    send(WorkerReport::Kind::finished, reason);
    for (;;) {
      const auto order = ranks_.wait().head<Order>();
      if (order.kind == Order::Kind::verdict) return order.verdict;
    }
  }

  std::optional<StoredRecord> next_task() override {
    if (!carry_on(Clock::now())) return std::nullopt;
    nearly_done();
    await_answer();
    if (halted_ || answer_->kind != Order::Kind::work) return std::nullopt;
    requested_ = false;
    return std::exchange(answer_, std::nullopt)->task;
  }

  bool carry_on(Clock::time_point now) override {
    using namespace std::chrono_literals;
    if (now - last_poll_ > 20ms) {
      last_poll_ = now;
      while (const std::optional<Message> message = ranks_.poll()) take(message->head<Order>());
      if (now - last_report_ > 1s && report_.points + report_.lines > 0)
        send(WorkerReport::Kind::progress);
    }
    return !halted_ && stop_signal() == 0;
  }

  void credit(int points, int lines) override {
    report_.points += points;
    report_.lines += lines;
  }

  void nearly_done() override {
    if (!std::exchange(requested_, true)) send(WorkerReport::Kind::request);
  }

 private:
  void take(const Order& order) {
    if (order.kind == Order::Kind::halt) {
      halted_ = true;
    } else {
      answer_ = order;
    }
  }

  void await_answer() {
    const Clock::time_point start = Clock::now();
    while (!answer_ && !halted_) take(ranks_.wait().head<Order>());
    report_.waiting_seconds += seconds_since(start);
  }

  void send(WorkerReport::Kind kind, const std::string& text = {}) {
    report_.kind = kind;
    report_.signal = stop_signal();
    ranks_.send(0, report_, text);
    report_.points = report_.lines = 0;
    last_report_ = Clock::now();
  }

  const Ranks& ranks_;
  bool requested_ = true;  ///< The first task comes unasked.
  std::optional<Order> answer_;
  bool halted_ = false;
  WorkerReport report_;
  Clock::time_point last_poll_;
  Clock::time_point last_report_ = Clock::now();
};

}  // namespace

SweepEnd run_worker(const Ranks& ranks, const SweepRequest& request) {
  Worker worker(ranks);
  try {
    worker.work(request);
  } catch (const InputError& error) {
    return worker.finish(SweepEnd::bad_input, error.what());
  } catch (const std::exception& error) {
    return worker.finish(SweepEnd::failed,
                         fmt::format("rank {} on {}: {}", ranks.own(), host_name(), error.what()));
  }
  return worker.finish(SweepEnd::done, "");
}

}  // namespace oscmap
