#pragma once

#include <map>
#include <memory>
#include <string>
#include <vector>

#include "model/model.hpp"

namespace oscmap::testing {

using NamedValues = std::map<std::string, double>;

/// The requested model with `changes` to its defaults. Throws if they are impossible.
std::unique_ptr<Model> model_with(const NamedValues& changes, ModelRequest request = {});

/// A place in tests/reference/cases.json.
class Reference {
 public:
  /// `path` is a JSON pointer, such as "/published_tests/test1".
  explicit Reference(std::string path = "") : path_(std::move(path)) {}

  Reference operator[](const std::string& key) const { return Reference(path_ + "/" + key); }
  Reference operator[](int index) const { return (*this)[std::to_string(index)]; }

  std::string name() const { return path_.substr(path_.rfind('/') + 1); }
  double number() const;
  Complex complex() const;
  /// The entries of a list or a mapping.
  std::vector<Reference> entries() const;
  /// What its `parameters` entry lists.
  NamedValues parameters() const;

 private:
  std::string path_;
};

/// The paper's four tests, then the other cases.
std::vector<Reference> reference_cases();

}  // namespace oscmap::testing
