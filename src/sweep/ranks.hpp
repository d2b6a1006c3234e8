#pragma once

#include <chrono>
#include <cstddef>
#include <cstring>
#include <optional>
#include <span>
#include <string>
#include <type_traits>

namespace oscmap {

using Clock = std::chrono::steady_clock;

inline double seconds_since(Clock::time_point start) {
  return std::chrono::duration<double>(Clock::now() - start).count();
}

/// A message: a plain struct, and then any text.
struct Message {
  int sender = 0;
  std::string bytes;

  template <class Head>
  Head head() const {
    Head value;
    std::memcpy(&value, bytes.data(), sizeof(Head));
    return value;
  }
  template <class Head>
  std::string text() const {
    return bytes.substr(sizeof(Head));
  }
};

/// The processes that a launcher started together. It starts and ends MPI, so there is one in a
/// program. A process without a launcher is rank 0 of 1, and leaves MPI alone.
class Ranks {
 public:
  Ranks();
  Ranks(const Ranks&) = delete;
  Ranks& operator=(const Ranks&) = delete;
  ~Ranks();

  int own() const { return own_; }
  int count() const { return count_; }
  bool is_first() const { return own_ == 0; }

  /// Messages between two ranks arrive in the order of sending.
  template <class Head>
  void send(int rank, const Head& head, const std::string& text = {}) const {
    static_assert(std::is_trivially_copyable_v<Head>);
    send_bytes(rank, std::string(reinterpret_cast<const char*>(&head), sizeof(Head)) + text);
  }
  /// The next message from any rank, if one has arrived.
  std::optional<Message> poll() const;
  /// Sleeps until there is one. MPI's own waiting would keep a core busy.
  Message wait() const;

 private:
  void send_bytes(int rank, const std::string& bytes) const;

  int own_ = 0;
  int count_ = 1;
  bool started_mpi_ = false;
};

/// Sleeps briefly at first and then longer, so that a wait costs neither latency nor CPU time.
class Backoff {
 public:
  void sleep();
  void reset() { *this = {}; }

 private:
  std::chrono::microseconds pause_{20};
};

}  // namespace oscmap
