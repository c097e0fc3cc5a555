#include "core/model/syntax/characters.h"

#include <array>
#include <string_view>
#include <utility>

namespace bilevel::syntax {
namespace {

constexpr std::array<std::pair<std::u32string_view, char32_t>, 17> kLookAlikes = {{
    {U"\u00A0\u1680\u202F\u205F\u3000\u2062", ' '},
    {U"\u0085\u2028\u2029", '\n'},
    {U"−–—‐‑‒﹣", '-'},
    {U"×·⋅∙∗•", '*'},
    {U"÷⁄∕", '/'},
    {U"ˆ", '^'},
    {U"∣│", '|'},
    {U"⩽≦", U'≤'},
    {U"⩾≧", U'≥'},
    {U"∊", U'∈'},
    {U"“”„", '"'},
    {U"‘’", '\''},
    {U"µ", U'μ'},
    {U"\u2126", U'Ω'},
    {U"\u2206", U'Δ'},
    {U"ℎ", 'h'},
    {U"≔", '='},
}};

constexpr bool isWithin(char32_t code, char32_t first, char32_t last) {
  return code >= first && code <= last;
}

/// Equation editors paste letters from the Mathematical Alphanumeric Symbols, which repeat the
/// alphabets in one style after another.
char32_t unstyled(char32_t code) {
  if (isWithin(code, 0x1D400, 0x1D6A3)) {
    const char32_t letter = (code - 0x1D400) % 52;
    return letter < 26 ? 'A' + letter : 'a' + letter - 26;
  }
  if (isWithin(code, 0x1D6A8, 0x1D7C9)) {
    const char32_t letter = (code - 0x1D6A8) % 58;
    if (letter < 25) return U'Α' + letter;
    if (isWithin(letter, 26, 50)) return U'α' + letter - 26;
    if (letter >= 52) return std::u32string_view(U"ϵϑϰϕϱϖ")[letter - 52];
  }
  return isWithin(code, 0x1D7CE, 0x1D7FF) ? '0' + (code - 0x1D7CE) % 10 : code;
}

}  // namespace

char32_t plainCharacter(char32_t code) {
  if (code == '\r') return '\n';
  if (code == '\t' || code == '\v' || code == '\f') return ' ';
  if (code < 0x80) return code;
  if (isWithin(code, 0x2000, 0x200A)) return ' ';
  if (isWithin(code, 0xFF01, 0xFF5E)) return code - 0xFF01 + '!';  // full-width forms
  if (isSubscriptDigit(code)) return code - U'₀' + '0';
  for (const auto& [lookAlikes, plain] : kLookAlikes) {
    if (lookAlikes.find(code) != std::u32string_view::npos) return plain;
  }
  return unstyled(code);
}

bool isInvisible(char32_t code) {
  return code == 0xAD || code == 0xFEFF || code == 0x2060 || code == 0x2061 ||
         isWithin(code, 0x200B, 0x200F) || isWithin(code, 0x202A, 0x202E);
}

bool isLetter(char32_t code) {
  if (code < 0x80) return isWithin(code, 'a', 'z') || isWithin(code, 'A', 'Z') || code == '_';
  if (isWithin(code, 0xC0, 0x2AF)) return code != U'×' && code != U'÷';
  const bool isAlphabetic = isWithin(code, 0x300, 0x167F) || isWithin(code, 0x1E00, 0x1FFF);
  const bool isEastAsian = isWithin(code, 0x3040, 0xD7A3);
  return isAlphabetic || isEastAsian ||
         std::u32string_view(U"ℓℝℤℕ").find(code) != std::u32string_view::npos;
}

char superscriptMeaning(char32_t code) {
  if (code < 0x80) return '\0';
  const std::size_t at = std::u32string_view(U"⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺").find(code);
  return at == std::u32string_view::npos ? '\0' : "0123456789-+"[at];
}

}  // namespace bilevel::syntax
