#include "core/text.h"

#include <cmath>

#include <fmt/core.h>

namespace bilevel {

std::string formatNumber(double value, int digits) {
  if (std::isnan(value)) return "undefined";
  if (std::isinf(value)) return value > 0 ? "∞" : "-∞";
  return fmt::format("{:.{}g}", value == 0 ? 0.0 : value, digits);  // never "-0"
}

std::string listInWords(std::span<const std::string> items) {
  std::string text;
  for (std::size_t i = 0; i < items.size(); ++i) {
    if (i > 0) text += i + 1 == items.size() ? " and " : ", ";
    text += items[i];
  }
  return text;
}

}  // namespace bilevel
