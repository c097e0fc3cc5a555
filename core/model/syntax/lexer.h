#pragma once

#include <string_view>
#include <vector>

#include "core/model/syntax/token.h"

namespace bilevel::syntax {

/// The tokens of UTF-8 text, with a Break after each statement. They view `text`. It never
/// throws: what it cannot read becomes an Invalid token.
std::vector<Token> tokenize(std::string_view text);

}  // namespace bilevel::syntax
