#pragma once

#include <array>
#include <charconv>
#include <stdexcept>
#include <string>

namespace awr {

/// The solver called wrongly. Nothing has changed, and the run can go on.
class UsageError : public std::runtime_error {
public:
  using std::runtime_error::runtime_error;
};

/// The peer failed or left, or the connection to it broke. The run is over.
class PeerError : public std::runtime_error {
public:
  using std::runtime_error::runtime_error;
};

/// The shortest text that reads back as `number`, for messages.
inline std::string to_text(double number) {
  std::array<char, 32> text{};
  return {text.data(), std::to_chars(text.data(), text.data() + text.size(), number).ptr};
}

} // namespace awr
