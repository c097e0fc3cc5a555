#include "ui/editor/highlighter.h"

#include <QRegularExpression>
#include <QSet>

#include "ui/qt_text.h"
#include "ui/theme.h"

namespace bilevel {
namespace {

QSet<QString> wordsOf(std::span<const std::string_view> phrases) {
  QSet<QString> words;
  for (const std::string_view phrase : phrases) {
    for (const QString& word : toQt(phrase).split(' ')) words.insert(word);
  }
  return words;
}

QTextCharFormat inColour(const QColor& colour, QFont::Weight weight = QFont::Normal) {
  QTextCharFormat format;
  format.setForeground(colour);
  format.setFontWeight(weight);
  return format;
}

}  // namespace

qsizetype endOfCode(const QString& line) {
  static const QRegularExpression kProse(R"(^\s*(title|note)\s)",
                                         QRegularExpression::CaseInsensitiveOption);
  if (const auto prose = kProse.match(line); prose.hasMatch()) return prose.capturedEnd(1);
  bool quoted = false;
  for (qsizetype i = 0; i < line.size(); ++i) {
    if (line[i] == '"') quoted = !quoted;
    if (line[i] == '#' && !quoted) return i;
  }
  return line.size();
}

Highlighter::Highlighter(QTextDocument* document) : QSyntaxHighlighter(document) {}

void Highlighter::highlightBlock(const QString& line) {
  static const QRegularExpression kToken(
      R"((s\.t\.|[\p{L}_][\p{L}\p{N}_]*)|"[^"]*"?|(?:\d+(?:\.\d+)?|(?<!\.)\.\d+)(?:[eE][-+]?\d+)?)");
  const Theme& theme = CurrentTheme::get();
  const qsizetype codeEnd = endOfCode(line);
  const QString code = line.left(codeEnd);
  bool beginsLine = true;
  for (const QRegularExpressionMatch& token : kToken.globalMatch(code)) {
    const bool isWord = token.capturedLength(1) > 0;
    setFormat(token.capturedStart(), token.capturedLength(),
              isWord ? formatOfWord(token.captured(), beginsLine) : inColour(theme.path()));
    beginsLine = false;
  }
  setFormat(codeEnd, line.size() - codeEnd, inColour(theme.muted()));
}

QTextCharFormat Highlighter::formatOfWord(const QString& word, bool beginsLine) const {
  static const QSet<QString> kKeywords = wordsOf(keywords());
  static const QSet<QString> kAliases = wordsOf(keywordAliases());
  static const QSet<QString> kBuiltIn = wordsOf(functionNames()) + wordsOf(constantNames());
  const Theme& theme = CurrentTheme::get();
  if (const auto name = names_.find(word); name != names_.end()) {
    using enum DeclaredName::Kind;
    const bool isInner = name->second == FollowerVariable || name->second == IndexVariable;
    const bool isVariable = isInner || name->second == LeaderVariable;
    QTextCharFormat format = inColour(theme.ink(), isVariable ? QFont::Bold : QFont::Normal);
    format.setFontItalic(isInner);
    return format;
  }
  const QString lowerCase = word.toLower();
  if (kKeywords.contains(lowerCase) || isDomainWord(word.toStdString()) ||
      (beginsLine && kAliases.contains(lowerCase))) {
    return inColour(theme.accent(), QFont::Bold);
  }
  return inColour(kBuiltIn.contains(word) ? theme.accent() : theme.ink());
}

}  // namespace bilevel
