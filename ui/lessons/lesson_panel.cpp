#include "ui/lessons/lesson_panel.h"

#include <QGridLayout>
#include <QLabel>
#include <QRegularExpression>
#include <QScrollBar>
#include <QToolButton>

#include "ui/panels/text_panel.h"
#include "ui/qt_text.h"

namespace bilevel {
namespace {

/// The only markup is **bold** and `code`; all else stays text.
QString paragraphHtml(const std::string& paragraph) {
  static const QRegularExpression kBold(R"((?<![\w)])\*\*(\S(?:.*?\S)?)\*\*)");
  static const QRegularExpression kCode("`([^`]+)`");
  QString html = toQt(paragraph).toHtmlEscaped();
  // A line must not break within "x = 1" or "(0, 1)".
  static const QRegularExpression kRelation(" (=|&lt;|&gt;|≤|≥) ");
  static const QRegularExpression kPair(R"((\([^ ()]+,) ([^ ()]+\)))");
  html.replace(kRelation, "&nbsp;\\1&nbsp;").replace(kPair, "\\1&nbsp;\\2");
  html.replace(kBold, "<b>\\1</b>").replace(kCode, "<code>\\1</code>");
  return "<p style='margin-top:7px; margin-bottom:0; line-height:112%'>" + html + "</p>";
}

}  // namespace

LessonPanel::LessonPanel(QAction* previous, QAction* next, QAction* leave, QWidget* parent)
    : QWidget(parent),
      heading_(plainLabel(this)),
      words_(new TextPanel(this)),
      counter_(new QLabel(this)) {
  const auto buttonFor = [this](QAction* action, Qt::ToolButtonStyle style) {
    auto* button = new QToolButton(this);
    button->setDefaultAction(action);
    button->setToolButtonStyle(style);
    button->setAutoRaise(style == Qt::ToolButtonIconOnly);
    button->setFocusPolicy(Qt::NoFocus);
    return button;
  };
  heading_->setForegroundRole(QPalette::PlaceholderText);
  counter_->setObjectName("pageCounter");
  counter_->setAlignment(Qt::AlignCenter);

  auto* head = new QHBoxLayout;
  head->setContentsMargins(8, 0, 0, 0);
  head->addWidget(heading_, 1);
  head->addWidget(buttonFor(leave, Qt::ToolButtonIconOnly));
  auto* foot = new QHBoxLayout;
  foot->setContentsMargins(6, 2, 6, 2);
  foot->addWidget(buttonFor(previous, Qt::ToolButtonTextOnly));
  foot->addWidget(counter_, 1);
  foot->addWidget(buttonFor(next, Qt::ToolButtonTextOnly));
  auto* layout = new QVBoxLayout(this);
  layout->setContentsMargins({});
  layout->setSpacing(2);
  layout->addLayout(head);
  layout->addWidget(words_, 1);
  layout->addLayout(foot);
}

void LessonPanel::showPage(const Lesson& lesson, int page) {
  heading_->setText(toQt(lesson.title));
  counter_->setText(QString("%1 of %2").arg(page + 1).arg(lesson.pages.size()));
  QString html = "<h3 style='margin:0'>" + toQt(lesson.pages[page].title).toHtmlEscaped() + "</h3>";
  if (page == 0 && !lesson.summary.empty()) html += paragraphHtml(lesson.summary);
  for (const std::string& paragraph : lesson.pages[page].paragraphs)
    html += paragraphHtml(paragraph);
  words_->showHtml(html);
  words_->verticalScrollBar()->setValue(0);
}

}  // namespace bilevel
