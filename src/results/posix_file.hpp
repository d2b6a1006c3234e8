#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace oscmap {

using Path = std::filesystem::path;

/// Throws `std::system_error` for `errno`, worded "cannot ACTION 'PATH': CAUSE".
[[noreturn]] void throw_file_error(std::string_view action, const Path& path);

/// An open file. Every failure throws, with the file's name and the system's reason.
class PosixFile {
 public:
  /// `flags` are those of open(2).
  PosixFile(Path path, int flags);
  PosixFile(const PosixFile&) = delete;
  PosixFile& operator=(const PosixFile&) = delete;
  ~PosixFile();

  const Path& path() const { return path_; }
  int descriptor() const { return descriptor_; }
  std::uint64_t size() const;

  /// False if the file ends before `bytes` is full.
  [[nodiscard]] bool read_at(std::uint64_t offset, std::span<std::byte> bytes) const;
  std::string read_all() const;
  void write_at(std::uint64_t offset, std::span<const std::byte> bytes) const;
  void truncate(std::uint64_t size) const;
  /// Returns once the contents are on the disk.
  void sync() const;
  /// Network file systems may report a full disk only here.
  void close();

  enum class Lock : std::uint8_t { taken, held_by_another, unsupported };
  /// The kernel releases the lock when the file is closed, however the process ends.
  Lock try_lock() const;

 private:
  Path path_;
  int descriptor_;
};

/// A new, empty file that is to become `target`. Unless it is published, it leaves nothing.
class TemporaryFile {
 public:
  /// It is `TARGET.N.tmp`, or `result.N.tmp` in `workspace`, which is on the same file system.
  explicit TemporaryFile(Path target, const Path& workspace = {});
  TemporaryFile(const TemporaryFile&) = delete;
  TemporaryFile& operator=(const TemporaryFile&) = delete;
  ~TemporaryFile();

  const Path& path() const { return path_; }
  /// Gives the closed file its name, so that after any crash `target` is as it was or whole.
  void publish();

 private:
  Path target_;
  Path path_;
};

/// Writes `text` through a `TemporaryFile`.
void replace_file(const Path& path, std::string_view text);

/// The numbers N, ascending, for which `folder` has an entry called exactly PREFIX N SUFFIX.
std::vector<std::int64_t> list_numbered(const Path& folder, std::string_view prefix,
                                        std::string_view suffix);

}  // namespace oscmap
