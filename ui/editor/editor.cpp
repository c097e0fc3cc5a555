#include "ui/editor/editor.h"

#include <algorithm>
#include <limits>
#include <utility>

#include <QFontDatabase>
#include <QMimeData>
#include <QPainter>
#include <QScrollBar>
#include <QTextBlock>

#include "ui/editor/completion.h"
#include "ui/editor/highlighter.h"
#include "ui/qt_text.h"
#include "ui/theme.h"

namespace bilevel {
namespace {

constexpr int kGutterMargin = 5;

/// The position of a line and a column, which counts code points where Qt counts UTF-16 units.
int positionIn(const QTextDocument& document, int line, int column) {
  const QTextBlock block = document.findBlockByNumber(line - 1);
  if (!block.isValid()) return document.characterCount() - 1;
  const QString text = block.text();
  int offset = 0;
  for (int i = 1; i < column && offset < text.size(); ++i) {
    offset += text[offset].isHighSurrogate() ? 2 : 1;
  }
  return block.position() + offset;
}

QString indentOf(const QString& line) {
  const auto indent = std::ranges::find_if_not(line, [](QChar c) { return c.isSpace(); });
  return line.left(indent - line.begin());
}

}  // namespace

Editor::Editor(QWidget* parent)
    : QPlainTextEdit(parent),
      gutter_(new QWidget(this)),
      highlighter_(new Highlighter(document())),
      completion_(new Completion(this, highlighter_)) {
  setAccessibleName("Problem text");
  setFrameShape(QFrame::NoFrame);
  setPlaceholderText("Type a problem here. F1 shows how.");
  gutter_->installEventFilter(this);

  constexpr int kPauseMilliseconds = 200;
  namesTimer_.setSingleShot(true);
  namesTimer_.setInterval(kPauseMilliseconds);
  connect(&namesTimer_, &QTimer::timeout, this, &Editor::refreshNames);
  connect(this, &QPlainTextEdit::textChanged, this, &Editor::noticeChange);
  connect(this, &QPlainTextEdit::blockCountChanged, this, &Editor::layOutGutter);
  connect(this, &QPlainTextEdit::updateRequest, gutter_, [this] { gutter_->update(); });
  connect(&CurrentTheme::instance(), &CurrentTheme::changed, this, &Editor::applyTheme);
  applyTheme();
}

QString Editor::text() const {
  return document()->toRawText().replace(QChar::ParagraphSeparator, '\n');
}

void Editor::load(const QString& text) {
  completion_->close();
  {
    const QSignalBlocker notAnEdit(this);
    setPlainText(text);
  }
  knownText_ = this->text();
  error_.reset();
  lights_.clear();
  replacedValues_.clear();
  showMarks();
  layOutGutter();
  refreshNames();
  emit undoAvailable(false);
  emit redoAvailable(false);
}

void Editor::replaceText(const QString& text) {
  QTextCursor cursor = textCursor();
  const int position = cursor.position();
  const int scrolled = verticalScrollBar()->value();
  cursor.select(QTextCursor::Document);
  cursor.insertText(text);
  cursor.setPosition(std::min(position, document()->characterCount() - 1));
  setTextCursor(cursor);
  verticalScrollBar()->setValue(scrolled);
}

void Editor::apply(const Mend& mend) {
  QTextCursor cursor = selectionOf(mend.span);
  cursor.beginEditBlock();
  const QString line = document()->findBlock(cursor.selectionStart()).text();
  cursor.insertText(toQt(mend.replacement).replace('\n', '\n' + indentOf(line)));
  if (mend.removed.line > 0) selectionOf(mend.removed).removeSelectedText();
  cursor.endEditBlock();
  setTextCursor(cursor);
  setFocus();
}

void Editor::markError(std::optional<SourceSpan> span) {
  error_ = span && span->line > 0 ? span : std::nullopt;
  showMarks();
}

void Editor::setLights(std::vector<Light> lights) {
  lights_ = std::move(lights);
  showMarks();
}

void Editor::setReplacedValues(std::vector<SourceSpan> spans) {
  replacedValues_ = std::move(spans);
  showMarks();
}

void Editor::moveCursorTo(const SourceSpan& span) {
  QTextCursor cursor = textCursor();
  cursor.setPosition(positionIn(*document(), span.line, span.column));
  setTextCursor(cursor);
  setFocus();
}

void Editor::keyPressEvent(QKeyEvent* event) {
  event->accept();  // or an open list would act on the key too
  if (completion_->takesKey(*event)) return;
  const int key = event->key();
  if (completion_->isOpen() && (key == Qt::Key_Up || key == Qt::Key_Down)) return event->ignore();
  if (key == Qt::Key_Space && event->modifiers() == Qt::ControlModifier) {
    refreshNames();
    return completion_->offer(0);
  }

  const bool isPlain = (event->modifiers() & ~(Qt::KeypadModifier | Qt::ShiftModifier)) == 0;
  if (isPlain && (key == Qt::Key_Return || key == Qt::Key_Enter)) {
    breakLine();
  } else if (isPlain && key == Qt::Key_Tab) {
    insertPlainText("  ");
  } else {
    QPlainTextEdit::keyPressEvent(event);
  }

  constexpr int kShortestPrefix = 3;
  const QString typed = event->text();
  const bool isTyping = isPlain && !typed.isEmpty();
  if (isTyping && (typed.back().isLetterOrNumber() || typed.back() == '_')) {
    completion_->offer(completion_->isOpen() ? 1 : kShortestPrefix);
  } else if (isTyping && QStringLiteral(" (-").contains(typed.back())) {
    completion_->offer(std::numeric_limits<int>::max());  // only a method, an option or a dual
  } else if (key != Qt::Key_Shift) {
    completion_->close();
  }
}

void Editor::resizeEvent(QResizeEvent* event) {
  QPlainTextEdit::resizeEvent(event);
  layOutGutter();
}

bool Editor::canInsertFromMimeData(const QMimeData* source) const {
  // A dropped file is for the window to open.
  return !source->hasUrls() && QPlainTextEdit::canInsertFromMimeData(source);
}

bool Editor::eventFilter(QObject* watched, QEvent* event) {
  if (watched != gutter_ || event->type() != QEvent::Paint) {
    return QPlainTextEdit::eventFilter(watched, event);
  }
  paintGutter();
  return true;
}

void Editor::applyTheme() {
  QFont type = QFontDatabase::systemFont(QFontDatabase::FixedFont);
  type.setPixelSize(CurrentTheme::get().font().pixelSize());
  setFont(type);
  setTabStopDistance(2 * fontMetrics().horizontalAdvance(' '));
  highlighter_->rehighlight();
  layOutGutter();
  showMarks();
}

void Editor::noticeChange() {
  const QString now = text();
  if (std::exchange(knownText_, now) == now) return;
  // Their places belong to the old text.
  lights_.clear();
  replacedValues_.clear();
  namesTimer_.start();
  emit edited(now);
}

void Editor::refreshNames() {
  Highlighter::Names names;
  for (const DeclaredName& name : declaredNames(knownText_.toStdString())) {
    names.emplace(toQt(name.name), name.kind);
  }
  if (names == highlighter_->names()) return;
  highlighter_->setNames(std::move(names));
  highlighter_->rehighlight();
}

void Editor::breakLine() {
  QTextCursor cursor = textCursor();
  const QString before = cursor.block().text().left(cursor.positionInBlock());
  cursor.insertText('\n' + indentOf(before));
  setTextCursor(cursor);
}

QTextCursor Editor::selectionOf(const SourceSpan& span) const {
  QTextCursor cursor(document());
  cursor.setPosition(positionIn(*document(), span.line, span.column));
  if (span.endLine > 0) {
    cursor.setPosition(positionIn(*document(), span.endLine, span.endColumn),
                       QTextCursor::KeepAnchor);
  }
  // Something that is missing has no extent, so its neighbour is marked.
  if (!cursor.hasSelection()) {
    cursor.movePosition(cursor.atBlockEnd() ? QTextCursor::Left : QTextCursor::Right,
                        QTextCursor::KeepAnchor);
  }
  return cursor;
}

void Editor::showMarks() {
  const Theme& theme = CurrentTheme::get();
  QList<QTextEdit::ExtraSelection> marks;
  const auto mark = [&](const SourceSpan& span) -> QTextCharFormat& {
    marks.append({selectionOf(span), {}});
    return marks.last().format;
  };
  for (const Light& light : lights_) mark(light.span).setBackground(theme.tint(light.colour, 0.25));
  for (const SourceSpan& span : replacedValues_) mark(span).setFontStrikeOut(true);
  if (error_) {
    QTextCharFormat& format = mark(*error_);
    format.setBackground(theme.tint(theme.bad(), 0.15));
    format.setUnderlineStyle(QTextCharFormat::WaveUnderline);
    format.setUnderlineColor(theme.bad());
  }
  setExtraSelections(marks);
  gutter_->update();
}

void Editor::layOutGutter() {
  const QString widest(std::max<qsizetype>(2, QString::number(blockCount()).size()), '9');
  const int width = fontMetrics().horizontalAdvance(widest) + 2 * kGutterMargin;
  setViewportMargins(width, 0, 0, 0);
  gutter_->setGeometry(contentsRect().x(), contentsRect().y(), width, contentsRect().height());
}

void Editor::paintGutter() {
  const Theme& theme = CurrentTheme::get();
  QPainter painter(gutter_);
  painter.setFont(font());
  painter.fillRect(gutter_->rect(), theme.ground());
  for (QTextBlock block = firstVisibleBlock(); block.isValid(); block = block.next()) {
    const int top = qRound(blockBoundingGeometry(block).translated(contentOffset()).top());
    if (top > gutter_->height()) break;
    const QRect cell(0, top, gutter_->width(), fontMetrics().height());
    const int line = block.blockNumber() + 1;
    const bool isWrong = error_ && error_->line == line;
    if (isWrong) painter.fillRect(cell, theme.bad());
    painter.setPen(isWrong ? theme.ground() : theme.tint(theme.muted(), 0.7));
    painter.drawText(cell.adjusted(0, 0, -kGutterMargin, 0), Qt::AlignRight, QString::number(line));
  }
}

}  // namespace bilevel
