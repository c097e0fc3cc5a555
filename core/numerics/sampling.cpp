#include "core/numerics/sampling.h"

#include <algorithm>
#include <array>
#include <cmath>

namespace bilevel {

void samplePoint(std::span<const Range> bounds, std::span<const double> centre, int index,
                 Random& random, std::span<double> point) {
  static constexpr std::array kScales{2.0, 10.0,  1.0,  4.0, 40.0,  0.1,
                                      2.0, 200.0, 10.0, 1.0, 1000.0};
  const double scale = kScales[index % kScales.size()];
  const bool aroundOrigin = index % 3 == 2;
  const bool favoursEnds = index % 4 == 3;
  for (std::size_t j = 0; j < bounds.size(); ++j) {
    const auto [lower, upper] = bounds[j];
    const auto clamped = [&, lower = lower, upper = upper](double value) {
      return std::min(std::max(value, lower), upper);
    };
    // A huge box is often a way to say "free", so every other sample keeps to the usual scales.
    if (bounds[j].isBounded() && (index % 2 == 0 || upper - lower < 20 * scale)) {
      const double margin = favoursEnds ? (upper - lower) / 2 : 0;
      point[j] = clamped(random.uniform(lower - margin, upper + margin));
      continue;
    }
    const double middle = clamped(aroundOrigin || !std::isfinite(centre[j]) ? 0 : centre[j]);
    const double offset = random.uniform(-1, 1) * scale * std::max(1.0, std::abs(middle) / 4);
    const bool reflects = !favoursEnds && !bounds[j].contains(middle + offset);
    point[j] = clamped(reflects ? middle - offset : middle + offset);
  }
}

double relativeDistance(std::span<const double> a, std::span<const double> b) {
  double largest = 0;
  for (std::size_t j = 0; j < std::min(a.size(), b.size()); ++j) {
    const double size = 1 + std::min(std::abs(a[j]), std::abs(b[j]));
    largest = std::max(largest, std::abs(a[j] - b[j]) / size);
  }
  return largest;
}

}  // namespace bilevel
