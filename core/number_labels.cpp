#include "core/number_labels.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include <fmt/core.h>

#include "core/text.h"
#include "core/tolerances.h"

namespace bilevel {

std::string formatToResolution(double value, double resolution) {
  constexpr int kLongestWhole = 6;  // digits of a number that is written without an exponent
  constexpr double kNudge = 1e-9;   // so that a power of ten, less rounding, has its own exponent
  if (!std::isfinite(value) || !std::isnormal(resolution)) return formatNumber(value);
  const double last = std::floor(std::log10(std::abs(resolution)) + kNudge);
  const double steps = std::round(value / std::pow(10, last));
  if (steps == 0) return "0";
  // Trailing zeros are no digits: 2000000 is to read 2e+06.
  double significand = std::abs(steps);
  while (std::isfinite(significand) && std::fmod(significand, 10) == 0) significand /= 10;
  const double digits = std::clamp<double>(std::floor(std::log10(significand)) + 1, kLongestWhole,
                                           std::numeric_limits<double>::digits10);
  return fmt::format("{:.{}g}", steps * std::pow(10, last), static_cast<int>(digits));
}

std::string formatInSize(double value, double size, double centre, int digits) {
  // The iterates of a method carry a few more roundings than a finished answer.
  if (std::abs(value) < 100 * tolerance::kNoise * size) return "0";
  const double leading = std::min(std::abs(value), std::max(size, std::abs(value - centre)));
  return formatToResolution(value, leading * std::pow(10, 1 - digits));
}

std::vector<std::string> distinctLabels(std::span<const double> values) {
  // Far above rounding, and fine enough to leave a round value as it is.
  constexpr double kShareOfGap = 2e-3;
  double gap = std::numeric_limits<double>::infinity();
  for (std::size_t i = 1; i < values.size(); ++i) gap = std::min(gap, values[i] - values[i - 1]);
  std::vector<std::string> labels;
  labels.reserve(values.size());
  for (const double value : values) {
    // Among close neighbours, as on a map, an exponent saves no room: 5200260, not 5.20026e+06.
    constexpr double kCloseShare = 1e-3;
    constexpr double kLongestPlain = 1e15;
    std::string label = formatToResolution(value, kShareOfGap * gap);
    if (label.find("e+") != std::string::npos && gap < kCloseShare * std::abs(value) &&
        std::abs(value) < kLongestPlain)
      label = fmt::format("{:.0f}", value);
    labels.push_back(std::move(label));
  }
  return labels;
}

}  // namespace bilevel
