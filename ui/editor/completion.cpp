#include "ui/editor/completion.h"

#include <QAbstractItemView>
#include <QKeyEvent>
#include <QPlainTextEdit>
#include <QScrollBar>
#include <QTextBlock>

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
  const QString typed = prefix();
  const bool inCode = cursor.positionInBlock() <= endOfCode(cursor.block().text());
  const QStringList words =
      inCode && typed.size() >= shortestPrefix ? wordsAfter(typed) : QStringList();
  if (words.isEmpty()) return close();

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

QString Completion::prefix() const {
  const QTextCursor cursor = editor_->textCursor();
  const QString before = cursor.block().text().left(cursor.positionInBlock());
  qsizetype start = before.size();
  while (start > 0 && (before[start - 1].isLetterOrNumber() || before[start - 1] == '_')) --start;
  while (start < before.size() && before[start].isDigit()) ++start;  // the 2 of "2cap"
  return before.mid(start);
}

QStringList Completion::wordsAfter(const QString& prefix) const {
  QStringList words;
  for (const auto& [name, kind] : highlighter_->names()) words << name;
  for (const auto list : {keywords(), functionNames(), constantNames()}) {
    for (const std::string_view word : list) words << toQt(word);
  }
  words.removeIf([&](const QString& word) { return word == prefix || !word.startsWith(prefix); });
  words.removeDuplicates();
  return words;
}

void Completion::insert(const QString& word) {
  editor_->insertPlainText(word.mid(prefix().size()));
}

}  // namespace bilevel
