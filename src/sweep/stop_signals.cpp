#include "sweep/stop_signals.hpp"

#include <atomic>
#include <csignal>

namespace oscmap {
namespace {

std::atomic<int> caught_signal{0};

}  // namespace

void catch_stop_signals() {
  struct sigaction action {};
  action.sa_handler = [](int signal) { caught_signal.store(signal, std::memory_order_relaxed); };
  action.sa_flags = SA_RESTART;
  for (const int signal : {SIGUSR1, SIGTERM, SIGINT}) sigaction(signal, &action, nullptr);
  std::signal(SIGXFSZ, SIG_IGN);
  std::signal(SIGPIPE, SIG_IGN);
}

int stop_signal() { return caught_signal.load(std::memory_order_relaxed); }

const char* stop_signal_name(int signal) {
  if (signal == SIGINT) return "Ctrl-C";
  return signal == SIGTERM ? "SIGTERM" : "SIGUSR1";
}

}  // namespace oscmap
