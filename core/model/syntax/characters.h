#pragma once

// What the characters of PDFs and word processors stand for.
namespace bilevel::syntax {

/// The plain character for a look-alike: '-' for any dash, ' ' for any blank, '\n' for any line
/// end, 'x' for a mathematical italic x, '1' for a subscript one. Others stay as they are.
char32_t plainCharacter(char32_t code);

/// Such as a zero-width space or a soft hyphen.
bool isInvisible(char32_t code);

bool isLetter(char32_t code);

constexpr bool isDigit(char32_t code) { return code >= '0' && code <= '9'; }
constexpr bool isSubscriptDigit(char32_t code) { return code >= U'₀' && code <= U'₉'; }

/// The digit or sign that a superscript stands for, or 0.
char superscriptMeaning(char32_t code);

}  // namespace bilevel::syntax
