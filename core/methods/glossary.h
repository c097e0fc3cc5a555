#pragma once

#include <string_view>
#include <vector>

#include "core/methods/method.h"

namespace bilevel {

/// A stretch of a step's text, and the paper's term that it is, if it is one.
struct GlossedText {
  std::string_view text;
  const Term* term = nullptr;
};

/// Cuts `text` at the terms of the method with that name, which may be none. Only whole words
/// count, and never the user's own names or anything in quotes.
std::vector<GlossedText> glossed(std::string_view text, std::string_view method,
                                 const Problem& problem);

}  // namespace bilevel
