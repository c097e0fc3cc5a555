#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "core/model/problem.h"

namespace bilevel {

/// What a problem may have beyond its class, and what a method can take.
struct Kinds {
  bool integers = false;
  bool severalFollowers = false;
  bool pessimism = false;
  bool prices = false;

  bool operator==(const Kinds&) const = default;
};

inline constexpr Kinds kAllKinds{true, true, true, true};

Kinds kindsOf(const Problem& problem);

/// Whether any of these variables is an integer.
bool hasIntegers(const Problem& problem, std::span<const int> variables);

/// Whether there is a follower, and it has an integer.
bool hasIntegerFollower(const Problem& problem);

/// Those of `variables` that are integers.
std::vector<int> integersAmong(const Problem& problem, std::vector<int> variables);

/// Those of `variables` that are not.
std::vector<int> continuousAmong(const Problem& problem, std::vector<int> variables);

/// The variables that a follower chooses: all of its own but the prices.
std::vector<int> choicesOf(const Problem& problem, const Level& follower);

/// `point` with the nearest whole number for each integer.
Point withWholeIntegers(const Problem& problem, Point point);

/// Why a method that takes only the kinds `taken` cannot take the problem, as a clause, or nothing.
std::optional<std::string> refusalOfKinds(const Problem& problem, Kinds taken);

}  // namespace bilevel
