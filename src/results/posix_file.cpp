#include "results/posix_file.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <charconv>
#include <cstdio>
#include <system_error>

namespace oscmap {

void throw_file_error(std::string_view action, const Path& path) {
  const int cause = errno;
  throw std::system_error(cause, std::generic_category(),
                          "cannot " + std::string(action) + " '" + path.string() + "'");
}

PosixFile::PosixFile(Path path, int flags)
    : path_(std::move(path)), descriptor_(::open(path_.c_str(), flags | O_CLOEXEC, 0666)) {
  if (descriptor_ < 0) throw_file_error((flags & O_CREAT) != 0 ? "create" : "open", path_);
}

PosixFile::~PosixFile() {
  if (descriptor_ >= 0) ::close(descriptor_);
}

std::uint64_t PosixFile::size() const {
  struct stat status {};
  if (::fstat(descriptor_, &status) != 0) throw_file_error("examine", path_);
  return status.st_size;
}

bool PosixFile::read_at(std::uint64_t offset, std::span<std::byte> bytes) const {
  while (!bytes.empty()) {
    const ssize_t count = ::pread(descriptor_, bytes.data(), bytes.size(), offset);
    if (count == 0) return false;
    if (count < 0 && errno == EINTR) continue;
    if (count < 0) throw_file_error("read", path_);
    offset += count;
    bytes = bytes.subspan(count);
  }
  return true;
}

std::string PosixFile::read_all() const {
  std::string text(size(), '\0');
  if (!read_at(0, std::as_writable_bytes(std::span(text)))) text.clear();
  return text;
}

void PosixFile::write_at(std::uint64_t offset, std::span<const std::byte> bytes) const {
  while (!bytes.empty()) {
    const ssize_t count = ::pwrite(descriptor_, bytes.data(), bytes.size(), offset);
    if (count < 0 && errno == EINTR) continue;
    if (count < 0) throw_file_error("write", path_);
    offset += count;
    bytes = bytes.subspan(count);
  }
}

void PosixFile::truncate(std::uint64_t size) const {
  if (::ftruncate(descriptor_, size) != 0) throw_file_error("write", path_);
}

void PosixFile::sync() const {
  // EINVAL: this file system has nothing to sync, which some say of folders.
  if (::fsync(descriptor_) != 0 && errno != EINVAL) throw_file_error("sync", path_);
}

void PosixFile::close() {
  if (::close(std::exchange(descriptor_, -1)) != 0 && errno != EINTR) {
    throw_file_error("write", path_);
  }
}

PosixFile::Lock PosixFile::try_lock() const {
  if (::flock(descriptor_, LOCK_EX | LOCK_NB) == 0) return Lock::taken;
  return errno == EWOULDBLOCK ? Lock::held_by_another : Lock::unsupported;
}

TemporaryFile::TemporaryFile(Path target, const Path& workspace) : target_(std::move(target)) {
  if (std::filesystem::exists(target_) && !std::filesystem::is_regular_file(target_)) {
    throw std::runtime_error("cannot write '" + target_.string() + "': it is not a regular file");
  }
  const std::string stem = workspace.empty() ? target_ : workspace / "result";
  for (int number = getpid();; ++number) {
    path_ = stem + "." + std::to_string(number) + ".tmp";
    const int descriptor = ::open(path_.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    if (descriptor < 0 && errno == EEXIST) continue;
    if (descriptor < 0) throw_file_error("write", target_);
    ::close(descriptor);
    return;
  }
}

TemporaryFile::~TemporaryFile() {
  if (!path_.empty()) ::unlink(path_.c_str());
}

void TemporaryFile::publish() {
  PosixFile(path_, O_RDONLY).sync();
  if (std::rename(path_.c_str(), target_.c_str()) != 0) throw_file_error("create", target_);
  path_.clear();
  PosixFile(std::filesystem::absolute(target_).parent_path(), O_RDONLY | O_DIRECTORY).sync();
}

void replace_file(const Path& path, std::string_view text) {
  TemporaryFile temporary(path);
  PosixFile written(temporary.path(), O_WRONLY);
  written.write_at(0, std::as_bytes(std::span(text)));
  written.close();
  temporary.publish();
}

std::vector<std::int64_t> list_numbered(const Path& folder, std::string_view prefix,
                                        std::string_view suffix) {
  std::vector<std::int64_t> numbers;
  std::error_code error;
  for (const auto& entry : std::filesystem::directory_iterator(folder, error)) {
    const std::string name = entry.path().filename();
    if (!name.starts_with(prefix)) continue;
    std::int64_t number = -1;
    std::from_chars(name.data() + prefix.size(), name.data() + name.size(), number);
    const std::string exact = std::string(prefix).append(std::to_string(number)).append(suffix);
    if (number >= 0 && name == exact) numbers.push_back(number);
  }
  if (error && error != std::errc::no_such_file_or_directory) {
    throw std::system_error(error, "cannot read '" + folder.string() + "'");
  }
  std::ranges::sort(numbers);
  return numbers;
}

}  // namespace oscmap
