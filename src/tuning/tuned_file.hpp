#pragma once

#include "results/posix_file.hpp"
#include "tuning/tuner.hpp"

namespace oscmap::tuning {

/// The file that `output` names. Without `force`, it may be only one that `tune` has written and
/// nobody has edited. Throws `InputError`.
Path claim_tuned_file(const std::string& output, bool force, const Study& study,
                      const std::string& path);

/// The text of the tuned study, for the file `destination`, under a comment on what was changed.
std::string tuned_text(const Study& study, const std::string& path, const Result& result,
                       const std::string& destination);

}  // namespace oscmap::tuning
