#include <fcntl.h>
#include <fmt/format.h>
#include <unistd.h>

#include <stdexcept>

#include "results/netcdf_detail.hpp"

namespace oscmap::netcdf {
namespace {

/// The innermost message on HDF5's error stack, cut down to the system's reason if it has one.
std::string last_cause() {
  std::string cause;
  const auto take_first = [](unsigned depth, const H5E_error2_t* error, void* text) -> herr_t {
    if (depth == 0 && error->desc != nullptr) *static_cast<std::string*>(text) = error->desc;
    return 0;
  };
  H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, take_first, &cause);
  const std::string_view marker = "error message = '";
  if (const std::size_t at = cause.find(marker); at != std::string::npos) {
    cause.erase(0, at + marker.size());
    cause = cause.substr(0, cause.find('\''));
  }
  return cause.empty() ? "HDF5 gave no reason" : cause;
}

Handle access_properties(const std::string& context) {
  start();
  Handle access(H5Pcreate(H5P_FILE_ACCESS), context);
  // No file is ever changed under its name, and some cluster file systems cannot lock.
  access.check(H5Pset_file_locking(access, false, true));
  return access;
}

Path temporary_name(const Path& path, const Path& workspace) {
  const Path beside = workspace.empty() ? path : workspace / "result";
  return fmt::format("{}.{}.tmp", beside.string(), getpid());
}

Handle create_file(const Path& path, const Path& temporary) {
  const std::string context = fmt::format("cannot write '{}'", path.string());
  if (std::filesystem::exists(path) && !std::filesystem::is_regular_file(path)) {
    throw std::runtime_error(context + ": it is not a regular file");
  }
  const Handle access = access_properties(context);
  access.check(H5Pset_libver_bounds(access, H5F_LIBVER_V18, H5F_LIBVER_V18));
  // Without these caches a failed write is reported at once, and not lost in a destructor.
  access.check(H5Pset_sieve_buf_size(access, 0));
  access.check(H5Pset_cache(access, 0, 0, 0, 0));
  access.check(H5Pset_fclose_degree(access, H5F_CLOSE_SEMI));
  const Handle creation = access.own(H5Pcreate(H5P_FILE_CREATE));
  keep_order(creation, true);
  try {
    return access.own(H5Fcreate(temporary.c_str(), H5F_ACC_TRUNC, creation, access));
  } catch (const std::runtime_error&) {
    unlink(temporary.c_str());
    throw;
  }
}

}  // namespace

void start() {
  [[maybe_unused]] static const bool started = [] {
    H5dont_atexit();
    return H5open() >= 0 && H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr) >= 0;
  }();
}

void keep_order(const Handle& properties, bool of_links) {
  constexpr unsigned order = H5P_CRT_ORDER_TRACKED | H5P_CRT_ORDER_INDEXED;
  if (of_links) properties.check(H5Pset_link_creation_order(properties, order));
  properties.check(H5Pset_attr_creation_order(properties, order));
  properties.check(H5Pset_obj_track_times(properties, false));
}

Handle::Handle(std::int64_t id, std::string context) : id_(id), context_(std::move(context)) {
  check(id);
}

Handle::Handle(Handle&& other) noexcept
    : id_(std::exchange(other.id_, H5I_INVALID_HID)), context_(std::move(other.context_)) {}

Handle::~Handle() {
  if (id_ >= 0) H5Idec_ref(id_);
}

void Handle::check(std::int64_t status) const {
  if (status < 0) throw std::runtime_error(context_ + ": " + last_cause());
}

void Handle::close() { check(H5Idec_ref(std::exchange(id_, H5I_INVALID_HID))); }

Group open(const Path& path) {
  const Handle access = access_properties(fmt::format("cannot read '{}'", path.string()));
  return Group(access.own(H5Fopen(path.c_str(), H5F_ACC_RDONLY, access)));
}

NewFile::NewFile(const Path& path, const Path& workspace)
    : Group(create_file(path, temporary_name(path, workspace))),
      path_(path),
      temporary_(temporary_name(path, workspace)) {}

NewFile::~NewFile() {
  if (!temporary_.empty()) unlink(temporary_.c_str());
}

void NewFile::commit() {
  handle_.close();
  publish_file(temporary_, path_);
  temporary_.clear();
}

}  // namespace oscmap::netcdf
