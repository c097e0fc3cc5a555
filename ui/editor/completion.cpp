#include "ui/editor/completion.h"

#include <QAbstractItemView>
#include <QKeyEvent>
#include <QPlainTextEdit>
#include <QRegularExpression>
#include <QScrollBar>
#include <QTextBlock>

#include "core/methods/method.h"
#include "ui/editor/highlighter.h"
#include "ui/qt_text.h"

namespace bilevel {

Completion::Completion(QPlainTextEdit* editor, const Highlighter* highlighter)
    : QObject(editor), editor_(editor), highlighter_(highlighter) {
  completer_.setModel(&words_);
  completer_.setWidget(editor);
  connect(&completer_, qOverload<const QString&>(&QCompleter::activated), this,
          &Completion::insert);
}

void Completion::offer(int shortestPrefix) {
  const QTextCursor cursor = editor_->textCursor();
  auto [typed, words, isNarrow] = choice();
  const bool inCode = cursor.positionInBlock() <= endOfCode(cursor.block().text());
  words.removeIf([&prefix = typed](const QString& word) {
    return word == prefix || !word.startsWith(prefix);
  });
  words.removeDuplicates();
  if (!inCode || words.isEmpty() || (!isNarrow && typed.size() < shortestPrefix)) return close();

  words_.setStringList(words);
  QAbstractItemView* list = completer_.popup();
  list->setFont(editor_->font());
  QRect place = editor_->cursorRect().translated(editor_->viewport()->pos());
  place.translate(-editor_->fontMetrics().horizontalAdvance(typed), 0);
  place.setWidth(list->sizeHintForColumn(0) + 2 * list->verticalScrollBar()->sizeHint().width());
  completer_.complete(place);
  list->setCurrentIndex({});
}

void Completion::close() { completer_.popup()->hide(); }

bool Completion::isOpen() const { return completer_.popup()->isVisible(); }

bool Completion::takesKey(const QKeyEvent& event) {
  if (!isOpen()) return false;
  const QModelIndex chosen = completer_.popup()->currentIndex();
  const bool isReturn = event.key() == Qt::Key_Return || event.key() == Qt::Key_Enter;
  if (event.key() == Qt::Key_Tab || (isReturn && chosen.isValid())) {
    insert(chosen.isValid() ? chosen.data().toString() : words_.stringList().first());
  } else if (event.key() != Qt::Key_Escape) {
    return false;
  }
  close();
  return true;
}

Completion::Choice Completion::choice() const {
  static const QRegularExpression kMethod(R"(^\s*method\s+([\w-]*)$)");
  static const QRegularExpression kOption(R"(^\s*method\s+([\w-]+)\s+with\s(?:.*,)?\s*([\w-]*)$)");
  static const QRegularExpression kPrice(R"(\bdual\(\s*(\w*)$)",
                                         QRegularExpression::UseUnicodePropertiesOption);
  const QTextCursor cursor = editor_->textCursor();
  const QString before = cursor.block().text().left(cursor.positionInBlock());
  const Highlighter::Names& names = highlighter_->names();
  QStringList words;
  if (const auto match = kMethod.match(before); match.hasMatch() && !names.contains("method")) {
    for (const Method& method : allMethods()) words << toQt(method.name);
    return {match.captured(1), words, true};
  }
  if (const auto match = kOption.match(before); match.hasMatch()) {
    for (const Method& method : allMethods()) {
      if (toQt(method.name) != match.captured(1)) continue;
      for (const OptionSpec& option : method.options) words << toQt(option.name);
    }
    return {match.captured(2), words, true};
  }
  if (const auto match = kPrice.match(before); match.hasMatch() && !names.contains("dual")) {
    for (const std::string& name : constraintNames(editor_->toPlainText().toStdString()))
      words << toQt(name);
    return {match.captured(1), words, true};
  }

  qsizetype start = before.size();
  while (start > 0 && (before[start - 1].isLetterOrNumber() || before[start - 1] == '_')) --start;
  while (start < before.size() && before[start].isDigit()) ++start;  // the 2 of "2cap"
  for (const auto& [name, kind] : names) words << name;
  for (const auto list : {keywords(), functionNames(), constantNames()}) {
    for (const std::string_view word : list) words << toQt(word);
  }
  return {before.mid(start), words};
}

void Completion::insert(const QString& word) {
  editor_->insertPlainText(word.mid(choice().prefix.size()));
}

}  // namespace bilevel
