#pragma once

#include <string>
#include <vector>

namespace bilevel {

/// "a, b and c", or "a, b, c and 4 more".
std::string listOfFirst(std::vector<std::string> items, int most);

/// The items of `now` that `before` lacks.
std::vector<std::string> newAmong(std::vector<std::string> now,
                                  const std::vector<std::string>& before);

}  // namespace bilevel
