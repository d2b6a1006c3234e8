#pragma once

#include <concepts>
#include <cstdint>
#include <string>
#include <string_view>
#include <utility>
#include <variant>
#include <vector>

namespace oscmap::cli {

/// A JSON value to print. Objects keep their order, and NaN and infinity are written as null.
///
///     Json::object().set("f_s", 9.9).set("modes", Json::array().push("zero")).dump()
class Json {
 public:
  using Array = std::vector<Json>;
  using Object = std::vector<std::pair<std::string, Json>>;
  using Value =
      std::variant<std::monostate, bool, std::int64_t, double, std::string, Array, Object>;

  Json() = default;  ///< null
  Json(bool value) : value_(value) {}
  Json(std::integral auto value) : value_(static_cast<std::int64_t>(value)) {}
  Json(double value) : value_(value) {}
  Json(const char* value) : value_(std::string(value)) {}
  Json(std::string_view value) : value_(std::string(value)) {}
  Json(const std::string& value) : value_(value) {}
  template <class T>
  Json(const std::vector<T>& values) : value_(Array(values.begin(), values.end())) {}

  static Json array();
  static Json object();
  /// Appends to an array.
  Json& push(Json value);
  /// Adds a member to an object.
  Json& set(std::string_view key, Json value);

  const Value& value() const { return value_; }
  /// Indented text that ends in a newline.
  std::string dump() const;

 private:
  Value value_;
};

}  // namespace oscmap::cli
