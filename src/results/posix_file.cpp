#include "results/posix_file.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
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

void publish_file(const Path& temporary, const Path& target) {
  PosixFile(temporary, O_RDONLY).sync();
  if (std::rename(temporary.c_str(), target.c_str()) != 0) throw_file_error("create", target);
  PosixFile(std::filesystem::absolute(target).parent_path(), O_RDONLY | O_DIRECTORY).sync();
}

}  // namespace oscmap
