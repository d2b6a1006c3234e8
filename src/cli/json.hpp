#pragma once

#include <nlohmann/json.hpp>

namespace oscmap::cli {

/// A JSON value to print. Objects keep their order, and NaN and infinity are written as null.
///
///     Json::object().set("f_s", 9.9).set("modes", Json::array().push("zero")).dump()
class Json {
 public:
  Json() : value_(nullptr) {}
  template <class Value>
  Json(const Value& value) : value_(value) {}

  static Json array() { return nlohmann::ordered_json::array(); }
  static Json object() { return nlohmann::ordered_json::object(); }

  static Json text_or_null(const std::string& text) { return text.empty() ? Json() : Json(text); }

  Json& push(Json item) {
    value_.push_back(std::move(item.value_));
    return *this;
  }
  Json& set(std::string_view key, Json member) {
    value_[std::string(key)] = std::move(member.value_);
    return *this;
  }

  /// Indented text that ends in a newline.
  std::string dump() const {
    return value_.dump(2, ' ', false, nlohmann::json::error_handler_t::replace) + "\n";
  }

  friend void to_json(nlohmann::ordered_json& target, const Json& json) { target = json.value_; }

 private:
  nlohmann::ordered_json value_;
};

}  // namespace oscmap::cli
