#include "cli/json.hpp"

#include <nlohmann/json.hpp>

namespace oscmap::cli {
namespace {

nlohmann::ordered_json to_library(const Json& json) {
  return std::visit(
      []<class T>(const T& value) {
        nlohmann::ordered_json result;
        if constexpr (std::is_same_v<T, Json::Array>) {
          result = nlohmann::ordered_json::array();
          for (const Json& item : value) result.push_back(to_library(item));
        } else if constexpr (std::is_same_v<T, Json::Object>) {
          result = nlohmann::ordered_json::object();
          for (const auto& [key, member] : value) result[key] = to_library(member);
        } else if constexpr (!std::is_same_v<T, std::monostate>) {
          result = value;
        }
        return result;
      },
      json.value());
}

}  // namespace

Json Json::array() {
  Json json;
  json.value_.emplace<Array>();
  return json;
}

Json Json::object() {
  Json json;
  json.value_.emplace<Object>();
  return json;
}

Json& Json::push(Json value) {
  std::get<Array>(value_).push_back(std::move(value));
  return *this;
}

Json& Json::set(std::string_view key, Json value) {
  std::get<Object>(value_).emplace_back(key, std::move(value));
  return *this;
}

std::string Json::dump() const {
  return to_library(*this).dump(2, ' ', false, nlohmann::json::error_handler_t::replace) + "\n";
}

}  // namespace oscmap::cli
