#include "core/methods/story/phrases.h"

#include <algorithm>

#include <fmt/core.h>

#include "core/text.h"

namespace bilevel {

std::string listOfFirst(std::vector<std::string> items, int most) {
  const auto rest = std::ssize(items) - most;
  if (rest > 1) {
    items.resize(most);
    items.push_back(fmt::format("{} more", rest));
  }
  return listInWords(items);
}

std::vector<std::string> newAmong(std::vector<std::string> now,
                                  const std::vector<std::string>& before) {
  std::erase_if(now, [&](const std::string& item) { return std::ranges::count(before, item) > 0; });
  return now;
}

}  // namespace bilevel
