#pragma once

#include <stdexcept>

namespace oscmap {

/// Something the user has to correct. The program prints it and exits with status 2.
class InputError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

}  // namespace oscmap
