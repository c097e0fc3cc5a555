#pragma once

#include <cstddef>

// What the reader refuses. They keep any refusal within a second.
namespace bilevel {

inline constexpr std::size_t kMostTextBytes = std::size_t{1} << 20;
inline constexpr std::size_t kMostTokens = 400'000;
inline constexpr int kMostNesting = 200;
inline constexpr int kMostVariables = 2'000;
inline constexpr int kMostConstraints = 20'000;
/// Of one range such as `1..n`, and of an ℓ1 objective.
inline constexpr int kMostTerms = 20'000;
inline constexpr int kMostNodes = 2'000'000;
/// Carried out while expanding. Operations on constants take time but leave no nodes.
inline constexpr int kMostOperations = 8'000'000;
inline constexpr int kLongestName = 100;
/// A constraint's name is cut to this many characters.
inline constexpr int kLongestLabel = 60;
inline constexpr int kMostCorners = 1'000;
inline constexpr int kMostIndices = 3;
inline constexpr int kLargestIndex = 1'000'000;

inline constexpr std::size_t kMostDataBytes = std::size_t{8} << 20;
inline constexpr std::size_t kMostDataCells = 200'000;
inline constexpr std::size_t kMostDataColumns = 2'000;

}  // namespace bilevel
