#pragma once

#include <memory>

#include "analysis/point_solver.hpp"
#include "input/text.hpp"
#include "study/study.hpp"

namespace oscmap {

struct PointRequest {
  std::string folder;  ///< The caller's working folder.
  std::string path;    ///< Of the study file; if it is empty, `text` is the study.
  std::string text;
  Names overrides;
};

/// A study of one point with its solver. Reading a study can cost far more than solving it, so
/// this one also answers the requests that differ from its own only in the values of parameters.
class ServedStudy {
 public:
  /// Throws `InputError`, as `oscmap solve` would.
  explicit ServedStudy(PointRequest request);

  const Study& study() const { return study_; }
  double frame_frequency() const { return model_->frame_frequency(); }

  /// Becomes the study of `request`, if that needs no reading. After false it is of no more use.
  bool move_to(const PointRequest& request);
  /// From a cold start, so that the answer does not depend on earlier requests.
  const PointResult& solve();

 private:
  bool change_value(const std::string& before, const std::string& after);

  PointRequest request_;
  Study study_;
  std::unique_ptr<Model> model_;
  std::unique_ptr<PointSolver> solver_;
  std::vector<std::pair<std::string, std::string>> files_;  ///< Each path, with its bytes.
  bool can_move_ = false;
};

}  // namespace oscmap
