#pragma once

#include <map>

#include <QSyntaxHighlighter>

#include "core/model/vocabulary.h"

namespace bilevel {

/// Colours the problem language. Hues are kept for the constraints, so most words differ by weight.
class Highlighter : public QSyntaxHighlighter {
 public:
  using Names = std::map<QString, DeclaredName::Kind>;

  explicit Highlighter(QTextDocument* document);

  /// Applies to the lines that are highlighted from now on.
  void setNames(Names names) { names_ = std::move(names); }
  [[nodiscard]] const Names& names() const { return names_; }

 protected:
  void highlightBlock(const QString& line) override;

 private:
  [[nodiscard]] QTextCharFormat formatOfWord(const QString& word, bool beginsLine) const;

  Names names_;
};

/// Where the code of a line ends: at a comment, or after the keyword of a title or a note.
qsizetype endOfCode(const QString& line);

}  // namespace bilevel
