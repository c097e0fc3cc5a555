#include "ui/panels/text_panel.h"

#include <utility>

#include <QScrollBar>

namespace bilevel {

TextPanel::TextPanel(QWidget* parent) : QTextBrowser(parent) {
  setFrameShape(QFrame::NoFrame);
  setOpenLinks(false);
  setTextInteractionFlags(Qt::TextSelectableByMouse);
  setFocusPolicy(Qt::ClickFocus);
  document()->setDocumentMargin(8);
}

QString TextPanel::coloured(const QString& plainText, const QColor& colour) {
  return "<span style='color:" + colour.name() + "'>" + plainText.toHtmlEscaped() + "</span>";
}

void TextPanel::showHtml(const QString& html) {
  if (std::exchange(html_, html) == html) return;
  const int scrolled = verticalScrollBar()->value();
  setHtml(html);
  verticalScrollBar()->setValue(scrolled);
}

}  // namespace bilevel
