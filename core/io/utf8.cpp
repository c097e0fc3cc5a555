#include "core/io/utf8.h"

#include <algorithm>
#include <array>

namespace bilevel {
namespace {

bool isContinuation(char byte) { return (static_cast<unsigned char>(byte) & 0xC0) == 0x80; }

}  // namespace

Utf8Character firstCharacter(std::string_view text) {
  if (text.empty()) return {};
  const auto lead = static_cast<unsigned char>(text[0]);
  if (lead < 0x80) return {lead, 1};
  constexpr Utf8Character kInvalid{kReplacementCharacter, 1};
  const int length = lead >= 0xF0 ? 4 : lead >= 0xE0 ? 3 : 2;
  if (lead < 0xC2 || lead > 0xF4 || text.size() < length) return kInvalid;
  char32_t code = lead & (0x7F >> length);
  for (int i = 1; i < length; ++i) {
    if (!isContinuation(text[i])) return kInvalid;
    code = code << 6 | (text[i] & 0x3F);
  }
  constexpr std::array<char32_t, 5> kSmallest = {0, 0, 0x80, 0x800, 0x10000};
  const bool isSurrogate = code >= 0xD800 && code <= 0xDFFF;
  if (code < kSmallest[length] || code > 0x10FFFF || isSurrogate) return kInvalid;
  return {code, length};
}

void appendCharacter(std::string& text, char32_t code) {
  if (code < 0x80) {
    text += static_cast<char>(code);
    return;
  }
  const int following = code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
  text += static_cast<char>((0xFF80 >> following) | (code >> (6 * following)));
  for (int i = following - 1; i >= 0; --i) {
    text += static_cast<char>(0x80 | ((code >> (6 * i)) & 0x3F));
  }
}

SourceSpan spanAt(std::string_view text, std::size_t offset, int characters) {
  const std::string_view before = text.substr(0, offset);
  const int line = 1 + static_cast<int>(std::ranges::count(before, '\n'));
  const int column = 1 + characterCount(before.substr(before.rfind('\n') + 1));
  return {line, column, line, column + std::max(1, characters)};
}

int characterCount(std::string_view text) {
  return static_cast<int>(text.size() - std::ranges::count_if(text, isContinuation));
}

std::string shortened(std::string_view text, int mostCharacters) {
  std::size_t end = 0;
  for (int i = 0; i < mostCharacters && end < text.size(); ++i) {
    end += firstCharacter(text.substr(end)).length;
  }
  return std::string(text.substr(0, end)) + (end < text.size() ? "…" : "");
}

std::string lowerCase(std::string_view text) {
  std::string lowered;
  while (!text.empty()) {
    const auto [code, length] = firstCharacter(text);
    const bool isCapital = (code >= 'A' && code <= 'Z') || (code >= U'Α' && code <= U'Ω') ||
                           (code >= U'À' && code <= U'Þ' && code != U'×');
    appendCharacter(lowered, isCapital ? code + 0x20 : code);
    text.remove_prefix(length);
  }
  return lowered;
}

std::string_view trimmed(std::string_view text) {
  constexpr std::array<std::string_view, 8> kBlanks = {" ",      "\t",     "\n",     "\r",
                                                       "\u00A0", "\u202F", "\u200B", "\uFEFF"};
  std::size_t before = 0;
  while (before != text.size()) {
    before = text.size();
    for (const std::string_view blank : kBlanks) {
      if (text.starts_with(blank)) text.remove_prefix(blank.size());
      if (text.ends_with(blank)) text.remove_suffix(blank.size());
    }
  }
  return text;
}

}  // namespace bilevel
