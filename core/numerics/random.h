#pragma once

#include <cstdint>

namespace bilevel {

/// SplitMix64. The standard engines are slow to seed for each of thousands of small searches, and
/// the standard distributions differ between libraries, which would break "same seed, same result".
class Random {
 public:
  /// Different streams of one seed are independent.
  explicit Random(std::uint64_t seed, std::uint64_t stream = 0) : state_(seed) {
    state_ = next() ^ stream * 0xD1342543DE82EF95ULL;
  }

  /// In [0, 1).
  double uniform() { return static_cast<double>(next() >> 11) * 0x1p-53; }
  double uniform(double lower, double upper) { return lower + (upper - lower) * uniform(); }
  /// From 0 to `count` − 1.
  int below(int count) { return static_cast<int>(next() % count); }

 private:
  std::uint64_t next() {
    std::uint64_t bits = state_ += 0x9E3779B97F4A7C15ULL;
    bits = (bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9ULL;
    bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EBULL;
    return bits ^ (bits >> 31);
  }

  std::uint64_t state_;
};

}  // namespace bilevel
