#pragma once

#include <cstddef>
#include <string>
#include <string_view>

#include "core/io/source_span.h"

namespace bilevel {

inline constexpr char32_t kReplacementCharacter = 0xFFFD;

struct Utf8Character {
  char32_t code = 0;
  int length = 0;  ///< in bytes
};

/// The first character of `text`; {0, 0} if it is empty, and {U+FFFD, 1} for an invalid byte.
Utf8Character firstCharacter(std::string_view text);

void appendCharacter(std::string& text, char32_t code);

/// The place of the characters that begin at byte `offset`, in text with LF line ends.
SourceSpan spanAt(std::string_view text, std::size_t offset, int characters = 1);

int characterCount(std::string_view text);

/// `text`, or its beginning and "…" if it has more than `mostCharacters`.
std::string shortened(std::string_view text, int mostCharacters);

/// With the ASCII, Latin-1 and Greek capitals lowered, in any locale.
std::string lowerCase(std::string_view text);

/// Without the spaces, tabs, line ends and no-break spaces at either end.
std::string_view trimmed(std::string_view text);

}  // namespace bilevel
