#include "core/model/syntax/lexer.h"

#include <algorithm>
#include <array>
#include <charconv>

#include <fmt/core.h>

#include "core/io/utf8.h"
#include "core/model/limits.h"
#include "core/model/syntax/characters.h"
#include "core/model/syntax/words.h"

namespace bilevel::syntax {
namespace {

using enum TokenKind;

struct Sign {
  std::u32string_view spelling;
  TokenKind kind;
  std::string_view text = {};
  double value = 0;
};

constexpr std::string_view kNotEqual =
    "\"not equal\" is not supported, since such a problem may have no optimum; use <= or >=";

// A longer spelling comes before one that begins it.
constexpr auto kSigns = std::to_array<Sign>({
    {U"+", Plus},
    {U"-", Minus},
    {U"**", Power},
    {U"*", Times},
    {U"/", Divide},
    {U"^", Power},
    {U"(", Open},
    {U")", Close},
    {U"[", OpenSquare},
    {U"]", CloseSquare},
    {U"{", OpenBrace},
    {U"}", CloseBrace},
    {U",", Comma},
    {U"|", Bar},
    {U"...", Dots},
    {U"..", Dots},
    {U"…", Dots},
    {U"<=", LessEqual},
    {U"=<", LessEqual},
    {U"≤", LessEqual},
    {U">=", GreaterEqual},
    {U"=>", GreaterEqual},
    {U"≥", GreaterEqual},
    {U"==", Equal},
    {U":=", Equal},
    {U"=", Equal},
    {U":", Colon},
    {U"∈", In},
    {U"∀", ForAll},
    {U"∞", Name, "inf"},
    {U"√", Name, "sqrt"},
    {U"∑", Name, "sum"},
    {U"∏", Name, "prod"},
    {U"½", Number, "", 0.5},
    {U"¼", Number, "", 0.25},
    {U"¾", Number, "", 0.75},
    {U"!=", Invalid, kNotEqual},
    {U"<>", Invalid, kNotEqual},
    {U"≠", Invalid, kNotEqual},
    {U"<", Invalid,
     "the strict \"<\" is not supported, since such a problem may have no optimum; use <="},
    {U">", Invalid,
     "the strict \">\" is not supported, since such a problem may have no optimum; use >="},
    {U";", Invalid,
     "a \";\" inside brackets; separate the items with commas, and write decimals with a point"},
});

std::string withPlainBlanks(std::string_view text) {
  std::string plain;
  while (!text.empty()) {
    const auto [code, length] = firstCharacter(text);
    appendCharacter(plain, plainCharacter(code) == ' ' ? ' ' : code);
    text.remove_prefix(length);
  }
  return plain;
}

class Lexer {
 public:
  explicit Lexer(std::string_view text) : text_(text) {
    tokens_.reserve(text.size() + 1);  // pages that stay untouched cost nothing
    settle();
  }

  std::vector<Token> run() && {
    while (!atEnd()) {
      begin_ = at_;
      if (tokens_.size() > kMostTokens) {
        advance();
        emit(Invalid, fmt::format("the text is past the limit of {} names, numbers and signs; "
                                  "write repeated terms with \"sum\" and \"for\"",
                                  kMostTokens));
        break;
      }
      const char32_t code = peek();
      if (code == ' ' || code == '\n' || code == '#') {
        blank();
      } else if (code == ';' && depth_ == 0) {
        advance();
        endStatement();
      } else {
        token(code);
      }
    }
    endStatement();
    markWords(tokens_);
    return std::move(tokens_);
  }

 private:
  struct Place {
    std::size_t offset = 0;
    int line = 1;
    int column = 1;
    Utf8Character raw;
    char32_t plain = 0;
  };

  [[nodiscard]] bool atEnd() const { return at_.offset >= text_.size(); }
  [[nodiscard]] Utf8Character raw() const { return at_.raw; }
  [[nodiscard]] char32_t peek() const { return at_.plain; }
  [[nodiscard]] bool atLineEnd() const { return atEnd() || peek() == '\n'; }
  [[nodiscard]] bool atDigit() const { return isDigit(peek()) && !isSubscriptDigit(raw().code); }
  [[nodiscard]] bool inStatement() const {
    return !tokens_.empty() && tokens_.back().kind != Break;
  }

  void advance() {
    const bool endsLine = peek() == '\n';
    at_.offset += endsLine && text_.substr(at_.offset).starts_with("\r\n") ? 2 : raw().length;
    at_.line += endsLine ? 1 : 0;
    at_.column = endsLine ? 1 : at_.column + 1;
    settle();
  }

  /// Decodes the next visible character.
  void settle() {
    while (isInvisible((at_.raw = firstCharacter(text_.substr(at_.offset))).code)) {
      at_.offset += at_.raw.length;
      ++at_.column;
    }
    at_.plain = plainCharacter(at_.raw.code);
  }

  /// Takes these characters if they come next, capitals too.
  bool take(std::u32string_view spelling) {
    const Place before = at_;
    for (const char32_t wanted : spelling) {
      const char32_t code = peek();
      if ((code >= 'A' && code <= 'Z' ? code + ('a' - 'A') : code) != wanted) {
        at_ = before;
        return false;
      }
      advance();
    }
    return true;
  }

  /// Takes the second word of a keyword, if it comes next.
  bool takeWord(std::u32string_view word) {
    const Place before = at_;
    while (peek() == ' ') advance();
    if (take(word) && !isLetter(peek()) && !isDigit(peek())) return true;
    at_ = before;
    return false;
  }

  void emit(TokenKind kind, std::string text = {}, double value = 0) {
    tokens_.push_back({kind,
                       spaced_,
                       value,
                       std::move(text),
                       text_.substr(begin_.offset, at_.offset - begin_.offset),
                       {begin_.line, begin_.column, at_.line, at_.column}});
    begin_ = at_;
    spaced_ = false;
    firstOnLine_ = false;
  }

  void endStatement() {
    // Formulas pasted from a paper end in a comma.
    if (inStatement() && depth_ == 0 && tokens_.back().kind == Comma) tokens_.pop_back();
    depth_ = 0;
    if (!inStatement()) return;
    const SourceSpan last = tokens_.back().span;
    tokens_.push_back({.span = {last.endLine, last.endColumn, last.endLine, last.endColumn + 1}});
  }

  void blank() {
    spaced_ = true;
    if (peek() == '#') {
      while (!atLineEnd()) advance();
      return;
    }
    if (peek() == '\n') {
      firstOnLine_ = true;
      const TokenKind last = inStatement() ? tokens_.back().kind : Break;
      const bool goesOn = depth_ > 0 || (last >= Plus && last <= Power) || last == Comma;
      if (!goesOn) endStatement();
    }
    advance();
  }

  void token(char32_t code) {
    if (atDigit() || (code == '.' && atFraction())) return number();
    if (isLetter(code)) return word();
    if (superscriptMeaning(code) != 0) return superscript();
    if (code == '"' || code == '\'') return quoted(code);
    for (const Sign& sign : kSigns) {
      if (sign.spelling[0] != code || !take(sign.spelling)) continue;
      depth_ = std::max(0, depth_ + depthChange(sign.kind));
      return emit(sign.kind, std::string(sign.text), sign.value);
    }
    stray();
  }

  void stray() {
    const char32_t code = raw().code;
    std::string shown;
    appendCharacter(shown, code);
    advance();
    if (code < ' ' || code == kReplacementCharacter) {
      return emit(Invalid, "this is not text; the file may be binary, or in an unknown encoding");
    }
    emit(Invalid,
         fmt::format("the character \"{}\"{} has no meaning here; remove it", shown,
                     code < 0x7F ? "" : fmt::format(" (U+{:04X})", static_cast<int>(code))));
  }

  bool atFraction() {
    const Place before = at_;
    const bool found = take(U".") && atDigit();
    at_ = before;
    return found;
  }

  void takeDigits(std::string& numeral) {
    for (; atDigit(); advance()) numeral += static_cast<char>(peek());
  }

  void takeExponent(std::string& numeral) {
    const Place before = at_;
    if (!take(U"e")) return;
    const bool negative = take(U"-");
    if (!negative) take(U"+");
    if (!atDigit()) {
      at_ = before;
      return;
    }
    numeral += negative ? "e-" : "e";
    takeDigits(numeral);
  }

  void number() {
    std::string numeral;
    takeDigits(numeral);
    if (!text_.substr(at_.offset).starts_with("..") && take(U".")) {
      numeral += '.';
      takeDigits(numeral);
    }
    takeExponent(numeral);
    emitNumber(numeral);
  }

  void emitNumber(const std::string& numeral) {
    double value = 0;
    const auto result = std::from_chars(numeral.data(), numeral.data() + numeral.size(), value);
    if (result.ec == std::errc()) return emit(Number, numeral, value);
    emit(Invalid, "this number is out of range; magnitudes run from about 1e-308 to 1e308");
  }

  void superscript() {
    emit(Power);
    if (const char sign = superscriptMeaning(peek()); !isDigit(sign)) {
      advance();
      emit(sign == '-' ? Minus : Plus);
    }
    std::string numeral;
    for (; isDigit(superscriptMeaning(peek())); advance()) numeral += superscriptMeaning(peek());
    if (numeral.empty()) return emit(Invalid, "a raised sign needs raised digits; or write ^(…)");
    emitNumber(numeral);
  }

  void quoted(char32_t quote) {
    advance();
    const std::size_t first = at_.offset;
    while (!atLineEnd() && peek() != quote) advance();
    if (atLineEnd()) return emit(Invalid, "this quotation mark is never closed");
    const std::string_view content = text_.substr(first, at_.offset - first);
    advance();
    emit(Text, std::string(content));
  }

  std::string name() {
    // "2πr" is a product, but "π1" and "πλάτος" are names.
    std::string spelled;
    for (char32_t code = peek(); isLetter(code) || isDigit(code); code = peek()) {
      if (spelled == "π" && code < 0x80 && code != '_' && isLetter(code)) break;
      if (code == U'π' && !spelled.empty() && isLetter(spelled.back()) && spelled.back() != '_')
        break;
      appendCharacter(spelled, code);
      advance();
    }
    return spelled == "π" ? "pi" : spelled;
  }

  TokenKind kindOfWord(const std::string& spelled) {
    const std::string word = lowerCase(spelled);
    if (word == "for" && takeWord(U"all")) return ForAll;
    if ((word == "subject" && takeWord(U"to")) || (word == "such" && takeWord(U"that"))) {
      return SubjectTo;
    }
    if (word == "s" && (take(U".t") || take(U". t"))) {
      take(U".");
      return SubjectTo;
    }
    if (word == "st" && !inStatement()) {
      take(U".");
      return SubjectTo;
    }
    return keywordKind(word).value_or(Name);
  }

  void word() {
    std::string spelled = name();
    if (characterCount(spelled) > kLongestName) {
      return emit(Invalid,
                  fmt::format("this name is longer than the limit of {} characters", kLongestName));
    }
    const TokenKind kind = kindOfWord(spelled);
    // A keyword that begins a line ends an unfinished statement, whose error then stays its own.
    const bool isInline = depth_ == 0 && (kind == SubjectTo || kind == Where || kind == Require);
    const bool isDeclared = inStatement() && !firstOnLine_ &&
                            (beginsStatement(tokens_.back().kind) || tokens_.back().kind == Comma);
    if ((beginsStatement(kind) && firstOnLine_) ||
        (isInline && (kind == SubjectTo || !isDeclared))) {
      endStatement();
    }
    const bool takesLine = (kind == Title || kind == Note) && !inStatement();
    emit(kind, std::move(spelled));
    if (takesLine) restOfLine();
  }

  /// A "#" begins a comment here only between blanks, so that "Exercise #3" stays whole.
  void restOfLine() {
    take(U":");
    begin_ = at_;
    std::size_t end = at_.offset;
    while (!atLineEnd() && !(take(U" #") && (atLineEnd() || peek() == ' '))) {
      advance();
      end = at_.offset;
    }
    std::string_view content = trimmed(text_.substr(begin_.offset, end - begin_.offset));
    if (content.ends_with(';')) content = trimmed(content.substr(0, content.size() - 1));
    while (!atLineEnd()) advance();
    emit(Text, withPlainBlanks(content));
  }

  std::string_view text_;
  Place at_;
  Place begin_;  // of the token being read
  int depth_ = 0;
  bool spaced_ = false;
  bool firstOnLine_ = true;
  std::vector<Token> tokens_;
};

}  // namespace

std::vector<Token> tokenize(std::string_view text) { return Lexer(text).run(); }

}  // namespace bilevel::syntax
