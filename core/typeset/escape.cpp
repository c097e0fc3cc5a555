#include "core/typeset/escape.h"

#include <map>

#include <fmt/core.h>

#include "core/io/utf8.h"
#include "core/model/syntax/characters.h"

namespace bilevel {
namespace {

bool isAmong(char sign, std::string_view signs) {
  return signs.find(sign) != std::string_view::npos;
}

/// What LaTeX has only as mathematics.
const std::map<char32_t, std::string_view>& latexSymbols() {
  // clang-format off
  static const std::map<char32_t, std::string_view> symbols = {
      {U'α', "\\alpha"}, {U'β', "\\beta"}, {U'γ', "\\gamma"}, {U'δ', "\\delta"},
      {U'ε', "\\varepsilon"}, {U'ϵ', "\\epsilon"}, {U'ζ', "\\zeta"}, {U'η', "\\eta"},
      {U'θ', "\\theta"}, {U'ϑ', "\\vartheta"}, {U'ι', "\\iota"}, {U'κ', "\\kappa"},
      {U'λ', "\\lambda"}, {U'μ', "\\mu"}, {U'ν', "\\nu"}, {U'ξ', "\\xi"}, {U'ο', "o"},
      {U'π', "\\pi"}, {U'ρ', "\\rho"}, {U'σ', "\\sigma"}, {U'ς', "\\varsigma"}, {U'τ', "\\tau"},
      {U'υ', "\\upsilon"}, {U'φ', "\\varphi"}, {U'ϕ', "\\phi"}, {U'χ', "\\chi"}, {U'ψ', "\\psi"},
      {U'ω', "\\omega"}, {U'Α', "A"}, {U'Β', "B"}, {U'Γ', "\\Gamma"}, {U'Δ', "\\Delta"},
      {U'Ε', "E"}, {U'Ζ', "Z"}, {U'Η', "H"}, {U'Θ', "\\Theta"}, {U'Ι', "I"}, {U'Κ', "K"},
      {U'Λ', "\\Lambda"}, {U'Μ', "M"}, {U'Ν', "N"}, {U'Ξ', "\\Xi"}, {U'Ο', "O"}, {U'Π', "\\Pi"},
      {U'Ρ', "P"}, {U'Σ', "\\Sigma"}, {U'Τ', "T"}, {U'Υ', "\\Upsilon"}, {U'Φ', "\\Phi"},
      {U'Χ', "X"}, {U'Ψ', "\\Psi"}, {U'Ω', "\\Omega"}, {U'≤', "\\le"}, {U'≥', "\\ge"},
      {U'≠', "\\ne"}, {U'≈', "\\approx"}, {U'∞', "\\infty"}, {U'∈', "\\in"}, {U'∀', "\\forall"},
      {U'∂', "\\partial"}, {U'∇', "\\nabla"}, {U'∑', "\\sum"}, {U'∏', "\\prod"}, {U'√', "\\surd"},
      {U'‖', "\\|"}, {U'→', "\\to"}, {U'←', "\\leftarrow"}, {U'⊥', "\\perp"}, {U'ℓ', "\\ell"},
      {U'ℝ', "\\mathbb{R}"}, {U'×', "\\times"}, {U'·', "\\cdot"}, {U'−', "-"}, {U'±', "\\pm"},
      {U'′', "'"}, {U'ᵀ', "^T"}, {U'ᵢ', "_i"}, {U'ⱼ', "_j"}, {U'ₖ', "_k"}};
  // clang-format on
  return symbols;
}

/// Letters and marks that LaTeX's own UTF-8 input knows in T1 encoding.
bool isInLatinEncoding(char32_t code) {
  constexpr std::u32string_view kMissing = U"ĦħĸĿŀŉŦŧſ";
  constexpr std::u32string_view kMarks = U"–—‘’“”„…€";
  if (kMarks.find(code) != std::u32string_view::npos) return true;
  return code > 0xA0 && code <= 0x17F && kMissing.find(code) == std::u32string_view::npos;
}

std::string latexOfAscii(char sign) {
  if (sign < ' ' || sign == '\x7F') return " ";
  if (isAmong(sign, "#$%&_{}")) return {'\\', sign};
  if (sign == '\\') return "\\textbackslash{}";
  if (sign == '^') return "\\textasciicircum{}";
  if (sign == '~') return "\\textasciitilde{}";
  if (sign == '"') return "\\textquotedbl{}";
  // Braces stop ligatures such as "<<" and "--", and arguments such as that of "\\[".
  if (isAmong(sign, "<>[]*-`")) return {'{', sign, '}'};
  return {sign};
}

std::string latexOf(char32_t code) {
  if (code < 0x80) return latexOfAscii(static_cast<char>(code));
  if (const auto found = latexSymbols().find(code); found != latexSymbols().end()) {
    return fmt::format("\\ensuremath{{{}}}", found->second);
  }
  if (const char raised = syntax::superscriptMeaning(code))
    return fmt::format("\\ensuremath{{^{{{}}}}}", raised);
  const char32_t plain = syntax::plainCharacter(code);
  if (syntax::isSubscriptDigit(code))
    return fmt::format("\\ensuremath{{_{}}}", static_cast<char>(plain));
  if (syntax::isInvisible(code)) return "";
  if (isInLatinEncoding(code)) {
    std::string same;
    appendCharacter(same, code);
    return same;
  }
  return plain != code ? latexOf(plain) : fmt::format("{{[U+{:04X}]}}", static_cast<int>(code));
}

}  // namespace

std::string escapeHtml(std::string_view text) {
  std::string escaped;
  for (const char sign : text) {
    switch (sign) {
      case '&': escaped += "&amp;"; break;
      case '<': escaped += "&lt;"; break;
      case '>': escaped += "&gt;"; break;
      case '"': escaped += "&quot;"; break;
      case '\'': escaped += "&#39;"; break;
      default: escaped += sign;
    }
  }
  return escaped;
}

std::string escapeMarkdown(std::string_view text) {
  const std::size_t afterDigits = text.find_first_not_of("0123456789");
  std::string escaped;
  for (std::size_t i = 0; i < text.size(); ++i) {
    const char sign = text[i];
    const bool beginsList = i == afterDigits && isAmong(sign, i == 0 ? "-+=" : ".)");
    if (beginsList || isAmong(sign, "\\`*_[]|#~$")) escaped += '\\';
    if (isAmong(sign, "<>&")) {
      escaped += escapeHtml({&sign, 1});
    } else {
      escaped += isAmong(sign, "\n\r") ? ' ' : sign;
    }
  }
  return escaped;
}

std::string escapeCsv(std::string_view text) {
  const std::string_view content = trimmed(text);
  const bool looksLikeFormula = !content.empty() && isAmong(content[0], "=+-@");
  std::string cell = looksLikeFormula ? "'" : "";
  for (const char sign : text) cell.append(sign == '"' ? 2 : 1, sign);
  return cell.find_first_of(",;\"\n\r\t") == std::string::npos ? cell : '"' + cell + '"';
}

std::string escapeLatex(std::string_view text) {
  std::string escaped;
  while (!text.empty()) {
    const auto [code, length] = firstCharacter(text);
    escaped += latexOf(code);
    text.remove_prefix(length);
  }
  return escaped;
}

}  // namespace bilevel
