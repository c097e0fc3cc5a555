#include "core/text.h"

#include <cmath>

#include <fmt/core.h>

namespace bilevel {

std::string formatNumber(double value, int digits) {
  if (std::isnan(value)) return "undefined";
  if (std::isinf(value)) return value > 0 ? "∞" : "-∞";
  return fmt::format("{:.{}g}", value == 0 ? 0.0 : value, digits);  // never "-0"
}

int digitsToTellApart(double a, double b) {
  constexpr int kUsualDigits = 6;
  constexpr int kAllDigits = 17;
  int digits = kUsualDigits;
  while (digits < kAllDigits && a != b && formatNumber(a, digits) == formatNumber(b, digits))
    ++digits;
  return digits;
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
